"""A simulated robot's physical side: where it is, what it carries and how full its battery is."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import hypot, inf

from adapters.messages import RoutePoint
from adapters.simulation.spec import BatterySpec


def length(points: Sequence[RoutePoint]) -> float:
    return sum(hypot(b.x - a.x, b.y - a.y) for a, b in pairwise(points))


def point_along(points: Sequence[RoutePoint], share: float) -> tuple[float, float]:
    if share < 1:
        left = share * length(points)
        for a, b in pairwise(points):
            step = hypot(b.x - a.x, b.y - a.y)
            if left < step:
                return a.x + (b.x - a.x) * left / step, a.y + (b.y - a.y) * left / step
            left -= step
    return points[-1].x, points[-1].y


@dataclass(slots=True)
class Motion:
    """One leg: a drive, and then a stay at its end to lift, set down or charge."""

    points: Sequence[RoutePoint]
    start: float
    driving: float
    staying: float
    charges: bool = False
    frozen_at: float = inf

    def elapsed(self, now: float) -> float:
        return max(0.0, min(now, self.frozen_at) - self.start)


@dataclass(slots=True)
class Body:
    """While there is a motion, `at` and `battery` are as they were at its start."""

    at: tuple[float, float]
    cells: BatterySpec | None
    battery: float = 100.0
    loaded: bool = False
    motion: Motion | None = None

    def position(self, now: float) -> tuple[float, float]:
        motion = self.motion
        if motion is None:
            return self.at
        share = motion.elapsed(now) / motion.driving if motion.driving else 1.0
        return point_along(motion.points, share)

    def level(self, now: float) -> float:
        motion = self.motion
        if motion is None or self.cells is None:
            return self.battery
        elapsed = motion.elapsed(now)
        level = self.level_after(min(elapsed, motion.driving))
        if motion.charges:
            level += 100 * max(0.0, elapsed - motion.driving) / self.cells.charge_time
        return min(100.0, max(0.0, level))

    def level_after(self, driving: float) -> float:
        return self.battery - (100 * driving / self.cells.drive_time if self.cells else 0.0)

    def time_to_charge(self, driving: float, until: float) -> float:
        missing = max(0.0, min(until, 100.0) - self.level_after(driving))
        return missing / 100 * self.cells.charge_time if self.cells else 0.0

    @property
    def range(self) -> float:
        """Seconds of driving that are left."""
        return self.battery / 100 * self.cells.drive_time if self.cells else inf

    def halt(self, now: float) -> None:
        self.at, self.battery = self.position(now), self.level(now)
        self.motion = None

    def complete(self, now: float, motion: Motion) -> None:
        """Like `halt`, but at the very end of the leg, whatever the rounding of `now`."""
        self.battery = self.level(now)
        self.at = motion.points[-1].x, motion.points[-1].y
        self.motion = None
