"""Sends a task file to a site, such that sending it again changes nothing."""

import asyncio
import time
from collections.abc import AsyncIterator
from datetime import timedelta
from typing import NamedTuple

from dispatcher.client.connection import BATCH, Connection, Receipt
from dispatcher.protocol.fields import request_fields
from dispatcher.protocol.requests import WINDOW_TIMES, Malformed, Recording
from dispatcher.protocol.subjects import Subject, subject_of


class Due(NamedTuple):
    """An entry, and the seconds after the start at which it is to be sent."""

    after: float  # seconds from the first entry
    fields: dict[str, str]

    @property
    def subject(self) -> Subject | None:
        return subject_of(self.fields)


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

    entries = [Due(0.0, request_fields(**stock.model_dump())) for stock in recording.stock]
    for arrival, request, *_ in recording.requests:
        assert not isinstance(request, Malformed)  # a file with such a row is refused
        values = request.model_dump(exclude_none=True)
        values |= {name: moment(values[name], arrival) for name in WINDOW_TIMES if name in values}
        entries.append(Due(arrival / pace if pace else 0.0, request_fields(**values)))
    return entries


def closed_windows(entries: list[Due], now: float) -> int:
    """How many of the entries have a window that is already over."""
    ends = (entry.fields.get("latest", "+") for entry in entries)
    return sum(not end.startswith("+") and float(end) < now for end in ends)


async def send_when_due(connection: Connection, entries: list[Due]) -> AsyncIterator[list[Receipt]]:
    """Yields the receipts of each round trip."""
    began, sent = time.monotonic(), 0
    while sent < len(entries):
        await asyncio.sleep(began + entries[sent].after - time.monotonic())
        now = max(entries[sent].after, time.monotonic() - began)
        batch = [entry.fields for entry in entries[sent : sent + BATCH] if entry.after <= now]
        yield await connection.send("tasks", batch)
        sent += len(batch)
