"""The checks for a robot that can `clear`. Each returns what it saw, or raises `BreachError`."""

import secrets
from collections.abc import Awaitable, Callable
from typing import TypeVar

from adapters.conformance.monitor import ClearanceMonitor
from adapters.conformance.probe import BreachError, Probe
from adapters.messages import Drive, Fetch, Recall, Store

Restart = Callable[[], Awaitable[None]]
D = TypeVar("D", Fetch, Store)


class TrafficChecks:
    """Clears one robot in awkward ways, and watches what it does."""

    def __init__(self, probe: Probe, restart: Restart | None) -> None:
        self._probe, self._course, self._restart = probe, probe.course, restart
        self._monitor = ClearanceMonitor(probe)

    async def steps(self) -> str:
        monitor = self._monitor
        await monitor.join()
        await monitor.move(3)
        await self._probe.next_status()
        return "the idle robot made the moves that it was cleared for, and reported each"

    async def base(self) -> str:
        monitor = self._monitor
        await monitor.join()
        fetch = await self._guided(self._course.fetch(self._probe.at))
        await monitor.standstill()
        await monitor.move(1)
        await monitor.standstill()
        monitor.plan(4)
        await monitor.clear(2)
        await self._abort(fetch)
        await monitor.arrival()
        await monitor.standstill()
        return "it kept to its base, not to the route or horizon, and finished it after an abort"

    async def disorder(self) -> str:
        monitor, tell = self._monitor, self._probe.tell
        await monitor.join()
        monitor.plan(6)
        at = monitor.step
        await tell(monitor.entry(at + 2, at + 4))
        await monitor.standstill()
        monitor.limit += 4
        for first, last in (0, 2), (0, 2), (0, 1):
            await tell(monitor.entry(at + first, at + last))
        await monitor.arrival(at + 2)
        for first, last in (1, 4), (0, 1):
            await tell(monitor.entry(at + first, at + last))
        await monitor.arrival()
        for first, last in (0, 2), (1, 4):
            await tell(monitor.entry(at + first, at + last))
        await monitor.standstill()
        return "lost, repeated and reordered clearances did no harm"

    async def runs(self) -> str:
        monitor = self._monitor
        await monitor.join()
        await self._tempt(_new_run())
        return "a clearance for another run was ignored"

    async def goal(self) -> str:
        monitor, course, probe = self._monitor, self._course, self._probe
        await monitor.join()
        fetch = await self._guided(course.fetch(probe.at))
        for to, place, report in (
            ("pod", course.pod, "lifted"),
            ("station", course.station_at, "arrived"),
        ):
            await monitor.clear(monitor.plan_to(place))
            await monitor.arrival()
            await monitor.clear(0, command_id="conform-unknown", to=to)
            await monitor.standstill(probe.fetch_seconds)
            if report in [answer.type for answer in probe.answers(fetch)]:
                raise BreachError(f"it reported `{report}` where no clearance marked its goal")
            await self._lead(fetch, to, report)
        await self._put_back(fetch)
        return "it lifted, arrived and set down only at the goals that were marked"

    async def recall(self) -> str:
        monitor, tell = self._monitor, self._probe.tell
        await monitor.join()
        recall = Recall(robot=self._course.robot, run=_new_run())
        monitor.plan(4)
        await monitor.clear(2)
        too_late = monitor.entry(monitor.step, monitor.limit + 2)
        end = monitor.entry(monitor.limit, monitor.limit).points[0]
        monitor.may_begin_run = True
        await tell(recall)
        await tell(too_late)
        await monitor.new_run()
        if monitor.run != recall.run:
            raise BreachError("the new run does not have the name that the `recall` gave")
        await monitor.standstill()
        if not self._probe.is_at((end.x, end.y)):
            raise BreachError("it did not finish the moves that were cleared before its new run")
        await monitor.move(1)
        await tell(recall)
        await monitor.standstill()
        await monitor.move(1)
        return "it finished its base, took no further clearance, and began the new run once"

    async def rerun(self) -> str:
        monitor, probe = self._monitor, self._probe
        assert self._restart
        await monitor.join()
        fetch = await self._guided(self._course.fetch(probe.at))
        monitor.plan(10)
        await monitor.clear(8)
        await monitor.arrival(monitor.step + 1)
        old, monitor.may_begin_run = monitor.run, True
        await self._restart()
        await monitor.new_run()
        await self._tempt(old)
        await monitor.move(1)
        if probe.answers(fetch)[-1].type != "failed":
            await self._lead(fetch, "pod", "lifted")
            await self._lead(fetch, "station", "arrived")
            await self._put_back(fetch)
        return "after a kill during a move, it stopped, began a new run, and continued from there"

    async def _tempt(self, run: str) -> None:
        monitor = self._monitor
        monitor.plan(2)
        await self._probe.tell(monitor.entry(monitor.step, monitor.step + 1, run=run))
        await monitor.standstill()

    async def _guided(self, command: D) -> D:
        command = command.model_copy(update={"guided": True})
        await self._probe.send(command)
        return command

    async def _lead(self, command: Drive, to: str, report: str) -> None:
        monitor, answers = self._monitor, self._probe.answers(command)
        moves = monitor.plan_to(self._course.pod if to == "pod" else self._course.station_at)
        said = answers[-1].type
        await monitor.clear(moves, command_id=command.command_id, to=to)
        await self._probe.expect(f"`{report}` at the goal", lambda: answers[-1].type != said)
        if answers[-1].type != report:
            raise BreachError(f"it reported `{answers[-1].type}` at the goal, not `{report}`")
        if monitor.step < monitor.limit:
            raise BreachError(f"it reported `{report}` before it had passed the goal's step")

    async def _put_back(self, fetch: Fetch) -> None:
        store = await self._guided(self._course.store(self._probe.at, fetch))
        await self._lead(store, "pod", "returned")

    async def _abort(self, command: Drive) -> None:
        abort = self._course.abort(command.command_id)
        await self._probe.send(abort)
        await self._probe.ending(abort, "aborted")


def _new_run() -> str:
    return f"conform-run-{secrets.token_hex(4)}"
