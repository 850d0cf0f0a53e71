"""Finding paths: between the holds of other robots in time, and past those that stand."""

import heapq
from math import cos, inf, sin
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from solver.jit import inlined, kernel, routine
from solver.params import TrafficParams
from solver.traffic.network import NONE, Network, Roads
from solver.traffic.reservations import SLACK, ReservationTable, held_from, held_until, holder
from solver.traffic.timing import Mover, bend, time_move
from solver.traffic.zones import Integers

Mask = NDArray[np.bool_]
IN_LINE = 0.25  # metres

# numba's tuples and lists need one width of integer, and records hold narrow ones.
_wide = cast(type[int], np.int64)


class PathQuery(NamedTuple):
    """Which path is sought."""

    robot: int
    loaded: bool
    home: int  # the one storage node that it may enter loaded
    ends: Mask  # where the path may end
    metres: NDArray[np.float32]  # from each node to the nearest end, at least
    goal: int  # the end, if there is only one
    now: float  # on the clock of the last prediction


class State(NamedTuple):
    """Where a search has got to. Its times are those of a step."""

    node: int
    arc: int  # that led there
    parent: int
    go: float
    at: float
    run: float
    gap: float  # when another robot next needs the node


@kernel
def spread(roads: Roads, shut: Mask, origin: int) -> NDArray[np.float32]:
    """The metres from each node to this one, or from it, with no robot in the way.

    Nodes that are reached in order, as all are on a grid, wait in a plain line and not in the heap.
    """
    first, others, lengths, arcs, dead_ends = roads
    metres, any_shut = np.full(len(dead_ends), inf), shut.any()
    line, lined_at = np.empty(len(metres), np.int32), np.empty(len(metres))
    metres[origin], line[0], lined_at[0], front, back = 0.0, origin, 0.0, 0, 1
    frontier = [(inf, origin)]
    while front < back or len(frontier) > 1:
        if front < back and (len(frontier) == 1 or lined_at[front] <= frontier[0][0]):
            reached, node, front = lined_at[front], _wide(line[front]), front + 1
        else:
            reached, node = heapq.heappop(frontier)
        if reached > metres[node] or (dead_ends[node] and node != origin):
            continue
        for index in range(first[node], first[node + 1]):
            other, further = _wide(others[index]), reached + lengths[index]
            if further >= metres[other] or (any_shut and shut[arcs[index]]):
                continue
            metres[other] = further
            if further >= lined_at[back - 1] and back < len(line):
                line[back], lined_at[back], back = other, further, back + 1
            else:
                heapq.heappush(frontier, (further, other))
    return metres.astype(np.float32)


@kernel
def find_path(
    network: Network, table: ReservationTable, query: PathQuery, params: TrafficParams
) -> tuple[bool, Integers, NDArray[np.float64], int]:
    """The quickest moves from the end of the robot's base to where it can stay, with their times.

    It is safe-interval path planning: a state is a node and a heading, in one gap between the
    others' holds. A long search grows greedier. The last result is how many states it made.
    """
    mover = table.robots[query.robot]
    base = table.steps[mover.base]
    gap = _next_hold(network, table, query.robot, _wide(base.node), -inf)
    start = max(base.go, query.now if gap == inf else 0.0)
    states = [State(_wide(base.node), _wide(base.arc), NONE, start, base.at, base.run, gap)]
    soonest = {(_place(mover, states[0].node, states[0].arc), gap): base.at}
    # Each entry: its score, its state, the part of the score that is guessed, and its bends.
    frontier, eagerness, patience = [(0.0, 0, 0.0, 0.0)], params.eagerness, params.patience
    while frontier:
        if len(states) > patience:
            frontier = [
                (score + params.haste * guess, n, guess, b) for score, n, guess, b in frontier
            ]
            heapq.heapify(frontier)
            eagerness, patience = eagerness + params.haste, patience + params.patience
        _, number, _, bends = heapq.heappop(frontier)
        state = states[number]
        if state.at > soonest[_place(mover, state.node, state.arc), state.gap]:
            continue
        if query.ends[state.node] and _can_stay(network, mover, state):
            arcs, times = _trace(states, number)
            return True, arcs, times, len(states)
        for index in range(network.nodes[state.node].first, network.nodes[state.node + 1].first):
            arc = network.exits[index]
            if not _may_take(network, table, query, arc):
                continue
            head = _wide(network.arcs[arc].head)
            go, at, run = _first_opening(network, table, query.robot, state, arc, -inf)
            while at <= state.gap + SLACK and go < inf:
                gap = _next_hold(network, table, query.robot, head, go)
                if at < soonest.get((_place(mover, head, arc), gap), inf) - SLACK:
                    soonest[_place(mover, head, arc), gap] = at
                    states.append(State(head, arc, number, go, at, run, gap))
                    turns = bends + params.turn * (number > 0 and bend(network, state.arc, arc) > 0)
                    guess = _guess(network, mover, query, arc)
                    entry = at + eagerness * guess + turns, len(states) - 1, guess, turns
                    heapq.heappush(frontier, entry)
                go, at, run = _first_opening(network, table, query.robot, state, arc, gap)
    return False, np.empty(0, np.int64), np.empty(0), len(states)


@kernel
def find_way_through(
    network: Network, table: ReservationTable, query: PathQuery, busy: Mask, params: TrafficParams
) -> tuple[bool, Mask, list[int]]:
    """A way that there would be if standing robots left it, as few as may be.

    Returns the nodes at which a robot would be in that way, and who is, furthest first.
    """
    nodes, arcs = network.nodes, network.arcs
    start = _wide(table.steps[table.robots[query.robot].base].node)
    costs, via = np.full(len(nodes), inf), np.full(len(nodes), NONE)
    costs[start] = 0.0
    frontier, end = [(0.0, 0.0, start)], NONE
    while frontier and end == NONE:
        _, cost, node = heapq.heappop(frontier)
        if query.ends[node]:
            end = node
        elif cost <= costs[node]:
            for arc in network.exits[nodes[node].first : nodes[node + 1].first]:
                head, further = _wide(arcs[arc].head), cost + arcs[arc].length
                if _may_take(network, table, query, arc):
                    for other in _standing(network, table, query.robot, arc):
                        further += params.disturbance * (params.busy if busy[other] else 1.0)
                    if further < costs[head]:
                        costs[head], via[head] = further, arc
                        heapq.heappush(frontier, (further + query.metres[head], further, head))
    in_the_way, blockers = _along(network, table, query.robot, via, end)
    in_the_way[start] = True
    return end != NONE, in_the_way, blockers


@kernel
def _along(
    network: Network, table: ReservationTable, robot: int, via: Integers, end: int
) -> tuple[Mask, list[int]]:
    nodes, arcs = network.nodes, network.arcs
    used, blockers = np.zeros(network.zone_count, np.bool_), [NONE][:0]
    node = end
    while node != NONE and via[node] != NONE:
        arc = via[node]
        used[network.zones[nodes[node].zone : nodes[node + 1].zone]] = True
        used[network.zones[arcs[arc].zone : arcs[arc + 1].zone]] = True
        for other in _standing(network, table, robot, arc):
            if other not in blockers:
                blockers.append(other)
        node = arcs[arc].tail
    in_the_way = np.zeros(len(nodes) - 1, np.bool_)
    for node in range(len(in_the_way)):
        for index in range(nodes[node].zone, nodes[node + 1].zone):
            in_the_way[node] |= used[network.zones[index]]
    return in_the_way, blockers


@kernel
def is_taken(network: Network, table: ReservationTable, robot: int, node: int) -> bool:
    """Whether another robot will stay at the node for good."""
    for index in range(network.nodes[node].zone, network.nodes[node + 1].zone):
        hold = table.first[network.zones[index]]
        while hold != NONE:
            if held_until(table, hold) == inf and holder(table, hold) != robot:
                return True
            hold = table.holds[hold].after
    return False


@kernel
def _standing(network: Network, table: ReservationTable, robot: int, arc: int) -> list[int]:
    """The other robots whose paths end where they bar this move."""
    nodes, arcs, node = network.nodes, network.arcs, network.arcs[arc].head
    found = []
    for first, end in (
        (nodes[node].zone, nodes[node + 1].zone),
        (arcs[arc].zone, arcs[arc + 1].zone),
    ):
        for index in range(first, end):
            hold = table.first[network.zones[index]]
            while hold != NONE:
                if held_until(table, hold) == inf and holder(table, hold) != robot:
                    found.append(_wide(holder(table, hold)))
                hold = table.holds[hold].after
    return found


@kernel
def _trace(states: list[State], number: int) -> tuple[Integers, NDArray[np.float64]]:
    arcs, times = [], []
    while number:
        arcs.append(states[number].arc)
        times.append(states[number].go)
        number = states[number].parent
    return np.array(arcs[::-1], np.int64), np.array(times[::-1], np.float64)


@inlined
def _place(mover: Mover, node: int, arc: int) -> int:
    """What tells states apart. The arc stands for the heading, where that matters."""
    return arc if mover.stop or mover.turn else node


@inlined
def _guess(network: Network, mover: Mover, query: PathQuery, arc: int) -> float:
    """The time to the goal: the way at full speed, and a corner or two unless it faces the goal."""
    move = network.arcs[arc]
    driving: float = query.metres[move.head] * mover.slowness
    if query.goal == NONE or not (mover.stop or mover.turn) or move.head == query.goal:
        return driving
    here, goal = network.nodes[move.head], network.nodes[query.goal]
    x, y, forward, sideways = goal.x - here.x, goal.y - here.y, cos(move.leaving), sin(move.leaving)
    is_beside = abs(y * forward - x * sideways) > IN_LINE
    is_behind = x * forward + y * sideways < -IN_LINE
    return float(driving + (is_beside + is_behind) * (mover.stop + mover.turn))


@inlined
def _may_take(network: Network, table: ReservationTable, query: PathQuery, arc: int) -> bool:
    head = network.arcs[arc].head
    node = network.nodes[head]
    if query.metres[head] == inf or (node.private and not (node.mouth and query.ends[head])):
        return False
    if query.loaded and node.storage and head != query.home:
        return False
    allowed = network.arcs[arc].loaded if query.loaded else network.arcs[arc].empty
    return bool(allowed) and not table.shut[arc]


@inlined
def _can_stay(network: Network, mover: Mover, state: State) -> bool:
    node = network.nodes[state.node]
    if node.mouth:
        return bool(time_move(network, mover, state, node.onward, -inf)[1] <= state.gap + SLACK)
    return state.gap == inf


@routine
def _first_opening(
    network: Network, table: ReservationTable, robot: int, state: State, arc: int, go: float
) -> tuple[float, float, float]:
    """The first move from `go` on during which no other robot holds its zones, as it is timed."""
    nodes, arcs, node = network.nodes, network.arcs, network.arcs[arc].head
    spans = (nodes[node].zone, nodes[node + 1].zone), (arcs[arc].zone, arcs[arc + 1].zone)
    while True:
        go, at, run = time_move(network, table.robots[robot], state, arc, go)
        tried = go
        for first, end in spans:
            for index in range(first, end):
                hold = table.first[network.zones[index]]
                while hold != NONE:
                    if held_from(table, hold) < at - SLACK and holder(table, hold) != robot:
                        go = max(go, held_until(table, hold))
                    hold = table.holds[hold].after
        if go in (tried, inf):
            return go, at, run


@routine
def _next_hold(
    network: Network, table: ReservationTable, robot: int, node: int, after: float
) -> float:
    """When another robot next needs one of the node's zones."""
    soonest = inf
    for index in range(network.nodes[node].zone, network.nodes[node + 1].zone):
        hold = table.first[network.zones[index]]
        while hold != NONE:
            if holder(table, hold) != robot and held_from(table, hold) > after:
                soonest = min(soonest, held_from(table, hold))
            hold = table.holds[hold].after
    return soonest
