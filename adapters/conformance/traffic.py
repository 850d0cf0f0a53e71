"""The checks for a robot that can `clear`. Each returns what it saw, or raises `BreachError`."""

import secrets
from collections.abc import Awaitable, Callable
from typing import TypeVar

from adapters.conformance.escort import Escort
from adapters.conformance.probe import BreachError, Probe
from adapters.messages import Drive, Fetch, Recall, Store

Restart = Callable[[], Awaitable[None]]
D = TypeVar("D", Fetch, Store)


class TrafficChecks:
    def __init__(self, probe: Probe, restart: Restart | None) -> None:
        self._probe, self._course, self._restart = probe, probe.course, restart
        self._escort = Escort(probe)

    async def steps(self) -> str:
        escort = self._escort
        await escort.join()
        await escort.move(3)
        await self._probe.next_status()
        return "the idle robot made the moves that it was cleared for, and reported each"

    async def base(self) -> str:
        escort = self._escort
        await escort.join()
        fetch = await self._guided(self._course.fetch(self._probe.at))
        await escort.standstill()
        await escort.move(1)
        await escort.standstill()
        escort.plan(4)
        await escort.clear(2)
        await self._abort(fetch)
        await escort.arrival()
        await escort.standstill()
        return "it kept to its base, not to the route or horizon, and finished it after an abort"

    async def disorder(self) -> str:
        escort, tell = self._escort, self._probe.tell
        await escort.join()
        escort.plan(6)
        at = escort.step
        await tell(escort.entry(at + 2, at + 4))
        await escort.standstill()
        escort.limit += 4
        for first, last in (0, 2), (0, 2), (0, 1):
            await tell(escort.entry(at + first, at + last))
        await escort.arrival(at + 2)
        for first, last in (1, 4), (0, 1):
            await tell(escort.entry(at + first, at + last))
        await escort.arrival()
        for first, last in (0, 2), (1, 4):
            await tell(escort.entry(at + first, at + last))
        await escort.standstill()
        return "lost, repeated and reordered clearances did no harm"

    async def runs(self) -> str:
        escort = self._escort
        await escort.join()
        await self._tempt(_new_run())
        return "a clearance for another run was ignored"

    async def goal(self) -> str:
        escort, course, probe = self._escort, self._course, self._probe
        await escort.join()
        fetch = await self._guided(course.fetch(probe.at))
        for to, place, report in (
            ("pod", course.pod, "lifted"),
            ("station", course.station_at, "arrived"),
        ):
            await escort.clear(escort.plan_to(place))
            await escort.arrival()
            await escort.clear(0, command_id="conform-unknown", to=to)
            await escort.standstill(probe.fetch_seconds)
            if report in [answer.type for answer in probe.answers(fetch)]:
                raise BreachError(f"it reported `{report}` where no clearance marked its goal")
            await self._lead(fetch, to, report)
        await self._put_back(fetch)
        return "it lifted, arrived and set down only at the goals that were marked"

    async def recall(self) -> str:
        escort, tell = self._escort, self._probe.tell
        await escort.join()
        recall = Recall(robot=self._course.robot, run=_new_run())
        escort.plan(4)
        await escort.clear(2)
        too_late = escort.entry(escort.step, escort.limit + 2)
        end = escort.entry(escort.limit, escort.limit).points[0]
        escort.may_begin_run = True
        await tell(recall)
        await tell(too_late)
        await escort.new_run()
        if escort.run != recall.run:
            raise BreachError("the new run does not have the name that the `recall` gave")
        await escort.standstill()
        if not self._probe.is_at((end.x, end.y)):
            raise BreachError("it did not finish the moves that were cleared before its new run")
        await escort.move(1)
        await tell(recall)
        await escort.standstill()
        await escort.move(1)
        return "it finished its base, took no further clearance, and began the new run once"

    async def rerun(self) -> str:
        escort, probe = self._escort, self._probe
        assert self._restart
        await escort.join()
        fetch = await self._guided(self._course.fetch(probe.at))
        escort.plan(10)
        await escort.clear(8)
        await escort.arrival(escort.step + 1)
        old, escort.may_begin_run = escort.run, True
        await self._restart()
        await escort.new_run()
        await self._tempt(old)
        await escort.move(1)
        if probe.answers(fetch)[-1].type != "failed":
            await self._lead(fetch, "pod", "lifted")
            await self._lead(fetch, "station", "arrived")
            await self._put_back(fetch)
        return "after a kill during a move, it stopped, began a new run, and continued from there"

    async def _tempt(self, run: str) -> None:
        escort = self._escort
        escort.plan(2)
        await self._probe.tell(escort.entry(escort.step, escort.step + 1, run=run))
        await escort.standstill()

    async def _guided(self, command: D) -> D:
        command = command.model_copy(update={"guided": True})
        await self._probe.send(command)
        return command

    async def _lead(self, command: Drive, to: str, report: str) -> None:
        escort, answers = self._escort, self._probe.answers(command)
        moves = escort.plan_to(self._course.pod if to == "pod" else self._course.station_at)
        said = answers[-1].type
        await escort.clear(moves, command_id=command.command_id, to=to)
        await self._probe.expect(f"`{report}` at the goal", lambda: answers[-1].type != said)
        if answers[-1].type != report:
            raise BreachError(f"it reported `{answers[-1].type}` at the goal, not `{report}`")
        if escort.step < escort.limit:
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
