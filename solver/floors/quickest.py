"""Quickest ways for a robot that speeds up, brakes, and stops to turn.

It is Dijkstra's search, or A*, over two states of each move: at rest at its end, and passing its
end at full speed. Runs that are too short to reach that speed are tried one by one.
"""

import heapq
from math import inf, isnan, pi, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.floors.arcs import GRAIN, Arcs, Courses, Floats
from solver.jit import inlined, kernel
from solver.motion import QUARTER_TURN, SHARP_BEND, Kinematics

NONE = -1
Integers = NDArray[np.int64]


class Moves(NamedTuple):
    """The arcs for one robot and load. Those that leave node n are `first[n]` to `first[n + 1]`."""

    first: Integers
    dead_ends: NDArray[np.bool_]  # by node: no way leads through it
    arcs: Integers  # by move, as are the rest
    heads: Integers
    metres: Floats
    tops: Floats
    entering: Floats  # its heading at its start
    leaving: Floats
    ahead: Integers  # the move straight on, unless straight ways fork or join there
    robot: Kinematics


class Found(NamedTuple):
    """What a search leaves behind. State `2 * move` is at rest, and the next one at speed."""

    seconds: Floats  # by node
    end: int  # the state at the goal
    via: NDArray[np.int32]  # by state: the one before it
    began: NDArray[np.int32]  # and the first move from there


def moves_of(floor: Arcs, robot: Kinematics, *, loaded: bool, outward: bool) -> Moves:
    """A search that is not `outward` drives backwards in time."""
    courses, tails, heads = Courses(floor), floor.tails, floor.heads
    entering, leaving = courses.headings()
    if not outward:
        tails, heads, entering, leaving = heads, tails, leaving, entering
        robot = robot._replace(acceleration=robot.deceleration, deceleration=robot.acceleration)
    arcs = np.flatnonzero(floor.loaded if loaded else floor.empty)
    arcs = arcs[np.argsort(tails[arcs], kind="stable")]
    first = np.searchsorted(tails[arcs], np.arange(len(floor.points) + 1))
    metres = np.round(courses.metres[arcs] / GRAIN) * GRAIN
    tops = np.minimum(np.full(len(tails), robot.top), floor.limits)[arcs]
    by_move = heads[arcs], metres, tops, entering[arcs], leaving[arcs], np.full(len(arcs), NONE)
    moves = Moves(first, floor.storage & loaded, arcs, *by_move, robot)
    _link_straight_moves(moves)
    return moves


# One function, since a kernel that handed its arrays to others would count references to them.
@kernel
def search(moves: Moves, origin: int, heading: float, goal: int, guess: Floats) -> Found:  # noqa: C901
    """`guess` has the least seconds from each node to the goal. A heading of NaN is any."""
    robot, count = moves.robot, 2 * len(moves.heads)
    costs, seconds = np.full(count, inf), np.full(len(guess), inf)
    via, began = np.empty(count, np.int32), np.empty(count, np.int32)
    frontier = [(0.0, 0.0, NONE)]

    def reach(state: int, cost: float, before: int, first: int) -> None:
        if cost < costs[state]:
            costs[state], via[state], began[state] = cost, before, first
            heapq.heappush(frontier, (cost + guess[moves.heads[state // 2]], cost, state))

    while frontier:
        _, cost, state = heapq.heappop(frontier)
        move, node, facing, at_speed = state // 2, origin, heading, False
        if state != NONE:
            if cost > costs[state]:
                continue
            node, facing, at_speed = moves.heads[move], moves.leaving[move], state % 2 == 1
        if at_speed:
            reach(state - 1, cost + _round(moves.tops[move] / robot.deceleration / 2), state, NONE)
        else:
            seconds[node] = min(seconds[node], cost)
            if node == goal:
                return Found(seconds, state, via, began)
        if state != NONE and moves.dead_ends[node]:
            continue
        for first in range(moves.first[node], moves.first[node + 1]):
            bend, top = _bend(facing, moves.entering[first]), moves.tops[first]
            cruise = _round(moves.metres[first] / top)
            if at_speed and not bend:
                change = _change_of_speed(robot, moves.tops[move], top)
                reach(2 * first + 1, cost + change + cruise, state, first)
            elif not at_speed and (bend or state == NONE):
                ready = cost + _round(robot.turn_time * bend / QUARTER_TURN)
                start = _round(top / robot.acceleration / 2)
                reach(2 * first + 1, ready + start + cruise, state, first)
                inertia, last, run = 1 / robot.acceleration + 1 / robot.deceleration, first, 0.0
                while last != NONE:
                    run, top = run + moves.metres[last], min(top, moves.tops[last])
                    if 2 * run >= top * top * inertia:
                        break
                    reach(2 * last, ready + _round(sqrt(2 * run * inertia)), state, first)
                    last = NONE if moves.dead_ends[moves.heads[last]] else moves.ahead[last]
    return Found(seconds, NONE, via, began)


@kernel
def trace(moves: Moves, found: Found) -> list[int]:
    """The moves from the origin to the goal."""
    way, state = [NONE][:0], found.end
    while state != NONE:
        run = [np.int64(found.began[state])]
        while run[0] != NONE and run[-1] != state // 2:
            run.append(moves.ahead[run[-1]])
        if run[0] != NONE:
            way.extend(run[::-1])  # type: ignore[arg-type]
        state = found.via[state]
    return way[::-1]


@kernel
def has_fork(moves: Moves) -> bool:
    """Whether straight ways fork or join, where a short run is timed as if it reached its speed."""
    for move in range(len(moves.heads)):
        node = moves.heads[move]
        for other in range(moves.first[node], moves.first[node + 1]):
            if not _bend(moves.leaving[move], moves.entering[other]) and moves.ahead[move] != other:
                return True
    return False


@kernel
def _link_straight_moves(moves: Moves) -> None:
    after, before = np.zeros(len(moves.heads), np.int64), np.zeros(len(moves.heads), np.int64)
    for move in range(len(moves.heads)):
        node = moves.heads[move]
        for other in range(moves.first[node], moves.first[node + 1]):
            if not _bend(moves.leaving[move], moves.entering[other]):
                moves.ahead[move] = other
                after[move], before[other] = after[move] + 1, before[other] + 1
    for move in range(len(moves.heads)):
        other = moves.ahead[move]
        if after[move] != 1 or before[other] != 1 or not moves.metres[move] * moves.metres[other]:
            moves.ahead[move] = NONE


@inlined
def _bend(heading: float, other: float) -> float:
    """0 for one that needs no stop."""
    bend = pi - abs(abs(other - heading) - pi)
    return 0.0 if isnan(bend) or bend < SHARP_BEND else bend


@inlined
def _change_of_speed(robot: Kinematics, speed: float, other: float) -> float:
    rate = robot.acceleration if other > speed else robot.deceleration
    return _round((other - speed) ** 2 / (2 * rate * max(speed, other)))


@inlined
def _round(seconds: float) -> float:
    return float(np.rint(seconds / GRAIN) * GRAIN)
