"""Which of a file's entries a site has had before."""

from collections import Counter
from collections.abc import Collection, Mapping

from adapters.streams import START
from dispatcher.client.connection import Connection
from dispatcher.client.ledger import Ledger
from dispatcher.client.sending import Due
from dispatcher.protocol.requests import Move, Submit, parse_request


async def with_earlier_numbers(ledger: Ledger, entries: list[Due]) -> list[Due]:
    """For numbered rows, which the first release sent under their bare numbers.

    If each such task that the site has is this file's row, the file was sent, and they keep them.
    """
    bare = [
        Due(after, fields | {"task_id": fields["task_id"].partition("-")[0]})
        for after, fields in entries
    ]
    had = await _fingerprints(ledger, {entry.fields["task_id"] for entry in bare})
    if _matching(bare, had) != had.keys():
        return entries
    pairs = zip(bare, entries, strict=True)
    return [old if old.fields["task_id"] in had else new for old, new in pairs]


async def repeated_tasks(ledger: Ledger, entries: list[Due]) -> set[str]:
    """The tasks among these entries that the site already has."""
    tasks = {entry.fields["task_id"] for entry in entries}
    return _matching(entries, await _fingerprints(ledger, tasks))


async def without_sent_updates(
    connection: Connection, entries: list[Due], repeats: set[str]
) -> list[Due]:
    """The dispatcher knows a repeated submission or cancel, but takes each update as news."""

    def is_doubtful(fields: Mapping[str, str]) -> bool:
        return fields.get("type") == "update" and fields.get("task_id") in repeats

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


async def _fingerprints(ledger: Ledger, task_ids: Collection[str]) -> dict[str, str]:
    """Of those tasks that the site has, or has yet to read."""
    found = await ledger.until(lambda: ledger.found)
    position = found.inputs["tasks"].true_cursor.position
    had: dict[str, str] = {}
    async for entry in ledger.connection.between("tasks", f"({position}", "+"):
        if entry.fields.get("task_id") in task_ids:
            received = parse_request(entry.id, entry.fields)
            if isinstance(received.request, Submit | Move):
                had.setdefault(received.request.task_id, received.fingerprint)
    return had | {task.id: task.fingerprint async for task in ledger.recall(list(task_ids))}


def _matching(entries: list[Due], had: Mapping[str, str]) -> set[str]:
    known = (fields for _, fields in entries if fields["task_id"] in had)
    return {
        fields["task_id"]
        for fields in known
        if parse_request(START, fields).fingerprint == had[fields["task_id"]]
    }
