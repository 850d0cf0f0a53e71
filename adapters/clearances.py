"""A robot's side of traffic control: where it may drive. It has no clock and does no I/O.

A **run** is an unbroken count of steps from a place where the robot stood. Clearances name their
run and number their points, so any of them may be lost, repeated or overtaken.
"""

from collections import deque
from collections.abc import Sequence
from itertools import pairwise

from adapters.messages import Clear, Guidance, Recall, RoutePoint

REMEMBERED_RUNS = 16


class Clearances:
    """One robot's run: `take` each `clear` and `recall`, and drive only through `ahead`."""

    def __init__(self, run: str) -> None:
        self.past: deque[str] = deque(maxlen=REMEMBERED_RUNS)
        self.begin_run(run)

    def begin_run(self, run: str) -> None:
        """The robot stands, and all that it was cleared to is void. `run` must be a new name."""
        self.past.append(run)
        self.run, self.step = run, 0
        self.last: RoutePoint | None = None  # the point of its step, once a clearance has named it
        self.ahead: deque[RoutePoint] = deque()
        self.horizon: list[RoutePoint] = []
        self.recalled: str | None = None  # the run to begin once it has nothing left to do
        self._goal: tuple[int, str | None, str | None] | None = None

    def take(self, guidance: Guidance) -> None:
        """Apply a `clear` or a `recall`."""
        if not isinstance(guidance, Clear):
            if isinstance(guidance, Recall) and guidance.run not in self.past:
                self.recalled = guidance.run
            return
        known, last = self.step + len(self.ahead), guidance.step + len(guidance.points) - 1
        if guidance.run != self.run or self.recalled or not guidance.step <= known <= last:
            return
        self.last = self.last or guidance.points[0]
        self.ahead.extend(guidance.points[known - guidance.step + 1 :])
        self.horizon = guidance.horizon
        if guidance.command_id:
            self._goal = last, guidance.command_id, guidance.to

    def grant(self, points: Sequence[RoutePoint], command_id: str, to: str) -> None:
        """Without traffic control: a robot that stands at the first point may drive to the last."""
        self.last, self.ahead, self.horizon = points[0], deque(points[1:]), []
        self._goal = self.step + len(self.ahead), command_id, to

    def reach_next(self) -> None:
        """The robot has reached the first point ahead."""
        self.last = self.ahead.popleft()
        self.step += 1

    def is_at_goal(self, command_id: str, to: str) -> bool:
        """Whether it stands at the goal of this leg of this command."""
        return not self.ahead and self._goal == (self.step, command_id, to)


def distance_from(at: tuple[float, float], course: Sequence[tuple[float, float]]) -> float:
    """To the nearest place on the straight lines through these points."""
    here, points = complex(*at), [complex(*point) for point in course]
    nearest = (
        start + (end - start) * min(1.0, max(0.0, ((here - start) / (end - start)).real))
        for start, end in pairwise(points)
        if start != end
    )
    return min(abs(here - point) for point in (points[0], *nearest))
