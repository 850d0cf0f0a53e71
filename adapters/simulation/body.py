"""A simulated robot's physical side: where it is, what it carries and how full its battery is."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from math import inf

from adapters.simulation.course import Corner, Course
from adapters.simulation.spec import BatterySpec
from adapters.simulation.track import Track


@dataclass(slots=True)
class Motion:
    """One leg: a drive, and then a stay at its end to lift, set down or charge."""

    course: Course
    start: float
    driving: float
    staying: float
    charges: bool = False
    frozen_at: float = inf

    def elapsed(self, now: float) -> float:
        return max(0.0, min(now, self.frozen_at) - self.start)

    def share(self, now: float) -> float:
        """How much of the drive is done."""
        return min(1.0, self.elapsed(now) / self.driving) if self.driving else 1.0

    def passed(self, now: float) -> Iterator[tuple[float, Corner]]:
        """The points that it has reached by now, each with its time."""
        ways = [0.0, *accumulate(self.course.efforts())]
        for way, point in zip(ways, self.course, strict=True):
            after = self.driving * (way / ways[-1]) if way else 0.0
            if after <= self.elapsed(now) + 1e-9:
                yield self.start + after, point


@dataclass(slots=True)
class Body:
    """While there is a motion, `at`, `battery` and `metres` are as they were at its start."""

    at: tuple[float, float]
    cells: BatterySpec | None
    battery: float = 100.0
    loaded: bool = False
    motion: Motion | None = None
    metres: float = 0.0
    track: Track | None = None
    map_id: str | None = None

    def corner(self, now: float) -> Corner:
        if motion := self.motion:
            return motion.course.point_at(motion.share(now))
        return Corner(*self.at, map_id=self.map_id)

    def position(self, now: float) -> tuple[float, float]:
        return self.corner(now)[:2]

    def driven(self, now: float) -> float:
        motion = self.motion
        return self.metres + (motion.course.metres_at(motion.share(now)) if motion else 0.0)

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

    def keep_track(self, now: float) -> Track:
        self.track = Track()
        self.trace(now)
        return self.track

    def trace(self, now: float) -> None:
        """Bring the track up to now. Due whenever a motion starts, freezes, thaws or ends."""
        if self.track is None:
            return
        since = self.track[-1].time if self.track else -inf
        for time, point in self.motion.passed(now) if self.motion else ():
            if round(time, 6) > since:
                self.track.mark(time, (point.x, point.y), self.loaded)
        self.track.mark(now, self.position(now), self.loaded)

    def start(self, motion: Motion) -> None:
        self.trace(motion.start)
        self.motion = motion
        self.trace(motion.start)

    def load(self, now: float, loaded: bool) -> None:
        if loaded != self.loaded:
            self.loaded = loaded
            self.trace(now)

    def freeze(self, now: float) -> None:
        if self.motion:
            self.motion.frozen_at = now
            self.trace(now)

    def thaw(self, now: float) -> None:
        if motion := self.motion:
            self.trace(now)
            motion.start += now - motion.frozen_at
            motion.frozen_at = inf

    def halt(self, now: float) -> None:
        self.trace(now)
        here = self.corner(now)
        self.battery, self.metres = self.level(now), self.driven(now)
        self.at, self.map_id, self.motion = here[:2], here.map_id, None

    def come_to_rest(self, now: float) -> None:
        """Finish the drive in hand, once the simulation is over."""
        if motion := self.motion:
            self.halt(max(now, motion.start + motion.driving))

    def complete(self, now: float, motion: Motion) -> None:
        """Like `halt`, but at the very end of the leg, whatever the rounding of `now`."""
        self.halt(now)
        self.at, self.map_id = motion.course[-1][:2], motion.course[-1].map_id
