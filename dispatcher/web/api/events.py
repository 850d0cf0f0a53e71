"""Reads `events` or `log` from a reader's position, and tells of any gap."""

import asyncio
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

from adapters.streams import START, StreamEntry, id_order, last_id, read
from dispatcher.client.asking import FAILURES
from dispatcher.client.connection import Connection
from dispatcher.client.ledger import LogLine, StreamEvent
from dispatcher.web.api.replies import Gap
from dispatcher.web.throttle import Throttle

POSITION = r"^([0-9]{1,19}(-[0-9]{1,19})?|\$)$"
PART = 100  # entries that are read at once, which takes the loop about a millisecond
MOST_PARTS = 200  # in one search backwards


Parser = Callable[[Iterable[StreamEntry]], Sequence[StreamEvent | LogLine]]


class Part(NamedTuple):
    """The events of one read, and where to go on from."""

    events: Sequence[StreamEvent | LogLine]
    next: str
    gap: Gap | None
    is_at_end: bool


class EventReader:
    """Reads one small part at a time, so that readers crowd neither Redis nor the loop."""

    def __init__(self, connection: Connection, throttle: Throttle, key: str, parse: Parser) -> None:
        self._connection, self._throttle, self._key, self._parse = connection, throttle, key, parse
        self._lock = asyncio.Lock()
        self._failure: Exception | None = None

    async def page(self, after: str | None, limit: int) -> Part:
        page = part = await self.part(after, min(limit, PART))
        for done in range(PART, limit, PART):
            if part.is_at_end:
                break
            part = await self.part(page.next, min(limit - done, PART))
            if part.gap:  # the next page tells of it
                break
            page = page._replace(events=[*page.events, *part.events], next=part.next)
        return page

    async def newest(self, before: str, limit: int, types: Collection[str]) -> Part:
        """Newest first, of these types or else of all. With few of those, a page may be short."""
        found: list[StreamEntry] = []
        if before != "$" and (before := _whole(before)) == START:
            return Part([], before, None, is_at_end=True)
        for _ in range(MOST_PARTS):
            end = "+" if before == "$" else f"({before}"
            read_back = partial(self._connection.redis.xrevrange, self._key, end, count=PART)
            entries: Any = await self._connection.call(read_back, in_turn=True)
            await self._throttle.turn("events")
            for before, fields in entries:
                if not types or fields.get("type") in types:
                    found.append(StreamEntry(self._key, before, fields))
                if len(found) == limit:
                    return Part(self._parse(found), before, None, is_at_end=False)
            if len(entries) < PART:
                break
        return Part(self._parse(found), before, None, is_at_end=len(entries) < PART)

    async def part(self, after: str | None, count: int = PART) -> Part:
        """With no `after`, from the oldest event that is kept."""
        known = self._failure
        async with self._lock:
            if self._failure and self._failure is not known:
                raise self._failure  # else each would wait for a hung Redis, one after another
            try:
                return await self._read(after, count)
            except FAILURES as error:
                self._failure = error
                raise

    async def wait(self, after: str, seconds: float) -> None:
        """Until there is a later event, or the time is over."""
        connection = self._connection
        await read(connection.redis, {self._key: after}, count=1, block=seconds)

    async def _read(self, after: str | None, count: int) -> Part:
        connection = self._connection
        redis, stream = connection.redis, self._key
        if after == "$":
            after = (await _extent(connection, stream)).newest
        elif after:
            after = _whole(after)
        # After a failover, new events can have lower ids than one that was lost.
        start = await last_id(redis, stream, up_to=after) if after else START
        entries = await read(redis, {stream: start}, count=count)
        # Only now, since trimming may have overtaken the read.
        before = await last_id(redis, stream, up_to=after) if after else START
        extent = await _extent(connection, stream)
        gap = extent.gap(after, before) if after else None
        end = entries[-1].id if entries else start if extent.length else extent.newest
        await self._throttle.turn("events")
        return Part(self._parse(entries), end, gap, is_at_end=len(entries) < count)


def _whole(position: str) -> str:
    return "{}-{}".format(*id_order(position if "-" in position else f"{position}-0"))


class _Extent(NamedTuple):
    """What the stream holds, and has lost."""

    length: int = 0
    added: int = 0  # ever
    newest: str = START  # the last id given out
    deleted: str = START  # the newest entry that someone took out of the middle

    def gap(self, after: str, before: str) -> Gap | None:
        """`before` is the newest event that is kept, up to and including `after`."""
        if after == self.newest:
            return None
        if id_order(after) > id_order(self.newest):
            return "lost"
        is_trimmed = before == START and self.added > self.length
        if is_trimmed or id_order(self.deleted) > id_order(after):
            return "trimmed"
        return None if before == after else "lost"


async def _extent(connection: Connection, key: str) -> _Extent:
    if not await connection.redis.exists(key):
        return _Extent()
    info = await connection.redis.xinfo_stream(key)
    names = "length", "entries-added", "last-generated-id", "max-deleted-entry-id"
    return _Extent(*(info[name] for name in names))
