"""Sends a task file to a site, such that sending it again changes nothing."""

import asyncio
import time
from collections import Counter
from collections.abc import AsyncIterator, Iterable, Mapping
from datetime import timedelta
from functools import partial
from typing import NamedTuple

from adapters.streams import START, read
from dispatcher.client.connection import BATCH, Connection, Receipt
from dispatcher.protocol.fields import request_fields
from dispatcher.protocol.requests import WINDOW_TIMES, Malformed, Recording

__all__ = ["Due", "closed_windows", "schedule", "send_when_due", "without_sent_updates"]


class Due(NamedTuple):
    after: float  # seconds from the first entry
    fields: dict[str, str]


def schedule(recording: Recording, pace: float | None) -> list[Due]:
    """The file's entries, all at once or `pace` times as fast as they were recorded.

    No field depends on when it is sent. At once, seconds count from the entry and date-times
    stand as they are. Paced, a window keeps its distance from its task's arrival.
    """
    start = recording.start.timestamp() if recording.start else None

    def moment(at: float, arrival: float) -> timedelta | float:
        if pace:
            return timedelta(seconds=round(max(0.0, at - arrival) / pace, 3))
        return timedelta(seconds=round(max(0.0, at), 3)) if start is None else round(start + at, 3)

    entries = []
    for arrival, request, *_ in recording.requests:
        assert not isinstance(request, Malformed)  # a file with such a row is refused
        values = request.model_dump(exclude_none=True)
        values |= {name: moment(values[name], arrival) for name in WINDOW_TIMES if name in values}
        entries.append(Due(arrival / pace if pace else 0.0, request_fields(**values)))
    return entries


def closed_windows(entries: list[Due], now: float) -> int:
    ends = (entry.fields.get("latest", "+") for entry in entries)
    return sum(not end.startswith("+") and float(end) < now for end in ends)


async def without_sent_updates(connection: Connection, entries: list[Due]) -> list[Due]:
    """The dispatcher knows a repeated submission or cancel, but takes each update as news."""
    if not any(entry.fields["type"] == "update" for entry in entries):
        return entries
    sent: Counter[frozenset[tuple[str, str]]] = Counter()
    position = START
    while page := await connection.call(
        partial(read, connection.redis, {connection.keys.tasks: position})
    ):
        sent.update(_updates(entry.fields for entry in page))
        position = page[-1].id
    unsent = []
    for entry in entries:
        if sent[written := frozenset(entry.fields.items())]:
            sent[written] -= 1
        else:
            unsent.append(entry)
    return unsent


async def send_when_due(connection: Connection, entries: list[Due]) -> AsyncIterator[list[Receipt]]:
    """Yields the receipts of each round trip."""
    began, sent = time.monotonic(), 0
    while sent < len(entries):
        await asyncio.sleep(began + entries[sent].after - time.monotonic())
        now = max(entries[sent].after, time.monotonic() - began)
        batch = [entry.fields for entry in entries[sent : sent + BATCH] if entry.after <= now]
        yield await connection.send("tasks", batch)
        sent += len(batch)


def _updates(entries: Iterable[Mapping[str, str]]) -> list[frozenset[tuple[str, str]]]:
    return [frozenset(fields.items()) for fields in entries if fields.get("type") == "update"]
