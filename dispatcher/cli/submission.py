"""The work of `podwave submit`: send a file, and tell what became of it."""

from collections import Counter

from dispatcher.cli import steering
from dispatcher.cli.steering import NO_DISPATCHER, SiteAccess
from dispatcher.cli.terminal import counted, out, plain, progress_bar, warn
from dispatcher.client.connection import Receipt
from dispatcher.client.ledger import Ledger, StreamEvent, subject_of_record
from dispatcher.client.repeats import repeated_tasks, with_earlier_numbers, without_sent_updates
from dispatcher.client.sending import Due, closed_windows, send_when_due
from dispatcher.client.verdicts import LostError, Sent, Verdict, vanished
from dispatcher.errors import InputError, PodwaveError
from dispatcher.files.problems import listing
from dispatcher.protocol.events import FINAL_EVENTS
from dispatcher.protocol.subjects import (
    BEGINNINGS,
    OrderId,
    Subject,
    in_words,
    subject_of,
    subject_of_event,
)

_NOUNS = {"stock": "count", "submit": "task"} | {
    n: n for n in ("order", "update", "cancel", "move")
}


async def submit_entries(
    access: SiteAccess, entries: list[Due], *, numbered: bool, wait: bool
) -> None:
    """Raises `InputError` if a task was rejected, and `PodwaveError` if one failed or is lost."""
    connection, ledger = access
    ledger.make_room(len(entries))
    noun = (
        "order" if any(entry.fields["type"] in ("order", "stock") for entry in entries) else "task"
    )
    if closed := closed_windows(entries, await connection.now()):
        count = counted(closed, "window")
        warn([f"{count} closed before now. To play a past recording from now on, use --pace 1."])
    if wait or any(entry.after for entry in entries):
        connection.patience = None  # it was asked to stay, so it outlasts any outage
    if numbered and noun == "task":
        entries = await with_earlier_numbers(ledger, entries)
    repeats = await repeated_tasks(ledger, entries)
    entries = await without_sent_updates(connection, entries, repeats)
    receipts = await _send(access, entries)
    sent = [Sent(receipt, entry.fields) for receipt, entry in zip(receipts, entries, strict=True)]
    if not sent:
        return
    if wait and not await connection.has_dispatcher():
        out.print(NO_DISPATCHER)
    given = await access.see_through(sent, wait=wait)
    if given is None:
        if repeats:
            out.print(f"Of these, {counted(len(repeats), noun)} had been sent before.")
        out.print(NO_DISPATCHER)
        return

    tasks, refused = _tell_verdicts(entries, given, repeats, noun)
    warn(steering.note_lines(ledger, sent))
    losses = steering.loss_lines(sent, given)
    failed: list[StreamEvent] = []
    if wait:
        await _warn_of_lacks(ledger, tasks)
        losses += await _wait_for_endings(access, tasks, sent)
        failed = _tell_endings(ledger, tasks)
    if refused:
        what = counted(len(refused), "task" if noun == "task" else "request")
        lead = f"the dispatcher rejected {what}:"
        raise InputError("\n".join([lead, *steering.rejection_lines(refused), *losses]))
    if losses:
        raise LostError("\n".join(losses))
    if failed:
        raise PodwaveError(f"{counted(len(failed), 'task')} failed")


async def _send(access: SiteAccess, entries: list[Due]) -> list[Receipt]:
    receipts: list[Receipt] = []
    try:
        with progress_bar("Sending", len(entries)) as advance:
            async for batch in send_when_due(access.connection, entries):
                receipts += batch
                advance(len(receipts))
    finally:
        kinds = Counter(entry.fields["type"] for entry in entries[: len(receipts)])
        sent = [counted(kinds[kind], noun) for kind, noun in _NOUNS.items() if kinds[kind]]
        if sent or not entries:
            site = plain(access.connection.keys.site_name)
            out.print(f"Sent {', '.join(sent) or 'nothing'} to {site}.")
    return receipts


def _tell_verdicts(
    entries: list[Due], given: list[Verdict], repeats: set[Subject], noun: str
) -> tuple[list[Subject], list[StreamEvent]]:
    """Returns the tasks that the site has, and the rejections of the others."""
    tasks: list[Subject] = []
    refused: list[StreamEvent] = []
    too_late: list[StreamEvent] = []  # cancels and updates
    for (_, fields), verdict in zip(entries, given, strict=True):
        if isinstance(verdict, StreamEvent):
            (too_late if fields["type"] in ("update", "cancel") else refused).append(verdict)
        elif fields["type"] in BEGINNINGS and verdict == "taken":
            tasks.append(subject_of(fields) or "")
    warn(steering.rejection_lines(too_late))
    old = len(repeats.intersection(tasks))
    apart = f" It passed over {counted(old, 'repeat')}." if old else ""
    out.print(f"The dispatcher accepted {counted(len(tasks) - old, noun)}.{apart}")
    return tasks, refused


async def _warn_of_lacks(ledger: Ledger, subjects: list[Subject]) -> None:
    records = ledger.recall([subject for subject in subjects if isinstance(subject, OrderId)])
    lacking = [one.id async for one in records if getattr(one, "lacks", None) is not None]
    if lacking:
        warn([plain(f"These orders end only once their stock comes: {listing(lacking)}")])


async def _wait_for_endings(
    access: SiteAccess, tasks: list[Subject], sent: list[Sent]
) -> list[str]:
    """Sends a task again if Redis loses it meanwhile. Returns a line for each that stays lost."""
    ledger, unfinished = access.ledger, set(tasks)
    given_up: list[Subject] = []

    def has_news() -> bool:
        return not unfinished or ledger.doubts != doubts

    with progress_bar("Waiting", len(tasks)) as advance:

        def note(event: StreamEvent) -> None:
            if event.type in FINAL_EVENTS:
                unfinished.discard(subject_of_event(event) or "")
                advance(len(tasks) - len(unfinished))

        ledger.on_event = note
        while unfinished:
            doubts = ledger.doubts
            gone = await vanished(ledger, list(unfinished))
            unfinished.difference_update([task for task in unfinished if ledger.has_ended(task)])
            if not gone:
                await ledger.until(has_news)
                continue
            # Where events were missed, it may have ended and been forgotten, and must not recur.
            lost = {t for t in gone if ledger.heard_since(ledger.standing[t].time)}
            again = [each for each in sent if each.subject in lost]
            await access.see_through(again, wait=True)
            stored = {subject_of_record(one) async for one in ledger.recall(list(lost))}
            given_up += [t for t in gone if t not in stored and not ledger.has_ended(t)]
            unfinished.difference_update(given_up)
    return steering.first_few(
        [f"{in_words(t)} was accepted, but the site has lost it" for t in given_up]
    )


def _tell_endings(ledger: Ledger, tasks: list[Subject]) -> list[StreamEvent]:
    """Returns the events of those that failed."""
    endings = [ledger.standing[task] for task in tasks if ledger.has_ended(task)]
    if counts := Counter("short" if e.short else e.type.removeprefix("order_") for e in endings):
        out.print(", ".join(f"{count:,} {ending}" for ending, count in counts.most_common()) + ".")
    failed = [event for event in endings if event.type == "failed"]
    warn(
        steering.first_few(
            [plain(f"task {event.task_id!r} failed: {event.reason}") for event in failed]
        )
    )
    return failed
