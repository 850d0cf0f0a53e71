"""The asyncio client."""

import asyncio
from collections.abc import AsyncIterator, Iterable, Mapping
from datetime import datetime
from functools import partial
from typing import Literal, Self, Unpack

from adapters.messages import Picked, SlotCleared
from adapters.streams import START, StreamEntry, last_id, persist
from dispatcher.client.connection import Connection, Receipt
from dispatcher.client.follower import Follower
from dispatcher.client.ledger import (
    Ledger,
    LogLine,
    Recent,
    RejectedError,
    StreamEvent,
    parse_events,
    parse_log,
)
from dispatcher.client.verdicts import LostError, Sent, explain_loss, vanished, verdicts
from dispatcher.protocol.fields import (
    Lines,
    OrderTerms,
    TaskTerms,
    check_terms,
    checked,
    order_fields,
    pause_fields,
    relative_times,
    request_fields,
)
from dispatcher.protocol.subjects import BEGINNINGS, OrderId, Subject, in_words, subject_of


class Client:
    """A warehouse system's side of the site with this name.

    A request returns once Redis has it, whether or not a dispatcher is running. It is repeated
    through an outage for `patience` seconds, which is safe, and then raises `UnreachableError`.
    One that no dispatcher would accept raises `ValueError`, and is not sent. `by` says
    who acts, for the log.
    """

    def __init__(
        self, url: str, site: str, *, patience: float = 30.0, by: str | None = None
    ) -> None:
        self._by = request_fields(by=by)
        self._connection = Connection(url, site, patience)
        self._ledger = Ledger(self._connection)
        self._submitted: Recent[Receipt] = Recent()
        self._sent: Recent[dict[str, str]] = Recent()  # by receipt

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        """Close the connection."""
        await self._ledger.close()
        await self._connection.redis.aclose()

    async def submit(
        self,
        task_id: str,
        x: float | None = None,
        y: float | None = None,
        *,
        place: str | None = None,
        pod: str | None = None,
        face: str | None = None,
        own: Mapping[str, object] | None = None,
        **terms: Unpack[TaskTerms],
    ) -> Receipt:
        """Ask for the pod at (x, y), or at a named place, to be brought to a station.

        `own` are fields of your own, which come back in its events with `dispatch.own_fields`.
        """
        check_terms(terms)
        fields = request_fields(task_id=task_id, x=x, y=y, place=place, pod=pod, face=face, **terms)
        receipt = self._submitted[task_id] = await self._send(
            "tasks", request_fields(**own or {}) | fields
        )
        return receipt

    async def submit_many(self, entries: Iterable[Mapping[str, object]]) -> list[Receipt]:
        """Send entries of the `tasks` stream in order. If one is malformed, none is sent."""
        written = [request_fields(**entry) for entry in entries]
        receipts = await self._send_all("tasks", written)
        for fields, receipt in zip(written, receipts, strict=True):
            if fields.get("type", "submit") in BEGINNINGS:
                self._submitted[subject_of(fields)] = receipt
        return receipts

    async def move(
        self,
        task_id: str,
        pod: str,
        x: float | None = None,
        y: float | None = None,
        *,
        place: str | None = None,
    ) -> Receipt:
        """With `floor.pods`: ask for a pod to be carried to a free storage place."""
        fields = request_fields(type="move", task_id=task_id, pod=pod, x=x, y=y, place=place)
        receipt = self._submitted[task_id] = await self._send("tasks", fields)
        return receipt

    async def update(self, task_id: str, **terms: Unpack[TaskTerms]) -> Receipt:
        """Change a task's window, priority or station. What is not given stays as it is."""
        check_terms(terms)
        return await self._update(request_fields(type="update", task_id=task_id, **terms))

    async def cancel(self, task_id: str) -> Receipt:
        """Cancel a task that is not yet picked."""
        return await self._send("tasks", request_fields(type="cancel", task_id=task_id))

    async def order(self, order: str, lines: Lines, **terms: Unpack[OrderTerms]) -> Receipt:
        """Ask for these lines to be picked, as in `order("O1", {"A-17": 2})`.

        For lines that name a `pod` or a `place`, give a list with a mapping for each.
        """
        fields = order_fields(order, lines, terms)
        receipt = self._submitted[OrderId(order)] = await self._send("tasks", fields)
        return receipt

    async def update_order(self, order: str, **terms: Unpack[OrderTerms]) -> Receipt:
        """Change an order's `latest` or `priority` or, until it has started, its `station`."""
        check_terms(terms, OrderTerms)
        return await self._update(request_fields(type="update", order=order, **terms))

    async def cancel_order(self, order: str) -> Receipt:
        """Cancel what is left of an order."""
        return await self._send("tasks", request_fields(type="cancel", order=order))

    async def stock(
        self,
        sku: str,
        units: int,
        *,
        pod: str | None = None,
        place: str | None = None,
        face: str | None = None,
        counted: datetime | float | None = None,
    ) -> Receipt:
        """So many units were on the pod, or in the bin, when `counted`. The default is now."""
        where = {"pod": pod, "place": place, "face": face}
        fields = checked(
            request_fields(type="stock", sku=sku, units=units, counted=counted, **where)
        )
        if counted is None:  # fixed before the first try, or a repeat could bring picked units back
            fields |= request_fields(counted=await self._connection.now())
        return await self._send("tasks", fields)

    async def confirm_pick(self, task_id: str, units: int | None = None) -> Receipt:
        """The station is done with the task's pod. Give `units` if an order's pick was short."""
        return await self._report(Picked(task_id=task_id, units=units))

    async def clear_slot(self, station: str, slot: int) -> Receipt:
        """With `stations.confirm_slots`: the goods of an ended order are out of its slot."""
        return await self._report(SlotCleared(station=station, slot=slot))

    async def pause(
        self, *, robot: str | None = None, station: str | None = None, charger: str | None = None
    ) -> Receipt:
        """Start no new work for a robot, a station, a charger or, with none, the whole site."""
        return await self._send("control", pause_fields("pause", robot, station, charger))

    async def resume(
        self, *, robot: str | None = None, station: str | None = None, charger: str | None = None
    ) -> Receipt:
        """End a pause."""
        return await self._send("control", pause_fields("resume", robot, station, charger))

    async def halt(self, *, robot: str | None = None) -> Receipt:
        """Stop a robot or, with none, all of them. `verify` names those that may not stop."""
        return await self._send("control", pause_fields("halt", robot))

    async def proceed(self, *, robot: str | None = None) -> Receipt:
        """End a halt."""
        return await self._send("control", pause_fields("proceed", robot))

    async def park(
        self,
        robot: str,
        *,
        charger: str | None = None,
        x: float | None = None,
        y: float | None = None,
        place: str | None = None,
    ) -> Receipt:
        """Keep a robot at a charger or, under traffic control, at a place, until `resume`."""
        fields = request_fields(type="park", robot=robot, charger=charger, x=x, y=y, place=place)
        return await self._send("control", fields)

    async def settle(
        self,
        robot: str,
        *,
        lost: bool = False,
        x: float | None = None,
        y: float | None = None,
        place: str | None = None,
    ) -> Receipt:
        """The pod that is stuck with this robot is back in its place, at another, or lost."""
        fields = request_fields(type="settle", robot=robot, lost=lost, x=x, y=y, place=place)
        return await self._send("control", fields)

    async def declare(
        self,
        state: Literal["lost", "found"],
        pod: str | None = None,
        *,
        x: float | None = None,
        y: float | None = None,
        place: str | None = None,
    ) -> Receipt:
        """Say that a pod is gone, so that its tasks fail, or that it is in its place again.

        With `floor.pods`, a pod that is found at a position is brought in, or has moved there.
        """
        fields = request_fields(type=state, pod=pod, x=x, y=y, place=place)
        return await self._send("control", fields)

    async def confirm_pods(self) -> Receipt:
        """End a doubt about the table of pods: they stand as `podwave pods` shows."""
        return await self._send("control", request_fields(type="confirm"))

    async def close_area(self, area: str, x: float, y: float, x2: float, y2: float) -> Receipt:
        """Under traffic control, keep robots out of the rectangle from (x, y) to (x2, y2)."""
        fields = request_fields(type="close", area=area, x=x, y=y, x2=x2, y2=y2)
        return await self._send("control", fields)

    async def evacuate(self, area: str) -> Receipt:
        """Lead the robots out of a closed area."""
        return await self._send("control", request_fields(type="evacuate", area=area))

    async def open_area(self, area: str) -> Receipt:
        """Let robots into a closed area again."""
        return await self._send("control", request_fields(type="open", area=area))

    async def remove(self, robot: str) -> Receipt:
        """This robot is out of service and has been taken off the floor, so it blocks no other."""
        return await self._send("control", request_fields(type="remove", robot=robot))

    async def verify(self, receipt: Receipt, *, within: float | None = None) -> str | None:
        """Wait until the dispatcher has read a request. Raises `RejectedError` if it rejected it.

        Returns the dispatcher's note, if a field has no effect or looks like a mistake. Raises
        `LostError` if Redis lost the request or the answer, and `TimeoutError` after `within`
        seconds.
        """
        fields = self._sent.get(str(receipt))
        async with asyncio.timeout(within):
            (verdict,) = await verdicts(self._ledger, [Sent(receipt, fields)])
        if isinstance(verdict, StreamEvent):
            raise RejectedError(verdict)
        if verdict != "taken":
            raise LostError(explain_loss(Sent(receipt, fields), verdict))
        return self._ledger.note_on(receipt, fields)

    async def wait(self, task_id: str, *, within: float | None = None) -> StreamEvent:
        """The task's `completed`, `cancelled` or `failed` event, also if that is long past.

        Raises `RejectedError` if its submission was rejected, `LostError` if Redis lost the task,
        and `TimeoutError` after `within` seconds. A task that nobody has submitted yet is waited
        for like any other.
        """
        return await self._wait(task_id, within)

    async def wait_for_order(self, order: str, *, within: float | None = None) -> StreamEvent:
        """The order's `order_done` or `order_cancelled` event. It raises as `wait` does."""
        return await self._wait(OrderId(order), within)

    async def position(self) -> str:
        """The end of the `events` stream, from which `events` gives only what is new."""
        return await self._connection.call(
            partial(last_id, self._connection.redis, self._connection.keys.events)
        )

    async def events(self, after: str = START) -> AsyncIterator[StreamEvent]:
        """Every event after the one with this `id`, for ever and through any outage.

        If Redis loses events that were already given, it carries on from the last that it kept.
        """
        async for entries in self._follow(self._connection.keys.events, after):
            for event in parse_events(entries):
                yield event

    async def log(self, after: str = START) -> AsyncIterator[LogLine]:
        """The same for the log: actions, troubles, missed windows and restarts."""
        async for entries in self._follow(self._connection.keys.log, after):
            for line in parse_log(entries):
                yield line

    async def _follow(self, key: str, after: str) -> AsyncIterator[list[StreamEntry]]:
        if after == "$":
            after = await self._connection.call(partial(last_id, self._connection.redis, key))
        follower = Follower(self._connection, after, key)
        while True:
            yield (await persist(partial(follower.read, 1.0))).entries

    async def _send(self, stream: str, fields: dict[str, str]) -> Receipt:
        return (await self._send_all(stream, [fields]))[0]

    async def _send_all(self, stream: str, entries: list[dict[str, str]]) -> list[Receipt]:
        entries = [checked(self._by | fields) for fields in entries]
        receipts = await self._connection.send(stream, entries)
        for receipt, fields in zip(receipts, entries, strict=True):
            self._sent[str(receipt)] = fields
        return receipts

    async def _update(self, fields: dict[str, str]) -> Receipt:
        if offsets := relative_times(checked(fields)):
            # Fixed before the first try, or each repeat would move the window on.
            now = await self._connection.now()
            fields |= request_fields(**{name: now + ahead for name, ahead in offsets.items()})
        return await self._send("tasks", fields)

    async def _report(self, report: Picked | SlotCleared) -> Receipt:
        return (await self._connection.send("reports", [report.to_fields()]))[0]

    async def _wait(self, subject: Subject, within: float | None) -> StreamEvent:
        try:
            async with asyncio.timeout(within):
                event = await self._fate(subject)
        except TimeoutError:
            raise TimeoutError(f"{in_words(subject)} did not end within {within:g} s") from None
        if event.type == "rejected":
            raise RejectedError(event)
        return event

    async def _fate(self, subject: Subject) -> StreamEvent:
        connection, ledger = self._connection, self._ledger
        newest = partial(last_id, connection.redis, connection.keys.tasks)
        sent_so_far = await connection.call(newest)
        if receipt := self._submitted.get(subject):
            await self.verify(receipt)
        else:
            await ledger.until(lambda: True)  # to know whether it was ever accepted

        def has_news() -> bool:
            if ledger.has_ended(subject) or ledger.doubts != doubts:
                return True
            # A rejection is final only if no corrected submission is waiting to be read.
            event = ledger.standing.get(subject)
            is_rejected = event is not None and event.type == "rejected"
            return is_rejected and ledger.is_read_up_to("tasks", sent_so_far)

        while True:
            doubts = ledger.doubts
            if await vanished(ledger, [subject]):
                raise LostError(
                    f"{in_words(subject)} was accepted, but the site no longer knows it: Redis "
                    "lost it, or it ended so long ago that it is forgotten"
                )
            await ledger.until(has_news)
            if ledger.has_ended(subject) or ledger.doubts == doubts:
                return ledger.standing[subject]
