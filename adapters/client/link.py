"""An adapter's end of the streams: new commands in, reports out."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any, Self, TypeVar

import structlog
from pydantic import ValidationError

from adapters import messages
from adapters.answers import OpenCommand, Page
from adapters.client.journal import load_pages
from adapters.client.outbox import Outbox
from adapters.messages import Command, Guidance, Progress, Report, Status, Stopped
from adapters.running import Work, together
from adapters.streams import Client, Keys, last_id, persist, read, unless_foreign, within_stream

T = TypeVar("T")

_PARTING_SECONDS = 2.0  # for the last reports to get out

log = structlog.get_logger()


async def _on_commands(keys: Keys, call: Callable[[], Awaitable[T]]) -> T:
    return await persist(lambda: unless_foreign(call(), keys.commands))


class Link:
    """Hands out each command id once, across restarts, and answers its repeats.

    Reporting never blocks and never fails: reports wait in order while Redis is away.
    """

    def __init__(self, client: Client, keys: Keys, pages: dict[str, Page], position: str) -> None:
        self.client, self.keys = client, keys
        self._pages = pages
        self._position = position
        self._outbox = Outbox(client, keys)
        # Called with each `clear`, `recall`, `hold` and `go`. The dispatcher repeats what is lost.
        self.on_guidance: Callable[[Guidance], None] = lambda guidance: None

    @classmethod
    async def open(cls, client: Client, site_name: str, robots: Iterable[str]) -> Self:
        """Waits for Redis. Reading starts at the stream's end: a missed command is sent again."""
        keys = Keys(site_name)
        position = await _on_commands(keys, lambda: last_id(client, keys.commands))
        return cls(client, keys, await load_pages(client, keys, robots), position)

    async def run(self, *work: Work) -> None:
        """Write to Redis while the work runs, until it raises or this is cancelled."""
        writing = asyncio.create_task(self._outbox.run())

        async def watch_writing() -> None:
            await asyncio.shield(writing)

        try:
            await together(watch_writing(), *work)
        finally:
            try:
                with suppress(TimeoutError):
                    async with asyncio.timeout(0 if writing.done() else _PARTING_SECONDS):
                        await self.flush()
            finally:
                writing.cancel()
                await asyncio.gather(writing, return_exceptions=True)

    async def receive(self, hears: Callable[[str], bool] = lambda robot: True) -> list[Command]:
        """Wait for new commands. They are accepted and in the journal before they are returned."""
        commands: list[Command] = []
        while not commands:
            entries = await _on_commands(
                self.keys,
                lambda: read(self.client, {self.keys.commands: self._position}, block=1.0),
            )
            if not entries:
                self._position = await _on_commands(
                    self.keys,
                    lambda: within_stream(self.client, self.keys.commands, self._position),
                )
            for entry in entries:
                self._position = entry.id
                robot = entry.fields.get("robot", "")
                if robot in self._pages and hears(robot):
                    commands += self._admit(self._pages[robot], entry.fields)
        await self.flush()
        return commands

    def report(self, report: Report) -> None:
        """Send a report, after all the earlier ones."""
        if isinstance(report, Progress | Stopped):
            self._pages[report.robot].record(report)
            self.save(report.robot)
        self._outbox.add(report)

    def status(
        self,
        robot: str,
        x: float,
        y: float,
        battery: float | None = None,
        *,
        can: str | None = None,
        run: str | None = None,
        step: int | None = None,
        reason: str | None = None,
        unsure: bool = False,
        map_id: str | None = None,
        hold: str | None = None,
        stands: bool | None = None,
    ) -> None:
        """Send a heartbeat, unless Redis is away: it would be stale by the time it got there."""
        if not self._outbox.stalled:
            last = self._pages[robot].last_accepted
            battery = battery and min(100.0, max(0.0, battery))  # gauges overshoot
            self.report(
                Status(
                    robot=robot,
                    x=x,
                    y=y,
                    command_id=last,
                    battery=battery,
                    can=can,
                    run=run,
                    step=step,
                    reason=reason,
                    unsure=unsure or None,
                    map_id=map_id,
                    hold=hold,
                    stands=stands,
                )
            )

    def in_hand(self, robot: str) -> Mapping[str, OpenCommand]:
        """The robot's accepted commands that no report has closed, oldest first."""
        return self._pages[robot].open

    def latest(self, robot: str, command_id: str) -> Progress | Stopped | None:
        return self._pages[robot].latest.get(command_id)

    def notes(self, robot: str) -> dict[str, Any]:
        """The adapter's own JSON values. They are stored with the next report, or by `save`."""
        return self._pages[robot].notes

    def save(self, robot: str) -> None:
        """Store the robot's notes without a report."""
        self._outbox.save(robot, self._pages[robot])

    def forget(self, robot: str) -> None:
        """The robot has rebooted: from now on its `status` names no command."""
        self._pages[robot] = Page(notes=self.notes(robot))
        self.save(robot)

    async def flush(self) -> None:
        """Wait until every report and saved note so far is in Redis."""
        await self._outbox.flush()

    def _admit(self, page: Page, fields: Mapping[str, str]) -> list[Command]:
        try:
            if guidance := messages.parse_guidance(fields):
                if guidance.type == "recall":  # Redis may have lost writes, and the journal's too
                    self.save(guidance.robot)
                self.on_guidance(guidance)
                return []
        except (ValidationError, RecursionError):
            log.warning("ignored a malformed clearance", robot=fields["robot"])
            return []
        if latest := page.latest.get(fields.get("command_id", "")):
            self._outbox.add(latest)
            return []
        try:
            command = messages.parse_command(fields)
        except ValidationError as error:
            self._refuse(fields, messages.explain(error))
        except RecursionError:
            self._refuse(fields, "route: nested too deeply")
        else:
            page.accept(command)
            self.report(
                Progress(type="accepted", robot=command.robot, command_id=command.command_id)
            )
            return [command]
        return []

    def _refuse(self, fields: Mapping[str, str], cause: str) -> None:
        robot, command_id = fields["robot"], fields.get("command_id", "")
        reason = f"bad command: {cause[:500]}"
        log.warning("refused a command", robot=robot, reason=reason)
        with suppress(ValidationError):  # without a usable id there is nothing to answer
            self.report(Stopped(type="failed", robot=robot, command_id=command_id, reason=reason))
