"""The curve of an edge, as the NURBS that LIF and VDA 5050 both use."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import dist
from typing import NamedTuple

XY = tuple[float, float]

TOLERANCE = 0.002  # metres between a curve and the straight pieces that stand for it
MOST_HALVINGS = 8
HIGHEST_DEGREE = 16


class ControlPoint(NamedTuple):
    """One of the points that shape a curve."""

    x: float
    y: float
    weight: float = 1.0


@dataclass(frozen=True)
class Trajectory:
    """Raises `ValueError` unless the three fit together."""

    degree: int
    knots: tuple[float, ...]
    control_points: tuple[ControlPoint, ...]

    def __post_init__(self) -> None:
        count, knots = len(self.control_points), self.knots
        if not 1 <= self.degree <= min(count - 1, HIGHEST_DEGREE):
            raise ValueError(f"{count} control points make no curve of degree {self.degree}")
        if len(knots) != count + self.degree + 1:
            raise ValueError(f"it needs {count + self.degree + 1} knots, and has {len(knots)}")
        if list(knots) != sorted(knots) or knots[self.degree] == knots[count]:
            raise ValueError("its knots must rise")
        if any(point.weight <= 0 for point in self.control_points):
            raise ValueError("its weights must be above 0")

    @property
    def points(self) -> list[XY]:
        """The ends of straight pieces that keep within `TOLERANCE` of the curve."""
        return [point for _, point in self._samples]

    def rest_from(self, at: XY) -> "Trajectory":
        """The same curve, from its point that is nearest to this one."""
        _, piece, share = nearest_on(self.points, at)
        (low, _), (high, _) = self._samples[piece : piece + 2]
        cut = low + min(share, 0.999) * (high - low)  # so that something is left
        span, opening = self._split(cut)
        knots = [cut] * (self.degree + 1) + list(self.knots[span + 1 :])
        scaled = tuple((knot - cut) / (knots[-1] - cut) for knot in knots)
        return Trajectory(self.degree, scaled, (*opening, *self.control_points[span + 1 :]))

    @cached_property
    def _samples(self) -> list[tuple[float, XY]]:
        """Knot values and their points."""
        knots = sorted(set(self.knots[self.degree : len(self.control_points) + 1]))
        values = [knots[0]]
        for low, high in pairwise(knots):
            values += self._halve(low, high, MOST_HALVINGS)
        return [(value, self._at(value)) for value in values]

    def _halve(self, low: float, high: float, times: int) -> Iterator[float]:
        chord = self._at(low), self._at(high)
        probes = (self._at(low + share * (high - low)) for share in (0.25, 0.5, 0.75))
        if times and any(nearest_on(chord, probe)[0] > TOLERANCE for probe in probes):
            yield from self._halve(low, (low + high) / 2, times - 1)
            yield from self._halve((low + high) / 2, high, times - 1)
        else:
            yield high

    def _at(self, value: float) -> XY:
        return self._split(value)[1][0][:2]

    def _split(self, value: float) -> tuple[int, list[ControlPoint]]:
        """De Boor's algorithm: the knot span, and the control points that open the rest."""
        degree, knots = self.degree, self.knots
        span = bisect_right(knots, value, degree, len(self.control_points)) - 1
        while knots[span] == knots[span + 1]:  # only at the very end
            span -= 1
        row = list(self.control_points[span - degree : span + 1])
        opening = [row[-1]]
        for left in range(degree, 0, -1):
            spans = zip(knots[span - left + 1 : span + 1], knots[span + 1 :], strict=False)
            row = [
                _blend(one, other, (value - low) / (high - low))
                for (one, other), (low, high) in zip(pairwise(row), spans, strict=True)
            ]
            opening.insert(0, row[-1])
        return span, opening


def _blend(one: ControlPoint, other: ControlPoint, share: float) -> ControlPoint:
    weight = (1 - share) * one.weight + share * other.weight
    pull = share * other.weight / weight
    return ControlPoint(one.x + pull * (other.x - one.x), one.y + pull * (other.y - one.y), weight)


def nearest_on(points: Sequence[XY], at: XY) -> tuple[float, int, float]:
    """Of a line through the points: the metres to it, its nearest piece, and how far along that."""
    found = []
    for piece, ((x, y), (end_x, end_y)) in enumerate(pairwise(points)):
        dx, dy = end_x - x, end_y - y
        along = (at[0] - x) * dx + (at[1] - y) * dy
        share = min(1.0, max(0.0, along / (dx * dx + dy * dy))) if along else 0.0
        found.append((dist(at, (x + share * dx, y + share * dy)), piece, share))
    return min(found)
