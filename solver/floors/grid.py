"""A floor of square cells, where a robot steps to any of the four free cells beside it."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from solver.floors.base import Outline, Waypoint
from solver.floors.mapped import Field, MappedFloor, Origin
from solver.jit import kernel
from solver.model import Point

__all__ = ["GridFloor"]

WALL = -1


class GridFloor(MappedFloor):
    """`free[row, column]` is the cell whose centre is at (column, row) times `cell_size`."""

    def __init__(
        self, free: NDArray[np.bool_], cell_size: float = 1.0, cache_megabytes: float = 256.0
    ) -> None:
        self._rows, self._columns = np.nonzero(free)
        count = len(self._rows)
        if not count:
            raise ValueError("it has no free cell")
        super().__init__(count, cache_megabytes)
        self._free, self._cell_size = free, cell_size
        self._nodes = np.full(free.shape, WALL, dtype=np.int32)
        self._nodes[free] = np.arange(count)
        walled = np.pad(self._nodes, 1, constant_values=WALL)
        beside = walled[1:-1, 2:], walled[1:-1, :-2], walled[2:, 1:-1], walled[:-2, 1:-1]
        self._neighbours = np.stack([side[free] for side in beside], axis=1)
        # Fields count steps. No way is as long as there are cells, so that number means "none".
        self._no_way = count
        self._step_type = np.uint16 if count < 1 << 16 else np.uint32

    def route(self, start: Point, end: Point, *, loaded: bool = False) -> list[Waypoint]:
        """The ends and the corners. Raises `ValueError` if there is no way."""
        first, steps = self._node(start), self._field(Origin(self._node(end)))
        if steps[first] == self._no_way:
            raise ValueError(f"there is no way from {tuple(start)} to {tuple(end)}")
        return [
            Waypoint(*self._point(self._columns[node], self._rows[node]))
            for node in _corners(self._neighbours, steps, first)
        ]

    def spot(self, point: Point) -> Point:
        node = self._node(point)
        return self._point(self._columns[node], self._rows[node])

    def refusal(self, point: Point) -> str | None:
        column, row = self._cell(point)
        if not self._holds(column, row):
            height, width = self._free.shape
            x, y = self._point(width - 1, height - 1)
            return f"is outside the map, where x runs from 0 to {x:g} and y from 0 to {y:g}"
        if not self._free[row, column]:
            return f"is on a blocked cell of the map (column {column}, row {row}, from 0)"
        return None

    def outline(self) -> Outline:
        height, width = self._free.shape
        return Outline(self._point(-0.5, -0.5), self._point(width - 0.5, height - 0.5), self._walls)

    @cached_property
    def _walls(self) -> list[tuple[Point, Point]]:
        """Each run of blocked cells in a row, joined with equal runs in the rows that follow."""
        walls = []
        tops: dict[tuple[int, int], int] = {}
        for row, blocked in enumerate(np.pad(~self._free, ((0, 1), (1, 1)))):
            ends = np.flatnonzero(np.diff(blocked)).tolist()
            runs = {run: tops.pop(run, row) for run in zip(ends[::2], ends[1::2], strict=True)}
            walls += [
                (self._point(left - 0.5, top - 0.5), self._point(right - 0.5, row - 0.5))
                for (left, right), top in tops.items()
            ]
            tops = runs
        return walls

    def _point(self, column: float, row: float) -> Point:
        return Point(float(column * self._cell_size), float(row * self._cell_size))

    def _cell(self, point: Point) -> tuple[int, int]:
        return round(point.x / self._cell_size), round(point.y / self._cell_size)

    def _holds(self, column: int, row: int) -> bool:
        return bool(0 <= row < self._free.shape[0] and 0 <= column < self._free.shape[1])

    def _nearest_node(self, point: Point) -> int:
        column, row = self._cell(point)
        if self._holds(column, row) and self._free[row, column]:
            return int(self._nodes[row, column])
        x, y = point.x / self._cell_size, point.y / self._cell_size
        return int(np.argmin((self._columns - x) ** 2 + (self._rows - y) ** 2))

    def _origin(self, node: int, outward: bool, loaded: bool) -> Origin:
        return Origin(node)

    def _search(self, origin: Origin) -> Field:
        steps = np.full(len(self._neighbours), self._no_way, dtype=self._step_type)
        _flood(self._neighbours, steps, origin.node)
        return steps

    def _metres(self, entries: Field) -> NDArray[np.float64]:
        return np.where(entries == self._no_way, np.inf, entries * np.float64(self._cell_size))


@kernel
def _flood(neighbours: NDArray[np.int32], steps: Field, origin: int) -> None:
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
                queue[tail] = other
                tail += 1


@kernel
def _corners(neighbours: NDArray[np.int32], steps: Field, start: int) -> list[int]:
    """Walk down a field, turning only where straight on is no shortest way."""
    corners = []
    node, heading = start, -1
    while steps[node] > 0:
        for side in (heading, 0, 1, 2, 3):
            other = neighbours[node, side] if side >= 0 else WALL
            if other != WALL and steps[other] < steps[node]:
                break
        if side != heading:
            corners.append(node)
        node, heading = other, side
    corners.append(node)
    return corners
