"""What is read of a layout beyond its graph, and what is said of the rest."""

import json
from math import dist, inf, pi

import pytest
from typer.testing import CliRunner

from adapters.vda5050.layout import Action, Corridor, Ellipse, Station
from adapters.vda5050.trajectory import ControlPoint, Trajectory, nearest_on
from dispatcher.cli import app
from dispatcher.files.lif import parse_lif
from solver.floors.graph import GraphFloor
from tests.layouts import curve, lif, quarter_circle

NODES = {"A": (0, 0), "B": (10, 10)}
ARC = quarter_circle((0, 0), (10, 0), (10, 10))
DOOR = {"actionType": "openDoor", "requirementType": "REQUIRED", "blockingType": "SOFT"}
PICK = {
    "actionType": "pick",
    "requirementType": "CONDITIONAL",
    "blockingType": "HARD",
    "actionParameters": [{"key": "loadType", "value": "RACK"}, {"key": "height", "value": 0.3}],
}


def read(layout, vehicle_type=None):
    return parse_lif(json.dumps(layout), vehicle_type)


def with_properties(node=None, edge=None):
    return read(lif(NODES, ["A>B"], {"B": node or {}}, {"A-B": edge or {}}))


def test_version_1_gives_the_properties_of_nodes_edges_and_stations():
    edge = {"maxSpeed": "0.3", "vehicleOrientation": 3.1416, "orientationType": "TANGENTIAL"}
    edge |= {"rotationAllowed": False, "maxHeight": 1.5, "minHeight": 0, "actions": [DOOR]}
    written = lif(NODES, ["A>B"], {"B": {"theta": "1.5", "actions": [PICK]}}, {"A-B": edge})
    station = {"stationId": "S", "interactionNodeIds": ["B"], "stationHeight": "0.55"}
    written["layouts"][0]["stations"] = [station]
    tracks = read(written)
    node, edge = tracks.layout.node("B"), tracks.layout.edge("A-B", "B")
    assert (node.map_id, node.theta, node.stations) == ("hall", 1.5, (Station("S", height=0.55),))
    assert node.action("pick") == Action("pick", False, "HARD", {"loadType": "RACK", "height": 0.3})
    assert (edge.max_speed, edge.orientation, edge.rotation_allowed) == (0.3, pi, False)
    assert (edge.min_height, edge.max_height) == (0, 1.5)
    assert edge.actions == (Action("openDoor", True, "SOFT"),)
    assert tracks.remarks == ()


def version_2(of_b, of_edge):
    ours, other = ([{"manufacturer": "acme", "seriesName": name}] for name in "xy")
    nodes = [
        {
            "nodeId": name,
            "mapId": "m",
            "nodePosition": {"x": x, "y": y},
            "mobileRobotTypeNodeProperties": [
                {"mobileRobotTypes": other, "theta": 2, "unheardOf": 1},
                {"mobileRobotTypes": ours, **(of_b if name == "B" else {})},
            ],
        }
        for name, (x, y) in NODES.items()
    ]
    edge = {"edgeId": "E", "startNodeId": "A", "endNodeId": "B"}
    edge["mobileRobotTypeEdgeProperties"] = [{"mobileRobotTypes": other + ours, **of_edge}]
    origin = {"originId": "o", "layouts": [{"nodes": nodes, "edges": [edge]}]}
    return {"metaInformation": {"lifVersion": "2.0.0"}, "origins": [origin]}


def test_version_2_gives_the_same_under_its_own_names():
    of_node = {
        "allowedDeviationXY": {"a": 0.2, "b": 0.1, "theta": 1},
        "requiredActions": [{"actionType": "beep", "blockingType": "SINGLE"}],
        "feasibleActions": [{"actionType": "drop", "blockingType": "HARD"}],
    }
    of_edge = {
        "maximumSpeed": 0.5,
        "maximumMobileRobotHeight": 2,
        "mobileRobotOrientations": [1, 2],
        "reachOrientationBeforeEntering": False,
        "corridor": {"maximumLeftWidth": 1, "maximumRightWidth": 0.5},
    }
    tracks = read(version_2(of_node, of_edge), "acme.x")
    node, edge = tracks.layout.node("B"), tracks.layout.edge("E", "B")
    assert (node.theta, node.deviation) == (None, Ellipse(0.2, 0.1, 1))
    assert node.actions == (Action("beep", True, "SINGLE"), Action("drop"))
    assert (edge.max_speed, edge.max_height, edge.orientation) == (0.5, 2, 1)
    assert (edge.rotation_allowed, edge.corridor) == (True, Corridor(1, 0.5))
    [remark] = tracks.remarks
    assert "traffic control counts only the edge" in remark
    with pytest.raises(ValueError, match=r"one of acme\.x, acme\.y"):
        read(version_2({}, {}))


def test_a_node_of_version_2_may_be_closed_to_loaded_robots():
    tracks = read(version_2({"loadRestriction": {"loaded": False}}, {}), "acme.x")
    floor, (a, b) = GraphFloor(tracks.nodes, tracks.edges), tracks.places.values()
    assert floor.distance(a, b) < floor.distance(a, b, loaded=True) == inf


@pytest.mark.parametrize("nothing", [None, "None", ""])
def test_a_missing_value_draws_no_remark(nothing):
    tracks = with_properties({"theta": nothing, "actions": nothing}, {"trajectory": nothing})
    assert tracks.layout.node("B").theta is None
    assert tracks.remarks == ()


@pytest.mark.parametrize(
    ("key", "value"),
    [
        *(("maxSpeed", value) for value in ("fast", 0, -1, True, float("nan"), [1], {})),
        ("orientationType", "SIDEWAYS"),
        ("vehicleOrientation", "north"),
        ("actions", "beep"),
        ("actions", [7]),
        ("trajectory", {"degree": 2}),
        ("trajectory", ARC | {"knotVector": [0, 1]}),
        ("trajectory", ARC | {"degree": 7}),
        ("trajectory", ARC | {"knotVector": [0] * 6}),
        ("trajectory", curve((0, 0), (5, 5), (30, 30))),
    ],
)
def test_a_malformed_property_is_named_and_passed_over(key, value):
    tracks = with_properties(edge={key: value})
    assert tracks.layout == with_properties().layout
    [remark] = tracks.remarks
    assert remark.startswith(f"edge A-B: {key} is malformed")


def test_a_malformed_action_does_not_take_the_others_with_it():
    tracks = with_properties({"actions": [{"blockingType": "HARD"}, DOOR]})
    assert [action.type for action in tracks.layout.node("B").actions] == ["openDoor"]
    assert "actionType" in tracks.remarks[0]


def test_check_names_whatever_is_not_used_once(tmp_path):
    edges = {
        name: {"ownKey": 1, "loadRestriction": {"loadSetNames": ["a"]}} for name in ("A-B", "B-A")
    }
    optional = DOOR | {"requirementType": "OPTIONAL"}
    written = lif(NODES, ["A=B"], {"B": {"actions": [optional]}}, edges) | {"zones\x1b[2J": [1]}
    written["layouts"][0]["nodes"][0] |= {"vehicleTypeNodeProperties": []}
    written["layouts"][0]["nodes"][1]["nodePosition"]["z"] = 3
    (tmp_path / "l.json").write_text(json.dumps(written))
    (tmp_path / "site.toml").write_text(
        'name = "s"\nfloor = { map = "l.json" }\n'
        'stations = [{ id = "S", place = "A" }]\nrobots = [{ id = "R", place = "B" }]\n'
    )
    result = CliRunner().invoke(app, ["check", str(tmp_path / "site.toml")])
    assert result.exit_code == 0
    empty, node, edges, file = result.stderr.splitlines()
    assert "node A: the list of vehicle types is empty" in empty
    assert node.endswith("node B: podwave does not use z, the optional action openDoor")
    assert edges.endswith("2 edges (A-B, B-A): podwave does not use ownKey, loadSetNames")
    assert "the file: podwave does not use zones" in file
    assert "\x1b[2J" not in file


def test_a_curve_has_its_true_shape_and_length():
    edge = with_properties(edge={"trajectory": ARC}).layout.edge("A-B", "B")
    assert edge.metres == pytest.approx(5 * pi, abs=0.005)
    assert all(dist(point, (0, 10)) == pytest.approx(10) for point in edge.course)
    assert edge.metres_off((6, 2)) < 0.003
    rest = edge.rest_from((6, 2)).trajectory
    assert (rest.degree, rest.knots) == (2, (0, 0, 0, 1, 1, 1))
    assert rest.points[0] == pytest.approx((6, 2), abs=0.01)
    assert all(dist(point, (0, 10)) == pytest.approx(10) for point in rest.points)


@pytest.mark.slow
@pytest.mark.parametrize("degree", [1, 2, 3])
def test_the_rest_of_a_curve_of_several_spans_lies_on_the_whole(degree):
    points = tuple(ControlPoint(2 * n, 3 * (n % 2), 1 + n % 3) for n in range(7))
    inner = [n / (7 - degree) for n in range(8 - degree)]
    whole = Trajectory(degree, (*[0] * degree, *inner, *[1] * degree), points)
    for start in whole.points[:-1:3]:
        rest = whole.rest_from(start).points
        assert rest[0] == pytest.approx(start, abs=0.01)
        assert rest[-1] == pytest.approx((12, 0))
        assert max(nearest_on(whole.points, point)[0] for point in rest) < 0.003
