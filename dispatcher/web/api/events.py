"""Reads `events` from a reader's position, and says so if it cannot join on without a gap."""

import asyncio
from typing import NamedTuple

from adapters.streams import START, id_order, last_id, read
from dispatcher.client.asking import FAILURES
from dispatcher.client.connection import Connection
from dispatcher.client.ledger import StreamEvent, parse_events
from dispatcher.web.api.replies import EventPage, Gap
from dispatcher.web.throttle import Throttle

POSITION = r"^([0-9]{1,19}(-[0-9]{1,19})?|\$)$"
PART = 100  # entries that are read at once, which takes the loop about a millisecond


class Part(NamedTuple):
    """The events of one read, and where to go on from."""

    events: list[StreamEvent]
    next: str
    gap: Gap | None
    is_at_end: bool


class EventReader:
    """Reads one small part at a time, so that readers crowd neither Redis nor the loop."""

    def __init__(self, connection: Connection, throttle: Throttle) -> None:
        self._connection, self._throttle = connection, throttle
        self._lock = asyncio.Lock()
        self._failure: Exception | None = None

    async def page(self, after: str | None, limit: int) -> EventPage:
        part = await self.part(after, min(limit, PART))
        page = EventPage(events=part.events, next=part.next, gap=part.gap)
        for done in range(PART, limit, PART):
            if part.is_at_end:
                break
            part = await self.part(page.next, min(limit - done, PART))
            if part.gap:  # the next page tells of it
                break
            page.events += part.events
            page.next = part.next
        return page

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
        await read(connection.redis, {connection.keys.events: after}, count=1, block=seconds)

    async def _read(self, after: str | None, count: int) -> Part:
        connection = self._connection
        redis, stream = connection.redis, connection.keys.events
        if after == "$":
            after = (await _extent(connection)).newest
        elif after:
            after = "{}-{}".format(*id_order(after if "-" in after else f"{after}-0"))
        # After a failover, new events can have lower ids than one that was lost.
        start = await last_id(redis, stream, up_to=after) if after else START
        entries = await read(redis, {stream: start}, count=count)
        # Only now, since trimming may have overtaken the read.
        before = await last_id(redis, stream, up_to=after) if after else START
        extent = await _extent(connection)
        gap = extent.gap(after, before) if after else None
        end = entries[-1].id if entries else start if extent.length else extent.newest
        await self._throttle.turn("events")
        return Part(parse_events(entries), end, gap, is_at_end=len(entries) < count)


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


async def _extent(connection: Connection) -> _Extent:
    if not await connection.redis.exists(connection.keys.events):
        return _Extent()
    info = await connection.redis.xinfo_stream(connection.keys.events)
    names = "length", "entries-added", "last-generated-id", "max-deleted-entry-id"
    return _Extent(*(info[name] for name in names))
