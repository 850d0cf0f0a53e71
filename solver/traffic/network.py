"""A floor as the path planner sees it: nodes, arcs, zones, and the lanes before the stations."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.floors.arcs import Arcs, Courses
from solver.traffic.zones import Integers, find_zones

NONE = -1
SHORTEST_MOVE = 1e-3  # so that every wait points strictly back in time

# first, first_in: where its arcs begin in `Network.exits` and `Network.entries`
# zone:            where its zones begin in `Network.zones`
# onward:          in a lane, the arc towards the station
# private:         it is part of a lane, which only the station's own robots enter
# mouth:           a lane begins here
NODE = np.dtype([
    ("x", "f8"), ("y", "f8"), ("first", "i4"), ("first_in", "i4"), ("zone", "i4"), ("onward", "i4"),
    ("storage", "?"), ("private", "?"), ("mouth", "?"),
], align=True)  # fmt: skip
# slowness:          the usual speed over its speed limit
# length:            in metres at the usual speed, and so more than its own under a limit
# entering, leaving: its headings
ARC = np.dtype([
    ("metres", "f8"), ("slowness", "f8"), ("length", "f8"), ("entering", "f4"), ("leaving", "f4"),
    ("tail", "i4"), ("head", "i4"), ("zone", "i4"), ("empty", "?"), ("loaded", "?"),
], align=True)  # fmt: skip


class Network(NamedTuple):
    """`nodes` and `arcs` each have one more row, at which the spans of the last end."""

    nodes: NDArray[Any]
    arcs: NDArray[Any]
    exits: Integers
    entries: Integers
    zones: Integers
    zone_count: int


class Roads(NamedTuple):
    """The arcs for one load and in one direction, packed tightly for passes over a whole floor."""

    first: NDArray[np.int32]  # by node, where its part of the next three begins
    others: NDArray[np.int32]
    lengths: NDArray[np.float64]
    arcs: NDArray[np.int32]
    dead_ends: NDArray[np.bool_]  # by node: no way leads through it


class Queue(NamedTuple):
    """The nodes at which robots wait for one station."""

    nodes: frozenset[int]  # from which every way leads to the station, and its own
    lane: list[int]  # where robots line up, from the mouth to the station; or the station alone


def build_network(
    floor: Arcs, stations: Sequence[int], clearance: float, speed: float
) -> tuple[Network, list[Queue]]:
    """The network of a floor for robots whose usual speed is this, and each station's queue."""
    count, zones = len(floor.points), find_zones(floor, clearance)
    nodes, arcs = np.zeros(count + 1, NODE), np.zeros(len(floor.tails) + 1, ARC)
    exits, entries = np.argsort(floor.tails, kind="stable"), np.argsort(floor.heads, kind="stable")
    nodes["first"] = np.searchsorted(floor.tails[exits], np.arange(count + 1))
    nodes["first_in"] = np.searchsorted(floor.heads[entries], np.arange(count + 1))
    nodes["zone"], nodes["onward"] = zones.node_first, NONE
    nodes["x"][:-1], nodes["y"][:-1] = floor.points.T
    nodes["storage"][:-1] = floor.storage
    courses = Courses(floor)
    arcs["metres"][:-1] = np.maximum(courses.metres, SHORTEST_MOVE)
    arcs["slowness"][:-1] = speed / floor.limits
    arcs["length"] = arcs["metres"] * np.maximum(1.0, arcs["slowness"])
    arcs["entering"][:-1], arcs["leaving"][:-1] = courses.headings()
    arcs["tail"][:-1], arcs["head"][:-1] = floor.tails, floor.heads
    arcs["empty"][:-1], arcs["loaded"][:-1] = floor.empty, floor.loaded
    arcs["zone"] = zones.arc_first + len(zones.of_nodes)
    all_zones = np.concatenate([zones.of_nodes, zones.of_arcs])
    network = Network(nodes, arcs, exits, entries, all_zones, zones.total)
    return network, [_lay_queue(network, station, set(stations)) for station in stations]


def roads_of(network: Network, loaded: bool, outward: bool) -> Roads:
    nodes, table = network.nodes[:-1], network.arcs
    near, far = ("tail", "head") if outward else ("head", "tail")
    arcs = network.exits if outward else network.entries
    arcs = arcs[table["loaded" if loaded else "empty"][arcs]].astype(np.int32)
    first = np.searchsorted(table[near][arcs], np.arange(len(nodes) + 1)).astype(np.int32)
    dead_ends = nodes["private"] | (loaded & nodes["storage"])
    return Roads(first, table[far][arcs], table["length"][arcs], arcs, dead_ends)


def exits_of(network: Network, node: int) -> list[int]:
    """The arcs that leave the node."""
    first = network.nodes["first"]
    return list(network.exits[first[node] : first[node + 1]].tolist())


def entries_of(network: Network, node: int) -> list[int]:
    """The arcs that lead to it."""
    first = network.nodes["first_in"]
    return list(network.entries[first[node] : first[node + 1]].tolist())


def find_berths(network: Network) -> NDArray[np.bool_]:
    """Where a robot is in no loaded one's way: storage, and bays behind an edge for empty ones."""
    nodes, arcs = network.nodes[:-1], network.arcs[:-1]
    bays = np.zeros(len(nodes), bool)
    bays[arcs["head"][arcs["empty"] & ~arcs["loaded"]]] = True
    near = arcs[arcs["loaded"] & (bays[arcs["tail"]] | bays[arcs["head"]])]
    roads = np.unique(np.sort(np.column_stack([near["tail"], near["head"]])), axis=0)
    bays &= np.bincount(roads.ravel(), minlength=len(nodes)) < 2  # else loaded robots pass through
    berths: NDArray[np.bool_] = (nodes["storage"] | bays) & ~nodes["private"]
    return berths


def _lay_queue(network: Network, station: int, stations: set[int]) -> Queue:
    """The lane starts at the entrance that is furthest from the station."""
    nodes, arcs = network.nodes, network.arcs
    onward = _ways_to(network, station, stations)
    members = frozenset(onward) | {station}
    lanes = [[station]]
    for node in onward:
        entries = arcs[entries_of(network, node)]
        if not members.issuperset(entries["tail"][entries["loaded"]].tolist()):
            lane = [node]
            while lane[-1] != station:
                lane.append(int(arcs["head"][onward[lane[-1]]]))
            if all(_is_roomy(network, onward[step]) for step in lane[:-1]):
                lanes.append(lane)
    lane = max(lanes, key=len)
    if len(lane) > 1:
        nodes["private"][list(members)] = nodes["mouth"][lane[0]] = True
        nodes["onward"][list(onward)] = list(onward.values())
    return Queue(members, lane)


def _ways_to(network: Network, station: int, stations: set[int]) -> dict[int, int]:
    """For each node from which every way leads to the station, the first arc of the shortest."""
    arcs, metres = network.arcs, {station: 0.0}
    onward: dict[int, int] = {}
    reached = [station]
    for head in reached:
        for tail in arcs["tail"][entries_of(network, head)].tolist():
            exits = exits_of(network, tail)
            if tail in metres or tail in stations:
                continue
            if all(arcs["head"][arc] in metres for arc in exits):
                ways = ((arcs["length"][arc] + metres[arcs["head"][arc]], arc) for arc in exits)
                metres[tail], onward[tail] = min(ways)
                reached.append(tail)
    return onward


def _is_roomy(network: Network, arc: int) -> bool:
    """Whether a loaded robot that waits before this move, or makes it, is near nothing else."""
    arcs, tail, first = network.arcs, network.arcs["tail"][arc], network.nodes["zone"]
    alone = first[tail + 1] - first[tail] == 1 and arcs["zone"][arc + 1] == arcs["zone"][arc]
    return bool(alone and arcs["loaded"][arc] and not network.nodes["storage"][tail])
