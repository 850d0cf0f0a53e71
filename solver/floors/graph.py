"""A floor of named nodes and one-way edges, which may be curved and have speed limits."""

import heapq
from collections.abc import Iterable, Sequence
from math import dist, inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.floors.arcs import GRAIN, Arcs, Courses
from solver.floors.base import Outline, Waypoint
from solver.floors.mapped import STOPPING_ERROR, Field, MappedFloor, Onward, Origin
from solver.floors.open import coordinates
from solver.jit import kernel
from solver.model import Point

# A place this close to a node, in metres, is on it.
NODE_RADIUS = 0.25
# A robot is on each edge that is at most this much further from it than the nearest one.
SAME_TRACK = 0.005


class Node(NamedTuple):
    """A named point of a `GraphFloor`."""

    id: str
    at: Point
    level: str = ""
    map_id: str | None = None
    storage: bool = False  # a loaded robot does not drive through it


class Edge(NamedTuple):
    """A one-way track between two of its nodes."""

    id: str
    start: str
    end: str
    unloaded: bool = True
    loaded: bool = True
    limit: float = inf  # of speed
    bends: Sequence[Point] = ()  # the points of a curve, between its ends


class Lanes(NamedTuple):
    """Edges by the node that they leave: those of node n are `first[n]` to `first[n + 1]`."""

    first: NDArray[np.int64]
    head: NDArray[np.int64]
    length: NDArray[np.float64]
    edge: NDArray[np.int64]
    dead_ends: NDArray[np.bool_]  # by node: no way leads through it


class GraphFloor(MappedFloor):
    """Of equally quick edges, and of nodes at one point, the first listed is used.

    Speed limits count once the robots' `speed` is given.
    """

    def __init__(
        self,
        nodes: Sequence[Node],
        edges: Sequence[Edge],
        cache_megabytes: float = 256.0,
        *,
        speed: float = 0.0,
    ) -> None:
        if not nodes:
            raise ValueError("it has no nodes")
        super().__init__(len(nodes), cache_megabytes)
        self._nodes, self._edges = nodes, edges
        self._speed = speed
        self._x, self._y = coordinates([node.at for node in nodes])
        self._at: dict[Point, list[int]] = {}
        for number, node in enumerate(nodes):
            self._at.setdefault(node.at, []).append(number)
        numbers = {node.id: number for number, node in enumerate(nodes)}
        self._starts = np.array([numbers[edge.start] for edge in edges], dtype=np.int64)
        self._ends = np.array([numbers[edge.end] for edge in edges], dtype=np.int64)
        maps = np.array([node.map_id for node in nodes])
        self._maps: dict[str | None, NDArray[np.bool_]] = {
            name: maps == name for name in set(maps) if name
        }
        self._limits = np.array([edge.limit if speed else inf for edge in edges], float)
        self._slowness = np.maximum(1.0, speed / self._limits)
        self._at_speeds = {speed: self}
        self._storage = np.array([node.storage for node in nodes])
        self._courses = Courses(self.arcs())
        self._restricted = bool(self._storage.any()) or any(e.loaded != e.unloaded for e in edges)
        self._lanes = {
            (outward, loaded): self._lay(
                [e.loaded if loaded else e.unloaded for e in edges], outward, loaded
            )
            for outward in (True, False)
            for loaded in (True, False)
        }

    def at_speed(self, speed: float) -> "GraphFloor":
        if speed not in self._at_speeds and any(edge.limit < inf for edge in self._edges):
            self._at_speeds[speed] = GraphFloor(
                self._nodes, self._edges, self.cache.megabytes, speed=speed
            )
        return self._at_speeds.get(speed, self)

    def faster(self, times: float) -> "GraphFloor":
        edges = [edge._replace(limit=edge.limit * times) for edge in self._edges]
        return GraphFloor(self._nodes, edges, self.cache.megabytes, speed=self._speed * times)

    @property
    def storage(self) -> list[Point]:
        return [node.at for node in self._nodes if node.storage]

    def with_storage(self, places: Iterable[Point]) -> "GraphFloor":
        nodes = list(self._nodes)
        for number in map(self.node, places):
            nodes[number] = nodes[number]._replace(storage=True)
        return GraphFloor(nodes, self._edges, self.cache.megabytes, speed=self._speed)

    def is_aisle(self, point: Point) -> bool:
        return bool(self._storage.any()) and not self._storage[self.node(point)]

    def joins(self, start: Point, end: Point) -> bool:
        """Whether there is a way for a robot that may lift and set down as it goes."""
        lanes = self._lay([edge.loaded or edge.unloaded for edge in self._edges], True, False)
        first, last = self.node(start), self.node(end)
        return bool(np.isfinite(_spread(lanes, first, last)[0][last]))

    def spot(self, point: Point) -> Point:
        return self._nodes[self.node(point)].at

    def refusal(self, point: Point) -> str | None:
        node = self._nodes[self.node(point)]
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
        courses = self._courses
        pieces = zip(courses.starts.tolist(), courses.ends.tolist(), strict=True)
        lanes = dict.fromkeys((Point(*start), Point(*end)) for start, end in pieces)
        return Outline(low, high, lanes=list(lanes))

    def arcs(self) -> Arcs:
        levels = np.unique([node.level for node in self._nodes], return_inverse=True)[1]
        empty = np.array([edge.unloaded for edge in self._edges], dtype=bool)
        loaded = np.array([edge.loaded for edge in self._edges], dtype=bool)
        points, storage = np.column_stack([self._x, self._y]), self._storage
        bends = {arc: edge.bends for arc, edge in enumerate(self._edges) if edge.bends}
        ends = self._starts, self._ends
        return Arcs(points, levels, storage, *ends, empty, loaded, bends, self._limits)

    def arcs_on(self, map_id: str | None) -> NDArray[np.bool_] | bool:
        on_map = self._maps.get(map_id)
        return True if on_map is None else on_map[self._starts] | on_map[self._ends]

    def waypoint(self, node: int, arc: int | None = None) -> Waypoint:
        edge = None if arc is None else self._edges[arc].id
        return Waypoint(*self._nodes[node].at, self._nodes[node].id, edge)

    def _lay(self, usable: list[bool], outward: bool, loaded: bool) -> Lanes:
        tails, heads = (self._starts, self._ends) if outward else (self._ends, self._starts)
        edges = np.flatnonzero(usable)
        edges = edges[np.argsort(tails[edges], kind="stable")]
        tails, heads = tails[edges], heads[edges]
        lengths = (self._courses.metres * self._slowness)[edges]
        first = np.searchsorted(tails, np.arange(len(self._nodes) + 1))
        return Lanes(first, heads, np.round(lengths / GRAIN) * GRAIN, edges, self._storage & loaded)

    def _nearest_node(self, point: Point, map_id: str | None) -> int:
        on_map = self._maps.get(map_id)
        if on_map is None and point in self._at:
            return self._at[point][0]
        squares = (self._x - point.x) ** 2 + (self._y - point.y) ** 2
        return int(np.argmin(squares if on_map is None else np.where(on_map, squares, inf)))

    def _find_ways_on(self, at: Point, map_id: str | None, loaded: bool) -> list[Onward]:
        """To the end of each edge that it stands on. If it can, it keeps to those for its load."""
        off_node = dist(at, self._nodes[self._nearest(at, map_id)].at)
        if off_node <= STOPPING_ERROR:
            return []
        gaps, left = self._courses.gaps(at)
        gaps = np.where(self.arcs_on(map_id), gaps, inf)
        if off_node <= (nearest := gaps.min(initial=inf)) + STOPPING_ERROR:
            return []
        under = np.flatnonzero(gaps <= nearest + SAME_TRACK).tolist()
        allowed = [
            n for n in under if (self._edges[n].loaded if loaded else self._edges[n].unloaded)
        ]
        return [
            Onward(int(self._ends[arc]), float(left[arc] * self._slowness[arc]), arc)
            for arc in allowed or under
        ]

    def _route(self, first: int, last: int, loaded: bool) -> list[Waypoint]:
        """Every node on the way."""
        metres, via = _spread(self._lanes[True, loaded], first, last)
        if np.isinf(metres[last]):
            return []
        node, backwards = last, []
        while node != first:
            backwards.append(self.waypoint(node, via[node]))
            node = self._starts[via[node]]
        return [self.waypoint(first), *reversed(backwards)]

    def _origin(self, node: int, outward: bool, loaded: bool) -> Origin:
        return Origin(node, outward, loaded and self._restricted)

    def _search(self, origin: Origin) -> Field:
        return _spread(self._lanes[origin.outward, origin.loaded], origin.node, -1)[0]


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
        if reached > metres[node] or (lanes.dead_ends[node] and node != origin):
            continue
        for lane in range(lanes.first[node], lanes.first[node + 1]):
            head, further = lanes.head[lane], reached + lanes.length[lane]
            if further < metres[head]:
                metres[head], via[head] = further, lanes.edge[lane]
                heapq.heappush(frontier, (further, head))
    return metres, via
