"""The adapter keeps to a factsheet's actions, fields and timing, or names it as the cause."""

import json

import pytest

from adapters.vda5050.layout import Action
from adapters.vda5050.profile import Address, Fleet, Patience
from adapters.vda5050.vehicle import Vehicle
from tests.adapters.commands import charge, fetch
from tests.adapters.vda5050.test_commands_become_orders import all_versions
from tests.adapters.vda5050.test_obeying_the_layout import DOOR, FETCH, layout
from tests.adapters.vda5050.test_real_vehicles import cycle, give_factsheet


def declared(kind, scope="NODE", blocking=None, required=(), **parameters):
    listed = [
        {"key": key, "valueDataType": data_type, "isOptional": key not in required}
        for key, data_type in parameters.items()
    ]
    fields = {"actionScopes": [scope], "blockingTypes": blocking, "actionParameters": listed}
    return {"actionType": kind, **fields}


HANDLING = [declared("pick"), declared("drop")]


def actions(rig):
    return [a for order in rig.distinct_orders() for n in order["nodes"] for a in n["actions"]]


async def statuses(rig, count):
    for _ in range(count):
        await rig.next_report("status")


@all_versions
async def test_a_pick_has_the_declared_blocking_type_and_parameters(rig):
    rig.layout = layout(P={"actions": (Action("pick", parameters={"depth": "0.3"}),)})
    pick = declared("pick", blocking=["NONE", "SOFT"], loadType="STRING", depth="NUMBER")
    await give_factsheet(rig, actions=[pick, declared("drop")])
    assert (await rig.do(FETCH))["type"] == "arrived"
    (sent,) = actions(rig)
    parameters = {pair["key"]: pair["value"] for pair in sent["actionParameters"]}
    assert (sent["blockingType"], parameters) == ("SOFT", {"loadType": "EPAL", "depth": 0.3})


@pytest.mark.parametrize(
    ("door", "cause"),
    [
        (declared("openDoor", "EDGE", door="INTEGER"), "no `openDoor` with the scope NODE"),
        (declared("openDoor", blocking=["NONE"], door="INTEGER"), "may be NONE, not HARD"),
        (declared("openDoor"), "has no parameter `door`"),
        (declared("openDoor", required=["pin"], door="INTEGER", pin="STRING"), "parameter `pin`"),
    ],
)
async def test_an_action_that_is_ruled_out_is_named_and_not_sent(rig, door, cause):
    rig.layout = layout(G={"actions": (DOOR,)})
    await give_factsheet(rig, actions=[*HANDLING, door])
    reason = (await rig.do(FETCH))["reason"]
    assert "factsheet" in reason and cause in reason
    assert not rig.orders()


async def test_a_vehicle_that_cannot_drop_is_out_of_service(rig):
    await give_factsheet(rig, actions=[declared("pick")])
    await rig.until(lambda: "factsheet lists no `drop`" in rig.says())
    assert rig.service()[-1] == "offline"


async def test_a_charge_is_begun_with_an_instant_action_if_that_is_the_only_one(rig):
    instants = [declared(kind, "INSTANT") for kind in ("startCharging", "stopCharging")]
    await give_factsheet(rig, actions=[*HANDLING, *instants, declared("stateRequest", "INSTANT")])
    assert (await rig.do(charge(until=70)))["type"] == "charged"
    assert rig.vehicle.battery >= 70 and not actions(rig)


@all_versions
async def test_a_vehicle_without_a_state_request_is_polled_with_what_it_has(rig):
    await give_factsheet(rig, actions=[*HANDLING, declared("factsheetRequest", "INSTANT")])
    await rig.hand_over(fetch())
    rig.broker.sent.clear()
    await rig.asks()
    assert set(rig.instant_actions()) == {"factsheetRequest"}


@pytest.mark.slow
@all_versions
async def test_polls_leave_room_in_the_list_of_actions_to_end_a_charge(rig):
    name = "instantActionStates" if rig.vehicle.third else "actionStates"
    await give_factsheet(rig, {f"state.{name}": 6})
    await rig.hand_over(charge(until=60))
    await rig.drive_until(lambda: rig.vehicle.charging)
    await rig.until(lambda: len(rig.broker.states[-1][name]) <= 4)
    rig.broker.states.clear()
    await statuses(rig, 24)
    assert (await rig.ending("c"))["type"] == "charged"
    assert max(len(state[name]) for state in rig.broker.states) <= 6


@all_versions
async def test_required_fields_are_supplied(rig):
    speed = "maximumSpeed" if rig.vehicle.third else "maxSpeed"
    paths = [f"edges.{name}" for name in (speed, "length", "orientation", "trajectory")]
    paths.append("nodes.nodePosition.allowedDeviationTheta")
    rig.fleet = Fleet(speed=1.5)
    await give_factsheet(rig, fields={f"order.{path}": "REQUIRED" for path in paths})
    await cycle(rig)
    edges = rig.orders()[0]["edges"]
    assert [(e[speed], e["length"], e["orientation"]) for e in edges] == [(1.5, 6, 0), (1.5, 4, 0)]
    assert [(p["x"], p["y"]) for p in edges[1]["trajectory"]["controlPoints"]] == [(6, 0), (6, 4)]


@pytest.mark.parametrize("path", ["order.edges.direction", "order.zoneSetId"])
async def test_a_required_field_that_is_unknown_is_named(rig, path):
    await give_factsheet(rig, fields={path: "REQUIRED"})
    assert f"requires `{path}`" in (await rig.do(fetch()))["reason"]
    assert not rig.orders()


async def test_a_layouts_ids_are_named_if_they_must_be_numbers(rig):
    rig.layout = layout()
    await give_factsheet(rig, numerical=True)
    assert "only numbers as ids, not `S`" in (await rig.do(FETCH))["reason"]


async def test_an_empty_list_of_optional_fields_may_be_meant(rig):
    def has_optional_field(order):
        return any(len(node["nodePosition"]) > 3 for node in order["nodes"])

    rig.vehicle.objection = lambda order: has_optional_field(order) and "unsupported"
    await give_factsheet(rig)
    await cycle(rig)
    assert sum(map(has_optional_field, rig.distinct_orders())) == 2


async def test_a_rejection_names_a_limit_that_the_factsheet_does_not_list(rig):
    rig.layout, rig.vehicle.objection = layout(SG={"max_speed": 0.3}), lambda order: "no"
    await give_factsheet(rig, fields={"order.edges.length": "SUPPORTED"})
    assert "its factsheet does not list `maxSpeed`" in (await rig.do(FETCH))["reason"]


async def test_an_orientation_is_left_out_where_it_would_be_misread(rig):
    rig.layout = layout(SG={"orientation": 1.0, "orientation_type": "GLOBAL"})
    await give_factsheet(rig, fields={"order.edges.orientation": "SUPPORTED"})
    await rig.do(FETCH)
    assert "orientation" not in rig.orders()[0]["edges"][0]


def test_a_vehicle_that_sends_states_seldom_is_given_the_time():
    vehicle = Vehicle(Address("uagv", "2.1.0", "acme", "R1"), ["local"], Patience(), print)
    timing = {"minStateInterval": 4, "defaultStateInterval": 60}
    vehicle.receive("factsheet", json.dumps({"protocolLimits": {"timing": timing}}).encode())
    assert min(vehicle.patience.retry, vehicle.patience.poll) > 4
    assert vehicle.patience.silence > 60
