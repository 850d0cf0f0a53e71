"""Reads `events` from a reader's position, and says so if it cannot join on without a gap."""

from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from typing import NamedTuple

from adapters.streams import START, id_order, last_id, read
from dispatcher.client.asking import FAILURES
from dispatcher.client.connection import BATCH, Connection
from dispatcher.client.ledger import parse_events
from dispatcher.web.api.replies import EventPage, Gap

POSITION = r"^([0-9]{1,19}(-[0-9]{1,19})?|\$)$"
_BLOCK_SECONDS = 0.5


async def read_page(
    connection: Connection, after: str | None, limit: int = BATCH, block: float = 0.0
) -> EventPage:
    """With no `after`, from the oldest event that is kept."""
    redis, stream = connection.redis, connection.keys.events
    if after == "$":
        after = (await _extent(connection)).newest
    elif after:
        after = "{}-{}".format(*id_order(after if "-" in after else f"{after}-0"))
    # After a failover, new events can have lower ids than one that was lost.
    start = await last_id(redis, stream, up_to=after) if after else START
    entries = await read(redis, {stream: start}, count=limit, block=block)
    # Only now, since trimming may have overtaken the read.
    before = await last_id(redis, stream, up_to=after) if after else START
    extent = await _extent(connection)
    gap = extent.gap(after, before) if after else None
    end = entries[-1].id if entries else start if extent.length else extent.newest
    return EventPage(events=parse_events(entries), next=end, gap=gap)


async def follow(
    connection: Connection, page: EventPage, is_stopping: Callable[[], bool]
) -> AsyncIterator[str]:
    """Server-sent events. They end if Redis fails, and the reader comes back with its last id."""
    yield f"retry: 1000\n{_as_text(page)}"
    with suppress(*FAILURES):
        while not is_stopping():
            page = await read_page(connection, page.next, block=_BLOCK_SECONDS)
            yield _as_text(page)


def _as_text(page: EventPage) -> str:
    """It ends with the position, also with no events, which keeps an idle connection open."""
    gap = f'event: gap\ndata: {{"gap":"{page.gap}"}}\n\n' if page.gap else ""
    events = (f"id: {e.id}\ndata: {e.model_dump_json(exclude_none=True)}\n\n" for e in page.events)
    return f"{gap}{''.join(events)}id: {page.next}\n\n"


class _Extent(NamedTuple):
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
