"""The asyncio client."""

import asyncio
from collections.abc import AsyncIterator
from functools import partial
from typing import Self, Unpack

from adapters.messages import Picked
from adapters.streams import START, last_id, persist, read
from dispatcher.client.connection import Connection, Receipt
from dispatcher.client.ledger import Ledger, Recent, RejectedError, StreamEvent, parse_events
from dispatcher.core.records import ENDINGS
from dispatcher.protocol.fields import (
    TaskTerms,
    check_terms,
    checked,
    pause_fields,
    relative_times,
    request_fields,
)


class Client:
    """A warehouse system's side of the site with this name.

    A request returns once Redis has it, whether or not a dispatcher is running. It is repeated
    through an outage for `patience` seconds, which is safe, and then raises `UnreachableError`.
    One that no dispatcher would accept raises `ValueError`, and is not sent.
    """

    def __init__(self, url: str, site: str, *, patience: float = 30.0) -> None:
        self._connection = Connection(url, site, patience)
        self._ledger = Ledger(self._connection)
        self._submitted: Recent[Receipt] = Recent()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        await self._ledger.close()
        await self._connection.redis.aclose()

    async def submit(
        self,
        task_id: str,
        x: float,
        y: float,
        *,
        station: str | None = None,
        pod: str | None = None,
        **terms: Unpack[TaskTerms],
    ) -> Receipt:
        """Ask for the pod at (x, y) to be brought to a station."""
        check_terms(terms)
        fields = request_fields(task_id=task_id, x=x, y=y, station=station, pod=pod, **terms)
        receipt = self._submitted[task_id] = await self._send("tasks", fields)
        return receipt

    async def update(self, task_id: str, **terms: Unpack[TaskTerms]) -> Receipt:
        """Change a task's window or priority. What is not given stays as it is."""
        check_terms(terms)
        fields = checked(request_fields(type="update", task_id=task_id, **terms))
        if offsets := relative_times(fields):
            # Fixed before the first try, or each repeat would move the window on.
            now = await self._connection.now()
            fields |= request_fields(**{name: now + ahead for name, ahead in offsets.items()})
        return await self._send("tasks", fields)

    async def cancel(self, task_id: str) -> Receipt:
        return await self._send("tasks", request_fields(type="cancel", task_id=task_id))

    async def confirm_pick(self, task_id: str) -> Receipt:
        """The station is done with the task's pod, which may now go back."""
        return (await self._connection.send("reports", [Picked(task_id=task_id).to_fields()]))[0]

    async def pause(self, *, robot: str | None = None, station: str | None = None) -> Receipt:
        """Start no new work for a robot, a station or, if neither is named, the whole site."""
        return await self._send("control", pause_fields("pause", robot, station))

    async def resume(self, *, robot: str | None = None, station: str | None = None) -> Receipt:
        return await self._send("control", pause_fields("resume", robot, station))

    async def settle(self, robot: str, *, lost: bool = False) -> Receipt:
        """The pod that is stuck with this robot is back in its place, or lost."""
        return await self._send("control", request_fields(type="settle", robot=robot, lost=lost))

    async def verify(self, receipt: Receipt, *, within: float | None = None) -> None:
        """Wait until the dispatcher has read a request. Raises `RejectedError` if it rejected it.

        Raises `TimeoutError` after `within` seconds.
        """
        async with asyncio.timeout(within):
            await self._ledger.until(partial(self._ledger.was_read, receipt.stream, receipt.entry))
        if rejection := self._ledger.rejection(receipt):
            raise RejectedError(rejection)

    async def wait(self, task_id: str, *, within: float | None = None) -> StreamEvent:
        """The task's `completed`, `cancelled` or `failed` event, also if that is long past.

        Raises `RejectedError` if its submission was rejected, and `TimeoutError` after `within`
        seconds. A task that nobody has submitted yet is waited for like any other.
        """
        try:
            async with asyncio.timeout(within):
                event = await self._fate(task_id)
        except TimeoutError:
            raise TimeoutError(f"task {task_id!r} did not end within {within:g} s") from None
        if event.type == "rejected":
            raise RejectedError(event)
        return event

    async def position(self) -> str:
        """The end of the `events` stream, from which `events` gives only what is new."""
        return await self._connection.call(
            partial(last_id, self._connection.redis, self._connection.keys.events)
        )

    async def events(self, after: str = START) -> AsyncIterator[StreamEvent]:
        """Every event after the one with this `id`, for ever and through any outage."""
        redis, stream = self._connection.redis, self._connection.keys.events
        while True:
            entries = await persist(partial(read, redis, {stream: after}, block=1.0))
            for event in parse_events(entries):
                yield event
            after = entries[-1].id if entries else after

    async def _send(self, stream: str, fields: dict[str, str]) -> Receipt:
        return (await self._connection.send(stream, [checked(fields)]))[0]

    async def _fate(self, task_id: str) -> StreamEvent:
        connection, ledger = self._connection, self._ledger
        if receipt := self._submitted.get(task_id):
            await self.verify(receipt)
        newest = await connection.call(partial(last_id, connection.redis, connection.keys.tasks))
        await ledger.recall([task_id])

        def fate() -> StreamEvent | None:
            event = ledger.standing.get(task_id)
            if event and event.type == "rejected" and ledger.was_read("tasks", newest):
                return event  # and no corrected submission is waiting to be read
            return event if event and event.type in ENDINGS else None

        return await ledger.until(fate)
