"""A real server, and the dispatcher's side of its streams, for testing adapters."""

import asyncio
import time
from contextlib import asynccontextmanager, suppress
from uuid import uuid4

from adapters.messages import parse_report
from adapters.streams import START, Keys, append, persist, read


class Bench:
    """A fresh site on a client. `seen` holds every report that has been read."""

    def __init__(self, client):
        self.client = client
        self.name = uuid4().hex
        self.keys = Keys(self.name)
        self.seen = []
        self._position = START

    async def send(self, *commands):
        for command in commands:
            await append(self.client, self.keys.commands, command.to_fields())

    async def catch_up(self, block=0.0):
        positions = {self.keys.reports: self._position}
        entries = await persist(lambda: read(self.client, positions, count=10**6, block=block))
        for entry in entries:
            self._position = entry.id
            self.seen.append(parse_report(entry.fields))

    async def expect(self, kind, times=1, **fields):
        """The `times`th report of this type and with these fields."""
        deadline = time.monotonic() + 60
        while len(found := self.reports(kind, **fields)) < times:
            assert time.monotonic() < deadline, f"no {kind} {fields} in {self.seen[-20:]}"
            await self.catch_up(block=0.5)
        return found[times - 1]

    async def next_status(self, robot="R1"):
        await self.catch_up()
        known = len(self.reports("status", robot=robot))
        return await self.expect("status", known + 1, robot=robot)

    def reports(self, kind, **fields):
        return [
            report
            for report in self.seen
            if report.type == kind and all(getattr(report, k) == v for k, v in fields.items())
        ]

    def story(self, command_id):
        about = [r for r in self.seen if getattr(r, "command_id", None) == command_id]
        return [report.type for report in about if report.type != "status"]

    @asynccontextmanager
    async def serving(self, work):
        """Run an adapter, from its first status on."""
        await self.catch_up()
        known = len(self.reports("status"))
        async with running(work):
            await self.expect("status", known + 1)
            yield


@asynccontextmanager
async def running(work):
    task = asyncio.create_task(work)
    try:
        yield task
    finally:
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task
