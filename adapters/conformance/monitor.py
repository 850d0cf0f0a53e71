"""Playing traffic control for one robot, and holding it to what it was cleared for."""

import time
from math import dist
from typing import Any

from adapters.clearances import distance_from
from adapters.conformance.course import Place
from adapters.conformance.probe import LONGEST_WATCH, STANDING, BreachError, Probe
from adapters.messages import Clear, Passed, Report, RoutePoint, Status


class ClearanceMonitor:
    """While it watches, a report that does not fit the clearances raises `BreachError`."""

    def __init__(self, probe: Probe) -> None:
        self.run, self.step = "", 0
        self.limit = 0  # the last step that it may reach
        self.may_begin_run = False
        self._probe, self._course = probe, probe.course
        self._path: dict[int, RoutePoint] = {}  # by step
        self._passed: set[int] = set()
        self._goal = self._course.pod  # of its tour
        self._move_seconds = 0.0

    async def join(self) -> None:
        """Begin to watch, wherever the robot stands."""
        probe = self._probe
        before, deadline = await probe.next_status(), time.monotonic() + probe.patience
        while (status := await probe.next_status()).step != before.step:
            if time.monotonic() > deadline:
                raise BreachError("the robot does not stop")
            before = status
        self._begin(status)
        self.may_begin_run, probe.watcher = False, self._take

    def plan(self, moves: int) -> None:
        """Know at least so many moves beyond the limit, to and fro between pod and station."""
        course = self._course
        while max(self._path) < self.limit + moves:
            self._goal = course.station_at if self._goal == course.pod else course.pod
            self._extend(self._goal, loaded=False)
            if course.pod == course.station_at:
                raise BreachError("the pod is at the station, so there is no way to clear")

    def plan_to(self, goal: Place) -> int:
        """Give up the horizon for the way there. Returns its number of moves."""
        self._path = {step: point for step, point in self._path.items() if step <= self.limit}
        self._goal = goal
        self._extend(goal, loaded=self._probe.loaded)
        return max(self._path) - self.limit

    def entry(self, first: int, last: int, **fields: Any) -> Clear:
        points = [point for step, point in self._path.items() if first <= step <= last]
        horizon = [point for step, point in self._path.items() if last < step <= last + 8]
        usual = {"robot": self._course.robot, "run": self.run, "step": first}
        return Clear(points=points, horizon=horizon, **usual | fields)

    async def clear(self, moves: int, **goal: Any) -> None:
        self.limit += moves
        await self._probe.tell(self.entry(self.step, self.limit, **goal))

    async def move(self, moves: int) -> None:
        self.plan(moves + 2)
        await self.clear(moves)
        await self.arrival()

    async def arrival(self, step: int | None = None) -> None:
        """Wait for a `passed` for each step up to that one, or to the limit."""
        last, began = self.limit if step is None else step, time.monotonic()
        moves = max(1, last - self.step)
        await self._probe.expect(f"`passed` for step {last}", lambda: last in self._passed)
        if missing := [n for n in self._path if n < last and n not in self._passed]:
            raise BreachError(f"there was no `passed` for step {missing[0]}")
        self._move_seconds = max(self._move_seconds, (time.monotonic() - began) / moves)

    async def standstill(self, at_least: float = 0.0) -> None:
        """Watch for long enough to see a move that should not be made."""
        await self._probe.next_status()
        seconds = 2 * self._move_seconds or self._probe.fetch_seconds
        await self._probe.listen(min(max(at_least, seconds), LONGEST_WATCH))
        await self._probe.next_status()

    async def new_run(self) -> None:
        await self._probe.expect("`status` with a new `run`", lambda: not self.may_begin_run)

    def _extend(self, goal: Place, *, loaded: bool) -> None:
        end = self._path[max(self._path)]
        points = list(self._course.way((end.x, end.y), goal, loaded))
        if dist((end.x, end.y), (points[0].x, points[0].y)) < STANDING / 2:
            self._path[max(self._path)] = end = end if end.node else points[0]
        for point in points:
            if (point.x, point.y) != (end.x, end.y):
                self._path[max(self._path) + 1] = end = point

    def _begin(self, status: Status) -> None:
        if status.run is None or status.step is None:
            raise BreachError("a `status` has no `run` and `step`")
        self.run, self.step, self.limit = status.run, status.step, status.step
        self._path, self._passed = {self.step: RoutePoint(x=status.x, y=status.y)}, {self.step}

    def _take(self, report: Report) -> None:
        if not isinstance(report, Status | Passed):
            return
        if report.run is None or report.step is None:
            raise BreachError("a `status` has no `run` and `step`, which gives up all clearances")
        if report.run != self.run:
            if not (self.may_begin_run and isinstance(report, Status) and report.step == 0):
                raise BreachError(f"the robot left its run for {report.run!r} without cause")
            self.may_begin_run = False
            self._begin(report)
        if report.step > self.limit:
            raise BreachError(f"it reached step {report.step}, but was cleared to {self.limit}")
        if isinstance(report, Passed):
            self._passed.add(report.step)
        elif report.step < self.step:
            raise BreachError(f"its `step` went back from {self.step} to {report.step}")
        self.step = max(self.step, report.step)
        base = [(p.x, p.y) for step, p in self._path.items() if self.step <= step <= self.limit]
        if isinstance(report, Status) and distance_from((report.x, report.y), base) > STANDING:
            raise BreachError(
                f"the robot is at ({report.x:g}, {report.y:g}), outside what it holds at step "
                f"{self.step}: it moved without a clearance, or reported a step or a run too soon"
            )
