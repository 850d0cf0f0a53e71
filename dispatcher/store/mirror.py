"""Following the stored records while the leader writes them, with no call that takes long.

Each commit notes in the journal which fields it changed. So a reader can scan the records in
pages, read again what changed meanwhile, and end with the state of one moment.
"""

import asyncio
import time
from collections.abc import AsyncGenerator, Callable, Sequence
from contextlib import aclosing
from functools import partial
from math import inf
from typing import Any, NamedTuple

from adapters.running import cancel
from adapters.streams import Client, Keys
from dispatcher.store.scripts import run_script

JOURNAL_STEPS = 4096  # a reader that falls further behind must scan again
PAGE = 1000  # fields in one call
SLICE = 250  # fields taken at one go
# Seconds. Several large tables outgrow their room at nearly the same field, and each takes long.
BUSY, REST = 0.02, 0.002


class Position(NamedTuple):
    """A commit. The step alone would not do, since a promoted replica counts some again."""

    step: int
    writer: str


NOWHERE = Position(-1, "")


class Mirror:
    """Calls `take` with each field and its text, and again when that changes or is deleted."""

    def __init__(
        self,
        client: Client,
        keys: Keys,
        take: Callable[[str, str | None], None],
        position: Position = NOWHERE,
    ) -> None:
        self._client, self._keys, self._take = client, keys, take
        self.position = position
        self.undone = False  # Redis no longer has a commit that was seen; the owner resets it
        self.digests: dict[str, int] = {}  # so that a second scan decodes only what differs
        self._scanned = self._exact = self._journaled = False
        self._stored_fields = 0

    async def catch_up(self, *, insist: bool = False) -> None:
        """Afterwards the copy is of one moment, unless a leader of the first release is writing.

        That keeps no journal, so only a scan can follow it, and only `insist` makes another.
        """
        await self._follow()
        self._exact &= self._stored_fields == len(self.digests)
        if not self._scanned or (not self._exact and (self._journaled or insist)):
            await self._scan()

    async def read_only(self, names: Sequence[str]) -> bool:
        """Read these, and all that changed since `position`. False if that cannot be told."""
        self._exact = True
        for start in range(0, len(names), PAGE):
            page = list(names[start : start + PAGE])
            texts: Any = await self._client.hmget(self._keys.named("state"), page)
            for name, text in zip(page, texts, strict=True):
                self._note(name, text)
        await self._follow()
        return self._exact

    async def _scan(self) -> None:
        self._scanned, self._exact = False, True
        unseen, followed, woke = self.digests.copy(), set[str](), inf
        async with aclosing(self._pages()) as pages:
            async for page in pages:
                for number, (name, text) in enumerate(page.items()):
                    is_tired = time.monotonic() > woke + BUSY
                    if is_tired or number % SLICE == 0:
                        await asyncio.sleep(REST if is_tired else 0)
                        woke = time.monotonic()
                    # The page may be older than what the journal has just given.
                    if unseen.pop(name, None) != hash(text) and name not in followed:
                        self._note(name, text)
                followed = set(await self._follow())
                for name in followed:
                    unseen.pop(name, None)
        while unseen:
            for _ in range(min(len(unseen), SLICE)):
                self._note(unseen.popitem()[0], None)
            for name in await self._follow():
                unseen.pop(name, None)
        self._scanned = True

    async def _pages(self) -> AsyncGenerator[dict[str, str], None]:
        """The server makes the next while the caller works on one."""
        scan: Any = partial(self._client.hscan, self._keys.named("state"), count=PAGE)
        cursor, page = await scan(0)
        while cursor:
            ahead = asyncio.ensure_future(scan(cursor))
            try:
                yield page
                cursor, page = await ahead
            finally:
                await cancel(ahead)
        yield page

    async def _follow(self) -> list[str]:
        """Returns the fields that it read."""
        keys = [self._keys.named(name) for name in ("meta", "state", "changes")]
        names, verdict = [], "behind"
        while verdict == "behind":
            asked = *self.position, JOURNAL_STEPS, SLICE
            reply = await run_script(self._client, "changes", keys, *asked)
            verdict, step, writer, journaled, self._stored_fields, changed = reply
            self.position, self._journaled = Position(step, writer), bool(journaled)
            for name, text in changed:
                self._note(name, text)
                names.append(name)
        self._exact &= verdict == "level"
        self.undone |= verdict == "undone"
        return names

    def _note(self, name: str, text: str | None) -> None:
        if text is None:
            self.digests.pop(name, None)
        elif self.digests.get(name) == hash(text):
            return
        else:
            self.digests[name] = hash(text)
        self._take(name, text)
