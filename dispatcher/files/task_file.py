"""The one reader of task files: bytes to a table, rows to fields, fields to requests."""

import gc
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from dispatcher.files.history import History
from dispatcher.files.kinds import TABLE, naming_other_kinds
from dispatcher.files.problems import Problems
from dispatcher.files.reading import Reading
from dispatcher.files.rows import RowReader
from dispatcher.files.tables import Table, column_key, read_table
from dispatcher.files.task_columns import FIELDS, expected_headings, task_columns
from dispatcher.files.text import TASK_FILE_MEGABYTES, read_at_most, read_bytes
from dispatcher.protocol.requests import Recording
from dispatcher.site import Site

__all__ = ["Reading", "TaskFile", "read_task_file", "read_tasks"]

_AS_IT_IS = Reading()
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class TaskFile:
    """A recording, and how the file was understood."""

    recording: Recording
    form: str
    columns: dict[str, str]  # each field's column
    notes: list[str]  # on what was left out or chosen


def read_tasks(path: Path | str, site: Site, reading: Reading = _AS_IT_IS) -> Recording:
    """Read a file, or standard input for `-`, and log its notes as warnings.

    Raises `InputError` with every bad row.
    """
    file = read_task_file(path, site, reading)
    for note in file.notes:
        _log.warning("note: %s", note)
    return file.recording


def read_task_file(path: Path | str, site: Site, reading: Reading = _AS_IT_IS) -> TaskFile:
    """The recording, with how the file was understood. Raises `InputError`."""
    piped = str(path) == "-"
    problems = Problems("standard input" if piped else str(path))
    expected = expected_headings(site, reading)
    if piped:
        data = read_at_most(TASK_FILE_MEGABYTES, sys.stdin.buffer, "standard input")
    else:
        data = read_bytes(Path(path), TASK_FILE_MEGABYTES)
    with _collector_paused():
        with naming_other_kinds(data, problems.source, TABLE):
            table = read_table(data, reading, expected, {*site.stations, *site.places}, problems)
            columns = task_columns(table, site, reading, problems)
        rows = RowReader(table, columns, site, reading, problems)
        history = History(site, problems, skip_repeats=reading.skip_repeats)
        for line, record in columns.records():
            history.add(line, record, rows.request(line, record))
        requests = history.requests()
    _note_the_top(table, reading, problems)
    problems.raise_if_any()
    if not requests:
        problems.note(None, "the file holds no tasks")
    recording = Recording(requests, rows.clock.start)
    return TaskFile(recording, table.form, columns.sources, problems.notes)


def _note_the_top(table: Table, reading: Reading, problems: Problems) -> None:
    for line in table.title_lines:
        problems.note(line, f"above the {'header' if any(table.header) else 'rows'}, so not read")
    if reading.header:
        return
    line, keys = table.header_line, set(map(column_key, table.header))
    if not any(table.header):
        tell = problems.add if problems.concern(line) else problems.note
        tell(line, "read as a task; if it is a header, use --header yes")
    elif keys.isdisjoint(map(column_key, FIELDS)) and any("=#" in c for c in reading.columns):
        problems.note(line, "read as the header; if it is a task, use --header no")


@contextmanager
def _collector_paused() -> Iterator[None]:
    """The garbage collector would go through all the requests so far again and again, in vain."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
