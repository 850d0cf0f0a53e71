from dataclasses import replace
from itertools import pairwise

import pytest

from adapters.vda5050.layout import Action, Edge, Layout, Node, Station
from adapters.vda5050.trajectory import ControlPoint, Trajectory
from tests.adapters.commands import fetch, store
from tests.adapters.vda5050.test_clearances_become_bases import runs
from tests.adapters.vda5050.test_commands_become_orders import all_versions, along, outline
from tests.adapters.vda5050.test_real_vehicles import give_factsheet

PLACES = {"S": (0, 0), "G": (6, 0), "P": (6, 4)}
BOW = Trajectory(
    2, (0, 0, 0, 2, 2, 2), (ControlPoint(0, 0), ControlPoint(3, 4), ControlPoint(6, 0))
)
DOOR = Action("openDoor", required=True, parameters={"door": 7})
PICK = Action("pick", required=True, parameters={"loadType": "RACK", "depth": 0.3})


def layout(**properties):
    nodes = {
        name: Node(at, **{"map_id": "local"} | properties.get(name, {}))
        for name, at in PLACES.items()
    }
    edges = {
        (name, name[1]): Edge(
            *name, **{"course": (PLACES[name[0]], PLACES[name[1]])} | properties.get(name, {})
        )
        for name in ("SG", "GP", "PG", "GS")
    }
    return Layout(nodes, edges)


def points(names):
    edges = [None, *(a + b for a, b in pairwise(names))]
    return [
        {"x": PLACES[name][0], "y": PLACES[name][1], "node": name, "edge": edge}
        for name, edge in zip(names, edges, strict=True)
    ]


FETCH = along(
    fetch(),
    {"legs": [{"to": "pod", "points": points("SGP")}, {"to": "station", "points": points("PGS")}]},
)
STORE = along(store(), {"legs": [{"to": "pod", "points": points("SGP")}]})


async def on(rig, floor):
    rig.layout = floor
    await rig.restart()


@all_versions
async def test_orders_carry_what_the_layout_says(rig):
    beep = Action("beep", required=True, blocking="NONE")
    slow = {"max_speed": 0.3, "max_height": 1.5, "min_height": 0.1, "actions": (beep,)}
    slow |= {"orientation": 3.14, "rotation_allowed": False}
    pod = {"theta": 1.57, "actions": (PICK,), "stations": (Station("rack 1", height=0.2),)}
    await on(rig, layout(G={"actions": (DOOR,)}, P=pod, GP=slow, SG={"trajectory": BOW}))
    await rig.do(FETCH)
    await rig.do(STORE)
    assert [kind for kind, *_ in rig.vehicle.done] == [
        "openDoor",
        "pick",
        "openDoor",
        "openDoor",
        "drop",
    ]

    there, pick = rig.distinct_orders()[:2]
    assert outline(there) == [("S", 0, True), ("G", 2, True, "openDoor"), ("P", 4, True)]
    assert there["nodes"][1]["actions"][0]["actionParameters"] == [{"key": "door", "value": 7}]
    assert there["nodes"][2]["nodePosition"]["theta"] == 1.57
    bow, edge = there["edges"]
    assert (bow["edgeId"], bow["trajectory"]["knotVector"]) == ("SG", [0, 0, 0, 1, 1, 1])
    expected = {"maxSpeed": 0.3, "maxHeight": 1.5, "minHeight": 0.1, "rotationAllowed": False}
    if rig.vehicle.third:
        expected = {"maximumSpeed": 0.3, "maximumMobileRobotHeight": 1.5}
        expected |= {"minimumLoadHandlingDeviceHeight": 0.1, "reachOrientationBeforeEntering": True}
    assert edge.items() >= (expected | {"orientation": 3.14}).items()
    assert [(a["actionType"], a["blockingType"]) for a in edge["actions"]] == [("beep", "NONE")]
    (action,) = pick["nodes"][-1]["actions"]
    assert {pair["key"]: pair["value"] for pair in action["actionParameters"]} == {
        "stationType": "floor",
        "stationName": "rack 1",
        "height": 0.2,
        "loadType": "RACK",
        "depth": 0.3,
    }


async def test_a_required_action_is_done_once_for_each_stay_wherever_a_base_ends(rig):
    await on(rig, layout(**{name: {"actions": (replace(DOOR, type=name),)} for name in PLACES}))
    await give_factsheet(rig, {"order.nodes": 2})
    await rig.do(FETCH)
    await rig.do(STORE)
    assert [kind for kind, *_ in rig.vehicle.done] == [*"SGP", "pick", *"GSGP", "drop"]


async def test_a_blocking_action_that_fails_ends_the_command(rig):
    await on(rig, layout(G={"actions": (DOOR,)}))
    rig.vehicle.failing = {"openDoor"}
    assert (await rig.do(FETCH))["reason"] == "the vehicle's openDoor failed"
    assert not rig.vehicle.handled


async def test_fields_that_a_factsheet_leaves_out_are_not_sent_but_for_limits(rig):
    rig.layout = layout(
        G={"theta": 1.0}, SG={"trajectory": BOW, "max_speed": 0.3, "orientation": 0.0}
    )
    await give_factsheet(rig, fields={"order.edges.orientation": "SUPPORTED"})
    await rig.do(FETCH)
    order = rig.orders()[0]
    assert order["edges"][0].keys() & {"trajectory", "maxSpeed", "orientation"} == {
        "maxSpeed",
        "orientation",
    }
    assert {key for node in order["nodes"] for key in node["nodePosition"]} == {"x", "y", "mapId"}


@pytest.mark.parametrize(
    ("maps", "own", "sent"),
    [
        ("aab", "a", "aab"),
        ("aaa", "a", "aaa"),
        ("aaa", "local", ["local"] * 3),
        ("aab", "local", None),
    ],
)
async def test_each_node_has_its_own_map(rig, maps, own, sent):
    rig.vehicle.map_id = own
    await on(rig, layout(**{name: {"map_id": m} for name, m in zip(PLACES, maps, strict=True)}))
    if sent is None:
        await rig.until(lambda: rig.says() == "the vehicle is on map 'local', not 'a' or 'b'")
        return
    assert (await rig.do(FETCH))["type"] == "arrived"
    assert [node["nodePosition"]["mapId"] for node in rig.orders()[0]["nodes"]] == list(sent)
    assert (await rig.run()).get("map_id") == ("a" if "b" in maps else None)


async def test_between_two_nodes_it_goes_on_along_its_edge_with_the_rest_of_the_curve(rig):
    rig.vehicle.x, rig.vehicle.y = 3, 2
    await on(rig, layout(SG={"trajectory": BOW, "course": tuple(BOW.points), "max_speed": 0.3}))
    assert (await rig.do(FETCH))["type"] == "arrived"
    order = rig.orders()[0]
    edge, start = order["edges"][0], order["edges"][0]["trajectory"]["controlPoints"][0]
    assert [node["nodeId"] for node in order["nodes"]] == ["3_2", "G", "P"]
    assert (edge["edgeId"], edge["maxSpeed"]) == ("SG", 0.3)
    assert (start["x"], start["y"]) == pytest.approx((3, 2), abs=0.01)


async def test_a_cleared_vehicle_is_on_its_course_in_a_curve(rig):
    await on(rig, layout(SG={"trajectory": BOW, "course": tuple(BOW.points)}))
    await rig.clear(await rig.run(), points("SG"))
    await rig.until(lambda: rig.vehicle.base)
    known, (rig.vehicle.x, rig.vehicle.y) = runs(rig), (3, 2)
    await rig.until(lambda: rig.reports[-1].get("y") == "2")
    await rig.drive_until(rig.passed)
    assert runs(rig) == known


async def test_no_way_is_invented_for_a_vehicle_that_is_off_the_layout(rig):
    rig.vehicle.x, rig.vehicle.y = 2, 2
    await on(rig, layout())
    assert "off its route" in (await rig.do(FETCH))["reason"]
    assert not rig.orders()
