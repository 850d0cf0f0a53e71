"""What became of requests, judged by evidence.

That the dispatcher is past an entry and has rejected nothing proves little: the entry may have
been lost before it got there, or the rejection trimmed since.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from pydantic import ValidationError

from adapters.streams import id_order, id_time, last_id, persist
from dispatcher.client.connection import BATCH, Receipt
from dispatcher.client.ledger import Ledger, StreamEvent
from dispatcher.core.entities import TaskRecord
from dispatcher.errors import PodwaveError
from dispatcher.protocol.requests import Cancel, Move, Received, Submit, Update, parse_request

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


def explain_loss(receipt: Receipt, verdict: Verdict) -> str:
    """Tell the sender what to do about a request that is lost, or may be."""
    subject = f"the request for task {receipt.task_id!r}" if receipt.task_id else "the request"
    if verdict == "lost":
        return f"{subject} was lost in Redis, by a failover, trimming or a deletion; send it again"
    return f"the answer to {subject} has been trimmed from the events; see `podwave status`"


async def verdicts(ledger: Ledger, sent: Sequence[Sent]) -> list[Verdict]:
    """Of requests on one stream. Waits until none of them is left unread."""
    given: list[Verdict] = []
    while batch := sent[len(given) : len(given) + BATCH]:
        given += await _judge(ledger, batch)
    return given


async def vanished(ledger: Ledger, task_ids: Sequence[str]) -> list[str]:
    """Recall these tasks, and return those that were accepted and are gone with no ending."""

    def unfinished(tasks: Sequence[str]) -> list[str]:
        known = (task for task in tasks if task in ledger.standing)
        return [task for task in known if ledger.standing[task].type == "accepted"]

    async def unstored(tasks: Sequence[str]) -> list[str]:
        accepted = unfinished(tasks)
        stored = {task.id async for task in ledger.recall(tasks)}
        return [task for task in accepted if task not in stored]

    if not (gone := await unstored(task_ids)):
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
    tasks = [receipt.task_id for receipt, _ in sent if receipt.task_id and stream == "tasks"]
    records: dict[str | None, TaskRecord] = {t.id: t async for t in ledger.recall(tasks)}
    if len(records) < len(set(tasks)):
        await ledger.until(lambda: True)  # one that was forgotten has had its ending
        if ledger.doubts != doubts and not ledger.is_read_up_to(stream, ids[-1]):
            return []
    return [
        _verdict(ledger, each, kept.get(each.receipt.entry), records.get(each.receipt.task_id))
        for each in sent
    ]


def _verdict(
    ledger: Ledger, sent: Sent, kept: dict[str, str] | None, record: TaskRecord | None
) -> Verdict:
    receipt, fields = sent.receipt, sent.fields or kept
    if receipt.stream != "reports" and (rejection := ledger.rejection(receipt)):
        return rejection
    time = id_time(receipt.entry)
    heard = receipt.stream == "reports" or ledger.heard_since(time)  # a report is never answered
    surely_read = kept is not None and kept == fields
    was_read = surely_read or _was_retired(ledger, receipt)
    if receipt.stream != "tasks" or fields is None:
        return "lost" if not was_read else "taken" if heard else "unknown"

    received = parse_request(receipt.entry, fields)
    if record is None:
        task_id = receipt.task_id or ""
        if ledger.has_ended(task_id) and (was_read or ledger.standing[task_id].time >= time):
            return "taken"  # and since forgotten
    elif _shows(record, received):
        return "taken"
    elif surely_read and isinstance(received.request, Update):
        return "taken" if heard else "unknown"  # one that changed nothing leaves no trace
    elif surely_read and not heard:
        about = {"task_id": receipt.task_id, "entry": receipt.entry, "reason": _REASON_IS_GONE}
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


def _shows(task: TaskRecord, received: Received) -> bool:
    """Whether the stored task is as the request would leave it."""
    match request := received.request:
        case Submit() | Move():
            return task.fingerprint == received.fingerprint
        case Cancel():
            return task.cancelled is not None
        case Update():
            if any(at >= received.arrival and update == request for at, update in task.updates):
                return True
            try:
                return request.applied_to(task.terms) == task.terms
            except ValidationError:
                return False
    return False
