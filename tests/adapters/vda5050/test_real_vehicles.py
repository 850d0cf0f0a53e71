"""Factsheets, and the ways in which vehicles are known to differ. None needs a setting."""

import json
import random
import time
from itertools import pairwise
from math import pi

import pytest

from tests.adapters.commands import abort, charge, fetch, route, store
from tests.adapters.vda5050.scripted import error
from tests.adapters.vda5050.test_commands_become_orders import all_versions, along

LONG = along(
    fetch(), route(pod=[*((x, 0) for x in range(7)), (6, 4)], station=[(6, 4), (0, 4), (0, 0)])
)


async def give_factsheet(
    rig, arrays=None, id_length=0, message=0, numerical=False, interval=0, fields=(), actions=()
):
    names = ("maxArrayLens", "maxStringLens", "idLen", "msgLen", "minOrderInterval")
    if rig.vehicle.third:
        names = ("maximumArrayLengths", "maximumStringLengths", "maximumIdLength")
        names += ("maximumMessageLength", "minimumOrderInterval")
    texts = {names[2]: id_length, names[3]: message, "idNumericalOnly": numerical}
    listed = [{"parameter": name, "support": support} for name, support in dict(fields).items()]
    rig.vehicle.factsheet = {
        "protocolLimits": {names[0]: arrays, names[1]: texts, "timing": {names[4]: interval}},
        "protocolFeatures": {
            "optionalParameters": listed,
            "mobileRobotActions" if rig.vehicle.third else "agvActions": list(actions),
        },
    }
    await rig.restart(tries=1000)


async def cycle(rig, first=None):
    assert (await rig.do(first or fetch()))["type"] == "arrived"
    assert (await rig.do(store()))["type"] == "returned"
    assert rig.vehicle.handled == ["pick", "drop"]


@pytest.mark.slow
@all_versions
@pytest.mark.parametrize(
    ("arrays", "most"),
    [({"order.nodes": 2}, 2), ({"order": {"edges": 2}}, 3), ({"state.nodeStates": 3}, 4)],
)
async def test_a_long_way_is_released_in_pieces_that_fit_the_factsheet(rig, arrays, most):
    await give_factsheet(rig, arrays)
    await cycle(rig, LONG)
    assert max(len(order["nodes"]) for order in rig.orders()) <= most
    listed = max(len(state["nodeStates"]) for state in rig.broker.states)
    assert listed <= arrays.get("state.nodeStates", 8)


@all_versions
async def test_ids_and_messages_fit_the_factsheet(rig):
    await give_factsheet(rig, id_length=8, numerical=True, message=900)
    await cycle(rig, LONG)
    for order in rig.orders():
        steps = order["nodes"] + order["edges"]
        ids = [order["orderId"], *(step.get("nodeId") or step["edgeId"] for step in steps)]
        ids += [action["actionId"] for step in steps for action in step["actions"]]
        assert all(name.isdigit() and len(name) <= 8 for name in ids)
        assert len(json.dumps(order, separators=(",", ":"))) <= 900


@pytest.mark.slow
@all_versions
async def test_orders_keep_the_factsheets_interval(rig):
    await give_factsheet(rig, {"order.nodes": 3}, interval=0.15)
    times = []
    rig.broker.loses = lambda topic, body: topic == "order" and times.append(time.monotonic())
    await cycle(rig, LONG)
    assert min(after - before for before, after in pairwise(times)) > 0.1


async def test_an_order_that_cannot_fit_fails_with_the_limit(rig):
    await give_factsheet(rig, {"actions.actionsParameters": 1})
    assert "length of 1 for `actions.actionsParameters`, not 2" in (await rig.do(fetch()))["reason"]


@pytest.mark.parametrize("told_by", ["factsheet", "reference", "own error"])
async def test_a_vehicle_that_needs_theta_gets_it_on_every_node(rig, told_by):
    def lacks_theta(order):
        return any("theta" not in node["nodePosition"] for node in order["nodes"])

    vehicle, take = rig.vehicle, rig.vehicle.receive
    vehicle.objection = lambda order: lacks_theta(order) and "no"
    if told_by == "factsheet":
        await give_factsheet(rig, fields={"order.nodes.nodePosition.theta": "REQUIRED"})
    if told_by == "own error":
        vehicle.receive = lambda topic, body: (
            vehicle.errors.append(error("E42"))
            if topic == "order" and lacks_theta(body)
            else take(topic, body)
        )
    await cycle(rig)
    orders = rig.distinct_orders()
    assert sum(map(lacks_theta, orders)) == (told_by != "factsheet")
    first = next(order for order in orders if not lacks_theta(order))
    assert [node["nodePosition"]["theta"] for node in first["nodes"]] == [0, 0, pi / 2]


@pytest.mark.slow
@pytest.mark.parametrize("wipes", ["id", "all"])
@pytest.mark.parametrize("senses_load", [True, False])
@pytest.mark.parametrize("loss", [0, 0.4])
async def test_a_vehicle_may_drop_its_order_id_when_it_is_done(rig, wipes, senses_load, loss):
    await rig.restart(tries=1000)
    rig.vehicle.wipes, rig.vehicle.senses_load, chance = wipes, senses_load, random.Random(1)
    rig.broker.loses = lambda topic, body: chance.random() < loss
    await cycle(rig)


@pytest.mark.parametrize("senses_load", [True, False])
async def test_a_pick_that_was_done_unseen_and_wiped_is_not_sent_again(rig, senses_load):
    rig.vehicle.wipes, rig.vehicle.senses_load = "all", senses_load
    rig.broker.loses = lambda topic, body: topic == "state" and rig.vehicle.due
    await cycle(rig)


def lose_an_order_as_the_sensor_flickers(rig, is_meant, flips):
    """The standard lets a vehicle leave `loads` out while it cannot tell."""
    vehicle, pending = rig.vehicle, [True]

    def loses(topic, body):
        if lost := topic == "order" and bool(pending and is_meant(body)):
            pending.clear()
            for _ in range(flips):
                vehicle.senses_load = not vehicle.senses_load
                vehicle.report()
        return lost

    rig.broker.loses = loses


async def test_a_lost_drive_is_sent_again_whatever_the_load_sensor_says(rig):
    lose_an_order_as_the_sensor_flickers(rig, lambda order: True, flips=1)
    await cycle(rig)


@pytest.mark.parametrize("senses", [True, False])
@pytest.mark.parametrize("flips", [1, 2])
async def test_a_flickering_load_sensor_is_no_sign_that_a_lost_pick_was_done(rig, senses, flips):
    rig.vehicle.wipes, rig.vehicle.senses_load = "all", senses
    lose_an_order_as_the_sensor_flickers(rig, lambda order: order["nodes"][-1]["actions"], flips)
    await rig.do(fetch())
    assert ("lifted" in rig.said("f")) == (rig.vehicle.handled == ["pick"])


@pytest.mark.parametrize("loads", [[], [{}]])
async def test_a_finished_pick_or_drop_outranks_a_stuck_load_sensor(rig, loads):
    await rig.hand_over(fetch())
    await rig.drive_until(lambda: rig.vehicle.handled)
    rig.vehicle.extra = {"loads": loads}
    await rig.ending("f")
    await rig.restart()
    await rig.hand_over(store())
    assert (await rig.do(abort("s")))["loaded"] == "1"
    assert (await rig.do(store("s2")))["type"] == "returned"
    assert (await rig.do(along(fetch("f2"), route(pod=[(6, 4)], station=[(6, 4), (0, 4)]))))[
        "type"
    ] == "arrived"
    assert rig.vehicle.handled == ["pick", "drop", "pick"]


async def test_the_sensor_is_believed_again_once_a_person_may_have_unloaded_the_vehicle(rig):
    await rig.do(fetch())
    rig.vehicle.switch_to("MANUAL")
    rig.vehicle.loaded = False
    rig.vehicle.switch_to("AUTOMATIC")
    assert (await rig.do(store()))["loaded"] == "0"


async def test_a_vehicle_that_always_says_that_it_drives_is_judged_by_its_position(rig):
    rig.vehicle.extra = {"driving": True}
    await cycle(rig)


@pytest.mark.parametrize(("start", "stops"), [(20, False), (20, True), (80, False)])
async def test_a_battery_that_is_only_good_or_bad_is_charged_until_it_is_good(rig, start, stops):
    await rig.restart(top_up=0.2)
    rig.vehicle.battery = start
    await rig.hand_over(charge(until=90))
    await rig.drive_until(lambda: rig.vehicle.charging)
    if start == 20:
        await rig.asks()
        assert rig.said("c") == ["accepted"]
    rig.vehicle.battery, rig.vehicle.charging = 80, not stops
    await rig.until(lambda: len(rig.said("c")) > 1)
    assert (rig.said("c")[-1], rig.vehicle.charging) == ("charged", False)


async def test_a_restart_does_not_interrupt_charging(rig):
    await rig.hand_over(charge(until=70))
    await rig.drive_until(lambda: rig.vehicle.charging)
    await rig.restart()
    await rig.asks()
    assert rig.vehicle.charging
    assert (await rig.ending("c"))["type"] == "charged"
    assert rig.vehicle.done == [("startCharging", 10, 0)]
