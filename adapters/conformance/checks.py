"""The checks. Each starts and ends with an idle robot and the pod in its place."""

import time
from collections.abc import AsyncIterator
from contextlib import suppress
from dataclasses import replace
from math import dist
from typing import Literal, NamedTuple

from adapters.conformance.course import Course, Place
from adapters.conformance.probe import LONGEST_WATCH, STANDING, BreachError, Probe, refuse_live_site
from adapters.conformance.traffic import Restart, TrafficChecks
from adapters.messages import Carry, Command, Drive, Fetch, Lift, Stopped
from adapters.streams import Client, Keys


class Verdict(NamedTuple):
    """How one check went."""

    check: str
    outcome: Literal["pass", "fail", "skip"]
    detail: str


async def check_adapter(
    client: Client,
    site_name: str,
    course: Course,
    *,
    restart: Restart | None = None,
    patience: float = 120.0,
) -> AsyncIterator[Verdict]:
    """Yields each verdict as it is reached. `patience` is the seconds allowed for any one report.

    `restart` kills the adapter and starts it again. Raises `PodwaveError` if a dispatcher leads.
    """
    keys = Keys(site_name)
    await refuse_live_site(client, keys)
    probe = Probe(client, keys, course, patience)
    await probe.start()
    checks = _Checks(probe, restart)
    traffic = TrafficChecks(probe, restart)
    ready = True
    for check, ability in (
        (checks.status, None),
        (checks.cycle, None),
        (checks.repeat, None),
        (checks.abort, None),
        (checks.place, None),
        (checks.carry, "carry"),
        (checks.lift, "lift"),
        (traffic.steps, "clear"),
        (traffic.base, "clear"),
        (traffic.disorder, "clear"),
        (traffic.runs, "clear"),
        (traffic.goal, "clear"),
        (traffic.recall, "clear"),
        (traffic.rerun, "clear"),
        (checks.restart, None),
    ):
        name = check.__name__
        if (ability and not probe.can(ability)) or (name == "place" and not course.spare):
            continue
        if not ready:
            yield Verdict(name, "skip", "the robot is not ready for it")
        elif name in ("rerun", "restart") and not restart:
            yield Verdict(name, "skip", "there is no way to restart the adapter")
        else:
            try:
                verdict = Verdict(name, "pass", await check())
                probe.watcher = None
                if probe.last_sent:
                    await checks.expect_load(False, f"at the end of `{name}`")
            except BreachError as breach:
                verdict = Verdict(name, "fail", str(breach))
            probe.watcher = None
            yield verdict
            ready = verdict.outcome == "pass" or await checks.tidy_up()


class _Checks:
    """Each check returns what it saw, or raises `BreachError`."""

    def __init__(self, probe: Probe, restart: Restart | None) -> None:
        self._probe = probe
        self._course = probe.course
        self._restart = restart

    async def status(self) -> str:
        status = await self._probe.next_status()
        return f"{status.robot} is in service at ({status.x:g}, {status.y:g})"

    async def cycle(self) -> str:
        probe, course, began = self._probe, self._course, time.monotonic()
        fetch = await self._start_fetch()
        await probe.ending(fetch, "arrived")
        probe.fetch_seconds = time.monotonic() - began
        await self._expect_seen("`arrived`", course.station_at, course.pod, len(probe.statuses))
        tells_load = await self.expect_load(True, "after `arrived`")
        known = len(probe.statuses)
        await self._expect_remembered(await self._put_back(fetch))
        await self._expect_seen("`returned`", course.pod, course.station_at, known)
        seen = "the pod was fetched and stored, and `status` names the last command"
        return seen if tells_load else f"{seen}; it reports no `loaded`, so watch the lift yourself"

    async def repeat(self) -> str:
        probe = self._probe
        fetch = await self._start_fetch()
        await probe.send(fetch)
        await probe.ending(fetch, "arrived")
        await probe.next_status()  # by when the answer to that repeat is in
        await probe.send(fetch)
        store = await self._put_back(fetch)
        await probe.send(store)
        await probe.send(fetch)
        return "repeats of open and closed commands got the latest report, and nothing was redone"

    async def abort(self) -> str:
        fetch = await self._start_fetch()
        finished = await self._stop_short(fetch)
        if self._probe.loaded:
            await self._put_back(fetch)
        if finished:
            return "the abort was answered, but the fetch was over too soon to see the robot stop"
        return "the robot stopped, and stayed where it was"

    async def place(self) -> str:
        assert self._course.spare
        there = replace(self._course, pod=self._course.spare)
        for source, target in ((self._course, there), (there, self._course)):
            await self._probe.send(fetch := source.fetch(self._probe.at))
            await self._probe.ending(fetch, "arrived")
            await self._probe.send(store := target.store(self._probe.at, fetch))
            await self._probe.ending(store, "returned")
            await self._expect_at(store, "`returned`")
        return f"the pod was set down at ({there.pod[0]:g}, {there.pod[1]:g}), and brought back"

    async def lift(self) -> str:
        await self._probe.send(lift := self._course.lift(self._probe.at))
        await self._probe.ending(lift, "lifted")
        await self._expect_at(lift, "`lifted`")
        await self.expect_load(True, "after `lifted`")
        await self._put_back(lift)
        return "the pod was lifted where it stood, and the next command was taken"

    async def carry(self) -> str:
        probe = self._probe
        fetch, carry = await self._start_carry()
        await probe.send(carry)
        await probe.ending(carry, "arrived")
        await self._expect_remembered(carry)
        if dist(probe.at, (carry.x, carry.y)) > dist(probe.at, self._course.station_at):
            raise BreachError(f"the carry ended in `arrived` far from station {carry.station}")
        await probe.send(carry)
        await self._put_back(fetch)

        fetch, carry = await self._start_carry()
        await self._stop_short(carry)
        if not probe.loaded:
            raise BreachError("the robot no longer had the pod after the carry was aborted")
        await self._put_back(fetch)
        return f"the pod was carried on to {carry.station}, and an aborted carry kept it lifted"

    async def restart(self) -> str:
        probe = self._probe
        assert self._restart
        fetch = await self._start_fetch()
        answers = probe.answers(fetch)
        await probe.expect("`lifted` for the fetch", lambda: answers[-1].type != "accepted")
        await self._restart()
        await self._expect_remembered(fetch)
        await probe.send(fetch)
        ending = await probe.ending(fetch, "arrived", "failed")
        if probe.loaded:
            await self._put_back(fetch)
        return f"the open fetch was remembered, not redone, and ended in `{ending.type}`"

    async def expect_load(self, loaded: bool, when: str) -> bool:
        """Only a harmless abort draws a report with `loaded`. Did the robot give that field?"""
        said = (await self._abort("conform-unknown")).loaded
        if said is not None and said != loaded:
            lapse = "lifted" if loaded else "set down"
            raise BreachError(f"it reports `loaded={said:d}` {when}, so the pod was not {lapse}")
        return said is not None

    async def tidy_up(self) -> bool:
        """After a failed check, stop the robot and get the pod back. Did that work?"""
        probe = self._probe
        with suppress(BreachError):
            await probe.listen(0)
        if not (probe.last_sent and probe.last_fetch and probe.answers(probe.last_sent)):
            return False
        try:
            await self._abort(probe.last_sent.command_id)
            if probe.loaded:
                await self._put_back(probe.last_fetch)
        except BreachError:
            return False
        return True

    async def _start_fetch(self) -> Fetch:
        fetch = self._course.fetch(self._probe.at)
        await self._probe.send(fetch)
        return fetch

    async def _start_carry(self) -> tuple[Fetch, Carry]:
        fetch = await self._start_fetch()
        await self._probe.ending(fetch, "arrived")
        carry = self._course.carry(fetch)
        await self._probe.send(carry)
        return fetch, carry

    async def _stop_short(self, command: Command) -> bool:
        """Abort it, and see that the robot stays put. Had it arrived already?"""
        probe = self._probe
        await self._abort(command.command_id)
        answers = probe.answers(command)
        said = len(answers)
        finished = answers[-1].type == "arrived"
        stood = await probe.next_status()
        await probe.listen(min(probe.fetch_seconds, LONGEST_WATCH))
        later = await probe.next_status()
        if went_on := [a.type for a in answers[said:] if a.type in ("lifted", "arrived")]:
            raise BreachError(f"the {command.type} reported `{went_on[0]}` after `aborted`")
        if dist((stood.x, stood.y), (later.x, later.y)) > STANDING:
            raise BreachError("the robot moved on after `aborted`")
        return finished

    async def _put_back(self, fetch: Fetch | Lift) -> Command:
        store = self._course.store(self._probe.at, fetch)
        await self._probe.send(store)
        await self._probe.ending(store, "returned")
        return store

    async def _abort(self, target: str) -> Stopped:
        abort = self._course.abort(target)
        await self._probe.send(abort)
        answer = await self._probe.ending(abort, "aborted")
        assert isinstance(answer, Stopped)
        return answer

    async def _expect_seen(self, report: str, near: Place, far: Place, since: int) -> None:
        """Only nearer than to the other end, as a robot may queue, or drive off to park."""
        statuses = self._probe.statuses
        await self._probe.expect(
            f"`status` near ({near[0]:g}, {near[1]:g}) to go with {report}",
            lambda: any(dist((s.x, s.y), near) <= dist((s.x, s.y), far) for s in statuses[since:]),
        )

    async def _expect_at(self, command: Drive, report: str) -> None:
        """By the `status` just before the report or just after it, as a robot may go to park."""
        probe, before = self._probe, self._probe.statuses_by_answer[command.command_id]
        await probe.expect(f"`status` after {report}", lambda: len(probe.statuses) > before)
        seen = probe.statuses[max(0, before - 1) : before + 1]
        if all(dist((status.x, status.y), (command.x, command.y)) > STANDING for status in seen):
            raise BreachError(
                f"the {command.type} names ({command.x:g}, {command.y:g}), but the robot was at "
                f"({seen[-1].x:g}, {seen[-1].y:g}) with {report}"
            )

    async def _expect_remembered(self, command: Command) -> None:
        status = await self._probe.next_status()
        if status.command_id != command.command_id:
            named = "another command" if status.command_id else "no command"
            raise BreachError(f"`status` names {named}, not the {command.type} last accepted")
