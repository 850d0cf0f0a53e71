"""The ground that a simulated robot covers: a route's points, with a layout's curves and limits."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import atan2, ceil, floor, hypot, inf
from typing import NamedTuple

from adapters.messages import RoutePoint
from adapters.simulation.spec import FleetSpec, Piece


class Corner(NamedTuple):
    """A point at which a course may turn."""

    x: float
    y: float
    limit: float = inf  # of speed, on the way to here
    map_id: str | None = None  # only where the layout has several
    is_curve: bool = False  # the way to here goes on with an edge's curve


def course_through(start: Corner, points: Sequence[RoutePoint], spec: FleetSpec) -> list[Corner]:
    """From the start, which is its first corner."""
    course, layout = [start], spec.layout
    for point in points:
        if edge := layout.edge(point.edge, point.node):
            limit, ahead = (edge.max_speed or inf) * spec.pace, edge.beyond(course[-1][:2])
            map_id = _map_of(point, spec)
            course += (Corner(*at, limit, map_id, n > 0) for n, at in enumerate(ahead))
        else:
            course.append(Corner(point.x, point.y, inf, _map_of(point, spec)))
    return course


def with_every_cell(course: list[Corner], size: float) -> list[Corner]:
    """A route on a grid names only its corners."""
    cells = course[:1]
    for one, other in pairwise(course):
        if one.y == other.y:
            cells += (Corner(x, one.y) for x in _multiples(one.x, other.x, size))
        elif one.x == other.x:
            cells += (Corner(one.x, y) for y in _multiples(one.y, other.y, size))
        cells.append(other)
    return cells


def pieces_of(course: Sequence[Corner]) -> list[Piece]:
    return [
        (hypot(b.x - a.x, b.y - a.y), b.limit, atan2(b.y - a.y, b.x - a.x), b.is_curve)
        for a, b in pairwise(course)
    ]


def _multiples(start: float, end: float, size: float) -> Iterator[float]:
    low, high = sorted((start / size, end / size))
    between = range(floor(low + 1e-6) + 1, ceil(high - 1e-6))
    return (number * size for number in (between if start < end else between[::-1]))


def _map_of(point: RoutePoint, spec: FleetSpec) -> str | None:
    node = spec.layout.node(point.node)
    return node.map_id if node and len(spec.layout.map_ids) > 1 else None
