"""Keeping one robot standing, from a `hold` until its `go`."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import NoReturn

from adapters.client.link import Link
from adapters.messages import Hold
from adapters.running import first_to_end

AGAIN_SECONDS = 1.0
_NOTE = "podwave.hold"  # in the journal, so that a restart neither forgets a hold nor ends it

Attempt = Callable[[], Awaitable[str | None]]  # returns why it failed


class Holding:
    """`announce` sends the robot's `status`."""

    def __init__(self, link: Link, robot: str, announce: Callable[[], None]) -> None:
        self._link, self._robot, self._announce = link, robot, announce
        self.id: str | None = link.notes(robot).get(_NOTE)  # until the robot may drive again
        self.stands: bool | None = None
        self.failure: str | None = None
        self._wanted = self.id
        self._news = asyncio.Event()

    def take(self, entry: Hold) -> None:
        if (wanted := entry.hold if entry.type == "hold" else None) != self._wanted:
            self._wanted = wanted
            self._news.set()

    async def run(self, hold: Attempt, go_on: Attempt) -> NoReturn:
        while True:
            self._news.clear()
            if self._wanted:
                await first_to_end(self._news.wait(), self._keep(self._wanted, hold))
            elif self.id:
                await first_to_end(self._news.wait(), self._end(go_on))
            else:
                await self._news.wait()

    async def _keep(self, name: str, hold: Attempt) -> NoReturn:
        """Again and again, since someone may start the robot by hand."""
        self._note(name, None, None)
        while True:
            failure = await hold()
            self._note(name, failure is None, failure)
            await asyncio.sleep(AGAIN_SECONDS)

    async def _end(self, go_on: Attempt) -> None:
        self._note(self.id, None, None)
        while failure := await go_on():
            self._note(self.id, None, failure)
            await asyncio.sleep(AGAIN_SECONDS)
        self._note(None, None, None)

    def _note(self, name: str | None, stands: bool | None, failure: str | None) -> None:
        if (name, stands, failure) != (self.id, self.stands, self.failure):
            self.id, self.stands, self.failure = name, stands, failure
            self._link.notes(self._robot)[_NOTE] = name
            self._link.save(self._robot)
            self._announce()
