"""The one reader of task files: bytes to a table, rows to fields, fields to requests."""

import gc
import logging
from collections.abc import Container, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from dispatcher.errors import InputError
from dispatcher.files.columns import assignments
from dispatcher.files.history import History
from dispatcher.files.order_lines import ORDER_FIELDS, ORDER_HEADINGS, read_order_lines
from dispatcher.files.problems import Problems
from dispatcher.files.reading import Reading
from dispatcher.files.rows import RowReader
from dispatcher.files.source import Source
from dispatcher.files.stock_table import STOCK_FIELDS, STOCK_HEADINGS, read_stock
from dispatcher.files.tables import Table, column_key
from dispatcher.files.task_columns import FIELDS, expected_headings, fields_of, task_columns
from dispatcher.protocol.orders import Stock
from dispatcher.protocol.requests import Recording
from dispatcher.site import Site
from dispatcher.site.orders import NEEDS_SHARED_TRIPS

__all__ = ["Reading", "TaskFile", "read_task_file", "read_tasks"]

_AS_IT_IS = Reading()
_OF_BOTH_FILES = "ignore_columns", "encoding", "decimal", "dates", "timezone"
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class TaskFile:
    """A recording, and how the file was understood."""

    recording: Recording
    form: str
    columns: dict[str, str]  # each field's column
    notes: list[str]  # on what was left out or chosen


def read_tasks(path: Path | str | None, site: Site, reading: Reading = _AS_IT_IS) -> Recording:
    """Read a file, or standard input for `-`, and log its notes as warnings.

    Raises `InputError` with every bad row.
    """
    file = read_task_file(path, site, reading)
    for note in file.notes:
        _log.warning("note: %s", note)
    return file.recording


def read_task_file(path: Path | str | None, site: Site, reading: Reading = _AS_IT_IS) -> TaskFile:
    """The recording, with how the file was understood. Raises `InputError`.

    With no `path`, it has only the stock.
    """
    with _collector_paused():
        if reading.is_of_orders:
            return _read_orders(path, site, reading)
        assert path is not None
        source = Source(path, site, reading, expected_headings(fields_of(site), reading))
        table, problems = source.table, source.problems
        with source.naming_other_kinds():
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


def _read_orders(path: Path | str | None, site: Site, reading: Reading) -> TaskFile:
    """Each `--column` is for whichever of the two files has that column."""
    if site.settings.dispatch.trips == "single":
        raise InputError(f"{NEEDS_SHARED_TRIPS}; change that, or add --set dispatch.trips=chained")
    named = assignments("--column", reading.columns, [*dict.fromkeys(ORDER_FIELDS + STOCK_FIELDS)])
    stock, notes, for_stock = list[Stock](), list[str](), set[str]()
    if reading.stock:
        plain = Reading(**{name: getattr(reading, name) for name in _OF_BOTH_FILES})
        source = Source(reading.stock, site, plain, [*STOCK_HEADINGS, *named.values()])
        for_stock = {f for f, name in named.items() if f in STOCK_FIELDS and source.has(name)}
        stock = read_stock(source, site, _naming(plain, named, for_stock))
        notes = source.problems.notes
    if path is None:
        return TaskFile(Recording([], stock=stock), "", {}, notes)
    source = Source(path, site, reading, [*ORDER_HEADINGS, *named.values()])
    own = {field for field, name in named.items() if field not in for_stock or source.has(name)}
    recording, columns = read_order_lines(source, site, _naming(reading, named, own))
    _note_the_top(source.table, reading, source.problems)
    source.problems.raise_if_any()
    notes += source.problems.notes
    return TaskFile(replace(recording, stock=stock), source.table.form, columns.sources, notes)


def _naming(reading: Reading, named: Mapping[str, str], fields: Container[str]) -> Reading:
    return replace(reading, columns=[f"{f}={name}" for f, name in named.items() if f in fields])


def _note_the_top(table: Table, reading: Reading, problems: Problems) -> None:
    for line in table.title_lines:
        problems.note(line, f"above the {'header' if any(table.header) else 'rows'}, so not read")
    if reading.header:
        return
    line, keys = table.header_line, set(map(column_key, table.header))
    if not any(table.header):
        tell = problems.add if problems.concern(line) else problems.note
        tell(line, "read as a task; if it is a header, use --header yes")
    elif keys.isdisjoint(map(column_key, FIELDS + ORDER_FIELDS)) and any(
        "=#" in c for c in reading.columns
    ):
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
