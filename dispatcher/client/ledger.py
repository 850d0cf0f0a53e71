"""What became of requests and tasks, by the `events` stream. One reader serves every waiter."""

import asyncio
from collections import OrderedDict
from collections.abc import AsyncIterator, Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from pydantic import ValidationError
from redis.exceptions import ResponseError

from adapters.running import cancel
from adapters.streams import START, StreamEntry, id_order, id_time, persist
from dispatcher.client.connection import BATCH, Connection, Receipt
from dispatcher.client.follower import Follower
from dispatcher.core.entities import OrderRecord, TaskRecord, TaskState, order_field, task_field
from dispatcher.core.storage.stored import decode
from dispatcher.errors import InputError
from dispatcher.protocol.events import ACCEPTANCES, FINAL_EVENTS, Event
from dispatcher.protocol.log import LogEntry
from dispatcher.protocol.subjects import (
    BEGINNINGS,
    OrderId,
    Subject,
    in_words,
    subject_of,
    subject_of_event,
)
from dispatcher.store.survey import Survey, survey

T = TypeVar("T")

# Some requests cause no event, so a reader must look up now and then to see that they were read.
_BLOCK_SECONDS = 0.1

Stored = TaskRecord | OrderRecord


class StreamEvent(Event):
    """An event as a client read it, with the `id` from which to carry on."""

    id: str = ""  # its place on the stream; empty if it has been trimmed from there


class LogLine(LogEntry):
    """An entry of the log as a client read it, with the `id` from which to carry on."""

    id: str


Line = TypeVar("Line", StreamEvent, LogLine)


class RejectedError(InputError):
    """The dispatcher rejected a request, and changed nothing."""

    def __init__(self, event: Event) -> None:
        self.event = event
        super().__init__(f"{request_for(subject_of_event(event))} was rejected: {event.reason}")


def request_for(subject: Subject | None) -> str:
    return f"the request for {in_words(subject)}" if subject else "the request"


def subject_of_record(record: Stored) -> Subject:
    return OrderId(record.id) if isinstance(record, OrderRecord) else record.id


class Recent(OrderedDict[Hashable, T]):
    """Forgets its oldest items, so that a client can run for months."""

    most = 200_000

    def __setitem__(self, key: Hashable, value: T) -> None:
        super().__setitem__(key, value)
        self.move_to_end(key)
        if len(self) > self.most:
            self.popitem(last=False)


def parse_events(entries: Iterable[StreamEntry]) -> list[StreamEvent]:
    """Leaves out what this release does not know, such as a newer one's types."""
    return _parsed(StreamEvent, entries)


def parse_log(entries: Iterable[StreamEntry]) -> list[LogLine]:
    """The same for the log."""
    return _parsed(LogLine, entries)


def _parsed(model: type[Line], entries: Iterable[StreamEntry]) -> list[Line]:
    lines = []
    for entry in entries:
        with suppress(ValidationError, UnicodeError):
            lines.append(model.model_validate(entry.fields | {"id": entry.id}))
    return lines


class Ledger:
    """Remembers what the events have said of each request, task and order."""

    found: Survey  # from just before the events were last read

    def __init__(self, connection: Connection, after: str = START) -> None:
        self.connection = connection
        # Of each task or order its acceptance, then its ending; a rejection if it has neither.
        self.standing: Recent[StreamEvent] = Recent()
        self.on_event: Callable[[StreamEvent], None] = lambda event: None
        # Counts the signs that something was missed or lost, after which waiters must `recall`.
        self.doubts = 0
        self._rejections: Recent[StreamEvent] = Recent()
        self._notes: Recent[str] = Recent()
        self._follower = Follower(connection, after)
        self._writer: str | None = None
        self._missed_until = 0.0
        self._trimmed: int | None = 0  # events, if none was read since that was counted
        self._waiters: dict[asyncio.Future[Any], Callable[[], Any]] = {}
        self._reader: asyncio.Task[None] | None = None

    def make_room(self, requests: int) -> None:
        """Forget nothing of this many further requests."""
        self.standing.most += requests
        self._rejections.most += requests
        self._notes.most += requests

    def is_past(self, stream: str, entry: str) -> bool:
        """Whether the dispatcher is beyond this id. The entry may have been gone by then."""
        return id_order(self.found.inputs[stream].true_cursor.position) >= id_order(entry)

    def is_read_up_to(self, stream: str, entry: str) -> bool:
        """Whether nothing up to this id is still waiting for the dispatcher."""
        found = self.found.inputs[stream]
        # A stream that went back is read again from its start.
        unread = found.first if found.true_cursor.position == START else found.first_unread
        return unread is None or id_order(unread) > id_order(entry)

    def heard_since(self, time: float) -> bool:
        """Whether every event from this time on was read before it was trimmed."""
        return self._missed_until < time

    def rejection(self, receipt: Receipt, subject: Subject | None) -> StreamEvent | None:
        return self._rejections.get((receipt.entry, subject))

    def note_on(self, receipt: Receipt, fields: Mapping[str, str] | None) -> str | None:
        """What the dispatcher said of a request that it took."""
        is_submission = fields is not None and fields.get("type", "submit") in BEGINNINGS
        entry = None if is_submission else receipt.entry  # an acceptance names no entry
        return self._notes.get((entry, subject_of(fields) if fields else receipt.task_id))

    async def until(self, outcome: Callable[[], T | None]) -> T:
        """Read events until `outcome` gives something true. It never sees an older view."""
        waiter: asyncio.Future[T] = asyncio.get_running_loop().create_future()
        self._waiters[waiter] = outcome
        if self._reader is None or self._reader.done():
            self._reader = asyncio.create_task(self._serve_waiters())
        try:
            return await waiter
        finally:
            del self._waiters[waiter]

    async def recall(self, subjects: Sequence[Subject]) -> AsyncIterator[Stored]:
        """Ask the stored state about these tasks or orders, since it outlasts their events."""
        redis, state = self.connection.redis, self.connection.keys.named("state")
        for start in range(0, len(subjects), BATCH):
            before = {one: self.standing.get(one) for one in subjects[start : start + BATCH]}
            names = [task_field(s) if isinstance(s, str) else order_field(s.order) for s in before]
            texts: Any = await persist(partial(redis.hmget, state, names))
            for record in _sound_records(names, texts):
                subject = subject_of_record(record)
                known, stored = before[subject], _standing_of(record)
                is_news = not known or (known.type, known.time) != (stored.type, stored.time)
                if is_news and self.standing.get(subject) is known:  # else an event came since
                    self.standing[subject] = stored
                yield record

    def has_ended(self, subject: Subject) -> bool:
        """Whether its final event has been read."""
        return subject in self.standing and self.standing[subject].type in FINAL_EVENTS

    async def close(self) -> None:
        """Stop reading, and cancel every wait."""
        for waiter in self._waiters:
            waiter.cancel()
        if self._reader:
            await cancel(self._reader)

    async def _serve_waiters(self) -> None:
        served: dict[asyncio.Future[Any], Callable[[], Any]] = {}
        try:
            while self._waiters:
                block = _BLOCK_SECONDS if self._waiters.keys() <= served.keys() else 0.0
                served = dict(self._waiters)
                await persist(partial(self._catch_up, block))
                for waiter, outcome in served.items():
                    if not waiter.done() and (result := outcome()):
                        waiter.set_result(result)
                await asyncio.sleep(0)  # those that were served leave
        except Exception as error:
            for waiter in self._waiters:
                if not waiter.done():
                    waiter.set_exception(error)

    async def _catch_up(self, block: float) -> None:
        # Before the events: a step commits its positions and its events together.
        found = await survey(self.connection.redis, self.connection.keys)
        while True:
            page = await self._follower.read(block)
            for event in parse_events(page.entries):
                self._note(event)
            if page.went_back:
                self._rejections.clear()  # their entries may be read again, or their ids reused
                self._notes.clear()
                self.doubts += 1
            if page.skipped:
                await persist(partial(self._note_gap, page.entries))
            if page.entries:
                self._trimmed = None
            block = 0.0
            if len(page.entries) < BATCH and not page.went_back:
                break
        writer = found.meta.get("writer")  # any loss of state ends a leader's term
        self.doubts += writer != self._writer
        self.found, self._writer = found, writer

    async def _note_gap(self, after: list[StreamEntry]) -> None:
        stream = self.connection.keys.events
        try:
            info = await self.connection.redis.xinfo_stream(stream)
        except ResponseError as error:
            if "no such key" not in str(error):
                raise
            info = {"entries-added": 0, "length": 0}
        trimmed = info["entries-added"] - info["length"]
        if trimmed != self._trimmed:
            self.doubts += 1
            self._trimmed, self._missed_until = trimmed, 0.0
            if trimmed:
                self._missed_until = id_time(after[0].id if after else info["last-generated-id"])

    def _note(self, event: StreamEvent) -> None:
        # `tasks` and `control` may give out the same id, but only the first has subjects.
        subject = subject_of_event(event)
        if event.note:
            self._notes[event.entry, subject] = event.note
        if event.type == "rejected":
            self._rejections[event.entry, subject] = event
        if subject and (event.type in ACCEPTANCES or event.type in FINAL_EVENTS):
            self.standing[subject] = event
        elif subject and event.type == "rejected":
            known = self.standing.get(subject)
            if known is None or known.type == "rejected":
                self.standing[subject] = event
        self.on_event(event)


def _sound_records(names: Sequence[str], texts: Iterable[str | None]) -> Iterator[Stored]:
    """A damaged one is as good as lost: the dispatcher sets it aside too."""
    for name, text in zip(names, texts, strict=True):
        with suppress(ValueError):
            if text and isinstance(record := decode(name, text), Stored):
                yield record


def _standing_of(record: Stored) -> StreamEvent:
    if isinstance(record, OrderRecord):
        if record.ended is None:
            return StreamEvent(type="order_accepted", time=record.arrival, order=record.id)
        return StreamEvent.model_validate({"time": record.ended} | record.final_event)
    if record.ended is None:
        return StreamEvent(type="accepted", time=record.arrival, task_id=record.id)
    reason = record.reason if record.state is TaskState.FAILED else None
    ending = {"type": record.state, "time": record.ended, "task_id": record.id, "reason": reason}
    return StreamEvent.model_validate(ending | record.goods)
