"""Reads `events` or `answers` in order, also if it is trimmed, is deleted or loses its end."""

from collections import deque
from typing import NamedTuple

from adapters.streams import START, StreamEntry, id_order, id_time, last_id, read
from dispatcher.client.connection import BATCH, Connection

_TRAIL = 10_000  # ids; if more than these are lost, the whole stream is read again


class Page(NamedTuple):
    """The entries of one read, and whether they follow on from the last."""

    entries: list[StreamEntry]
    skipped: bool = False  # the stream begins after the position, so events may be missing
    went_back: bool = False  # events that were read are lost, and others may take their place


class Follower:
    """A reader's position in one stream."""

    def __init__(self, connection: Connection, after: str, key: str | None = None) -> None:
        self._redis, self._stream = connection.redis, key or connection.keys.events
        self._position = after
        self._trail = deque([after], maxlen=_TRAIL)

    async def read(self, block: float) -> Page:
        """The next events. It is safe to repeat after an error."""
        position = self._position
        entries = await read(self._redis, {self._stream: position}, count=BATCH, block=block)
        # They follow on from those before only if the last of those is still there.
        before = await last_id(self._redis, self._stream, up_to=position)
        if before not in (position, START) and await self._may_miss_some():
            self._position = await self._last_kept(before)
            return Page([], went_back=True)
        if entries:
            self._position = entries[-1].id
            self._trail.extend(entry.id for entry in entries)
        return Page(entries, skipped=before == START)

    async def _may_miss_some(self) -> bool:
        """With no trail, going back means reading all again, so only if lower ids can come."""
        return len(self._trail) > 1 or (await self._redis.time())[0] < id_time(self._position) - 1

    async def _last_kept(self, before: str) -> str:
        """The newest event that was read and is still there."""
        while self._trail and self._trail[-1] != before:
            if id_order(self._trail[-1]) > id_order(before):
                self._trail.pop()
            else:
                before = await last_id(self._redis, self._stream, up_to=self._trail[-1])
        return before if self._trail else START
