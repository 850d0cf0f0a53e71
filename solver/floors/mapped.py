"""What grids and graphs share: distances from a bounded cache of single-node searches."""

from abc import ABC, abstractmethod
from collections import OrderedDict
from collections.abc import Sequence
from functools import lru_cache
from threading import Lock
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.floors.base import Waypoint
from solver.model import Point

# One entry for each node of a floor, in whatever type and unit that floor keeps them.
Field = NDArray[Any]


class Origin(NamedTuple):
    """Names a field: how far each node is from this one, or to it."""

    node: int
    outward: bool = False
    loaded: bool = False


class Arcs(NamedTuple):
    """A whole floor: its nodes, and each single move that it allows."""

    points: NDArray[np.float64]  # x and y, by node
    levels: NDArray[np.int64]
    storage: NDArray[np.bool_]  # a loaded robot enters only that of its own pod
    tails: NDArray[np.int64]
    heads: NDArray[np.int64]
    empty: NDArray[np.bool_]  # by arc: whether an empty robot may use it
    loaded: NDArray[np.bool_]


class FieldCache:
    """The most recently used fields, within a number of bytes. It keeps at least one."""

    def __init__(self, limit: float) -> None:
        self._limit = limit
        self._fields: OrderedDict[Origin, Field] = OrderedDict()
        self._lock = Lock()
        self.bytes = 0

    def __contains__(self, origin: Origin) -> bool:
        return origin in self._fields

    def get(self, origin: Origin) -> Field | None:
        with self._lock:
            field = self._fields.get(origin)
            if field is not None:
                self._fields.move_to_end(origin)
            return field

    def put(self, origin: Origin, field: Field) -> None:
        with self._lock:
            if origin in self._fields:  # another thread searched at the same time
                return
            self._fields[origin] = field
            self.bytes += field.nbytes
            while self.bytes > self._limit and len(self._fields) > 1:
                self.bytes -= self._fields.popitem(last=False)[1].nbytes


class MappedFloor(ABC):
    """A floor of numbered nodes. No answer depends on what happens to be cached."""

    def __init__(self, nodes: int, cache_megabytes: float) -> None:
        self.cache = FieldCache(cache_megabytes * 1e6)
        self._node = lru_cache(maxsize=1 << 15)(self._nearest_node)
        self._misses = np.zeros(nodes, dtype=np.int64)

    def node(self, point: Point) -> int:
        """The number of the nearest node."""
        return self._node(point)

    @abstractmethod
    def arcs(self) -> Arcs: ...

    @abstractmethod
    def waypoint(self, node: int, arc: int | None = None) -> Waypoint: ...

    def distance(self, start: Point, end: Point, *, loaded: bool = False) -> float:
        first, last = self._node(start), self._node(end)
        if first == last:
            return 0.0
        outward, inward = self._origin(first, True, loaded), self._origin(last, False, loaded)
        if inward in self.cache or outward in self.cache:
            from_start = inward not in self.cache
        else:
            # Search from the end that keeps coming up, such as the station of many pods.
            from_start = self._misses[first] > self._misses[last]
            self._misses[[first, last]] += 1
        entry = self._field(outward)[last] if from_start else self._field(inward)[first]
        return float(self._metres(entry))

    def distances(self, starts: Sequence[Point], ends: Sequence[Point]) -> NDArray[np.float64]:
        firsts, lasts = [self._node(p) for p in starts], [self._node(p) for p in ends]
        if not firsts or not lasts:
            return np.empty((len(firsts), len(lasts)))
        outwards = [self._origin(node, True, False) for node in firsts]
        inwards = [self._origin(node, False, False) for node in lasts]
        if self._searches(outwards) < self._searches(inwards):
            return self._table(outwards, lasts)
        return np.ascontiguousarray(self._table(inwards, firsts).T)

    def _searches(self, origins: list[Origin]) -> int:
        return sum(origin not in self.cache for origin in set(origins))

    def _table(self, origins: list[Origin], nodes: list[int]) -> NDArray[np.float64]:
        columns = np.array(nodes)
        return self._metres(np.array([self._field(origin)[columns] for origin in origins]))

    def _field(self, origin: Origin) -> Field:
        field = self.cache.get(origin)
        if field is None:
            field = self._search(origin)
            self.cache.put(origin, field)
        return field

    @abstractmethod
    def _nearest_node(self, point: Point) -> int: ...

    @abstractmethod
    def _origin(self, node: int, outward: bool, loaded: bool) -> Origin:
        """The same name for fields that are equal on this floor, so that they are kept once."""

    @abstractmethod
    def _search(self, origin: Origin) -> Field: ...

    @abstractmethod
    def _metres(self, entries: Field) -> NDArray[np.float64]: ...
