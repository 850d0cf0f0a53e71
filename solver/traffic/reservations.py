"""The order of passage: each robot's steps, and in each zone the order of the holds on it.

A step is a move and the stay at its end. It holds its arc's zones during the move, and its node's
until the next move is over. It is cleared once it is first in all of them.
"""

from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.jit import inlined, kernel, routine
from solver.traffic.network import NONE, Network
from solver.traffic.timing import time_move
from solver.traffic.zones import Integers

Records = NDArray[Any]
SLACK = 1e-7
SEVERAL = -2

# here, base, last: the step that it has reached, its last cleared one, and its last planned one
# ahead:            how many steps beyond `here` are cleared
# began:            when its move in hand could begin, in metres on the caller's clock
# came:             when it reached its step; infinite if it could not use its stay there to turn
# frozen:           it is not expected to move
# slowness:         the usual speed over its own
# stop, braking:    at full speed, the time that a stop costs it, and that it takes to stop
# turn:             the time of a quarter turn
ROBOT = np.dtype([
    ("began", "f8"), ("came", "f8"), ("slowness", "f8"), ("stop", "f8"), ("braking", "f8"),
    ("turn", "f8"), ("here", "i4"), ("base", "i4"), ("last", "i4"), ("ahead", "i4"),
    ("frozen", "?"),
], align=True)  # fmt: skip
# go, at, until: when its move is expected to be cleared and to end, and when its node is left
# run:           as `timing.py` explains it
STEP = np.dtype([
    ("run", "f8"), ("go", "f8"), ("at", "f8"), ("until", "f8"),
    ("robot", "i4"), ("node", "i4"), ("arc", "i4"), ("next", "i4"), ("hold", "i4"),
    ("cleared", "?"),
], align=True)  # fmt: skip
# sibling: the step's next hold. before, after: its neighbours in the zone's order
HOLD = np.dtype([
    ("step", "i4"), ("zone", "i4"), ("sibling", "i4"), ("before", "i4"), ("after", "i4"),
    ("on_arc", "?"),
], align=True)  # fmt: skip
# The first unused step and hold, which are chained by `next` and `sibling`, and how many there are.
SPARE = np.dtype([("step", "i4"), ("hold", "i4"), ("steps", "i4"), ("holds", "i4")])


class ReservationTable(NamedTuple):
    """Who holds each zone, and in which order."""

    robots: Records
    steps: Records
    holds: Records
    first: NDArray[np.int32]  # by zone, its first hold
    shut: NDArray[np.bool_]  # by arc: closed, or too near to something that does not move
    delayed: NDArray[np.int32]  # by arc: the robot, or `SEVERAL`, that must first reach a node
    spare: Records  # one row


@inlined
def held_from(table: ReservationTable, hold: int) -> float:
    step = table.steps[table.holds[hold].step]
    return -inf if step.cleared else float(step.go)


@inlined
def held_until(table: ReservationTable, hold: int) -> float:
    step = table.steps[table.holds[hold].step]
    return float(step.at if table.holds[hold].on_arc else step.until)


@inlined
def holder(table: ReservationTable, hold: int) -> int:
    return int(table.steps[table.holds[hold].step].robot)


@kernel
def place(
    network: Network, table: ReservationTable, robot: int, node: int, arcs: Integers, joining: bool
) -> None:
    """Put a robot at a node, with these moves cleared, ahead of all others. `NONE` takes it off.

    A robot that is `joining` is past that node already, and holds only the end of its first move.
    """
    mover = table.robots[robot]
    _drop_from(table, mover.here)
    mover.here = mover.base = mover.last = NONE
    mover.ahead = len(arcs)
    if node != NONE:
        mover.here = append_step(network, table, robot, node, NONE, -inf)
        for arc in arcs:
            append_step(network, table, robot, network.arcs[arc].head, arc, -inf)
        mover.base = mover.last
        if joining:
            left = table.steps[mover.here]
            while left.hold != NONE:
                left.hold = _drop_hold(table, left.hold)
            _drop_arc_holds(table, left.next)


@kernel
def replace_horizon(
    network: Network,
    table: ReservationTable,
    robot: int,
    arcs: Integers,
    times: NDArray[np.float64],
) -> None:
    """`times` say when each move is cleared, and must fit those of the others."""
    mover = table.robots[robot]
    base = table.steps[mover.base]
    _drop_from(table, base.next)
    base.next, base.until, mover.last = NONE, inf, mover.base
    for move in range(len(arcs)):
        append_step(network, table, robot, network.arcs[arcs[move]].head, arcs[move], times[move])
    expect_to_enter_lane(network, table, robot)


@kernel
def move_on(table: ReservationTable, robot: int, moves: int, now: float) -> None:
    """The robot has made this many of its cleared moves, and frees what lies behind it."""
    mover = table.robots[robot]
    for _ in range(moves):
        left = mover.here
        mover.here, table.steps[left].next = table.steps[left].next, NONE
        _drop_from(table, left)
    _drop_arc_holds(table, mover.here)
    mover.ahead -= moves
    mover.began = mover.came = now
    if not mover.ahead:
        table.steps[mover.here].run = 0.0


@inlined
def expect_to_enter_lane(network: Network, table: ReservationTable, robot: int) -> None:
    """A lane has room for all that were admitted, so nobody stays at its mouth."""
    mover = table.robots[robot]
    last = table.steps[mover.last]
    node = network.nodes[last.node]
    if node.mouth and not mover.frozen:
        last.until = time_move(network, mover, last, node.onward, 0.0)[1]


@routine
def append_step(
    network: Network, table: ReservationTable, robot: int, node: int, arc: int, go: float
) -> int:
    """A step that goes at minus infinity is cleared, and first in each of its zones."""
    spare, mover = table.spare[0], table.robots[robot]
    number = spare.step
    step = table.steps[number]
    spare.step, spare.steps = step.next, spare.steps - 1
    step.robot, step.node, step.arc, step.next, step.hold = robot, node, arc, NONE, NONE
    step.go, step.at, step.run, step.until, step.cleared = go, go, 0.0, inf, go == -inf
    if mover.last != NONE:
        if not step.cleared:
            _, step.at, step.run = time_move(network, mover, table.steps[mover.last], arc, go)
        table.steps[mover.last].next, table.steps[mover.last].until = number, step.at
    mover.last = number
    for index in range(network.nodes[node].zone, network.nodes[node + 1].zone):
        _hold(table, number, network.zones[index], False)
    if arc != NONE:
        for index in range(network.arcs[arc].zone, network.arcs[arc + 1].zone):
            _hold(table, number, network.zones[index], True)
    return int(number)


@routine
def _hold(table: ReservationTable, step: int, zone: int, on_arc: bool) -> None:
    spare, owner = table.spare[0], table.steps[step]
    number = spare.hold
    hold = table.holds[number]
    spare.hold, spare.holds = hold.sibling, spare.holds - 1
    hold.step, hold.zone, hold.on_arc, hold.sibling = step, zone, on_arc, owner.hold
    owner.hold = number
    before, after = NONE, table.first[zone]
    while after != NONE and held_from(table, after) < owner.go:
        before, after = after, table.holds[after].after
    hold.before, hold.after = before, after
    if before == NONE:
        table.first[zone] = number
    else:
        table.holds[before].after = number
    if after != NONE:
        table.holds[after].before = number


@routine
def _drop_from(table: ReservationTable, step: int) -> None:
    spare = table.spare[0]
    while step != NONE:
        dropped = table.steps[step]
        while dropped.hold != NONE:
            dropped.hold = _drop_hold(table, dropped.hold)
        following = dropped.next
        dropped.next, spare.step, spare.steps = spare.step, step, spare.steps + 1
        step = following


@routine
def _drop_arc_holds(table: ReservationTable, number: int) -> None:
    step = table.steps[number]
    while table.holds[step.hold].on_arc:
        step.hold = _drop_hold(table, step.hold)


@routine
def _drop_hold(table: ReservationTable, number: int) -> int:
    """Returns its sibling."""
    spare, hold = table.spare[0], table.holds[number]
    if hold.before == NONE:
        table.first[hold.zone] = hold.after
    else:
        table.holds[hold.before].after = hold.after
    if hold.after != NONE:
        table.holds[hold.after].before = hold.before
    sibling = hold.sibling
    hold.sibling, spare.hold, spare.holds = spare.hold, number, spare.holds + 1
    return int(sibling)
