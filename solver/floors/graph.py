"""A floor of named nodes and one-way edges, each as long as the straight line."""

import heapq
from collections.abc import Sequence
from math import dist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.floors.base import Outline, Waypoint
from solver.floors.mapped import Arcs, Field, MappedFloor, Origin
from solver.floors.open import coordinates
from solver.jit import kernel
from solver.model import Point

__all__ = ["Edge", "GraphFloor", "Node"]

# A place this close to a node, in metres, is on it.
NODE_RADIUS = 0.25
# Lengths are multiples of this, so that their sum is the same from either end of a way.
GRAIN = 2.0**-32


class Node(NamedTuple):
    id: str
    at: Point
    level: str = ""


class Edge(NamedTuple):
    id: str
    start: str
    end: str
    unloaded: bool = True
    loaded: bool = True


class Lanes(NamedTuple):
    """Edges by the node that they leave: those of node n are `first[n]` to `first[n + 1]`."""

    first: NDArray[np.int64]
    head: NDArray[np.int64]
    length: NDArray[np.float64]
    edge: NDArray[np.int64]


class GraphFloor(MappedFloor):
    """Of parallel edges, and of nodes at one point, the first listed is used."""

    def __init__(
        self, nodes: Sequence[Node], edges: Sequence[Edge], cache_megabytes: float = 256.0
    ) -> None:
        if not nodes:
            raise ValueError("it has no nodes")
        super().__init__(len(nodes), cache_megabytes)
        self._nodes, self._edges = nodes, edges
        self._x, self._y = coordinates([node.at for node in nodes])
        self._at: dict[Point, list[int]] = {}
        for number, node in enumerate(nodes):
            self._at.setdefault(node.at, []).append(number)
        numbers = {node.id: number for number, node in enumerate(nodes)}
        self._starts = np.array([numbers[edge.start] for edge in edges], dtype=np.int64)
        self._ends = np.array([numbers[edge.end] for edge in edges], dtype=np.int64)
        self._restricted = any(edge.loaded != edge.unloaded for edge in edges)
        self._lanes = {
            (outward, loaded): self._lay(
                [e.loaded if loaded else e.unloaded for e in edges], outward
            )
            for outward in (True, False)
            for loaded in (True, False)
        }

    def route(self, start: Point, end: Point, *, loaded: bool = False) -> list[Waypoint]:
        """Every node on the way. Raises `ValueError` if there is none."""
        first, node = self._node(start), self._node(end)
        metres, via = _spread(self._lanes[True, loaded], first, node)
        if np.isinf(metres[node]):
            raise ValueError(f"there is no way from {tuple(start)} to {tuple(end)}")
        backwards = []
        while node != first:
            backwards.append(self.waypoint(node, via[node]))
            node = self._starts[via[node]]
        return [self.waypoint(first), *reversed(backwards)]

    def joins(self, start: Point, end: Point) -> bool:
        """Whether there is a way for a robot that may lift and set down as it goes."""
        lanes = self._lay([edge.loaded or edge.unloaded for edge in self._edges], outward=True)
        first, last = self._node(start), self._node(end)
        return bool(np.isfinite(_spread(lanes, first, last)[0][last]))

    def spot(self, point: Point) -> Point:
        return self._nodes[self._node(point)].at

    def refusal(self, point: Point) -> str | None:
        node = self._nodes[self._node(point)]
        if dist(point, node.at) > NODE_RADIUS:
            where = f"({node.at.x:.10g}, {node.at.y:.10g})"
            return f"is not on a node of the layout; the nearest is {node.id!r} at {where}"
        for other in (self._nodes[number] for number in self._at[node.at]):
            if other.level != node.level:
                return f"could be node {node.id!r} or {other.id!r}, which are on different levels"
        return None

    def outline(self) -> Outline:
        low = Point(float(self._x.min()), float(self._y.min()))
        high = Point(float(self._x.max()), float(self._y.max()))
        pairs = dict.fromkeys(zip(self._starts.tolist(), self._ends.tolist(), strict=True))
        return Outline(low, high, lanes=[(self._nodes[a].at, self._nodes[b].at) for a, b in pairs])

    def arcs(self) -> Arcs:
        levels = np.unique([node.level for node in self._nodes], return_inverse=True)[1]
        empty = np.array([edge.unloaded for edge in self._edges], dtype=bool)
        loaded = np.array([edge.loaded for edge in self._edges], dtype=bool)
        points, storage = np.column_stack([self._x, self._y]), np.zeros(len(levels), dtype=bool)
        return Arcs(points, levels, storage, self._starts, self._ends, empty, loaded)

    def waypoint(self, node: int, arc: int | None = None) -> Waypoint:
        edge = None if arc is None else self._edges[arc].id
        return Waypoint(*self._nodes[node].at, self._nodes[node].id, edge)

    def _lay(self, usable: list[bool], outward: bool) -> Lanes:
        tails, heads = (self._starts, self._ends) if outward else (self._ends, self._starts)
        edges = np.flatnonzero(usable)
        edges = edges[np.argsort(tails[edges], kind="stable")]
        tails, heads = tails[edges], heads[edges]
        lengths = np.hypot(self._x[tails] - self._x[heads], self._y[tails] - self._y[heads])
        first = np.searchsorted(tails, np.arange(len(self._nodes) + 1))
        return Lanes(first, heads, np.round(lengths / GRAIN) * GRAIN, edges)

    def _nearest_node(self, point: Point) -> int:
        if point in self._at:
            return self._at[point][0]
        return int(np.argmin((self._x - point.x) ** 2 + (self._y - point.y) ** 2))

    def _origin(self, node: int, outward: bool, loaded: bool) -> Origin:
        return Origin(node, outward, loaded and self._restricted)

    def _search(self, origin: Origin) -> Field:
        return _spread(self._lanes[origin.outward, origin.loaded], origin.node, -1)[0]

    def _metres(self, entries: Field) -> NDArray[np.float64]:
        return entries


@kernel
def _spread(lanes: Lanes, origin: int, goal: int) -> tuple[Field, NDArray[np.int64]]:
    """Dijkstra's search, until it meets the goal: each node's metres, and the edge to it."""
    metres = np.full(len(lanes.first) - 1, np.inf)
    via = np.full(len(metres), -1, dtype=np.int64)
    metres[origin] = 0.0
    frontier = [(0.0, origin)]
    while frontier:
        reached, node = heapq.heappop(frontier)
        if node == goal:
            break
        if reached > metres[node]:
            continue
        for lane in range(lanes.first[node], lanes.first[node + 1]):
            head, further = lanes.head[lane], reached + lanes.length[lane]
            if further < metres[head]:
                metres[head], via[head] = further, lanes.edge[lane]
                heapq.heappush(frontier, (further, head))
    return metres, via
