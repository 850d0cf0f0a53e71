"""Under traffic control a vehicle must never hold more than the dispatcher believes."""

import pytest

from tests.adapters.commands import abort, fetch
from tests.adapters.vda5050.scripted import error, refusing
from tests.adapters.vda5050.test_commands_become_orders import all_versions, outline


def base_end(rig):
    return rig.vehicle.base[-1]["nodePosition"]["x"] if rig.vehicle.base else None


def runs(rig):
    return list(dict.fromkeys(report["run"] for report in rig.reports if "run" in report))


async def under_way(rig):
    """Cleared to 2 and past 1."""
    run = await rig.run()
    await rig.clear(run, [0, 1, 2], [3, 4])
    await rig.until(lambda: base_end(rig) == 2)
    rig.vehicle.step()
    await rig.until(rig.passed)
    return run


@all_versions
async def test_the_base_is_extended_from_its_last_node_while_the_vehicle_drives(rig):
    await rig.clear(await under_way(rig), [1, 2, 3], [4], step=1)
    await rig.until(lambda: base_end(rig) == 3)
    await rig.drive_until(lambda: 3 in rig.passed())
    assert [outline(order) for order in rig.distinct_orders()] == [
        [
            ("0_0", 0, True),
            ("1_0", 2, True),
            ("2_0", 4, True),
            ("3_0", 6, False),
            ("4_0", 8, False),
        ],
        [("2_0", 4, True), ("3_0", 6, True), ("4_0", 8, False)],
    ]
    assert (rig.passed(), rig.vehicle.x, len(runs(rig))) == ([1, 2, 3], 3, 1)


async def test_it_picks_only_where_a_clearance_marks_its_goal(rig):
    await rig.send(fetch(x=2, y=0).model_copy(update={"guided": True}))
    run = await under_way(rig)
    await rig.drive_until(lambda: 2 in rig.passed())
    await rig.asks()
    assert len(rig.distinct_orders()) == 1
    await rig.clear(run, [2], step=2, command_id="f", to="pod")
    await rig.drive_until(lambda: "lifted" in rig.said("f"))
    assert rig.vehicle.done == [("pick", 2, 0)]


@pytest.mark.parametrize(
    "extra",
    [
        {"lastNodeId": "1_0", "lastNodeSequenceId": 2},  # as the order before left them
        {"lastNodeId": "1_0", "lastNodeSequenceId": 2, "nodeStates": [{"sequenceId": 4}]},
    ],
)
async def test_a_node_is_not_passed_while_it_is_listed_or_the_vehicle_is_short_of_it(rig, extra):
    await rig.clear(await rig.run(), [0, 1, 2])
    await rig.until(lambda: base_end(rig) == 2)
    rig.vehicle.extra = extra
    await rig.asks()
    assert not rig.passed()
    rig.vehicle.extra = {}
    await rig.drive_until(lambda: rig.passed() == [1, 2])
    assert len(runs(rig)) == 1


@pytest.mark.slow
@pytest.mark.parametrize("restarts", [False, True])
async def test_an_order_that_may_yet_arrive_keeps_its_zones_however_long_it_takes(rig, restarts):
    await rig.send(fetch().model_copy(update={"guided": True}))
    rig.broker.loses = lambda topic, body: topic == "order"
    await rig.clear(await rig.run(), [0, 1, 2])
    await rig.until(rig.orders)
    if restarts:
        await rig.restart()
    await rig.send(abort())
    await rig.until(lambda: len(rig.orders()) > 12)
    assert len(runs(rig)) == len(rig.distinct_orders()) == 1
    assert restarts or rig.says() == "the vehicle ignores its order"
    rig.vehicle.receive("order", rig.orders()[0])
    await rig.drive_until(lambda: rig.vehicle.x == 2 and "aborted" in rig.said("a"))
    assert (await rig.run())["x"] == "2"


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["orderError", "acme.17"])
async def test_a_rejection_that_is_the_same_each_time_fails_each_command(rig, kind):
    rejection = error(kind, field="trajectory")
    rig.vehicle.refusal = lambda order: None if rig.vehicle.errors else rejection
    for name in ("f", "f2"):
        await rig.send(fetch(name).model_copy(update={"guided": True}))
        await rig.clear(await rig.run(), [0, 1, 2])
        assert kind in (await rig.ending(name))["reason"]
        assert "cancelOrder" in rig.instant_actions()  # since the order might only be late
        rig.broker.sent.clear()


async def test_a_vehicle_that_ignores_its_order_is_offline_until_it_takes_it(rig):
    rig.vehicle.errors, rig.vehicle.refusal = [error("dirtyScanner")], lambda order: None
    rig.vehicle.report()
    await rig.clear(await rig.run(), [0, 1, 2])
    await rig.goes_offline()
    rig.vehicle.refusal = None
    await rig.drive_until(lambda: rig.passed() == [1, 2] and rig.service()[-1] == "status")
    assert len(runs(rig)) == len(rig.distinct_orders()) == 1


@pytest.mark.parametrize(
    ("kind", "named"),
    [("dust", ["orderId"]), ("dust", ["orderId", "orderUpdateId"]), ("noRouteError", [])],
)
async def test_a_warning_just_before_an_order_is_taken_is_no_rejection(rig, kind, named):
    vehicle, take, late = rig.vehicle, rig.vehicle.receive, []

    def receive(topic, body):
        """It takes an order only along with the next message."""
        while late:
            take("order", late.pop())
        if topic != "order":
            return take(topic, body)
        late.append(body)
        vehicle.errors.append(error(kind, **{key: body[key] for key in named}))
        return vehicle.report()

    vehicle.receive = receive
    await rig.clear(await under_way(rig), [1, 2, 3], [4], step=1)
    await rig.drive_until(lambda: 3 in rig.passed())
    assert [order["orderUpdateId"] for order in rig.distinct_orders()] == [0, 1]
    assert "cancelOrder" not in rig.instant_actions()


async def test_after_a_restart_a_run_begins_only_at_the_end_of_the_old_base(rig):
    await under_way(rig)
    await rig.restart()
    await rig.asks()
    assert (len(runs(rig)), base_end(rig)) == (1, 2)
    await rig.drive_until(lambda: len(runs(rig)) == 2)
    run = await rig.run()
    assert (run["x"], run["step"]) == ("2", "0")
    await rig.clear(run, [2, 3])
    await rig.drive_until(lambda: rig.vehicle.x == 3)
    assert "cancelOrder" not in rig.instant_actions()


async def test_without_its_journal_it_cancels_the_base_before_a_run_begins(rig):
    await under_way(rig)
    await rig.stop()
    await rig.client.delete(rig.keys.named("journal"))
    rig.vehicle.x, rig.vehicle.failing = 1.4, {"cancelOrder"}
    await rig.start()
    await rig.until(lambda: rig.instant_actions().count("cancelOrder") > 8)
    assert len(runs(rig)) == 1
    rig.vehicle.failing = set()
    await rig.until(lambda: rig.vehicle.cancelling)
    await rig.drive_until(lambda: len(runs(rig)) == 2)
    assert (await rig.run())["x"] == "1.4"


async def test_a_vehicle_that_leaves_its_course_is_stopped_before_a_run_begins(rig):
    await under_way(rig)
    rig.vehicle.y = 0.5
    await rig.until(lambda: rig.vehicle.cancelling)
    assert len(runs(rig)) == 1
    await rig.drive_until(lambda: len(runs(rig)) == 2)
    assert rig.passed() == [1]


async def test_an_order_that_comes_from_elsewhere_is_cancelled(rig):
    run = await rig.run()
    rig.vehicle.nodes = [{"nodeId": "far", "sequenceId": 2, "released": True}]
    rig.vehicle.report()
    await rig.until(lambda: rig.vehicle.cancelling)
    assert (await rig.run())["run"] == run["run"]


@pytest.mark.parametrize("silently", [False, True])
async def test_a_vehicle_that_refuses_updates_after_a_horizon_is_sent_none_again(rig, silently):
    vehicle, take = rig.vehicle, rig.vehicle.receive

    def receive(topic, body):
        if not (body.get("orderUpdateId") and vehicle.nodes != vehicle.base):
            take(topic, body)
        elif not silently:
            vehicle.errors.append(refusing(body))
            vehicle.report()

    vehicle.receive = receive
    run = await under_way(rig)
    await rig.clear(run, [1, 2, 3, 4], [5, 6], step=1)
    await rig.drive_until(lambda: base_end(rig) == 4)
    await rig.clear(run, [2, 3, 4, 5], [6], step=2)
    await rig.until(lambda: base_end(rig) == 5)
    await rig.drive_until(lambda: 5 in rig.passed())
    assert (rig.passed(), len(runs(rig)), vehicle.nodes) == ([1, 2, 3, 4, 5], 1, [])


async def test_an_update_may_cross_the_moment_at_which_a_vehicle_drops_its_order_id(rig):
    rig.vehicle.wipes, run = "id", await rig.run()
    await rig.clear(run, [0, 1])
    await rig.until(lambda: base_end(rig) == 1)
    rig.broker.loses = lambda topic, body: topic == "order" and body["orderUpdateId"]
    await rig.clear(run, [0, 1, 2])
    await rig.until(lambda: len(rig.distinct_orders()) == 2)
    await rig.drive_until(lambda: rig.passed() == [1, 2])
    assert len(runs(rig)) == 1


async def test_a_vehicle_that_only_makes_way_stays_in_service_while_its_link_is_down(rig):
    await under_way(rig)
    rig.broker.deliver("connection", {"connectionState": "CONNECTIONBROKEN"})
    rig.broker.loses = lambda topic, body: True
    await rig.until(lambda: rig.reports[-1].get("unsure"))
    rig.broker.loses = lambda topic, body: False
    await rig.drive_until(lambda: rig.passed() == [1, 2])
    assert (len(runs(rig)), "offline" in rig.service()) == (1, False)


async def test_a_vehicle_that_takes_no_horizon_at_all_is_sent_its_base_alone(rig):
    rig.vehicle.objection = lambda order: not order["nodes"][-1]["released"] and "a horizon"
    await under_way(rig)
    assert len(runs(rig)) == 1
