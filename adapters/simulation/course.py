"""The ground that a simulated robot covers: a route's points, with a layout's curves and limits."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import hypot, inf
from typing import NamedTuple

from adapters.messages import RoutePoint
from adapters.simulation.spec import FleetSpec


class Corner(NamedTuple):
    """A point at which a course may turn."""

    x: float
    y: float
    slowness: float = 1.0  # how many times longer a speed limit makes the drive to here
    map_id: str | None = None  # only where the layout has several


class Course(list[Corner]):
    """It is driven at an even **effort**, which counts the metres that full speed would cover."""

    @classmethod
    def through(cls, start: Corner, points: Sequence[RoutePoint], spec: FleetSpec) -> "Course":
        course, layout = cls([start]), spec.layout
        for point in points:
            node, edge = layout.node(point.node), layout.edge(point.edge, point.node)
            map_id = node.map_id if node and len(layout.map_ids) > 1 else None
            if edge is None:
                course.append(Corner(point.x, point.y, map_id=map_id))
            else:
                slowness = spec.times.slowness((edge.max_speed or inf) * spec.pace)
                course += (Corner(*at, slowness, map_id) for at in edge.beyond(course[-1][:2]))
        return course

    def efforts(self) -> Iterator[float]:
        return (hypot(b.x - a.x, b.y - a.y) * b.slowness for a, b in pairwise(self))

    @property
    def effort(self) -> float:
        return sum(self.efforts())

    def point_at(self, share: float) -> Corner:
        if share < 1:
            left = share * self.effort
            for (a, b), step in zip(pairwise(self), self.efforts(), strict=True):
                if left < step:
                    x, y = a.x + (b.x - a.x) * left / step, a.y + (b.y - a.y) * left / step
                    return Corner(x, y, map_id=a.map_id or b.map_id)
                left -= step
        return self[-1]

    def metres_at(self, share: float) -> float:
        metres = left = share * self.effort
        for corner, step in zip(self[1:], self.efforts(), strict=True):
            metres -= min(max(left, 0.0), step) * (1 - 1 / corner.slowness)
            left -= step
        return metres
