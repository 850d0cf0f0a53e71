"""The one reader of task files: bytes to a table, rows to fields, fields to requests."""

import gc
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from dispatcher.files.columns import Columns, expected_columns
from dispatcher.files.history import History
from dispatcher.files.problems import Problems
from dispatcher.files.reading import Reading
from dispatcher.files.rows import RowReader
from dispatcher.files.tables import read_table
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
    piped = str(path) == "-"
    problems = Problems("standard input" if piped else str(path))
    expected = expected_columns(reading)
    if piped:
        data = read_at_most(TASK_FILE_MEGABYTES, sys.stdin.buffer, "standard input")
    else:
        data = read_bytes(Path(path), TASK_FILE_MEGABYTES)
    with _collector_paused():
        table = read_table(data, reading, expected, site.stations, problems)
        for line in table.title_lines:
            problems.note(line, "above the header, so not read")
        columns = Columns(table, reading, problems, needs_station=len(site.stations) > 1)
        rows = RowReader(table, columns, site, reading, problems)
        history = History(problems, skip_repeats=reading.skip_repeats)
        for line, record in columns.records():
            history.add(line, record, rows.request(line, record))
        requests = history.requests()
    problems.raise_if_any()
    if not requests:
        problems.note(None, "the file holds no tasks")
    recording = Recording(requests, rows.clock.start)
    return TaskFile(recording, table.form, columns.sources, problems.notes)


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
