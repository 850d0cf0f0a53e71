"""Speeding up, braking and turning, and the quickest ways that follow from them."""

import heapq
from itertools import pairwise
from math import atan2, cos, dist, inf, pi, radians, sin, sqrt
from random import Random

import numpy as np
import pytest
from pytest import approx

from solver import GraphFloor, GridFloor, Point, travel
from solver.floors.graph import Edge, Node
from solver.motion import Profile, RobotType
from solver.travel import TravelTimes

ROBOT = RobotType(speed=1.5, acceleration=1, turn_time=2)
SIDES = (1, 0), (0, 1), (-1, 0), (0, -1)


def profile(*pieces, robot=ROBOT, **start):
    """Each piece is its metres, and then its heading in degrees and its limit if it has any."""
    found = Profile(robot.kinematics(False), **start)
    full = ((*piece, *(0, inf)[len(piece) - 1 :]) for piece in pieces)
    found.extend((metres, limit, radians(heading), False) for metres, heading, limit in full)
    return found


@pytest.mark.parametrize(("metres", "seconds"), [(1, 2), (2.25, 3), (9, 7.5), (0, 0)])
def test_a_run_goes_from_rest_to_rest(metres, seconds):
    assert profile((metres,)).arrivals[-1] == approx(seconds)
    assert profile(*[(metres / 5,)] * 5).arrivals[-1] == approx(seconds)


@pytest.mark.parametrize(
    ("degrees", "seconds"),
    [(9, 13.5), (10.1, 15 + 2 * 10.1 / 90), (-90, 17), (180, 19), (351, 13.5)],
)
def test_it_stops_to_turn_unless_the_bend_is_gentle(degrees, seconds):
    assert profile((9,), (9, degrees)).arrivals[-1] == approx(seconds)


def test_it_has_turned_while_it_stood():
    times = [profile((9, 180), heading=0.0, stood=stood).arrivals[-1] for stood in (0, 3, 9)]
    assert times == approx([11.5, 8.5, 7.5])


def test_it_slows_down_before_a_speed_limit():
    limited = profile((9,), (4, 0, 0.5), (9,))
    assert limited.arrivals[2] - limited.arrivals[1] == approx(8)
    assert limited.arrivals[-1] == approx(8 + 2 * (6 + 0.75 + 1 / 3))


@pytest.mark.parametrize(("cleared", "lost"), [(5.9, 0), (6.75, 0.375), (7.5, 1.5), (9, 3)])
def test_a_late_clearance_costs_what_the_robot_has_slowed_down(cleared, lost):
    drive = profile((9,))
    drive.extend([(9, inf, 0.0, False)], cleared)
    assert drive.arrivals[-1] == approx(13.5 + lost)


def test_it_needs_its_braking_distance_to_stop():
    drive = profile(*[(1,)] * 9)
    rest = drive.brake(3)
    assert (rest, drive.metres_at(rest) - drive.metres_at(3)) == approx((4.5, 1.125))
    assert drive.arrivals[-1] == approx(9)
    assert [drive.metres_at(time) for time in drive.arrivals] == approx(range(10))


def run_seconds(robot, metres, loaded):
    top = robot.loaded_speed if loaded else robot.speed
    inertia = 1 / robot.acceleration + 1 / robot.deceleration
    peak = min(top, sqrt(2 * metres / inertia))
    return metres / peak + peak * inertia / 2


def by_every_run(robot, free, storage, start, heading, loaded):
    """Dijkstra's search over cells and headings, in which each straight run is one edge."""
    frontier = [(0.0, start, side) for side in range(4) if heading in (None, side)]
    best = {}
    while frontier:
        seconds, (x, y), side = heapq.heappop(frontier)
        if best.setdefault(((x, y), side), seconds) < seconds:
            continue
        if loaded and (x, y) in storage and (x, y) != start:
            continue
        onward = [(robot.turn_time, (x, y), (side + turn) % 4) for turn in (1, 3)]
        for cells in range(1, 99):
            if (cell := (x + cells * SIDES[side][0], y + cells * SIDES[side][1])) not in free:
                break
            onward.append((run_seconds(robot, cells, loaded), cell, side))
            if loaded and cell in storage:
                break
        for more, *state in onward:
            if tuple(state) not in best:
                heapq.heappush(frontier, (seconds + more, *state))
    return {cell: min(best.get((cell, side), inf) for side in range(4)) for cell in free}


def seconds_along(times, route, loaded, heading):
    ways = ((dist(a[:2], b[:2]), atan2(b.y - a.y, b.x - a.x)) for a, b in pairwise(route))
    pieces = [(metres, inf, angle, False) for metres, angle in ways]
    return times.profile(pieces, loaded, heading).arrivals[-1]


@pytest.mark.parametrize("seed", range(6))
def test_times_and_routes_on_a_grid_are_the_quickest(seed):
    random, draw = Random(seed), np.random.default_rng(seed).random((9, 12))
    robot = RobotType(*(random.uniform(0.3, 2.5) for _ in range(6)))
    times = TravelTimes(robot, GridFloor(draw > 0.15, storage=draw > 0.8))
    free, storage = ({(x, y) for y, x in np.argwhere(draw > at).tolist()} for at in (0.15, 0.8))
    assert times.is_exact
    for loaded in (False, True):
        start, side = random.choice(sorted(free)), random.randrange(4)
        freely, facing = (
            by_every_run(robot, free, storage, start, s, loaded) for s in (None, side)
        )
        for end in random.sample(sorted(free), 25):
            leg = Point(*start), Point(*end)
            assert times.drive(*leg, loaded=loaded) == approx(freely[end])
            if facing[end] < inf:
                route = times.route(*leg, loaded=loaded, heading=side * pi / 2)
                assert seconds_along(times, route, loaded, side * pi / 2) == approx(facing[end])


def test_a_time_is_the_same_from_whichever_end_it_was_searched():
    robot = RobotType(1.3, 0, 0.7, 1.1, 0.9)
    free = np.random.default_rng(1).random((9, 9)) > 0.2
    places = [Point(x, y) for y, x in np.argwhere(free).tolist()]
    outward, inward = (TravelTimes(robot, GridFloor(free)) for _ in range(2))
    rows = [outward.drives([place], places)[0] for place in places]
    columns = [inward.drives(places, [place])[:, 0] for place in places]
    assert np.array_equal(rows, np.transpose(columns))


def test_on_an_open_floor_the_first_run_is_the_one_that_it_faces():
    times, leg = TravelTimes(ROBOT), (Point(0, 0), Point(9, 1))
    assert times.drive(*leg) == times.drives(leg[:1], leg[1:]) == approx(7.5 + 2 + 2)
    corners = [times.route(*leg, heading=heading)[1][:2] for heading in (0, pi / 2, pi)]
    assert corners == [(9, 0), (0, 1), (0, 1)]


def test_a_curve_needs_no_stop():
    bends = [Point(9 + 2 * sin(n * pi / 20), 2 - 2 * cos(n * pi / 20)) for n in range(1, 10)]
    nodes = [
        Node(name, Point(*at)) for name, at in zip("ABC", [(0, 0), (9, 0), (11, 2)], strict=True)
    ]
    floor = GraphFloor(nodes, [Edge("AB", "A", "B"), Edge("BC", "B", "C", bends=bends)])
    leg = nodes[0].at, nodes[2].at
    assert TravelTimes(ROBOT, floor).drive(*leg) == approx(floor.distance(*leg) / 1.5 + 1.5)


def test_a_limit_counts_for_each_top_speed():
    nodes = [Node("A", Point(0, 0)), Node("B", Point(12, 0))]
    floor = GraphFloor(nodes, [Edge("AB", "A", "B", limit=1.0)], speed=2.0)
    leg = nodes[0].at, nodes[1].at
    slow_under_a_pod = TravelTimes(RobotType(2, loaded_speed=0.5), floor)
    assert [slow_under_a_pod.drive(*leg, loaded=pod) for pod in (False, True)] == approx([12, 24])
    inert = TravelTimes(RobotType(2, acceleration=0.5), floor)
    assert (inert.drive(*leg), inert.is_exact) == (approx(14), False)


def test_on_a_large_floor_times_are_estimated_and_routes_are_not(monkeypatch):
    monkeypatch.setattr(travel, "MOST_NODES_TIMED", 10)
    free = np.ones((12, 12), bool)
    free[4:8, 2:] = False
    floor, leg = GridFloor(free), (Point(11, 0), Point(11, 11))
    rough, exact = TravelTimes(ROBOT, floor, rough=True), TravelTimes(ROBOT, floor)
    assert (rough.is_exact, exact.is_exact) == (False, True)
    assert rough.drive(*leg) == approx(exact.drive(*leg), rel=0.1)
    assert seconds_along(rough, rough.route(*leg), False, None) == approx(exact.drive(*leg))
