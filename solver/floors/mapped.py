"""What grids and graphs share: distances from a bounded cache of single-node searches."""

from abc import ABC, abstractmethod
from collections import OrderedDict
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from itertools import product
from threading import Lock
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.floors.arcs import Arcs
from solver.floors.base import Stop, Waypoint
from solver.model import Point

# One entry for each node of a floor, in whatever type and unit that floor keeps them.
Field = NDArray[Any]

STOPPING_ERROR = 0.1 + 1e-9  # metres by which a robot that stands at a node may miss it


class Origin(NamedTuple):
    """Names a field: how far each node is from this one, or to it."""

    node: int
    outward: bool = False
    loaded: bool = False


class Onward(NamedTuple):
    """How a robot that stands between two nodes gets to one of them."""

    node: int
    metres: float
    arc: int | None = None


class FieldCache:
    """The most recently used fields, within a number of bytes. It keeps at least one."""

    def __init__(self, megabytes: float, search: Callable[[Origin], Field]) -> None:
        self.megabytes, self._search = megabytes, search
        self._fields: OrderedDict[Origin, Field] = OrderedDict()
        self._lock = Lock()
        self.bytes = 0

    def __contains__(self, origin: Origin) -> bool:
        return origin in self._fields

    def __getitem__(self, origin: Origin) -> Field:
        with self._lock:
            if origin in self._fields:
                self._fields.move_to_end(origin)
                return self._fields[origin]
        field = self._search(origin)
        with self._lock:
            if self._fields.setdefault(origin, field) is field:  # unless another thread was first
                self.bytes += field.nbytes
            while self.bytes > self.megabytes * 1e6 and len(self._fields) > 1:
                self.bytes -= self._fields.popitem(last=False)[1].nbytes
        return field


class MappedFloor(ABC):
    """A floor of numbered nodes. No answer depends on what happens to be cached."""

    def __init__(self, nodes: int, cache_megabytes: float) -> None:
        self.size, self.cache = nodes, FieldCache(cache_megabytes, self._search)
        self._nearest = lru_cache(maxsize=1 << 15)(self._nearest_node)
        self._ways_on = lru_cache(maxsize=1 << 10)(self._find_ways_on)
        # A pair that is asked for again costs no search, even once its field has left the cache.
        self._between = lru_cache(maxsize=1 << 15)(self._measure)
        self._misses = np.zeros(nodes, dtype=np.int64)

    def node(self, point: Point) -> int:
        """The number of the nearest node."""
        return self._nearest(point, point.map_id if isinstance(point, Stop) else None)

    @abstractmethod
    def arcs(self) -> Arcs:
        """The whole floor as single moves, for traffic control."""

    def arcs_on(self, map_id: str | None) -> NDArray[np.bool_] | bool:
        """By arc: whether a robot that names this map may be on it."""
        return True

    @abstractmethod
    def waypoint(self, node: int, arc: int | None = None) -> Waypoint:
        """A node as a point of a route, which this arc leads to."""

    def distance(self, start: Point, end: Point, *, loaded: bool = False) -> float:
        last = self.node(end)
        if isinstance(start, Stop) and (onward := self._onward(start, last, loaded)):
            return onward.metres + self._between(onward.node, last, loaded)
        return self._between(self.node(start), last, loaded)

    def route(self, start: Point, end: Point, *, loaded: bool = False) -> list[Waypoint]:
        """Raises `ValueError` if there is no way."""
        return self.route_by(self._route, start, end, loaded)

    def route_by(
        self,
        find: Callable[[int, int, bool], list[Waypoint]],
        start: Point,
        end: Point,
        loaded: bool,
    ) -> list[Waypoint]:
        """The same, where `find` chooses the way from one node to another."""
        last = self.node(end)
        onward = self._onward(start, last, loaded)
        route = find(onward.node if onward else self.node(start), last, loaded)
        if not route:
            raise ValueError(f"there is no way from {tuple(start)} to {tuple(end)}")
        if onward:
            route[:1] = Waypoint(*start), self.waypoint(onward.node, onward.arc)
        return route

    def distances(self, starts: Sequence[Point], ends: Sequence[Point]) -> NDArray[np.float64]:
        if not len(starts) or not len(ends):
            return np.empty((len(starts), len(ends)))
        lasts = list(map(self.node, ends))
        ways = [self.ways_from(start, False) for start in starts]
        if not any(ways):
            return self._among(list(map(self.node, starts)), lasts)
        ways = [own or [Onward(self.node(at), 0.0)] for own, at in zip(ways, starts, strict=True)]
        table = self._among([way.node for own in ways for way in own], lasts)
        table += [[way.metres] for own in ways for way in own]
        return np.minimum.reduceat(table, np.cumsum([0, *map(len, ways[:-1])]))

    def prepare(self, stations: Iterable[Point]) -> None:
        """Search the loaded ways to and from these points now, as far as half the cache lasts."""
        for node, outward in product(map(self.node, stations), (False, True)):
            if self.cache.bytes < self.cache.megabytes * 1e6 / 2:
                self.cache[self._origin(node, outward, True)]

    def metres_to(self, node: int, loaded: bool) -> NDArray[np.float64]:
        """From each node."""
        return self._metres(self.cache[self._origin(node, False, loaded)])

    def fan(self, node: int, others: NDArray[np.int64], outward: bool, loaded: bool) -> Field:
        """From one node to many, or from them to it."""
        return self._metres(self.cache[self._origin(node, outward, loaded)][others])

    def ways_from(self, start: Point, loaded: bool) -> Sequence[Onward]:
        """How a robot that stands between two nodes gets to one. None if it is at a node."""
        return self._ways_on(start, start.map_id, loaded) if isinstance(start, Stop) else ()

    def _onward(self, start: Point, last: int, loaded: bool) -> Onward | None:
        """`None` for a start that is at a node."""
        if not (ways := self.ways_from(start, loaded)):
            return None
        return min(ways, key=lambda way: way.metres + self._between(way.node, last, loaded))

    def _measure(self, first: int, last: int, loaded: bool) -> float:
        if first == last:
            return 0.0
        outward, inward = self._origin(first, True, loaded), self._origin(last, False, loaded)
        if inward in self.cache or outward in self.cache:
            from_start = inward not in self.cache
        else:
            # Search from the end that keeps coming up, such as the station of many pods.
            from_start = self._misses[first] > self._misses[last]
            self._misses[[first, last]] += 1
        entry = self.cache[outward][last] if from_start else self.cache[inward][first]
        return self._length(entry.item())

    def _among(self, firsts: list[int], lasts: list[int]) -> NDArray[np.float64]:
        outwards = [self._origin(node, True, False) for node in firsts]
        inwards = [self._origin(node, False, False) for node in lasts]
        if self._searches(outwards) < self._searches(inwards):
            return self._table(outwards, lasts)
        return np.ascontiguousarray(self._table(inwards, firsts).T)

    def _searches(self, origins: list[Origin]) -> int:
        return sum(origin not in self.cache for origin in set(origins))

    def _table(self, origins: list[Origin], nodes: list[int]) -> NDArray[np.float64]:
        columns = np.array(nodes)
        return self._metres(np.array([self.cache[origin][columns] for origin in origins]))

    @abstractmethod
    def _nearest_node(self, point: Point, map_id: str | None) -> int: ...

    @abstractmethod
    def _find_ways_on(self, at: Point, map_id: str | None, loaded: bool) -> Sequence[Onward]:
        """For a robot that stands there. None if it may start from the nearest node."""

    @abstractmethod
    def _route(self, first: int, last: int, loaded: bool) -> list[Waypoint]:
        """Empty if there is no way."""

    @abstractmethod
    def _origin(self, node: int, outward: bool, loaded: bool) -> Origin:
        """The same name for fields that are equal on this floor, so that they are kept once."""

    @abstractmethod
    def _search(self, origin: Origin) -> Field: ...

    def _metres(self, entries: Field) -> NDArray[np.float64]:
        """For a floor whose fields are in another unit."""
        return entries

    def _length(self, entry: float) -> float:
        """The same for one entry, several times faster."""
        return entry
