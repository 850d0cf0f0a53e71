"""A simulated robot's drive, and its stay at the end."""

from bisect import bisect_left
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from math import inf

from adapters.simulation.course import Corner, pieces_of
from adapters.simulation.spec import Profile


@dataclass(slots=True)
class Motion:
    """A drive from rest to rest, and then a stay to lift, set down or charge."""

    course: list[Corner]
    profile: Profile
    start: float
    pace: float = 1.0  # how many times longer it takes than its profile says
    staying: float = 0.0
    charges: bool = False
    frozen_at: float = inf
    steps: deque[int] = field(default_factory=deque)  # the corners that are cleared points ahead
    last_step: int = 0  # the corner of the one that it has reached

    @property
    def driving(self) -> float:
        return self.until(-1)

    def until(self, corner: int) -> float:
        """The seconds from its start until it reaches a corner."""
        return self.profile.arrivals[corner] * self.pace

    def elapsed(self, now: float) -> float:
        return max(0.0, min(now, self.frozen_at) - self.start)

    def metres(self, now: float) -> float:
        return self.profile.metres_at(self.elapsed(now) / self.pace)

    def corner(self, now: float) -> Corner:
        """Where it is."""
        metres, marks = self.metres(now), self.profile.metres
        if metres >= marks[-1]:
            return self.course[-1]
        end = max(1, bisect_left(marks, metres))
        (a, b), length = self.course[end - 1 : end + 1], marks[end] - marks[end - 1]
        share = (metres - marks[end - 1]) / length if length else 0.0
        if share == 1:
            return b
        x, y = a.x + (b.x - a.x) * share, a.y + (b.y - a.y) * share
        return Corner(x, y, map_id=a.map_id or b.map_id)

    def heading(self, now: float) -> float | None:
        """That of the last metres that it drove."""
        return self.profile.headings[bisect_left(self.profile.metres, self.metres(now) - 1e-6)]

    def extend(self, now: float, course: Sequence[Corner]) -> None:
        """It may drive on to one more cleared point. The course begins where its own ends."""
        self.profile.extend(pieces_of(course), self.elapsed(now) / self.pace)
        self.course += course[1:]
        self.steps.append(len(self.course) - 1)

    def brake(self, now: float) -> float:
        """Returns when it is at rest. Unless it is frozen by then, it sets off again."""
        elapsed = self.elapsed(now) / self.pace
        return now + (self.profile.brake(elapsed) - elapsed) * self.pace

    def passed(self, now: float) -> Iterator[tuple[float, Corner]]:
        """The corners that it has reached by now, and left after a turn, each with its time."""
        for number, corner in enumerate(self.course):
            for time in (self.profile.arrivals[number], self.profile.departures.get(number, inf)):
                if time * self.pace <= self.elapsed(now) + 1e-9:
                    yield self.start + time * self.pace, corner
