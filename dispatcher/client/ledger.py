"""What became of requests and tasks, by the `events` stream. One reader serves every waiter."""

import asyncio
from collections import OrderedDict
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from adapters.running import cancel
from adapters.streams import START, StreamEntry, persist, read
from dispatcher.client.connection import BATCH, Connection, Receipt
from dispatcher.core.records import ENDINGS, TaskRecord, task_field
from dispatcher.errors import InputError
from dispatcher.protocol.events import Event
from dispatcher.store.survey import survey

T = TypeVar("T")

# Some requests cause no event, so a reader must look up now and then to see that they were read.
_BLOCK_SECONDS = 0.1
_RECORDS = TypeAdapter(TaskRecord)


class StreamEvent(Event):
    """An event as a client read it, with the `id` from which to carry on."""

    id: str = ""  # its place on the stream; empty if it has been trimmed from there


class RejectedError(InputError):
    """The dispatcher rejected a request, and changed nothing."""

    def __init__(self, event: Event) -> None:
        self.event = event
        subject = f"the request for task {event.task_id!r}" if event.task_id else "the request"
        super().__init__(f"{subject} was rejected: {event.reason}")


class Recent(OrderedDict[str, T]):
    """Forgets its oldest items, so that a client can run for months."""

    most = 200_000

    def __setitem__(self, key: str, value: T) -> None:
        super().__setitem__(key, value)
        self.move_to_end(key)
        if len(self) > self.most:
            self.popitem(last=False)


def parse_events(entries: Iterable[StreamEntry]) -> list[StreamEvent]:
    """Leaves out what this release does not know, such as a newer one's types."""
    events = []
    for entry in entries:
        try:
            events.append(StreamEvent.model_validate(entry.fields | {"id": entry.id}))
        except (ValidationError, UnicodeError):
            continue
    return events


class Ledger:
    def __init__(self, connection: Connection, after: str = START) -> None:
        # For each task its acceptance, then its ending; a rejection only if it has neither.
        self.standing: Recent[StreamEvent] = Recent()
        self.on_event: Callable[[StreamEvent], None] = lambda event: None
        self._rejections: Recent[StreamEvent] = Recent()
        self._connection, self._position = connection, after
        self._read_up_to: dict[str, str] = {}
        self._waiters: dict[asyncio.Future[Any], Callable[[], Any]] = {}
        self._reader: asyncio.Task[None] | None = None

    def was_read(self, stream: str, entry: str) -> bool:
        """Whether the dispatcher has read this far, and all that it answered is in the ledger."""
        return _order(self._read_up_to.get(stream, START)) >= _order(entry)

    def rejection(self, receipt: Receipt) -> StreamEvent | None:
        return self._rejections.get(_rejection_key(receipt.entry, receipt.task_id))

    async def until(self, outcome: Callable[[], T | None]) -> T:
        """Read events until `outcome` gives something true."""
        waiter: asyncio.Future[T] = asyncio.get_running_loop().create_future()
        self._waiters[waiter] = outcome
        if self._reader is None or self._reader.done():
            self._reader = asyncio.create_task(self._serve_waiters())
        try:
            return await waiter
        finally:
            del self._waiters[waiter]

    async def recall(self, task_ids: Sequence[str]) -> None:
        """Ask the stored state about these tasks, since it outlasts their events."""
        redis, state = self._connection.redis, self._connection.keys.named("state")
        for start in range(0, len(task_ids), BATCH):
            fields = [task_field(task_id) for task_id in task_ids[start : start + BATCH]]
            texts: Any = await self._connection.call(partial(redis.hmget, state, fields))
            for task in map(_RECORDS.validate_json, filter(None, texts)):
                known = self.standing.get(task.id)
                if known is None or known.type == "rejected":
                    self.standing[task.id] = _standing_of(task)

    async def close(self) -> None:
        for waiter in self._waiters:
            waiter.cancel()
        if self._reader:
            await cancel(self._reader)

    async def _serve_waiters(self) -> None:
        block = 0.0
        try:
            while self._waiters:
                await persist(partial(self._catch_up, block))
                block = _BLOCK_SECONDS
                for waiter, outcome in self._waiters.items():
                    if not waiter.done() and (result := outcome()):
                        waiter.set_result(result)
                await asyncio.sleep(0)  # those that were served leave
        except Exception as error:
            for waiter in self._waiters:
                if not waiter.done():
                    waiter.set_exception(error)

    async def _catch_up(self, block: float) -> None:
        redis, keys = self._connection.redis, self._connection.keys
        # Before the events: a step commits its positions and its events together.
        inputs = (await survey(redis, keys)).inputs
        read_up_to = {name: stream.cursor.position for name, stream in inputs.items()}
        while True:
            entries = await read(redis, {keys.events: self._position}, count=BATCH, block=block)
            for event in parse_events(entries):
                self._note(event)
            self._position, block = entries[-1].id if entries else self._position, 0.0
            if len(entries) < BATCH:
                self._read_up_to = read_up_to
                return

    def _note(self, event: StreamEvent) -> None:
        if event.type == "rejected":
            self._rejections[_rejection_key(event.entry, event.task_id)] = event
        if event.task_id and (event.type == "accepted" or event.type in ENDINGS):
            self.standing[event.task_id] = event
        elif event.task_id and event.type == "rejected":
            known = self.standing.get(event.task_id)
            if known is None or known.type == "rejected":
                self.standing[event.task_id] = event
        self.on_event(event)


def _standing_of(task: TaskRecord) -> StreamEvent:
    if task.ended is None:
        return StreamEvent(type="accepted", time=task.arrival, task_id=task.id)
    reason = task.reason if task.stage == "failed" else None
    ending = {"type": task.stage, "time": task.ended, "task_id": task.id, "reason": reason}
    return StreamEvent.model_validate(ending)


def _rejection_key(entry: str | None, task_id: str | None) -> str:
    """`tasks` and `control` may give out the same id, but only the first names a task."""
    return f"{entry} {task_id or ''}"


def _order(entry_id: str) -> tuple[int, ...]:
    return tuple(map(int, entry_id.split("-")))
