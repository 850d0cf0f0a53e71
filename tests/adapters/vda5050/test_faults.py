import random

import pytest

from tests.adapters.commands import fetch, store
from tests.adapters.vda5050.scripted import error

FATAL = error("motorError", "FATAL", "too hot")


def lose(rig, lost):
    rig.broker.loses = lambda topic, body: lost


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
async def test_lost_messages_repeat_no_pick_or_drop(rig, seed):
    await rig.restart(tries=1000)
    chance = random.Random(seed)
    rig.broker.loses = lambda topic, body: chance.random() < 0.4
    assert (await rig.do(fetch()))["type"] == "arrived"
    assert (await rig.do(store()))["type"] == "returned"
    assert rig.vehicle.handled == ["pick", "drop"]


async def test_a_lost_order_is_sent_again_unchanged(rig):
    rig.broker.loses = lambda topic, body: topic == "order" and body["headerId"] == 0
    assert (await rig.do(fetch()))["type"] == "arrived"
    first, second = rig.orders()[:2]
    assert (first["orderId"], first["nodes"]) == (second["orderId"], second["nodes"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("refusal", "reason"),
    [
        (lambda order: error("acme.17", orderId=order["orderId"]), "rejected the order: acme.17"),
        (lambda order: error("noRouteError"), "rejected the order: noRouteError"),
        (lambda order: error("acme.18"), "ignores the order; acme.18"),
        (lambda order: None, "ignores the order"),
    ],
)
async def test_a_rejected_order_fails_and_its_lingering_warning_does_no_harm(rig, refusal, reason):
    rig.vehicle.refusal = refusal
    ending = await rig.do(fetch())
    assert reason in ending["reason"] and ending["loaded"] == "0"
    await rig.next_report("status")
    rig.vehicle.refusal = None
    assert (await rig.do(fetch("f2")))["type"] == "arrived"


async def test_a_rejected_way_on_fails_with_the_pod_lifted(rig):
    await rig.hand_over(fetch())
    await rig.drive_until(lambda: rig.vehicle.handled)
    rig.vehicle.refusal = lambda order: error("orderError")
    ending = await rig.ending("f")
    assert [ending[name] for name in ("type", "x", "y", "loaded")] == ["failed", "6", "4", "1"]


async def test_a_failed_pick_is_not_tried_again_nor_driven_past(rig):
    rig.vehicle.failing = {"pick"}
    ending = await rig.do(fetch())
    assert (ending["reason"], ending["loaded"]) == ("the vehicle's pick failed", "0")
    assert (rig.vehicle.handled, rig.vehicle.x, rig.vehicle.y) == (["pick"], 6, 4)


async def test_a_failed_drop_leaves_the_pod_lifted(rig):
    rig.vehicle.failing = {"drop"}
    await rig.do(fetch())
    assert (await rig.do(store()))["loaded"] == "1"


async def test_an_empty_vehicle_is_not_told_to_drop(rig):
    assert (await rig.do(store()))["loaded"] == "0"
    assert not rig.orders()


async def test_a_loaded_vehicle_is_not_told_to_pick_and_gets_no_work_until_unloaded(rig):
    rig.vehicle.loaded = True
    rig.vehicle.report()
    ending = await rig.do(fetch())
    assert ending["type"] == "failed" and "loaded" not in ending  # it is not this pod
    await rig.goes_offline()
    assert not rig.orders()
    rig.vehicle.loaded = False
    rig.vehicle.report()
    await rig.next_report("status")


async def test_a_reboot_with_the_pod_lifted_fails_the_fetch_and_a_store_can_follow(rig):
    await rig.to_the_station()
    rig.vehicle.reboot()
    ending = await rig.ending("f")
    assert (ending["type"], ending["loaded"]) == ("failed", "1")
    assert (await rig.do(store()))["type"] == "returned"
    assert rig.vehicle.handled == ["pick", "drop"]


@pytest.mark.parametrize("senses_load", [True, False])
@pytest.mark.parametrize("adapter_restarts", [True, False])
async def test_an_order_that_was_done_unseen_and_forgotten_is_not_sent_again(
    rig, senses_load, adapter_restarts
):
    rig.vehicle.senses_load, rig.vehicle.header_id = senses_load, 1000
    rig.vehicle.report()
    rig.broker.loses = lambda topic, body: (
        topic == "state" and (rig.vehicle.due or rig.vehicle.loaded)
    )
    await rig.hand_over(fetch())
    await rig.drive_until(lambda: rig.vehicle.loaded)
    if adapter_restarts:
        await rig.restart()
    lose(rig, False)
    rig.vehicle.reboot()
    assert (await rig.ending("f"))["type"] == "failed"
    assert rig.vehicle.handled == ["pick"]


async def test_a_reboot_at_the_station_makes_the_store_a_new_order(rig):
    await rig.do(fetch())
    rig.vehicle.reboot()
    assert (await rig.do(store()))["type"] == "returned"
    assert rig.orders()[-1]["orderUpdateId"] == 0


@pytest.mark.slow
async def test_manual_mode_fails_the_command_and_takes_the_robot_out_of_service(rig):
    await rig.to_the_station()
    rig.vehicle.switch_to("MANUAL")
    sent = len(rig.broker.sent)
    ending = await rig.ending("f")
    assert "MANUAL" in ending["reason"] and (ending["x"], ending["loaded"]) == ("6", "1")
    await rig.goes_offline()
    assert "MANUAL" in (await rig.do(store()))["reason"] and "MANUAL" in rig.says()
    assert len(rig.broker.sent) == sent
    rig.vehicle.breaches.clear()  # a request may have been on its way at the switch

    rig.vehicle.switch_to("AUTOMATIC")
    await rig.next_report("status")
    assert (await rig.do(store("s2")))["type"] == "returned"


async def test_a_moment_in_manual_mode_is_noticed(rig):
    await rig.hand_over(fetch())
    rig.vehicle.switch_to("MANUAL")
    rig.vehicle.switch_to("AUTOMATIC")
    assert "MANUAL" in (await rig.ending("f"))["reason"]


async def test_an_order_that_vanishes_fails(rig):
    await rig.hand_over(fetch())
    rig.vehicle.switch_to("AUTOMATIC")
    assert "ended its order early" in (await rig.ending("f"))["reason"]


async def test_after_a_fatal_error_the_old_order_is_cancelled_before_the_robot_returns(rig):
    await rig.hand_over(fetch())
    rig.vehicle.errors, rig.vehicle.failing = [FATAL], {"cancelOrder"}
    rig.vehicle.report()
    await rig.until(lambda: "failed" in rig.said("f"))
    assert any("motorError: too hot" in report.get("reason", "") for report in rig.reports)
    await rig.goes_offline()

    rig.vehicle.errors, rig.vehicle.failing = [], set()
    rig.vehicle.report()
    await rig.until(lambda: rig.vehicle.cancelling)
    assert rig.service()[-1] == "offline"
    await rig.drive_until(lambda: rig.service()[-1] == "status")
    assert not rig.vehicle.handled


@pytest.mark.slow
@pytest.mark.parametrize(
    "extra",
    [
        {"agvPosition": None},
        {"agvPosition": {"x": 0, "y": 0, "mapId": "local", "positionInitialized": False}},
        {"agvPosition": {"x": 0, "y": 0, "mapId": "upstairs"}},
        {"safetyState": {"eStop": "MANUAL"}},
        {"safetyState": {"eStop": "AUTOACK"}},
        {"safetyState": {"fieldViolation": True}},
        {"paused": True},
    ],
)
async def test_a_hindered_vehicle_is_out_of_service_and_its_order_waits(rig, extra):
    rig.vehicle.extra = extra
    rig.vehicle.report()
    await rig.goes_offline()
    assert "the vehicle" in rig.says()
    await rig.send(fetch())
    asked = len(rig.broker.sent)
    await rig.until(lambda: len(rig.broker.sent) > asked)
    assert not rig.orders()
    rig.vehicle.extra = {}
    assert (await rig.ending("f"))["type"] == "arrived"


@pytest.mark.slow
@pytest.mark.parametrize("word", ["CONNECTIONBROKEN", "OFFLINE", None])
@pytest.mark.parametrize(("outage", "offline"), [(600, False), (0.2, True)])
async def test_a_vehicle_keeps_its_work_for_a_time_while_its_link_is_down(
    rig, word, outage, offline
):
    await rig.restart(outage=outage, silence=0.2 if offline else 600)
    await rig.hand_over(fetch())
    await rig.next_report("status")
    if word:
        rig.broker.deliver("connection", {"connectionState": word})
    lose(rig, True)
    await rig.drive_until(lambda: rig.vehicle.y == 4)
    await (rig.goes_offline() if offline else rig.until(lambda: "keeps its work" in rig.says()))
    await rig.asks()
    assert (rig.reports[-1].get("unsure"), rig.vehicle.handled) == (None if offline else "1", [])
    lose(rig, False)  # and it does not say ONLINE again
    assert (await rig.ending("f"))["type"] == "arrived"
    assert ("offline" in rig.service(), rig.vehicle.handled) == (offline, ["pick"])


@pytest.mark.parametrize("with_pod", [False, True])
async def test_only_a_vehicle_without_work_goes_offline_as_soon_as_its_link_is_down(rig, with_pod):
    if with_pod:
        await rig.do(fetch())
    rig.broker.deliver("connection", {"connectionState": "CONNECTIONBROKEN"})
    lose(rig, True)
    await rig.until(lambda: "has left the broker" in rig.says())
    assert ("offline" in rig.service()) != with_pod


async def test_the_words_of_a_blocked_vehicle_go_with_its_status_while_they_last(rig):
    await rig.hand_over(fetch())
    rig.vehicle.errors = [error("noRouteError", text="path blocked"), error("noOrderToCancel")]
    rig.vehicle.extra = {"safetyState": {"eStop": "NONE", "fieldViolation": True}}
    await rig.until(lambda: "blocked" in rig.says())
    assert rig.says() == "the vehicle's protective field is violated; noRouteError: path blocked"
    rig.vehicle.errors, rig.vehicle.extra = [], {}
    assert (await rig.ending("f"))["type"] == "arrived"
    assert not rig.says() and "offline" not in rig.service()


async def test_a_state_that_was_overtaken_changes_nothing(rig):
    await rig.hand_over(fetch())
    rig.vehicle.step()
    late = rig.broker.states[-1]
    await rig.drive_until(lambda: rig.vehicle.handled)
    rig.vehicle.report()
    rig.broker.deliver("state", late)
    assert rig.broker.view.state.header_id == rig.vehicle.header_id
    assert (await rig.ending("f"))["type"] == "arrived"


async def test_a_later_state_is_believed_though_its_count_began_anew(rig):
    await rig.hand_over(fetch())
    rig.vehicle.header_id, rig.vehicle.extra = 0, {"timestamp": "2999-01-01T00:00:00.00Z"}
    rig.vehicle.report()
    assert rig.broker.view.state.header_id == 1


async def test_a_position_that_is_not_initialized_is_never_reported(rig):
    await rig.hand_over(fetch())
    nowhere = {"x": 9, "y": 9, "mapId": "local", "positionInitialized": False}
    rig.vehicle.extra = {"agvPosition": nowhere}
    rig.vehicle.report()
    lose(rig, True)
    await rig.until(lambda: "keeps its work" in rig.says())
    assert "9" not in {report.get("x") for report in rig.reports}


async def test_a_silent_vehicle_goes_out_of_service(rig):
    await rig.restart(silence=0.2)
    await rig.next_report("status")
    lose(rig, True)
    await rig.goes_offline()


async def test_unreadable_and_retained_messages_change_nothing(rig):
    view, state = rig.broker.view, rig.broker.view.state
    for payload in (b"", b"\xff{", b"[]", b"null", b'{"orderId": []}', b"[" * 100_000):
        view.receive("state", payload)
        view.receive("connection", payload)
    view.receive("connection", b'{"connectionState": "CONNECTIONBROKEN"}', retained=True)
    assert view.state is state


@pytest.mark.parametrize("senses_load", [True, False])
async def test_a_restart_of_the_adapter_at_every_step_repeats_nothing(rig, senses_load):
    vehicle = rig.vehicle
    vehicle.senses_load = senses_load
    for command in (fetch(), store()):
        await rig.hand_over(command)
        while rig.in_hand():
            await rig.stop()
            rig.vehicle.step()
            await rig.start()
            await rig.until(lambda: vehicle.base or vehicle.due or not rig.in_hand())
    assert rig.said("f") + rig.said("s") == [
        "accepted",
        "lifted",
        "arrived",
        "accepted",
        "returned",
    ]
    assert rig.vehicle.handled == ["pick", "drop"]
    assert len(rig.distinct_orders()) == 5 and "cancelOrder" not in rig.instant_actions()


async def test_an_order_that_never_left_is_sent_after_a_restart(rig):
    await rig.restart(tries=1000)
    rig.broker.loses = lambda topic, body: topic == "order"
    await rig.send(fetch())
    await rig.until(rig.orders)
    await rig.stop()
    lose(rig, False)
    await rig.start()
    assert (await rig.ending("f"))["type"] == "arrived"
    assert len(rig.distinct_orders()) == 3


async def test_a_vehicle_that_broke_down_while_the_adapter_was_away_goes_offline(rig):
    await rig.stop()
    rig.vehicle.errors = [FATAL]
    await rig.start()
    await rig.goes_offline()
