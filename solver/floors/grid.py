"""A floor of square cells, where a robot steps to any of the four free cells beside it."""

from collections.abc import Iterable
from functools import cached_property
from math import inf

import numpy as np
from numpy.typing import NDArray

from solver.floors.arcs import Arcs
from solver.floors.base import Outline, Waypoint
from solver.floors.mapped import STOPPING_ERROR, Field, MappedFloor, Onward, Origin
from solver.jit import kernel
from solver.model import Point

WALL = -1
# The sides of a cell, in this order. Each one's opposite is its number with the last bit flipped.
ARROWS = "><v^"
SIDES = (1, 0), (-1, 0), (0, 1), (0, -1)
NO_ARROW = -1


class GridFloor(MappedFloor):
    """`free[row, column]` is the cell whose centre is at (column, row) times `cell_size`.

    A loaded robot drives through no cell that is marked in `storage`. `arrows` has -1 for each
    cell, or 0 to 3 for one that is left only towards +x, -x, +y or -y, and not entered from there.
    """

    def __init__(
        self,
        free: NDArray[np.bool_],
        cell_size: float = 1.0,
        cache_megabytes: float = 256.0,
        *,
        storage: NDArray[np.bool_] | None = None,
        arrows: NDArray[np.int8] | None = None,
    ) -> None:
        self._rows, self._columns = np.nonzero(free)
        count = len(self._rows)
        if not count:
            raise ValueError("it has no free cell")
        super().__init__(count, cache_megabytes)
        self._free, self._cell_size = free, cell_size
        self._nodes = np.full(free.shape, WALL, dtype=np.int32)
        self._nodes[free] = np.arange(count)
        self._storage = np.zeros_like(free) if storage is None else storage & free
        self._arrows = np.full(count, NO_ARROW) if arrows is None else arrows[free]
        self._has_storage = bool(self._storage.any())
        self._has_arrows = bool((self._arrows != NO_ARROW).any())
        self._exits, self._entrances = self._moves()
        self._passable = {False: np.ones(count, dtype=bool), True: ~self._storage[free]}
        # Fields count steps. No way is as long as there are cells, so that number means "none".
        self._no_way = count
        self._step_type = np.uint16 if count < 1 << 16 else np.uint32

    def arcs(self) -> Arcs:
        points = np.column_stack([self._columns, self._rows]) * np.float64(self._cell_size)
        tails, sides = np.nonzero(self._exits != WALL)
        heads, allowed = self._exits[tails, sides].astype(np.int64), np.ones(len(tails), dtype=bool)
        levels = np.zeros(len(points), dtype=np.int64)
        return Arcs(points, levels, self._storage[self._free], tails, heads, allowed, allowed)

    def waypoint(self, node: int, arc: int | None = None) -> Waypoint:
        return Waypoint(*self._point(self._columns.item(node), self._rows.item(node)))

    def spot(self, point: Point) -> Point:
        node = self.node(point)
        return self._point(self._columns[node], self._rows[node])

    def refusal(self, point: Point) -> str | None:
        column, row = self._cell(point)
        if not self._holds(column, row):
            height, width = self._free.shape
            x, y = self._point(width - 1, height - 1)
            return f"is outside the map, where x runs from 0 to {x:g} and y from 0 to {y:g}"
        if not self._free[row, column]:
            where = f"column {column}, row {row}, from 0"
            return f"is on a blocked cell of the map ({where}); draw a cell that holds a pod as P"
        return None

    @property
    def storage(self) -> list[Point]:
        rows, columns = np.nonzero(self._storage)
        return list(map(self._point, columns.tolist(), rows.tolist()))

    def with_storage(self, places: Iterable[Point]) -> "GridFloor":
        nodes, storage = list(map(self.node, places)), self._storage.copy()
        storage[self._rows[nodes], self._columns[nodes]] = True
        arrows = np.full(storage.shape, NO_ARROW, np.int8)
        arrows[self._free] = self._arrows
        size, megabytes = self._cell_size, self.cache.megabytes
        return GridFloor(self._free, size, megabytes, storage=storage, arrows=arrows)

    def is_aisle(self, point: Point) -> bool:
        return self._has_storage and bool(self._passable[True][self.node(point)])

    def outline(self) -> Outline:
        return self._outline

    @cached_property
    def _outline(self) -> Outline:
        height, width = self._free.shape
        arrows = []
        for node in np.flatnonzero(self._arrows != NO_ARROW):
            (right, down), column = SIDES[self._arrows[node]], self._columns[node]
            row = self._rows[node]
            arrows.append((self._point(column, row), self._point(column + right, row + down)))
        low, high = self._point(-0.5, -0.5), self._point(width - 0.5, height - 0.5)
        walls, storage = self._rectangles(~self._free), self._rectangles(self._storage)
        return Outline(low, high, walls, storage=storage, arrows=arrows)

    def _moves(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """By node and side: the neighbour that it may be left for, and entered from."""
        walled = np.pad(self._nodes, 1, constant_values=WALL)
        sides = walled[1:-1, 2:], walled[1:-1, :-2], walled[2:, 1:-1], walled[:-2, 1:-1]
        beside = np.stack([side[self._free] for side in sides], axis=1)
        side, own, other = np.arange(4), self._arrows[:, None], self._arrows[beside]
        leaves = ((own == NO_ARROW) | (own == side)) & (other != side ^ 1)
        enters = ((other == NO_ARROW) | (other == side ^ 1)) & (own != side)
        wall = np.int32(WALL)
        return np.where(leaves, beside, wall), np.where(enters, beside, wall)

    def _rectangles(self, cells: NDArray[np.bool_]) -> list[tuple[Point, Point]]:
        """Each run of such cells in a row, joined with equal runs in the rows that follow."""
        rectangles = []
        tops: dict[tuple[int, int], int] = {}
        for row, marked in enumerate(np.pad(cells, ((0, 1), (1, 1)))):
            ends = np.flatnonzero(np.diff(marked)).tolist()
            runs = {run: tops.pop(run, row) for run in zip(ends[::2], ends[1::2], strict=True)}
            rectangles += [
                (self._point(left - 0.5, top - 0.5), self._point(right - 0.5, row - 0.5))
                for (left, right), top in tops.items()
            ]
            tops = runs
        return rectangles

    def _point(self, column: float, row: float) -> Point:
        return Point(float(column * self._cell_size), float(row * self._cell_size))

    def _cell(self, point: Point) -> tuple[int, int]:
        return round(point.x / self._cell_size), round(point.y / self._cell_size)

    def _holds(self, column: int, row: int) -> bool:
        return bool(0 <= row < self._free.shape[0] and 0 <= column < self._free.shape[1])

    def _nearest_node(self, point: Point, map_id: str | None) -> int:
        column, row = self._cell(point)
        if self._holds(column, row) and self._free[row, column]:
            return int(self._nodes[row, column])
        x, y = point.x / self._cell_size, point.y / self._cell_size
        return int(np.argmin((self._columns - x) ** 2 + (self._rows - y) ** 2))

    def _find_ways_on(self, at: Point, map_id: str | None, loaded: bool) -> list[Onward]:
        """It returns to the centre of its cell, unless that would be against an arrow."""
        if not self._has_arrows:
            return []
        node = self.node(at)
        x, y, *_ = self.waypoint(node)
        past, side = max(((at.x - x) * dx + (at.y - y) * dy, n) for n, (dx, dy) in enumerate(SIDES))
        ahead = int(self._exits[node, side])
        if past <= 0 or ahead == WALL or self._entrances[node, side] != WALL:
            return []
        onward = Onward(ahead, self._cell_size - past)
        return [onward, Onward(node, 0.0)] if past <= STOPPING_ERROR else [onward]

    def _route(self, first: int, last: int, loaded: bool) -> list[Waypoint]:
        """The ends and the corners."""
        origin = self._origin(last, False, loaded)
        steps = self.cache[origin]
        if steps[first] == self._no_way:
            return []
        corners = _corners(self._exits, self._passable[origin.loaded], steps, first)
        return [self.waypoint(node) for node in corners]

    def _origin(self, node: int, outward: bool, loaded: bool) -> Origin:
        return Origin(node, outward and self._has_arrows, loaded and self._has_storage)

    def _search(self, origin: Origin) -> Field:
        steps = np.full(self._no_way, self._no_way, dtype=self._step_type)
        neighbours = self._exits if origin.outward else self._entrances
        _flood(neighbours, self._passable[origin.loaded], steps, origin.node)
        return steps

    def _metres(self, entries: Field) -> NDArray[np.float64]:
        return np.where(entries == self._no_way, np.inf, entries * np.float64(self._cell_size))

    def _length(self, entry: float) -> float:
        return inf if entry == self._no_way else float(entry * self._cell_size)


@kernel
def _flood(
    neighbours: NDArray[np.int32], passable: NDArray[np.bool_], steps: Field, origin: int
) -> None:
    """Breadth-first search. `steps` comes filled with the number of nodes."""
    queue = np.empty(len(steps), dtype=np.int32)
    queue[0], steps[origin] = origin, 0
    head, tail = 0, 1
    while head < tail:
        node = queue[head]
        head += 1
        for side in range(4):
            other = neighbours[node, side]
            if other != WALL and steps[other] == len(steps):
                steps[other] = steps[node] + 1
                if passable[other]:
                    queue[tail] = other
                    tail += 1


@kernel
def _corners(
    neighbours: NDArray[np.int32], passable: NDArray[np.bool_], steps: Field, start: int
) -> list[int]:
    """Walk down a field, turning only where straight on is no shortest way."""
    corners = []
    node, heading = start, -1
    while steps[node] > 0:
        for side in (heading, 0, 1, 2, 3):
            other = neighbours[node, side] if side >= 0 else WALL
            nearer = other != WALL and steps[other] < steps[node]
            if nearer and (passable[other] or steps[other] == 0):
                break
        if side != heading:
            corners.append(node)
        node, heading = other, side
    corners.append(node)
    return corners
