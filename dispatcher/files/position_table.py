"""What the tables of places and of pods share: rows that give names and a position."""

import logging
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel

from dispatcher.errors import InputError
from dispatcher.files.cells import EMPTY, validated
from dispatcher.files.columns import Columns, Record
from dispatcher.files.kinds import TABLE, naming_other_kinds
from dispatcher.files.numbers import Numbers
from dispatcher.files.problems import Problems, quoted
from dispatcher.files.reading import Reading
from dispatcher.files.tables import Table, Valueless, read_table
from dispatcher.files.text import SITE_FILE_MEGABYTES, read_bytes
from dispatcher.files.unit_columns import apply_units
from dispatcher.files.units import LENGTH

Row = TypeVar("Row", bound=BaseModel)

NUMBERED = "(id|no|nr|number|code|name)?"
PLACE_HEADINGS = re.compile(
    f"(storage|pick|source|from)?(place|bin|location|loc|slot|lagerplatz|[货貨库庫储儲]位){NUMBERED}"
)
POD_HEADINGS = re.compile(f"(pod|rack|shelf|regal|[货貨]架){NUMBERED}")

_COORDINATE = "(pos|position|coords?|coordinates?)"
_log = logging.getLogger(__name__)


@contextmanager
def opened(setting: str, path: Path, headings: Collection[str]) -> Iterator[tuple[Table, Problems]]:
    """Logs its notes as warnings. Raises `InputError` with every bad row."""
    cure = f"{setting} is taken from the site file's folder"
    data, problems = read_bytes(path, SITE_FILE_MEGABYTES, cure), Problems(str(path))
    try:
        with naming_other_kinds(data, f"{setting}: {path}", TABLE):
            yield read_table(data, Reading(), headings, set(), problems), problems
    except InputError as error:
        if not re.search(r" --\w", str(error)):
            raise
        hint = "Options apply only to task files, so correct this table itself."
        raise InputError(f"{error}\n{hint}") from None
    for note in problems.notes:
        _log.warning("note: %s", note)


def position_columns(table: Table, names: Sequence[str], problems: Problems) -> Columns:
    """Three columns with no header are the first of `names`, x and y."""
    if len(table.header) == 3 and not any(table.header):
        table = table._replace(header=(names[0], "x", "y"))
    columns = Columns(table, (*names, "x", "y", "xy"), Reading(), problems)
    for axis in "xy":
        columns.adopt(axis, re.compile(f"{_COORDINATE}?{axis}{_COORDINATE}?(in)?([mc]?m|ft)?"))
    columns.adopt("xy", re.compile(_COORDINATE))
    return columns


def rows_of(
    table: Table, columns: Columns, model: type[Row], instead: str | None, problems: Problems
) -> Iterator[tuple[int, Row]]:
    """The good rows, with their lines. Each has x and y, or else the field `instead`."""
    for line in table.title_lines:  # which may be the only word on the unit
        problems.note(line, "above the table, so not read")
    numbers = Numbers(
        None,
        lambda: (record.get(axis, "") for _, record in columns.records() for axis in "xy"),
        table.points_are_usual,
    )
    for line, record in columns.records():
        if table.doubt and not all(text.isascii() for text in record.values()):
            problems.add(line, table.doubt)
            continue
        apply_units(columns, line, record, problems)
        row, faults = _row(model, record, numbers)
        if "xy" not in record and (instead not in record or not record.keys().isdisjoint("xy")):
            needed = "xy" if columns.has("x") or instead is None else (instead,)
            faults |= {field: EMPTY for field in needed if field not in record}
        for field, fault in faults.items():
            problems.add(line, f"{columns.label(field)}: {fault}")
        if row and not faults:
            yield line, row


def _row(model: type[Row], record: Record, numbers: Numbers) -> tuple[Row | None, dict[str, str]]:
    if "xy" in record:
        return None, {"xy": f"{quoted(record['xy'])} is not two coordinates; write [12.5, 30]"}
    values: dict[str, object] = {}
    faults = {}
    for field, text in record.items():
        try:
            if isinstance(text, Valueless):
                raise ValueError(
                    f"{quoted(text)} has no value; correct it in a spreadsheet and save"
                )
            values[field] = numbers.measure(text, LENGTH) if field in ("x", "y") else str(text)
        except ValueError as error:
            faults[field] = str(error)
    return validated(model, values, faults), faults
