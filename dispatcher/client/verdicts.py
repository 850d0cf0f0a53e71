"""What became of requests, judged by evidence.

That the dispatcher is past an entry and has rejected nothing proves little: the entry may have
been lost before it got there, or the rejection trimmed since.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import Literal, NamedTuple

from pydantic import ValidationError

from adapters.streams import id_order, id_time, last_id, persist
from dispatcher.client.connection import BATCH, Receipt
from dispatcher.client.ledger import Ledger, Stored, StreamEvent, request_for, subject_of_record
from dispatcher.core.entities import OrderRecord, TaskRecord
from dispatcher.errors import PodwaveError
from dispatcher.protocol.events import ACCEPTANCES
from dispatcher.protocol.orders import CancelOrder, Order, UpdateOrder
from dispatcher.protocol.requests import Cancel, Move, Received, Submit, Update, parse_request
from dispatcher.protocol.subjects import OrderId, Subject, subject_of

# An event is the rejection. A lost request has no effect now, and an unknown one may have had.
Verdict = Literal["taken", "lost", "unknown"] | StreamEvent

_REASON_IS_GONE = (
    "the reason has been trimmed from the events; send the request again to get the reason"
)


class LostError(PodwaveError):
    """Redis lost a request, a task or the answer, by a failover, trimming or a deletion."""


class Sent(NamedTuple):
    """A request that Redis has taken, with its fields if they are still known."""

    receipt: Receipt
    fields: dict[str, str] | None  # None if someone else sent it

    @property
    def subject(self) -> Subject | None:
        is_known = self.fields is not None and self.receipt.stream == "tasks"
        return subject_of(self.fields or {}) if is_known else self.receipt.task_id


def explain_loss(sent: Sent, verdict: Verdict) -> str:
    """Tell the sender what to do about a request that is lost, or may be."""
    subject = request_for(sent.subject)
    if verdict == "lost":
        return f"{subject} was lost in Redis, by a failover, trimming or a deletion; send it again"
    return f"the answer to {subject} has been trimmed from the events; see `podwave status`"


async def verdicts(ledger: Ledger, sent: Sequence[Sent]) -> list[Verdict]:
    """Of requests on one stream. Waits until none of them is left unread."""
    given: list[Verdict] = []
    while batch := sent[len(given) : len(given) + BATCH]:
        given += await _judge(ledger, batch)
    return given


async def vanished(ledger: Ledger, subjects: Sequence[Subject]) -> list[Subject]:
    """Recall these, and return those that were accepted and are gone with no ending."""

    def unfinished(tasks: Sequence[Subject]) -> list[Subject]:
        known = (task for task in tasks if task in ledger.standing)
        return [task for task in known if ledger.standing[task].type in ACCEPTANCES]

    async def unstored(tasks: Sequence[Subject]) -> list[Subject]:
        accepted = unfinished(tasks)
        stored = {subject_of_record(record) async for record in ledger.recall(tasks)}
        return [task for task in accepted if task not in stored]

    if not (gone := await unstored(subjects)):
        return []
    # After a failover, their submissions may be waiting to be read again.
    connection = ledger.connection
    newest = await persist(lambda: last_id(connection.redis, connection.keys.tasks))
    await ledger.until(lambda: ledger.is_read_up_to("tasks", newest))
    gone = await unstored(gone)
    await ledger.until(lambda: True)  # one that was forgotten has had its ending
    return unfinished(gone)


async def _judge(ledger: Ledger, sent: Sequence[Sent]) -> list[Verdict]:
    """No verdicts if Redis lost something meanwhile."""
    stream = sent[0].receipt.stream
    ids = sorted((receipt.entry for receipt, _ in sent), key=id_order)
    await ledger.until(lambda: ledger.is_read_up_to(stream, ids[-1]))
    doubts, wanted = ledger.doubts, set(ids)
    entries = ledger.connection.between(stream, ids[0], ids[-1])
    kept = {entry.id: entry.fields async for entry in entries if entry.id in wanted}
    subjects = [Sent(r, fields or kept.get(r.entry)).subject for r, fields in sent]
    named = [subject for subject in subjects if subject and stream == "tasks"]
    records: dict[Subject | None, Stored] = {
        subject_of_record(record): record async for record in ledger.recall(named)
    }
    if len(records) < len(set(named)):
        await ledger.until(lambda: True)  # one that was forgotten has had its ending
        if ledger.doubts != doubts and not ledger.is_read_up_to(stream, ids[-1]):
            return []
    return [
        _verdict(ledger, each, kept.get(each.receipt.entry), records.get(subject))
        for each, subject in zip(sent, subjects, strict=True)
    ]


def _verdict(
    ledger: Ledger, sent: Sent, kept: dict[str, str] | None, record: Stored | None
) -> Verdict:
    receipt, fields = sent.receipt, sent.fields or kept
    subject = Sent(receipt, fields).subject
    if receipt.stream != "reports" and (rejection := ledger.rejection(receipt, subject)):
        return rejection
    time = id_time(receipt.entry)
    heard = receipt.stream == "reports" or ledger.heard_since(time)  # a report is never answered
    surely_read = kept is not None and kept == fields
    was_read = surely_read or _was_retired(ledger, receipt)
    if receipt.stream != "tasks" or fields is None or fields.get("type") == "stock":
        return "lost" if not was_read else "taken" if heard else "unknown"

    received = parse_request(receipt.entry, fields)
    if record is None:
        subject = subject or ""
        if ledger.has_ended(subject) and (was_read or ledger.standing[subject].time >= time):
            return "taken"  # and since forgotten
    elif _shows(record, received):
        return "taken"
    elif surely_read and isinstance(received.request, Update | UpdateOrder):
        return "taken" if heard else "unknown"  # one that changed nothing leaves no trace
    elif surely_read and not heard:
        about = {"order" if isinstance(subject, OrderId) else "task_id": str(subject)}
        about |= {"entry": receipt.entry, "reason": _REASON_IS_GONE}
        return StreamEvent.model_validate({"type": "rejected", "time": time} | about)
    return "lost" if heard or record else "unknown"


def _was_retired(ledger: Ledger, receipt: Receipt) -> bool:
    """Whether the dispatcher itself trimmed the entry, which it does only after reading it."""
    stream = ledger.found.inputs[receipt.stream]
    is_trimmed = stream.added > stream.length and (
        stream.first is None or id_order(receipt.entry) < id_order(stream.first)
    )
    nothing_lost = not ledger.found.losses.entries and stream.true_cursor == stream.cursor
    return is_trimmed and nothing_lost and ledger.is_past(receipt.stream, receipt.entry)


def _shows(record: Stored, received: Received) -> bool:
    """Whether the stored task or order is as the request would leave it."""
    match request := received.request:
        case Submit() | Move() | Order():
            return record.fingerprint == received.fingerprint
        case Cancel() | CancelOrder():
            return record.cancelled is not None
        case Update() | UpdateOrder() if any(
            at >= received.arrival and update == request for at, update in record.updates
        ):
            return True
        case UpdateOrder() if isinstance(record, OrderRecord):
            return request.applied_to(record.terms) == record.terms
        case Update() if isinstance(record, TaskRecord):
            with suppress(ValidationError):
                return request.applied_to(record.terms) == record.terms
    return False
