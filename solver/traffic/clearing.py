"""Reading the order of passage: who may move next, when each step is due, and who is in the way."""

from math import inf

import numpy as np

from solver.jit import inlined, kernel, routine
from solver.traffic.network import NONE, Network
from solver.traffic.passage import (
    Passage,
    append_step,
    expect_to_enter_lane,
    held_from,
    held_until,
    holder,
)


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
            expect_to_enter_lane(network, passage, robot)
    again = True
    while again:
        again = False
        for robot in range(len(robots)):
            while timed[robot] != robots[robot].last and not robots[robot].frozen:
                if not _time_next(passage, timed[robot]):
                    break
                timed[robot], again = steps[timed[robot]].next, True
                expect_to_enter_lane(network, passage, robot)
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
def cleared_to(network: Network, passage: Passage, node: int) -> list[int]:
    """The robots that are cleared to any of a node's zones, some of them more than once."""
    robots = []
    for zone in network.zones[network.nodes[node].zone : network.nodes[node + 1].zone]:
        hold = passage.first[zone]
        while hold != NONE and held_from(passage, hold) == -inf:
            robots.append(holder(passage, hold))
            hold = passage.holds[hold].after
    return robots


@kernel
def shut_around_frozen(network: Network, passage: Passage) -> None:
    held = np.zeros(network.zone_count, np.bool_)
    for mover in passage.robots:
        step = mover.here if mover.frozen else NONE
        while step != NONE and passage.steps[step].cleared:
            hold = passage.steps[step].hold
            while hold != NONE:
                held[passage.holds[hold].zone] = True
                hold = passage.holds[hold].sibling
            step = passage.steps[step].next
    nodes, arcs = network.nodes, network.arcs
    for arc in range(len(passage.shut)):
        head = arcs[arc].head
        for first, end in (
            (nodes[head].zone, nodes[head + 1].zone),
            (arcs[arc].zone, arcs[arc + 1].zone),
        ):
            for index in range(first, end):
                passage.shut[arc] |= held[network.zones[index]]


@routine
def _clear_next(network: Network, passage: Passage, robot: int) -> bool:
    mover = passage.robots[robot]
    if mover.base == mover.last:
        # A lane has no order of its own: each robot moves up when there is room.
        arc = network.nodes[passage.steps[mover.base].node].onward
        if arc == NONE or passage.shut[arc] or _is_delayed(passage, robot, arc):
            return False
        if not _is_empty(network, passage, robot, arc):
            return False
        append_step(network, passage, robot, network.arcs[arc].head, arc, inf)
    step = passage.steps[mover.base].next
    if _first_rival(passage, step) != NONE or _is_delayed(passage, robot, passage.steps[step].arc):
        return False
    passage.steps[step].cleared, mover.base = True, step
    return True


@inlined
def _is_delayed(passage: Passage, robot: int, arc: int) -> bool:
    return bool(passage.delayed[arc] != NONE and passage.delayed[arc] != robot)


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
    return bool(hold == NONE)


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
