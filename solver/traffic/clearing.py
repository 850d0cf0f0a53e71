"""Reading the order of passage: who may move next, when each step is due, and who is in the way."""

from math import inf

import numpy as np

from solver.jit import inlined, kernel, routine
from solver.traffic.network import NONE, Network
from solver.traffic.reservations import (
    ReservationTable,
    append_step,
    expect_to_enter_lane,
    held_from,
    held_until,
    holder,
)
from solver.traffic.timing import bend, braking, cruise, time_move

DEEPEST_BASE = 100  # moves


@kernel
def clear_ahead(
    network: Network, table: ReservationTable, depth: int, reaction: float, now: float
) -> tuple[list[tuple[int, int]], list[int]]:
    """Extend each base to `depth` moves, or as many as the robot needs to keep its speed.

    Returns each robot that gained, with its moves ahead, and those that stand and wait for a robot
    which is not there yet.
    """
    gained, held_up = [], []
    for robot in range(len(table.robots)):
        mover = table.robots[robot]
        if mover.here == NONE or mover.frozen:
            continue
        before = mover.ahead
        while mover.ahead < depth or _would_brake(network, table, robot, reaction):
            if not _clear_next(network, table, robot):
                break
            mover.ahead += 1
        if mover.ahead > before:
            gained.append((robot, mover.ahead))
            if before == 0:
                mover.began = now
        elif mover.ahead == 0 and mover.base != mover.last:
            rival = _first_rival(table, table.steps[mover.base].next)
            if rival != NONE and held_from(table, rival) > -inf:
                held_up.append(robot)
    return gained, held_up


@kernel
def predict(network: Network, table: ReservationTable, now: float) -> list[int]:
    """Time every step from the positions and orders alone. Returns who would wait for ever."""
    robots, steps = table.robots, table.steps
    timed = np.full(len(robots), NONE)
    for robot in range(len(robots)):
        mover = robots[robot]
        step = mover.here
        while step != NONE:
            steps[step].go = steps[step].at = steps[step].until = inf
            step = steps[step].next
        if mover.here != NONE:
            _time_here(network, table, robot, now)
            timed[robot] = mover.here
            expect_to_enter_lane(network, table, robot)
    again = True
    while again:
        again = False
        for robot in range(len(robots)):
            while timed[robot] != robots[robot].last and not robots[robot].frozen:
                if not _time_next(network, table, timed[robot]):
                    break
                timed[robot], again = steps[timed[robot]].next, True
                expect_to_enter_lane(network, table, robot)
    return [
        robot
        for robot in range(len(robots))
        if timed[robot] != robots[robot].last and robots[robot].base != robots[robot].last
    ]


@kernel
def waits_for(network: Network, table: ReservationTable, robot: int) -> int:
    """The robot that is before this one at its next step, or in its lane."""
    mover = table.robots[robot]
    base = table.steps[mover.base]
    if base.next != NONE:
        rival = _first_rival(table, base.next)
    elif network.nodes[base.node].onward != NONE:
        rival = table.first[network.arcs[network.nodes[base.node].onward].head]
    else:
        return NONE
    return NONE if rival == NONE else holder(table, rival)


@kernel
def is_alone(table: ReservationTable, robot: int) -> bool:
    """Whether no other robot is cleared to any zone that this one is."""
    step = table.robots[robot].here
    while step != NONE and table.steps[step].cleared:
        hold = table.steps[step].hold
        while hold != NONE:
            other = table.first[table.holds[hold].zone]
            while other != NONE and held_from(table, other) == -inf:
                if holder(table, other) != robot:
                    return False
                other = table.holds[other].after
            hold = table.holds[hold].sibling
        step = table.steps[step].next
    return True


@kernel
def cleared_to(network: Network, table: ReservationTable, node: int) -> list[int]:
    """The robots that are cleared to any of a node's zones, some of them more than once."""
    robots = []
    for zone in network.zones[network.nodes[node].zone : network.nodes[node + 1].zone]:
        hold = table.first[zone]
        while hold != NONE and held_from(table, hold) == -inf:
            robots.append(holder(table, hold))
            hold = table.holds[hold].after
    return robots


@kernel
def shut_around_frozen(network: Network, table: ReservationTable) -> None:
    held = np.zeros(network.zone_count, np.bool_)
    for mover in table.robots:
        step = mover.here if mover.frozen else NONE
        while step != NONE and table.steps[step].cleared:
            hold = table.steps[step].hold
            while hold != NONE:
                held[table.holds[hold].zone] = True
                hold = table.holds[hold].sibling
            step = table.steps[step].next
    nodes, arcs = network.nodes, network.arcs
    for arc in range(len(table.shut)):
        head = arcs[arc].head
        for first, end in (
            (nodes[head].zone, nodes[head + 1].zone),
            (arcs[arc].zone, arcs[arc + 1].zone),
        ):
            for index in range(first, end):
                table.shut[arc] |= held[network.zones[index]]


@inlined
def _would_brake(network: Network, table: ReservationTable, robot: int, reaction: float) -> bool:
    """Whether it must slow down before the answer to its next report can reach it."""
    mover = table.robots[robot]
    if not mover.braking or mover.ahead >= DEEPEST_BASE:
        return False
    needed, step = mover.braking / 2 + reaction, table.steps[mover.here].next
    while step != mover.base:
        before, step = table.steps[step].arc, table.steps[step].next
        if bend(network, before, table.steps[step].arc):
            return False  # it stops there anyway
        needed -= cruise(network, mover, table.steps[step].arc)
    return bool(needed > 0)


@routine
def _clear_next(network: Network, table: ReservationTable, robot: int) -> bool:
    mover = table.robots[robot]
    if mover.base == mover.last:
        # A lane has no order of its own: each robot moves up when there is room.
        arc = network.nodes[table.steps[mover.base].node].onward
        if arc == NONE or table.shut[arc] or _is_delayed(table, robot, arc):
            return False
        if not _is_empty(network, table, robot, arc):
            return False
        append_step(network, table, robot, network.arcs[arc].head, arc, 0.0)
    step = table.steps[mover.base].next
    if _first_rival(table, step) != NONE or _is_delayed(table, robot, table.steps[step].arc):
        return False
    table.steps[step].cleared, mover.base = True, step
    return True


@inlined
def _is_delayed(table: ReservationTable, robot: int, arc: int) -> bool:
    return bool(table.delayed[arc] != NONE and table.delayed[arc] != robot)


@routine
def _is_empty(network: Network, table: ReservationTable, robot: int, arc: int) -> bool:
    node = network.arcs[arc].head
    for index in range(network.nodes[node].zone, network.nodes[node + 1].zone):
        if not _is_free_for(table, robot, network.zones[index]):
            return False
    for index in range(network.arcs[arc].zone, network.arcs[arc + 1].zone):
        if not _is_free_for(table, robot, network.zones[index]):
            return False
    return True


@inlined
def _is_free_for(table: ReservationTable, robot: int, zone: int) -> bool:
    hold = table.first[zone]
    while hold != NONE and holder(table, hold) == robot:
        hold = table.holds[hold].after
    return bool(hold == NONE)


@inlined
def _first_rival(table: ReservationTable, step: int) -> int:
    """A hold of another robot that comes before one of this step's."""
    robot, hold = table.steps[step].robot, table.steps[step].hold
    while hold != NONE:
        other = table.first[table.holds[hold].zone]
        while other != hold:
            if holder(table, other) != robot:
                return int(other)
            other = table.holds[other].after
        hold = table.holds[hold].sibling
    return NONE


@inlined
def _time_here(network: Network, table: ReservationTable, robot: int, now: float) -> None:
    mover = table.robots[robot]
    here = table.steps[mover.here]
    if not mover.ahead or bend(network, here.arc, table.steps[here.next].arc):
        here.run = 0.0
    began = mover.began - now if mover.ahead else 0.0
    here.at = min(mover.came - now, began) + braking(mover, here.run) / 2
    here.go = -inf if here.run else began


@inlined
def _time_next(network: Network, table: ReservationTable, previous: int) -> bool:
    """False while a hold that comes before the step has no time yet."""
    left = table.steps[previous]
    step = table.steps[left.next]
    go, hold = (-inf, NONE) if step.cleared else (0.0, step.hold)
    while hold != NONE:
        other = table.holds[hold].before
        while other != NONE:
            if holder(table, other) != step.robot:
                go = max(go, held_until(table, other))
                if held_from(table, other) > -inf:
                    break  # it comes after all the rest itself
            other = table.holds[other].before
        hold = table.holds[hold].sibling
    if go == inf:
        return False
    step.go, at, step.run = time_move(network, table.robots[step.robot], left, step.arc, go)
    left.until = step.at = max(at, 0.0)
    return True
