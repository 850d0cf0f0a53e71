"""Which of a file's entries a site has had before."""

from collections import Counter
from collections.abc import Mapping

from adapters.streams import START
from dispatcher.client.connection import Connection
from dispatcher.client.ledger import Ledger, subject_of_record
from dispatcher.client.sending import Due
from dispatcher.protocol.requests import parse_request
from dispatcher.protocol.subjects import BEGINNINGS, Subject, subject_of


async def with_earlier_numbers(ledger: Ledger, entries: list[Due]) -> list[Due]:
    """For numbered rows, which the first release sent under their bare numbers.

    If each such task that the site has is this file's row, the file was sent, and they keep them.
    """
    bare = [
        Due(after, fields | {"task_id": fields["task_id"].partition("-")[0]})
        for after, fields in entries
    ]
    had = await _fingerprints(ledger, bare)
    if _matching(bare, had) != had.keys():
        return entries
    pairs = zip(bare, entries, strict=True)
    return [old if old.fields["task_id"] in had else new for old, new in pairs]


async def repeated_tasks(ledger: Ledger, entries: list[Due]) -> set[Subject]:
    """The tasks and orders among these entries that the site already has."""
    return _matching(entries, await _fingerprints(ledger, entries))


async def without_sent_updates(
    connection: Connection, entries: list[Due], repeats: set[Subject]
) -> list[Due]:
    """The dispatcher knows a repeated submission or cancel, but takes each update as news."""

    def is_doubtful(fields: Mapping[str, str]) -> bool:
        return fields.get("type") == "update" and subject_of(fields) in repeats

    if not any(is_doubtful(entry.fields) for entry in entries):
        return entries
    stream = connection.between("tasks", "-", "+")
    sent = Counter([frozenset(e.fields.items()) async for e in stream if is_doubtful(e.fields)])
    unsent = []
    for entry in entries:
        if sent[written := frozenset(entry.fields.items())]:
            sent[written] -= 1
        else:
            unsent.append(entry)
    return unsent


async def _fingerprints(ledger: Ledger, entries: list[Due]) -> dict[Subject, str]:
    """Of those tasks and orders that the site has, or has yet to read."""
    subjects = set(filter(None, (entry.subject for entry in entries)))
    found = await ledger.until(lambda: ledger.found)
    position = found.inputs["tasks"].true_cursor.position
    had: dict[Subject, str] = {}
    async for entry in ledger.connection.between("tasks", f"({position}", "+"):
        if (subject := subject_of(entry.fields)) and subject in subjects:
            received = parse_request(entry.id, entry.fields)
            if getattr(received.request, "type", None) in BEGINNINGS:
                had.setdefault(subject, received.fingerprint)
    return had | {subject_of_record(r): r.fingerprint async for r in ledger.recall(list(subjects))}


def _matching(entries: list[Due], had: Mapping[Subject, str]) -> set[Subject]:
    known = ((entry.subject, entry.fields) for entry in entries)
    return {
        subject
        for subject, fields in known
        if subject and subject in had and parse_request(START, fields).fingerprint == had[subject]
    }
