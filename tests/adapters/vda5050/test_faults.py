import random

import pytest

from tests.adapters.commands import fetch, store

FATAL = {"errorType": "motorError", "errorLevel": "FATAL", "errorDescription": "too hot"}


def warning(kind, **references):
    listed = [{"referenceKey": k, "referenceValue": v} for k, v in references.items()]
    return {"errorType": kind, "errorLevel": "WARNING", "errorReferences": listed}


def lose(rig, lost):
    rig.broker.loses = lambda topic, body: lost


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


@pytest.mark.parametrize(
    ("refusal", "reason"),
    [
        (lambda order: warning("acme.17", orderId=order["orderId"]), "rejected the order: acme.17"),
        (lambda order: warning("noRouteError"), "rejected the order: noRouteError"),
        (lambda order: warning("acme.18"), "ignores the order; acme.18"),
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


async def test_a_rejected_update_fails_with_the_pod_lifted(rig):
    await rig.hand_over(fetch())
    rig.vehicle.refusal = lambda order: warning("orderUpdateError", orderUpdateId="1")
    ending = await rig.ending("f")
    assert [ending[name] for name in ("type", "x", "y", "loaded")] == ["failed", "6", "4", "1"]
    assert not rig.vehicle.nodes  # its horizon was cancelled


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
    await rig.hand_over(fetch())
    await rig.drive_until(lambda: rig.vehicle.update_id == 1)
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
    rig.broker.loses = lambda topic, body: topic == "state"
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


async def test_manual_mode_fails_the_command_and_takes_the_robot_out_of_service(rig):
    await rig.restart(poll=600, retry=600)  # so that nothing is on its way at the switch
    rig.vehicle.report()
    await rig.hand_over(fetch())
    await rig.drive_until(lambda: rig.vehicle.update_id == 1)
    rig.vehicle.switch_to("MANUAL")
    sent = len(rig.broker.sent)
    ending = await rig.ending("f")
    assert "MANUAL" in ending["reason"] and (ending["x"], ending["loaded"]) == ("6", "1")
    await rig.goes_offline()
    assert "MANUAL" in (await rig.do(store()))["reason"]
    assert len(rig.broker.sent) == sent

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


@pytest.mark.parametrize(
    "extra",
    [
        {"agvPosition": None},
        {"agvPosition": {"x": 0, "y": 0, "mapId": "local", "positionInitialized": False}},
        {"agvPosition": {"x": 0, "y": 0, "mapId": "upstairs"}},
        {"safetyState": {"eStop": "MANUAL"}},
        {"paused": True},
    ],
)
async def test_a_hindered_vehicle_is_out_of_service_and_its_order_waits(rig, extra):
    rig.vehicle.extra = extra
    rig.vehicle.report()
    await rig.goes_offline()
    await rig.send(fetch())
    asked = len(rig.broker.sent)
    await rig.until(lambda: len(rig.broker.sent) > asked)
    assert not rig.orders()
    rig.vehicle.extra = {}
    assert (await rig.ending("f"))["type"] == "arrived"


async def test_a_broken_connection_is_offline_until_a_fresh_state_and_the_order_goes_on(rig):
    await rig.hand_over(fetch())
    rig.broker.deliver("connection", {"connectionState": "CONNECTIONBROKEN"})
    lose(rig, True)
    await rig.goes_offline()
    await rig.drive_until(lambda: rig.vehicle.loaded)
    lose(rig, False)  # and it does not say ONLINE again
    assert (await rig.ending("f"))["type"] == "arrived"
    assert (rig.service()[-1], rig.vehicle.handled) == ("status", ["pick"])


@pytest.mark.parametrize(("outage", "offline"), [(600, False), (0, True)])
async def test_a_robot_at_work_keeps_its_task_through_a_short_broker_outage(rig, outage, offline):
    await rig.restart(outage=outage)
    await rig.hand_over(fetch())
    await rig.next_report("status")
    lose(rig, True)
    rig.broker.view.lose_contact("the broker is out of reach", briefly=True)
    asked = len(rig.broker.sent)
    await rig.until(lambda: len(rig.broker.sent) > asked + 2)
    lose(rig, False)
    assert (await rig.ending("f"))["type"] == "arrived"
    assert ("offline" in rig.service()) == offline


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
    rig.vehicle.senses_load = senses_load
    for command, closing in ((fetch(), "arrived"), (store(), "returned")):
        await rig.hand_over(command)
        while not {closing, "failed"} & set(rig.said(command.command_id)):
            await rig.stop()
            rig.vehicle.step()
            await rig.start()
            await rig.next_report("status")
    assert rig.said("f") + rig.said("s") == [
        "accepted",
        "lifted",
        "arrived",
        "accepted",
        "returned",
    ]
    assert rig.vehicle.handled == ["pick", "drop"]
    assert len({order["orderId"] for order in rig.orders()}) == 1


async def test_an_order_that_never_left_is_sent_after_a_restart(rig):
    await rig.restart(tries=1000)
    rig.broker.loses = lambda topic, body: topic == "order"
    await rig.send(fetch())
    await rig.until(rig.orders)
    await rig.stop()
    lose(rig, False)
    await rig.start()
    assert (await rig.ending("f"))["type"] == "arrived"
    assert len({order["orderId"] for order in rig.orders()}) == 1


async def test_a_vehicle_that_broke_down_while_the_adapter_was_away_goes_offline(rig):
    await rig.stop()
    rig.vehicle.errors = [FATAL]
    await rig.start()
    await rig.goes_offline()
