"""Reads `events` from a reader's position, and says so if it cannot join on without a gap."""

from collections.abc import AsyncIterator, Callable
from contextlib import suppress

from adapters.streams import START, id_order, last_id, read
from dispatcher.client.asking import FAILURES
from dispatcher.client.connection import BATCH, Connection
from dispatcher.client.ledger import parse_events
from dispatcher.web.api.replies import EventPage, Gap

POSITION = r"^([0-9]{1,19}(-[0-9]{1,19})?|\$)$"
_BLOCK_SECONDS = 0.5
_QUIET_ROUNDS = 20  # between two comments, which keep a proxy from closing the connection


async def read_page(
    connection: Connection, after: str | None, limit: int = BATCH, block: float = 0.0
) -> EventPage:
    """With no `after`, from the oldest event that is kept."""
    redis, stream = connection.redis, connection.keys.events
    if after == "$":
        after = await last_id(redis, stream)
    elif after:
        after = "{}-{}".format(*id_order(after if "-" in after else f"{after}-0"))
    # After a failover, new events can have lower ids than one that was lost.
    start = await last_id(redis, stream, up_to=after) if after else START
    entries = await read(redis, {stream: start}, count=limit, block=block)
    # Only now, since trimming may have overtaken the read.
    gap = await _gap(connection, after) if after else None
    end = entries[-1].id if entries else start if gap == "lost" else after or START
    return EventPage(events=parse_events(entries), next=end, gap=gap)


async def follow(
    connection: Connection, page: EventPage, is_stopping: Callable[[], bool]
) -> AsyncIterator[str]:
    """Server-sent events. They end if Redis fails, and the reader comes back with its last id."""
    yield f"retry: 1000\n\n{_as_text(page)}"
    quiet = 0
    with suppress(*FAILURES):
        while not is_stopping():
            told = page.gap and not page.events
            page = await read_page(connection, page.next, block=_BLOCK_SECONDS)
            quiet += 1
            if page.events or (page.gap and not told) or quiet >= _QUIET_ROUNDS:
                yield _as_text(page.model_copy(update={"gap": None}) if told else page) or ":\n\n"
                quiet = 0


def _as_text(page: EventPage) -> str:
    gap = f'event: gap\ndata: {{"gap":"{page.gap}"}}\n\n' if page.gap else ""
    return gap + "".join(
        f"id: {event.id}\ndata: {event.model_dump_json(exclude_none=True)}\n\n"
        for event in page.events
    )


async def _gap(connection: Connection, after: str) -> Gap | None:
    redis, stream = connection.redis, connection.keys.events
    if not await redis.exists(stream):
        return None if after == START else "lost"
    info = await redis.xinfo_stream(stream)
    before = await last_id(redis, stream, up_to=after)
    if id_order(info["max-deleted-entry-id"]) > id_order(after):
        return "trimmed"
    if before == START and info["entries-added"] > info["length"]:
        return None if after == info["last-generated-id"] else "trimmed"
    return None if before == after else "lost"
