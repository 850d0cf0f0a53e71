"""One robot of a `GuidedAdapter`: it drives, works or stops, and never two of these at once."""

import asyncio
import secrets
import time
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from math import dist

import structlog

from adapters.clearances import Clearances
from adapters.client.adapter import CommandError, Position, failure_of
from adapters.client.driving import DrivingAdapter
from adapters.client.way import Way
from adapters.messages import Clear, Drive, Guidance, Passed, RoutePoint
from adapters.running import first_to_end

RETRY_SECONDS = 1.0
TAKE_OVER_SECONDS = 60.0  # for which the dispatcher is asked to wait for that
STRAYS = 3  # on one leg, before its command fails
_RUNS = "podwave.runs"  # a note in the journal, so that no restart lets a run be had twice

log = structlog.get_logger()

Action = Callable[[], Awaitable[None]]


@dataclass
class _Leg:
    """A leg of a command, and what to do at its goal."""

    command: Drive
    to: str
    action: Action | None
    begun: bool = False  # the robot does something for it that no clearance covers
    strays: int = 0
    strayed: str = ""  # how far, the last time
    failure: str | None = None


class Pilot:
    """Keeps one robot to its clearances, and does each leg's work at its goal."""

    def __init__(self, adapter: DrivingAdapter, robot: str) -> None:
        self.clearances = Clearances(secrets.token_hex(6))
        self._adapter, self._robot = adapter, robot
        self._at = RoutePoint(x=0, y=0)  # of its step
        self._taking_over, self._started = True, time.monotonic()
        self._not_taken_over: str | None = None  # why `take_over` failed
        self._in_run = False  # it is known to keep to `clearances`
        self._stopping = True  # `stop` is due, or under way
        self._unstoppable: str | None = None  # why the last `stop` failed
        self._by_itself = False
        self._leg: _Leg | None = None
        self._way: Way | None = None
        self._change = asyncio.Event()

    async def run(self) -> None:
        self.clearances.past.extend(self._adapter.link.notes(self._robot).get(_RUNS, ()))
        await self._take_over()
        failure = None
        while True:
            if not self._in_run:
                await self._come_to_rest(failure)
            if failure:
                await asyncio.sleep(RETRY_SECONDS)  # it may be cleared into the same fault at once
            failure = await first_to_end(self._work(), self._until(lambda: not self._in_run))
            self._break_off()

    @property
    def is_expected(self) -> bool:
        """It is finishing what an earlier process began, and has not yet taken too long."""
        return self._taking_over and time.monotonic() < self._started + TAKE_OVER_SECONDS

    async def taken_over(self) -> None:
        await self._until(lambda: not self._stopping)
        if failure := self._not_taken_over or self._unstoppable:
            raise CommandError(failure)

    def take(self, guidance: Guidance, *, is_held: bool) -> None:
        clearances = self.clearances
        if isinstance(guidance, Clear) and (self._by_itself or not self._in_run):
            return
        before = len(clearances.ahead), clearances.horizon
        clearances.take(guidance)
        if self._way and before != (len(clearances.ahead), clearances.horizon):
            self._way._note_change()
        if is_held and clearances.recalled and clearances.ahead and not self._by_itself:
            self._break_off()  # it will not finish those moves, and the whole floor waits
        self._obey_recall()
        self._wake()

    def is_on_course(self, position: Position | None) -> bool:
        """Whether its run and step are true. A robot that is found elsewhere is stopped."""
        return self._keeps_to(position, self._at, 0, self._adapter.leeway(self._robot))

    @contextmanager
    def serving(self, command: Drive) -> Iterator[None]:
        """Without traffic control, the robot clears itself for the whole of a command's route."""
        self._by_itself = not command.guided
        try:
            yield
        finally:
            self._by_itself = False
            self._wake()

    async def go(self, command: Drive, to: str, action: Action | None = None) -> None:
        """Return once the robot has come to the goal of that leg, and done the action there."""
        leg = self._leg = _Leg(command, to, action)
        self._wake()
        await self._until(lambda: self._leg is not leg)
        if leg.failure:
            raise CommandError(leg.failure)

    async def halt(self, command: Drive) -> None:
        """End the leg. Moves that were cleared are still made."""
        leg, self._leg = self._leg, None
        if self._taking_over and not command.guided:
            self._taking_over = False
            self._wake()
        if leg and leg.begun:
            self._break_off()
        await self._until(lambda: not self._stopping)
        if self._unstoppable:
            raise CommandError(self._unstoppable)

    async def _take_over(self) -> None:
        adapter, robot = self._adapter, self._robot
        await self._until_known(adapter.whereabouts)
        self._not_taken_over = await first_to_end(
            failure_of(adapter.take_over(robot), robot), self._until(lambda: not self._taking_over)
        )
        stands, self._taking_over = self._taking_over and not self._not_taken_over, False
        if stands and (position := adapter.locate(robot)):
            self._stopping = False
            self._begin_run(position)
            self._wake()

    async def _work(self) -> str | None:
        """Returns why it failed, or `None` if it was broken off."""
        clearances = self.clearances
        while self.is_on_course(self._adapter.whereabouts(self._robot)):
            self._obey_recall()
            leg = self._leg
            if clearances.ahead:
                step = self._drive()
            elif leg and not (leg.command.guided or leg.begun):
                step = self._take_route(leg)
            elif leg and clearances.is_at_goal(leg.command.command_id, leg.to):
                step = self._finish(leg)
            else:
                await self._change.wait()
                continue
            if failure := await failure_of(step, self._robot):
                self._break_off()
                return failure
        return None

    async def _drive(self) -> None:
        began = self.clearances.step
        way = self._way = Way(self.clearances, self._reach, guided=not self._by_itself)
        try:
            await self._adapter.drive(self._robot, way)
        except BaseException:
            self._break_off()
            raise
        finally:
            way._close()
            self._way = None
        if self._in_run and self.clearances.step == began:
            raise CommandError("`drive` returned before it had reached a point")

    def _reach(self) -> None:
        clearances, point = self.clearances, self.clearances.ahead[0]
        position = self._adapter.whereabouts(self._robot)
        if not self._keeps_to(position, point, 1, self._adapter.tolerance):
            return
        clearances.reach_next()
        self._at = point
        if not self._by_itself:
            passed = Passed(robot=self._robot, run=clearances.run, step=clearances.step)
            self._adapter.link.report(passed)

    async def _take_route(self, leg: _Leg) -> None:
        command, leg.begun = leg.command, True
        routes = (part.points for part in command.route.legs if part.to == leg.to)
        points = next(routes, None) or [RoutePoint(x=command.x, y=command.y)]
        self.clearances.grant(self._rest_of(points), command.command_id, leg.to)

    def _rest_of(self, points: list[RoutePoint]) -> list[RoutePoint]:
        """From where the robot stands, which after a restart is somewhere along the leg."""
        adapter = self._adapter
        seen = adapter.whereabouts(self._robot) or self._at
        at, here = (seen.x, seen.y), RoutePoint(x=seen.x, y=seen.y)
        moves = [*pairwise(points)] or [(points[0], points[0])]
        off, n = min(
            (round(adapter.metres_off(self._robot, at, move), 3), n) for n, move in enumerate(moves)
        )
        if off > adapter.tolerance:
            return [here, *points]
        off, nearer = min((dist(at, (end.x, end.y)), n + i) for i, end in enumerate(moves[n]))
        return points[nearer:] if off <= adapter.tolerance else [here, *points[n + 1 :]]

    async def _finish(self, leg: _Leg) -> None:
        leg.begun = True
        if leg.action:
            await leg.action()
        if self._leg is leg:
            self._end_leg(None)

    def _keeps_to(
        self, position: Position | None, start: RoutePoint, skip: int, allowed: float
    ) -> bool:
        if self._in_run and position and not self._by_itself:
            course = [start, *list(self.clearances.ahead)[skip:]]
            if not (off := self._adapter.metres_off(self._robot, position[:2], course)) <= allowed:
                log.warning("off its course", robot=self._robot, x=position.x, y=position.y)
                if self._leg:
                    self._leg.strays += 1
                    self._leg.strayed = f" by {off:.2f} m, where {allowed:g} m is allowed"
                self._break_off()
        return self._in_run

    def _break_off(self) -> None:
        """From here on nothing is driven or reported, until the robot is known to stand."""
        if self._in_run:
            self._in_run, self._stopping = False, True
            if self._way:
                self._way._close()
            self._wake()

    async def _come_to_rest(self, failure: str | None) -> None:
        while True:
            self._unstoppable = await failure_of(self._adapter.stop(self._robot), self._robot)
            self._stopping = False
            leg = self._leg
            if leg and (leg.begun or leg.strays >= STRAYS):
                failure = failure or f"the robot was off its course{leg.strayed}"
            if leg and (failure or self._unstoppable):
                self._end_leg(failure or self._unstoppable)
            self._wake()
            if not self._unstoppable and (position := self._adapter.locate(self._robot)):
                self._begin_run(position)
            if self._in_run:
                return
            failure = None
            await asyncio.sleep(RETRY_SECONDS)
            await self._until_known(self._adapter.locate)

    def _obey_recall(self) -> None:
        clearances = self.clearances
        if clearances.recalled and not (clearances.ahead or self._way or self._by_itself):
            position = self._adapter.locate(self._robot)
            if position and self.is_on_course(position):
                self._begin_run(position)

    def _begin_run(self, position: Position) -> None:
        clearances, link = self.clearances, self._adapter.link
        recalled = clearances.recalled not in (None, *clearances.past) and clearances.recalled
        clearances.begin_run(recalled or secrets.token_hex(6))
        self._at, self._in_run = RoutePoint(x=position.x, y=position.y), True
        link.notes(self._robot)[_RUNS] = list(clearances.past)
        link.save(self._robot)
        self._adapter.announce(self._robot)

    def _end_leg(self, failure: str | None) -> None:
        assert self._leg
        self._leg.failure, self._leg = failure, None
        self._wake()

    async def _until_known(self, position: Callable[[str], Position | None]) -> None:
        while not position(self._robot):  # noqa: ASYNC110 - it cannot tell us
            await asyncio.sleep(RETRY_SECONDS / 10)

    async def _until(self, condition: Callable[[], bool]) -> None:
        while not condition():
            await self._change.wait()

    def _wake(self) -> None:
        self._change.set()
        self._change = asyncio.Event()
