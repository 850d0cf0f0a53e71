"""Which moves of a floor come near a point or a line, or cross a rectangle."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dispatcher.traffic.types import Area
from solver.floors.arcs import Arcs, Courses
from solver.model import Point
from solver.traffic.search import Mask

Line = tuple[Point, ...]  # straight from each point to the next; a single point is a line too
Levels = frozenset[int] | None  # none for all of them
ArcSet = frozenset[int]
Vectors = NDArray[np.complex128]

ROUNDING = 1e-6  # metres
SHAPES_KEPT = 4096


class Segments(NamedTuple):
    """Straight pieces, with points as complex numbers."""

    starts: Vectors
    ends: Vectors

    @classmethod
    def of(cls, line: Line) -> "Segments":
        points = np.array([complex(*point) for point in line])
        return cls(points[:-1], points[1:]) if len(line) > 1 else cls(points, points)

    def gaps(self, points: Vectors | complex) -> NDArray[np.float64]:
        ways = self.ends - self.starts
        shares = ((points - self.starts) * ways.conj()).real / np.maximum(abs(ways) ** 2, 1e-18)
        gaps: NDArray[np.float64] = np.abs(self.starts + shares.clip(0, 1) * ways - points)
        return gaps

    def approach(self, point: Point, clearance: float) -> Mask:
        """Those that come too close to the point. One that only leads away from it does not."""
        at = complex(*point)
        return self.gaps(at) < np.minimum(clearance, abs(self.starts - at)) - ROUNDING

    def pass_near(self, line: Line, clearance: float) -> Mask:
        other = Segments(*(ends[:, None] for ends in Segments.of(line)))
        ends = (one.gaps(end) for one, two in ((self, other), (other, self)) for end in two)
        near = np.minimum.reduce(list(ends)) < clearance - ROUNDING
        found: Mask = (near | (self._parts(other) & other._parts(self))).any(axis=0)
        return found

    def touch(self, area: Area) -> Mask:
        (left, right), (top, bottom) = sorted(area[::2]), sorted(area[1::2])
        x, y = self.starts.real, self.starts.imag
        inside: Mask = (left <= x) & (x <= right) & (top <= y) & (y <= bottom)
        corners = (left, top), (right, top), (right, bottom), (left, bottom), (left, top)
        return inside | self.pass_near(tuple(Point(*corner) for corner in corners), 2 * ROUNDING)

    def _parts(self, other: "Segments") -> Mask:
        """Whether the other's two ends lie on different sides."""
        start, end = (((at - self.starts) * (self.ends - self.starts).conj()).imag for at in other)
        parted: Mask = start * end < 0
        return parted


class Geometry:
    """Each answer is a set of arcs. It takes one pass over the floor, and is then remembered."""

    def __init__(self, arcs: Arcs, clearance: float) -> None:
        self._arcs, self.clearance, self.courses = arcs, clearance, Courses(arcs)
        starts, ends = self.courses.starts, self.courses.ends
        self._segments = Segments(*(xy.view(np.complex128).ravel() for xy in (starts, ends)))
        self._lows, self._highs = np.minimum(starts, ends).T, np.maximum(starts, ends).T
        self.approaching = lru_cache(SHAPES_KEPT)(self._approaching)
        self.near = lru_cache(SHAPES_KEPT)(self._near)
        self.crossing = lru_cache(SHAPES_KEPT)(self._crossing)

    def levels_of(self, *nodes: int) -> frozenset[int]:
        return frozenset(self._arcs.levels[list(nodes)].tolist())

    def nodes_in(self, area: Area) -> Mask:
        corners, points = np.reshape(area, (2, 2)), self._arcs.points
        inside: Mask = np.all(
            (corners.min(axis=0) <= points) & (points <= corners.max(axis=0)), axis=1
        )
        return inside

    def line_of(self, node: int, arcs: Sequence[int]) -> Line:
        """The ground that these moves from that node cover."""
        floor = self._arcs
        line = [Point(*floor.points[node].tolist())]
        for arc in arcs:
            line += *floor.bends.get(arc, ()), Point(*floor.points[floor.heads[arc]].tolist())
        return tuple(line)

    def rest_of(self, arc: int, at: Point) -> Line:
        """The ground that a robot covers from beside this move to its end."""
        line = self.line_of(int(self._arcs.tails[arc]), [arc])
        passed = int(Segments.of(line).gaps(complex(*at)).argmin())
        return Point(*at), *line[passed + 1 :]

    def _approaching(self, point: Point, levels: Levels) -> ArcSet:
        pieces, segments = self._around((point,))
        return self._on(levels, pieces[segments.approach(point, self.clearance)])

    def _near(self, line: Line, levels: Levels) -> ArcSet:
        pieces, segments = self._around(line)
        return self._on(levels, pieces[segments.pass_near(line, self.clearance)])

    def _crossing(self, area: Area) -> ArcSet:
        pieces, segments = self._around((Point(*area[:2]), Point(*area[2:])))
        return self._on(None, pieces[segments.touch(area)])

    def _around(self, line: Line) -> tuple[NDArray[np.intp], Segments]:
        low, high = np.min(line, axis=0) - self.clearance, np.max(line, axis=0) + self.clearance
        overlap = (self._lows <= high[:, None]) & (self._highs >= low[:, None])
        pieces = np.flatnonzero(overlap[0] & overlap[1])
        return pieces, Segments(*(ends[pieces] for ends in self._segments))

    def _on(self, levels: Levels, pieces: NDArray[np.intp]) -> ArcSet:
        tails, heads, arcs = self._arcs.tails, self._arcs.heads, self.courses.arcs[pieces].tolist()
        return frozenset(
            arc for arc in arcs if levels is None or levels & self.levels_of(tails[arc], heads[arc])
        )
