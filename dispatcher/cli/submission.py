"""The work of `podwave submit`: send a file, and tell what became of it."""

from collections import Counter

from dispatcher.cli.steering import NO_DISPATCHER, SiteAccess, first_few, rejection_lines, warn
from dispatcher.cli.terminal import out, plain, progress_bar
from dispatcher.client.connection import Receipt
from dispatcher.client.ledger import StreamEvent
from dispatcher.client.sending import Due, closed_windows, send_when_due, without_sent_updates
from dispatcher.core.records import ENDINGS
from dispatcher.errors import InputError, PodwaveError

_NOUNS = {"submit": "task", "update": "update", "cancel": "cancel"}


async def submit_entries(access: SiteAccess, entries: list[Due], *, wait: bool) -> None:
    """Raises `InputError` if a task was rejected, and `PodwaveError` if an awaited one failed."""
    ledger = access.ledger
    ledger.standing.most += len(entries)
    if closed := closed_windows(entries, await access.connection.now()):
        count = _counted(closed, "window")
        warn([f"{count} closed before now. To play a past recording from now on, use --pace 1."])
    entries = await without_sent_updates(access.connection, entries)
    receipts = await _send(access, entries)
    if not receipts:
        return
    if not await access.was_read(receipts[-1]):
        out.print(NO_DISPATCHER)
        if not wait:
            return
        await ledger.until(lambda: ledger.was_read("tasks", receipts[-1].entry))

    tasks: list[str] = []
    refused: list[StreamEvent] = []
    too_late: list[StreamEvent] = []  # cancels and updates
    for (_, fields), receipt in zip(entries, receipts, strict=True):
        is_task = fields["type"] == "submit"
        if rejection := ledger.rejection(receipt):
            (refused if is_task else too_late).append(rejection)
        elif is_task:
            tasks.append(fields["task_id"])
    warn(rejection_lines(too_late))
    out.print(f"The dispatcher accepted {_counted(len(tasks), 'task')}.")
    failed = await _wait_for_endings(access, tasks) if wait else []
    warn(first_few([plain(f"task {event.task_id!r} failed: {event.reason}") for event in failed]))
    if refused:
        lead = f"the dispatcher rejected {_counted(len(refused), 'task')}:"
        raise InputError("\n".join([lead, *rejection_lines(refused)]))
    if failed:
        raise PodwaveError(f"{_counted(len(failed), 'task')} failed")


async def _send(access: SiteAccess, entries: list[Due]) -> list[Receipt]:
    receipts: list[Receipt] = []
    try:
        with progress_bar("Sending", len(entries)) as advance:
            async for batch in send_when_due(access.connection, entries):
                receipts += batch
                advance(len(receipts))
    finally:
        kinds = Counter(entry.fields["type"] for entry in entries[: len(receipts)])
        sent = [_counted(kinds[kind], noun) for kind, noun in _NOUNS.items() if kinds[kind]]
        if sent or not entries:
            site = plain(access.connection.keys.site_name)
            out.print(f"Sent {', '.join(sent) or 'nothing'} to {site}.")
    return receipts


async def _wait_for_endings(access: SiteAccess, tasks: list[str]) -> list[StreamEvent]:
    """Returns the events of those that failed."""
    ledger = access.ledger
    await ledger.recall([task for task in tasks if task not in ledger.standing])
    # One that is in neither place has ended so long ago that the dispatcher has forgotten it.
    known = [task for task in tasks if task in ledger.standing]
    unfinished = {task for task in known if ledger.standing[task].type not in ENDINGS}
    with progress_bar("Waiting", len(known)) as advance:

        def note(event: StreamEvent) -> None:
            if event.type in ENDINGS:
                unfinished.discard(event.task_id)
                advance(len(known) - len(unfinished))

        ledger.on_event = note
        await ledger.until(lambda: not unfinished)
    endings = [ledger.standing[task] for task in known]
    counts = Counter(event.type for event in endings)
    if counts:
        out.print(", ".join(f"{count:,} {ending}" for ending, count in counts.most_common()) + ".")
    return [event for event in endings if event.type == "failed"]


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
