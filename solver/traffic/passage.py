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
from solver.traffic.zones import Integers

Records = NDArray[Any]
SLACK = 1e-7

# here, base, last: the step that it has reached, its last cleared one, and its last planned one
# ahead:            how many steps beyond `here` are cleared
# began:            when its move in hand could begin, in metres on the caller's clock
# frozen:           it is not expected to move
ROBOT = np.dtype([
    ("began", "f8"), ("here", "i4"), ("base", "i4"), ("last", "i4"), ("ahead", "i4"),
    ("frozen", "?"),
], align=True)  # fmt: skip
# go, at, until: when its move is expected to begin and end, and when its node is left behind
STEP = np.dtype([
    ("length", "f8"), ("go", "f8"), ("at", "f8"), ("until", "f8"),
    ("robot", "i4"), ("node", "i4"), ("next", "i4"), ("hold", "i4"), ("cleared", "?"),
], align=True)  # fmt: skip
# sibling: the step's next hold. before, after: its neighbours in the zone's order
HOLD = np.dtype([
    ("step", "i4"), ("zone", "i4"), ("sibling", "i4"), ("before", "i4"), ("after", "i4"),
    ("on_arc", "?"),
], align=True)  # fmt: skip
# The first unused step and hold, which are chained by `next` and `sibling`, and how many there are.
SPARE = np.dtype([("step", "i4"), ("hold", "i4"), ("steps", "i4"), ("holds", "i4")])


class Passage(NamedTuple):
    robots: Records
    steps: Records
    holds: Records
    first: NDArray[np.int32]  # by zone, its first hold
    shut: NDArray[np.bool_]  # by zone: closed, or held by a frozen robot
    spare: Records  # one row


@inlined
def held_from(passage: Passage, hold: int) -> float:
    step = passage.steps[passage.holds[hold].step]
    return -inf if step.cleared else float(step.go)


@inlined
def held_until(passage: Passage, hold: int) -> float:
    step = passage.steps[passage.holds[hold].step]
    return float(step.at if passage.holds[hold].on_arc else step.until)


@inlined
def holder(passage: Passage, hold: int) -> int:
    return int(passage.steps[passage.holds[hold].step].robot)


@kernel
def place(network: Network, passage: Passage, robot: int, node: int, arcs: Integers) -> None:
    """Put a robot at a node, with these moves cleared, ahead of all others. `NONE` takes it off."""
    mover = passage.robots[robot]
    _drop_from(passage, mover.here)
    mover.here = mover.base = mover.last = NONE
    mover.ahead = len(arcs)
    if node != NONE:
        mover.here = _append(network, passage, robot, node, NONE, -inf)
        for arc in arcs:
            _append(network, passage, robot, network.arcs[arc].head, arc, -inf)
        mover.base = mover.last


@kernel
def replace_horizon(
    network: Network, passage: Passage, robot: int, arcs: Integers, times: NDArray[np.float64]
) -> None:
    """`times` say when each move begins, and must fit those of the others."""
    mover = passage.robots[robot]
    base = passage.steps[mover.base]
    _drop_from(passage, base.next)
    base.next, base.until, mover.last = NONE, inf, mover.base
    for move in range(len(arcs)):
        _append(network, passage, robot, network.arcs[arcs[move]].head, arcs[move], times[move])
    _expect_to_enter_lane(network, passage, robot)


@kernel
def move_on(passage: Passage, robot: int, moves: int, now: float) -> None:
    """The robot has made this many of its cleared moves, and frees what lies behind it."""
    mover = passage.robots[robot]
    for _ in range(moves):
        left = mover.here
        mover.here, passage.steps[left].next = passage.steps[left].next, NONE
        _drop_from(passage, left)
    step = passage.steps[mover.here]
    while passage.holds[step.hold].on_arc:
        step.hold = _drop_hold(passage, step.hold)
    mover.ahead -= moves
    mover.began = now


@kernel
def clear_ahead(
    network: Network, passage: Passage, depth: int, now: float
) -> tuple[list[tuple[int, int]], list[int]]:
    """Extend each base to at most `depth` moves.

    Returns each robot that gained, with its moves ahead, and those that stand and wait for a robot
    which is not there yet.
    """
    gained, held_up = [], []
    for robot in range(len(passage.robots)):
        mover = passage.robots[robot]
        if mover.here == NONE or mover.frozen:
            continue
        before = mover.ahead
        while mover.ahead < depth and _clear_next(network, passage, robot):
            mover.ahead += 1
        if mover.ahead > before:
            gained.append((robot, mover.ahead))
            if before == 0:
                mover.began = now
        elif mover.ahead == 0 and mover.base != mover.last:
            rival = _first_rival(passage, passage.steps[mover.base].next)
            if rival != NONE and held_from(passage, rival) > -inf:
                held_up.append(robot)
    return gained, held_up


@kernel
def predict(network: Network, passage: Passage, now: float) -> list[int]:
    """Time every step from the positions and orders alone. Returns who would wait for ever."""
    robots, steps = passage.robots, passage.steps
    timed = np.full(len(robots), NONE)
    for robot in range(len(robots)):
        mover = robots[robot]
        step = mover.here
        while step != NONE:
            steps[step].go = steps[step].at = steps[step].until = inf
            step = steps[step].next
        if mover.here != NONE:
            here = steps[mover.here]
            here.at = max(mover.began - now, -steps[here.next].length) if mover.ahead else 0.0
            timed[robot] = mover.here
            _expect_to_enter_lane(network, passage, robot)
    again = True
    while again:
        again = False
        for robot in range(len(robots)):
            while timed[robot] != robots[robot].last and not robots[robot].frozen:
                if not _time_next(passage, timed[robot]):
                    break
                timed[robot], again = steps[timed[robot]].next, True
                _expect_to_enter_lane(network, passage, robot)
    return [
        robot
        for robot in range(len(robots))
        if timed[robot] != robots[robot].last and robots[robot].base != robots[robot].last
    ]


@kernel
def waits_for(network: Network, passage: Passage, robot: int) -> int:
    """The robot that is before this one at its next step, or in its lane."""
    mover = passage.robots[robot]
    base = passage.steps[mover.base]
    if base.next != NONE:
        rival = _first_rival(passage, base.next)
    elif network.nodes[base.node].onward != NONE:
        rival = passage.first[network.arcs[network.nodes[base.node].onward].head]
    else:
        return NONE
    return NONE if rival == NONE else holder(passage, rival)


@kernel
def is_alone(passage: Passage, robot: int) -> bool:
    """Whether no other robot is cleared to any zone that this one is."""
    step = passage.robots[robot].here
    while step != NONE and passage.steps[step].cleared:
        hold = passage.steps[step].hold
        while hold != NONE:
            other = passage.first[passage.holds[hold].zone]
            while other != NONE and held_from(passage, other) == -inf:
                if holder(passage, other) != robot:
                    return False
                other = passage.holds[other].after
            hold = passage.holds[hold].sibling
        step = passage.steps[step].next
    return True


@kernel
def shut_around_frozen(passage: Passage) -> None:
    for mover in passage.robots:
        step = mover.here if mover.frozen else NONE
        while step != NONE and passage.steps[step].cleared:
            hold = passage.steps[step].hold
            while hold != NONE:
                passage.shut[passage.holds[hold].zone] = True
                hold = passage.holds[hold].sibling
            step = passage.steps[step].next


@routine
def _clear_next(network: Network, passage: Passage, robot: int) -> bool:
    mover = passage.robots[robot]
    if mover.base == mover.last:
        # A lane has no order of its own: each robot moves up when there is room.
        arc = network.nodes[passage.steps[mover.base].node].onward
        if arc == NONE or not _is_empty(network, passage, robot, arc):
            return False
        _append(network, passage, robot, network.arcs[arc].head, arc, inf)
    step = passage.steps[mover.base].next
    if _first_rival(passage, step) != NONE:
        return False
    passage.steps[step].cleared, mover.base = True, step
    return True


@routine
def _is_empty(network: Network, passage: Passage, robot: int, arc: int) -> bool:
    node = network.arcs[arc].head
    for index in range(network.nodes[node].zone, network.nodes[node + 1].zone):
        if not _is_free_for(passage, robot, network.zones[index]):
            return False
    for index in range(network.arcs[arc].zone, network.arcs[arc + 1].zone):
        if not _is_free_for(passage, robot, network.zones[index]):
            return False
    return True


@inlined
def _is_free_for(passage: Passage, robot: int, zone: int) -> bool:
    hold = passage.first[zone]
    while hold != NONE and holder(passage, hold) == robot:
        hold = passage.holds[hold].after
    return hold == NONE and not passage.shut[zone]


@inlined
def _first_rival(passage: Passage, step: int) -> int:
    """A hold of another robot that comes before one of this step's."""
    robot, hold = passage.steps[step].robot, passage.steps[step].hold
    while hold != NONE:
        other = passage.first[passage.holds[hold].zone]
        while other != hold:
            if holder(passage, other) != robot:
                return int(other)
            other = passage.holds[other].after
        hold = passage.holds[hold].sibling
    return NONE


@inlined
def _time_next(passage: Passage, previous: int) -> bool:
    """False while a hold that comes before the step has no time yet."""
    left = passage.steps[previous]
    step = passage.steps[left.next]
    go, hold = left.at, NONE if step.cleared else step.hold
    while hold != NONE:
        other = passage.holds[hold].before
        while other != NONE:
            if holder(passage, other) != step.robot:
                go = max(go, held_until(passage, other))
                if held_from(passage, other) > -inf:
                    break  # it comes after all the rest itself
            other = passage.holds[other].before
        hold = passage.holds[hold].sibling
    if go == inf:
        return False
    step.go, step.at = go, go + step.length
    left.until = step.at
    return True


@inlined
def _expect_to_enter_lane(network: Network, passage: Passage, robot: int) -> None:
    """A lane has room for all that were admitted, so nobody stays at its mouth."""
    mover = passage.robots[robot]
    last = passage.steps[mover.last]
    node = network.nodes[last.node]
    if node.mouth and not mover.frozen:
        last.until = max(last.at, 0.0) + network.arcs[node.onward].length


@routine
def _append(network: Network, passage: Passage, robot: int, node: int, arc: int, go: float) -> int:
    """A step that goes at minus infinity is cleared, and first in each of its zones."""
    spare, mover = passage.spare[0], passage.robots[robot]
    number = spare.step
    step = passage.steps[number]
    spare.step, spare.steps = step.next, spare.steps - 1
    step.robot, step.node, step.next, step.hold = robot, node, NONE, NONE
    step.length = 0.0 if arc == NONE else network.arcs[arc].length
    step.go, step.at, step.until, step.cleared = go, go + step.length, inf, go == -inf
    if mover.last != NONE:
        passage.steps[mover.last].next, passage.steps[mover.last].until = number, step.at
    mover.last = number
    for index in range(network.nodes[node].zone, network.nodes[node + 1].zone):
        _hold(passage, number, network.zones[index], False)
    if arc != NONE:
        for index in range(network.arcs[arc].zone, network.arcs[arc + 1].zone):
            _hold(passage, number, network.zones[index], True)
    return int(number)


@routine
def _hold(passage: Passage, step: int, zone: int, on_arc: bool) -> None:
    spare, owner = passage.spare[0], passage.steps[step]
    number = spare.hold
    hold = passage.holds[number]
    spare.hold, spare.holds = hold.sibling, spare.holds - 1
    hold.step, hold.zone, hold.on_arc, hold.sibling = step, zone, on_arc, owner.hold
    owner.hold = number
    before, after = NONE, passage.first[zone]
    while after != NONE and held_from(passage, after) < owner.go:
        before, after = after, passage.holds[after].after
    hold.before, hold.after = before, after
    if before == NONE:
        passage.first[zone] = number
    else:
        passage.holds[before].after = number
    if after != NONE:
        passage.holds[after].before = number


@routine
def _drop_from(passage: Passage, step: int) -> None:
    spare = passage.spare[0]
    while step != NONE:
        dropped = passage.steps[step]
        while dropped.hold != NONE:
            dropped.hold = _drop_hold(passage, dropped.hold)
        following = dropped.next
        dropped.next, spare.step, spare.steps = spare.step, step, spare.steps + 1
        step = following


@routine
def _drop_hold(passage: Passage, number: int) -> int:
    """Returns its sibling."""
    spare, hold = passage.spare[0], passage.holds[number]
    if hold.before == NONE:
        passage.first[hold.zone] = hold.after
    else:
        passage.holds[hold.before].after = hold.after
    if hold.after != NONE:
        passage.holds[hold.after].before = hold.before
    sibling = hold.sibling
    hold.sibling, spare.hold, spare.holds = spare.hold, number, spare.holds + 1
    return int(sibling)
