"""Following the `events` stream as a station does."""

from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from functools import partial

from pydantic import ValidationError

from adapters.messages import Entry
from adapters.streams import Client, persist, read, unless_foreign, within_stream

_LONGEST_WAIT = 1.0
_ABOUT_REQUESTS = ("rejected", "noted")  # they must not hide where a task has got to


class StreamNotice(Entry):
    """The fields of an event that a picker needs."""

    type: str
    task_id: str = ""  # the events of an order have none
    robot: str | None = None
    station: str | None = None
    pick_time: float | None = None
    pod: str | None = None
    face: str | None = None
    order: str | None = None
    sku: str | None = None
    units: int | None = None
    slot: int | None = None

    @property
    def subject(self) -> str | tuple[str | None, int | None]:
        return self.task_id or (self.station, self.slot)


async def follow(
    client: Client, positions: dict[str, str], patience: Callable[[], float] = lambda: _LONGEST_WAIT
) -> AsyncIterator[list[StreamNotice]]:
    """Yields each subject's last word of the past, and then what comes, at least once a second."""

    async def page(block: float) -> list[StreamNotice] | None:
        entries = await persist(lambda: unless_foreign(read(client, positions, block=block)))
        notices = []
        for entry in entries:
            positions[entry.stream] = entry.id
            with suppress(ValidationError):
                notice = StreamNotice.model_validate(entry.fields)
                if notice.type not in _ABOUT_REQUESTS:
                    notices.append(notice)
        return notices if entries else None

    past: dict[object, StreamNotice] = {}
    while (notices := await page(0.0)) is not None:
        for notice in notices:
            station = notice.station or past.get(notice.subject, notice).station
            past.pop(notice.subject, None)
            past[notice.subject] = notice.model_copy(update={"station": station})
    yield list(past.values())
    while True:
        block = min(_LONGEST_WAIT, patience())
        if (notices := await page(block)) is None and block == _LONGEST_WAIT:
            for stream, position in positions.items():
                positions[stream] = await persist(partial(within_stream, client, stream, position))
        yield notices or []
