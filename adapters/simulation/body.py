"""A simulated robot's physical side: where it is, what it carries and how full its battery is."""

from dataclasses import dataclass
from math import inf

from adapters.simulation.course import Corner, pieces_of
from adapters.simulation.motion import Motion
from adapters.simulation.spec import BatterySpec, Times
from adapters.simulation.track import Track


@dataclass(slots=True)
class Body:
    """While there is a motion, `at`, `battery` and `metres` are as they were at its start."""

    at: tuple[float, float]
    cells: BatterySpec | None
    times: Times
    battery: float = 100.0
    loaded: bool = False
    motion: Motion | None = None
    metres: float = 0.0
    track: Track | None = None
    map_id: str | None = None
    heading: float | None = None  # none before its first drive
    may_turn_from: float = 0.0  # since when it has stood with nothing else to do

    def motion_along(self, course: list[Corner], now: float, pace: float) -> Motion:
        """The drive that it would make from now. It has turned while it stood."""
        stood = max(0.0, now - self.may_turn_from) / pace
        profile = self.times.profile(pieces_of(course), self.loaded, self.heading, stood)
        return Motion(course, profile, now, pace)

    def corner(self, now: float) -> Corner:
        if motion := self.motion:
            return motion.corner(now)
        return Corner(*self.at, map_id=self.map_id)

    def position(self, now: float) -> tuple[float, float]:
        return self.corner(now)[:2]

    def driven(self, now: float) -> float:
        motion = self.motion
        return self.metres + (motion.metres(now) if motion else 0.0)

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
        """Bring the track up to now. Due whenever a motion starts, thaws or ends."""
        if self.track is None:
            return
        since = self.track[-1].time if self.track else -inf
        if motion := self.motion:
            stop = [(motion.frozen_at, motion.corner(now))] if motion.frozen_at < now else []
            for time, point in (*motion.passed(now), *stop):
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
        """It brakes, and then stands until it thaws."""
        if self.motion:
            self.motion.frozen_at = self.motion.brake(now)

    def is_frozen(self, now: float) -> bool:
        """Whether it has braked to a stand in the middle of a motion."""
        return self.motion is not None and self.motion.frozen_at <= now

    def thaw(self, now: float) -> None:
        if motion := self.motion:
            self.trace(now)
            motion.start += max(0.0, now - motion.frozen_at)
            motion.frozen_at = inf

    def halt(self, now: float) -> None:
        self.trace(now)
        here = self.corner(now)
        self.battery, self.metres = self.level(now), self.driven(now)
        if self.motion:
            self.heading, self.may_turn_from = self.motion.heading(now), now
        self.at, self.map_id, self.motion = here[:2], here.map_id, None

    def come_to_rest(self, now: float) -> None:
        """Finish the drive in hand, once the simulation is over."""
        if motion := self.motion:
            self.halt(max(now, motion.start + motion.driving))

    def complete(self, now: float, motion: Motion) -> None:
        """Like `halt`, but at the very end of the leg, whatever the rounding of `now`."""
        self.halt(now)
        self.at, self.map_id = motion.course[-1][:2], motion.course[-1].map_id
