"""Speed limits, curves, levels and one-way edges, from the map to the robots' tracks."""

from itertools import pairwise
from math import dist, pi
from random import Random

import pytest

from dispatcher.offline.plan import plan
from dispatcher.offline.replay import replay
from dispatcher.protocol.requests import Recording, parse_request
from dispatcher.site.simulated import faster_site
from dispatcher.traffic.well_formed import WellFormedness
from solver.floors.base import Stop
from solver.model import Point
from tests.dispatcher.traffic.floors import drawn, site_on
from tests.dispatcher.traffic.shift import Shift
from tests.layouts import curve, lif, quarter_circle, site_with

LOOP = {"A": (0, 0), "B": (40, 0), "C": (40, 3), "M": (20, 3), "D": (0, 3)}
ONE_WAY = ["A>B", "B>C", "C>M", "M>D", "D>A"]
both_modes = pytest.mark.parametrize("control", [False, True])


def one_task(x, y, name="T"):
    return Recording([parse_request("0-0", {"task_id": name, "x": str(x), "y": str(y)})])


def started(site, *pods):
    shift = Shift(site, Random(0))
    shift.run(0.5)
    for number, (x, y) in enumerate(pods, 1):
        shift.request(task_id=f"T{number}", x=x, y=y)
    return shift


def driven(shift, robot="R1"):
    shift.floor.robots[robot].body.trace(shift.now)
    points = [(mark.x, mark.y) for mark in shift.tracks[robot]]
    return [(one, other) for one, other in pairwise(points) if one != other]


def test_the_quickest_way_depends_on_the_fleet_s_speed(tmp_path):
    nodes = {"A": (0, 0), "B": (8, 0), "C": (4, 3)}
    layout = lif(nodes, ["A=B", "A=C", "C=B"], of_edges={"A-B": {"maxSpeed": 1}})
    site, a, b = site_with(tmp_path, layout, ["A"], ["A"]), Point(0, 0), Point(8, 0)
    assert (site.travel(a, b), site.carry(a, b), site.metres(a, b)) == (8, 8, 8)
    quick = site.changed(fleet={"speed": 2})
    assert [point.node for point in quick.floor.route(a, b)] == ["A", "C", "B"]
    assert (quick.times.drive(a, b), quick.metres(a, b), quick.times.drive(b, a)) == (5, 10, 4)
    assert faster_site(site, 10).times.drive(a, b) == pytest.approx(0.8)


@both_modes
def test_robots_keep_to_limits_and_curves_and_are_not_overdue(tmp_path, control):
    nodes = {"S": (-10, 0), "A": (0, 0), "P": (10, 10)}
    ends = (0, 0), (10, 0), (10, 10)
    edges = {
        "S-A": {"maxSpeed": 0.05},
        "A-P": {"trajectory": quarter_circle(*ends), "maxSpeed": 1},
        "P-A": {"trajectory": quarter_circle(*ends[::-1])},
    }
    sections = {"fleet": {"speed": 2}, "traffic": {"control": control}, "timeouts": {"robot": 9}}
    site = site_with(tmp_path, lif(nodes, ["S=A", "A=P"], None, edges), ["S"], ["S"], **sections)
    tracks, arc = {}, 5 * pi
    replayed = replay(site, one_task(10, 10), tracks=tracks, faults=1e-12)  # with heartbeats
    for report in (replayed, plan(site, one_task(10, 10), policy="nearest").report):
        [task] = report.tasks
        assert task.lifted == pytest.approx(200 + arc, abs=0.01)
        assert task.returned - task.picked == pytest.approx(200 + arc, abs=0.01)
        assert report.metres == pytest.approx(3 * (10 + arc), abs=0.02)
    on_the_curve = [mark for mark in tracks["R1"] if mark.x > 0]
    assert len(on_the_curve) > 20
    assert all(dist(mark[1:3], (0, 10)) == pytest.approx(10, abs=0.003) for mark in on_the_curve)


def bulging(tmp_path, bulge):
    """Two dead ends, 5 m apart. The way to the lower one bulges towards the other."""
    nodes = {"S": (-6, 2), "E": (-3, 2), "A": (0, 0), "Q": (10, 0), "C": (0, 5), "D": (5, 5)}
    ends = (0, 0), (5, 2 * bulge), (10, 0)
    edges = {"A-Q": {"trajectory": curve(*ends)}, "Q-A": {"trajectory": curve(*ends[::-1])}}
    layout = lif(nodes, ["S=E", "E=A", "A=Q", "E=C", "C=D"], None, edges)
    return site_with(tmp_path, layout, ["S"], ["Q", "D"], traffic={"control": True})


def test_a_curve_that_passes_a_pod_too_closely_is_not_safe(tmp_path):
    tasks = Recording([*one_task(5, 5).requests, *one_task(10, 0, "U").requests])
    assert "from the pod at (5, 5)" in WellFormedness(bulging(tmp_path, 4.6), tasks).objection()
    assert WellFormedness(bulging(tmp_path, 3), tasks).objection() is None


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_robots_on_curves_that_cross_never_meet(tmp_path, seed):
    random = Random(seed)
    nodes = {"S": (-6, 2), "E": (-3, 2), "A": (0, 0), "Q": (10, 0), "C": (0, 5), "D": (10, 5)}
    ends = (0, 0), (5, 12), (10, 0)
    edges = {"A-Q": {"trajectory": curve(*ends)}, "Q-A": {"trajectory": curve(*ends[::-1])}}
    nodes |= {"bay": (-3, -2), "other bay": (-3, 6)}
    layout = lif(nodes, ["S=E", "E=A", "A=Q", "E=C", "C=D", "E=bay", "E=other bay"], None, edges)
    sections = {"traffic": {"control": True}, "dispatch": {"policy": "nearest", "tries": 99}}
    site = site_with(tmp_path, layout, ["S"], ["Q", "D"], **sections)
    shift = Shift(site, random, noise=0.5)
    for number in range(12):
        shift.run(random.uniform(1, 20))
        shift.request(task_id=f"T{number}", place=random.choice("QD"))
        shift.floor.break_robot(shift.now, random.choice(["R1", "R2"]), "reboot")
    shift.finish()
    assert not shift.unfinished
    assert shift.closest() >= site.settings.traffic.clearance - 1e-4


@both_modes
@pytest.mark.parametrize("seconds", [0.05, 5, 17, 39.95, 75, 110])
def test_a_robot_that_was_stopped_goes_on_along_its_edge(tmp_path, control, seconds):
    site = site_with(tmp_path, lif(LOOP, ONE_WAY), ["D"], ["A"], traffic={"control": control})
    shift = started(site, LOOP["C"])
    shift.run(seconds)
    shift.floor.break_robot(shift.now, "R1", "reboot")
    shift.restart()
    shift.request(task_id="T2", place="M")
    shift.finish()
    assert not shift.unfinished
    for (x, y), (next_x, next_y) in driven(shift):
        along = y == next_y and (next_x > x if y == 0 else y == 3 and next_x < x)
        across = x == next_x and (next_y > y if x == 40 else x == 0 and next_y < y)
        assert along or across, (x, y, next_x, next_y)


def test_a_route_and_a_clearance_begin_where_the_robot_stands(tmp_path):
    site = site_with(tmp_path, lif(LOOP, ONE_WAY), ["D"], ["A"], traffic={"control": True})
    stop, goal = Stop(5, 0.04), Point(20, 3)
    assert site.floor.route(stop, goal)[:2] == [(5, 0.04, None, None), (40, 0, "B", "A-B")]
    assert site.times.drive(stop, goal) == 35 + 3 + 20
    assert site.floor.distances([goal, stop], [goal, Point(0, 0)]).tolist() == [[0, 23], [58, 81]]
    shift = started(site)
    shift.floor.push(shift.now, "R1", stop)
    shift.run(0.1)
    first, second = shift.guidance[0].points[:2]
    assert (first.x, first.node, second.node, second.edge) == (5, None, "B", "A-B")


def test_a_vehicle_that_misses_its_node_by_centimetres_is_at_it(tmp_path):
    site = site_with(tmp_path, lif(LOOP, ONE_WAY), ["D"], ["A"], traffic={"control": True})
    assert site.floor.route(Stop(0.07, -0.05), Point(0, 0)) == [(0, 0, "A", None)]
    shift = started(site)
    shift.floor.push(shift.now, "R1", (0.07, -0.05))
    shift.run(10)
    assert not shift.state.traffic.is_frozen("R1")
    assert not shift.guidance


def test_on_a_two_way_edge_the_goal_and_the_load_choose_the_end(tmp_path):
    empty_only = {"B-A": {"loadRestriction": {"unloaded": True, "loaded": False}}}
    layout = lif(LOOP, [*ONE_WAY, "B>A"], None, empty_only)
    floor = site_with(tmp_path, layout, ["D"], ["A"]).floor
    assert floor.route(Stop(30, 0), Point(0, 0))[1].edge == "B-A"
    assert floor.route(Stop(5, 0), Point(40, 3))[1].edge == "A-B"
    assert floor.route(Stop(5, 0), Point(0, 0), loaded=True)[1].edge == "A-B"


@both_modes
@pytest.mark.parametrize("seconds", [0.05, 0.3, 1.3, 2.7, 3.45])
def test_no_robot_reverses_against_an_arrow(control, seconds):
    floor = drawn(".>>>..", ".@@@@.", "......", ".@@@@@")
    site = site_on(floor, [(0, 3)], [(0, 0)], traffic={"control": control})
    shift = started(site, (5, 0))
    shift.run(seconds)
    shift.floor.break_robot(shift.now, "R1", "reboot")
    shift.request(type="cancel", task_id="T1")
    shift.request(task_id="T2", x=0, y=0)
    shift.finish()
    assert not shift.unfinished
    assert all(end[0] >= start[0] - 0.1 for start, end in driven(shift) if start[1] == end[1] == 0)


def test_a_place_off_the_centre_of_a_one_way_cell_still_belongs_to_that_cell():
    floor = drawn(".>>.", ".@@.", ".<<.")
    assert floor.distance(Point(1.4, 0), Point(1, 0)) == 0
    assert floor.distance(Stop(1.4, 0), Point(1, 0)) == pytest.approx(9.6)
    assert floor.route(Stop(1.4, 0), Point(3, 0))[:2] == [(1.4, 0, None, None), (2, 0, None, None)]


@both_modes
@pytest.mark.parametrize("seconds", [5, 10, 25, 30, 35])
def test_a_robot_is_not_taken_to_be_on_the_level_above_or_below(tmp_path, control, seconds):
    ground = {"S": (-3, 0), "A": (0, 0), "M": (10, 0), "L": (20, 0)}
    upper = {"l": (20, 0), "m": (10, 0), "a": (0, 0), "P": (0, 4)}
    nodes = {name: (*at, "ground") for name, at in ground.items()}
    nodes |= {name: (*at, "upper") for name, at in upper.items()}
    layout = lif(nodes, ["S=A", "A=M", "M=L", "L=l", "l=m", "m=a", "a=P"])
    sections = {"traffic": {"control": control}, "timeouts": {"robot": 15}}
    shift = started(site_with(tmp_path, layout, ["S"], ["S"], **sections), (0, 4))
    shift.run(3 + seconds)
    shift.restart()
    assert not (control and shift.state.traffic.in_doubt)
    shift.floor.break_robot(shift.now, "R1", "reboot")
    shift.finish()
    assert not shift.unfinished
    assert shift.floor.robots["R1"].body.metres == pytest.approx(3 * 47)
