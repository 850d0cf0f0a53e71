"""A floor with no obstacles, where distance is Manhattan."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solver.floors.base import Outline, Waypoint
from solver.model import Point


@dataclass(frozen=True)
class OpenFloor:
    """A floor with no obstacles and Manhattan distances, bounded if it has a size."""

    width: float | None = None
    height: float | None = None

    def distance(self, start: Point, end: Point, *, loaded: bool = False) -> float:
        return abs(start.x - end.x) + abs(start.y - end.y)

    def distances(self, starts: Sequence[Point], ends: Sequence[Point]) -> NDArray[np.float64]:
        (start_x, start_y), (end_x, end_y) = coordinates(starts), coordinates(ends)
        table: NDArray[np.float64] = np.abs(start_x[:, None] - end_x)
        table += np.abs(start_y[:, None] - end_y)
        return table

    def route(self, start: Point, end: Point, *, loaded: bool = False) -> list[Waypoint]:
        corners = dict.fromkeys([start, Point(end.x, start.y), end])
        return [Waypoint(x, y) for x, y in corners]

    def spot(self, point: Point) -> Point:
        return point

    def refusal(self, point: Point) -> str | None:
        for axis, value, size in (("x", point.x, self.width), ("y", point.y, self.height)):
            if size is not None and not 0 <= value <= size:
                return f"is outside the floor, where {axis} runs from 0 to {size:g}"
        return None

    def outline(self) -> Outline | None:
        if self.width is None or self.height is None:
            return None
        return Outline(Point(0, 0), Point(self.width, self.height))


def coordinates(points: Sequence[Point]) -> NDArray[np.float64]:
    """All x, then all y. Several times faster than handing numpy the named tuples."""
    return np.array([[point.x for point in points], [point.y for point in points]], dtype=float)
