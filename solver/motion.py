"""The physics of a robot: speeding up, braking and turning. Headings are radians."""

from bisect import bisect_right
from collections.abc import Iterable
from math import inf, pi, radians, sqrt
from typing import NamedTuple

SHARP_BEND = radians(10)  # a robot stops for this bend, and for any sharper one
QUARTER_TURN = pi / 2
TINY = 1e-6  # metres, of a piece that has no heading

# A straight piece of a way: its metres, its speed limit, its heading, and whether it goes on
# with the curve of the piece before it.
Piece = tuple[float, float, float, bool]


class Kinematics(NamedTuple):
    """How a robot of one type moves with one load."""

    top: float
    acceleration: float
    deceleration: float
    turn_time: float

    @property
    def inertia(self) -> float:
        """The seconds to gain one metre a second, and to lose it again."""
        return 1 / self.acceleration + 1 / self.deceleration


class RobotType(NamedTuple):
    """The physics of one type of robot, under the names of the site file."""

    speed: float = 1.0
    lift_time: float = 0.0  # to lift a pod, or to set it down
    acceleration: float | None = None  # none for instant motion
    deceleration: float | None = None  # the same as `acceleration` by default
    turn_time: float = 0.0  # for a quarter turn
    loaded_speed: float | None = None  # the same as `speed` by default

    @property
    def is_instant(self) -> bool:
        """Whether it starts, stops and turns in no time."""
        return not (self.acceleration or self.deceleration or self.turn_time)

    def kinematics(self, loaded: bool) -> Kinematics:
        """With a pod, or without."""
        top, up = (loaded and self.loaded_speed) or self.speed, self.acceleration or inf
        return Kinematics(*map(float, (top, up, self.deceleration or up, self.turn_time)))

    def faster(self, times: float) -> "RobotType":
        """A robot that does everything so many times faster."""
        return RobotType(
            self.speed * times,
            self.lift_time / times,
            self.acceleration and self.acceleration * times**2,
            self.deceleration and self.deceleration * times**2,
            self.turn_time / times,
            self.loaded_speed and self.loaded_speed * times,
        )


# From its start to that of the next, the speed changes at one rate: start, metres, speed, rate.
Phase = tuple[float, float, float, float]


class Profile:
    """The quickest drive along some pieces, from rest to rest. Times are from its beginning.

    The lists have an entry for its start, and one for the end of each piece.
    """

    def __init__(self, robot: Kinematics, heading: float | None = None, stood: float = 0.0) -> None:
        """It has used the seconds that it `stood` to turn. With no heading, that turn is free."""
        self._robot, self._stood = robot, stood
        self.metres, self.arrivals, self.headings = [0.0], [0.0], [heading]
        self.departures: dict[int, float] = {}  # from the points at which it turns
        self._tops: list[float] = []  # by piece
        self._turns: dict[int, float] = {}  # the seconds that it stands before a piece
        self._phases: list[Phase] = [(0.0, 0.0, 0.0, 0.0)]
        self._stops_at = 0.0  # nothing changes before then, since it was told to stop
        self._settled = 0.0  # nor before then, when the end of its way begins to slow it down

    def extend(self, pieces: Iterable[Piece], now: float = 0.0) -> None:
        """From this moment it may drive further, and so need not brake for the old end."""
        for metres, limit, heading, is_curve in pieces:
            before = self.headings[-1]
            if metres > TINY and before is not None and not is_curve:
                bend = abs((heading - before + pi) % (2 * pi) - pi)
                if bend >= SHARP_BEND:
                    turn = self._robot.turn_time * bend / QUARTER_TURN
                    self._turns[len(self._tops)] = max(0.0, turn - self._stood)
            if metres > TINY:
                before, self._stood = heading, 0.0
            self.metres.append(self.metres[-1] + metres)
            self.headings.append(before)
            self._tops.append(min(self._robot.top, limit))
        self._plan(max(now, self._stops_at, self._settled))

    def brake(self, now: float) -> float:
        """Stop as soon as it can, and then go on. Returns when it is at rest."""
        (at, speed), rate = self._state(now), self._robot.deceleration
        if now >= self._stops_at and speed / rate > 0:
            self._stops_at, end = now + speed / rate, at + speed**2 / rate / 2
            self._cut(now)
            for metres in self.metres[len(self.arrivals) :]:
                if metres <= end + TINY:
                    self.arrivals.append(self._stops_at - sqrt(2 * max(0.0, end - metres) / rate))
            self._phases += (now, at, speed, -rate), (self._stops_at, end, 0.0, 0.0)
            self._plan(self._stops_at)
        return max(now, self._stops_at)

    def metres_at(self, now: float) -> float:
        """How far it has come."""
        return min(self._state(now)[0], self.metres[-1])

    def _state(self, now: float) -> tuple[float, float]:
        start, metres, speed, rate = self._phases[bisect_right(self._phases, (now, inf)) - 1]
        gained = rate * (now - start)
        return metres + (speed + gained / 2) * (now - start), max(0.0, speed + gained)

    def _cut(self, now: float) -> None:
        del self.arrivals[bisect_right(self.arrivals, now) :]
        del self._phases[bisect_right(self._phases, (now, -inf)) :]

    def _plan(self, now: float) -> None:
        at, speed = self._state(now)
        self._cut(now)
        first = len(self.arrivals) - 1
        for piece, fastest in enumerate(self._exit_speeds(first), first):
            if piece in self._turns:
                self.departures[piece] = ready = self.arrivals[piece] + self._turns[piece]
                if ready > now:
                    self._phases.append((now, at, 0.0, 0.0))
                    now = ready
            if (end := self.metres[piece + 1]) > at:
                now, speed = self._drive(now, at, end, speed, self._tops[piece], fastest)
            self.arrivals.append(now)
            at = end
        self._phases.append((now, at, 0.0, 0.0))
        # It brakes for the end no sooner than from full speed.
        self._settled = now - self._robot.top / self._robot.deceleration

    def _exit_speeds(self, first: int) -> list[float]:
        """For each piece from this one: the most that lets it brake for all that follows."""
        speeds, rate = [0.0], self._robot.deceleration
        for piece in range(len(self._tops) - 1, first, -1):
            metres = self.metres[piece + 1] - self.metres[piece]
            speed = sqrt(speeds[-1] ** 2 + 2 * rate * metres) if metres else speeds[-1]
            stops = piece in self._turns
            speeds.append(0.0 if stops else min(speed, self._tops[piece], self._tops[piece - 1]))
        return speeds[::-1] if first < len(self._tops) else []

    def _drive(
        self, now: float, at: float, end: float, speed: float, top: float, fastest: float
    ) -> tuple[float, float]:
        """Speed up, cruise and brake. Returns the time and the speed at the end."""
        if speed == top == fastest:
            self._phases.append((now, at, top, 0.0))
            return now + (end - at) / top, top
        _, up, down, _ = self._robot
        last = min(fastest, sqrt(speed**2 + 2 * up * (end - at)))
        if inertia := 1 / up + 1 / down:
            top = min(top, sqrt((2 * (end - at) + speed**2 / up + last**2 / down) / inertia))
        top = max(top, speed, last)
        rising, falling = (top - speed) / up, (top - last) / down
        cruise, brake = at + rising * (top + speed) / 2, end - falling * (top + last) / 2
        phases = (rising, at, speed, up), ((brake - cruise) / top, cruise, top, 0.0)
        for seconds, metres, entry, rate in (*phases, (falling, brake, top, -down)):
            if seconds > 0:
                self._phases.append((now, metres, entry, rate))
                now += seconds
        return now, last


class InstantProfile:
    """The same for a robot that is always at its top speed or the limit, and never turns."""

    def __init__(self, top: float) -> None:
        self._top, self._effort = top, 0.0
        self.metres, self.arrivals = [0.0], [0.0]
        self.headings: list[float | None] = [None]
        self.departures: dict[int, float] = {}

    def extend(self, pieces: Iterable[Piece], now: float = 0.0) -> None:
        for metres, limit, _, _ in pieces:
            self._effort += metres * max(1.0, self._top / limit)
            self.metres.append(self.metres[-1] + metres)
            self.arrivals.append(self._effort / self._top)
            self.headings.append(None)

    def brake(self, now: float) -> float:
        return now

    def metres_at(self, now: float) -> float:
        end = bisect_right(self.arrivals, now)
        if end == len(self.arrivals):
            return self.metres[-1]
        (start, stop), (near, far) = (
            self.arrivals[end - 1 : end + 1],
            self.metres[end - 1 : end + 1],
        )
        return near + (far - near) * (now - start) / (stop - start)
