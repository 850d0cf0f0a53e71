"""The table that `floor.places` names: a position for each name of a bin, pod or spot."""

import logging
import re
from pathlib import Path

from pydantic import BaseModel, ValidationError

from adapters.messages import Metres, Name
from dispatcher.errors import InputError
from dispatcher.files.columns import Columns, Record
from dispatcher.files.history import TOTALS
from dispatcher.files.kinds import TABLE, naming_other_kinds
from dispatcher.files.numbers import Numbers
from dispatcher.files.problems import Problems, quoted, wanted
from dispatcher.files.reading import Reading
from dispatcher.files.tables import Table, Valueless, read_table
from dispatcher.files.text import SITE_FILE_MEGABYTES, read_bytes
from dispatcher.files.unit_columns import adopt_units, apply_units
from dispatcher.files.units import LENGTH, UNIT_HEADINGS
from solver.model import Point

PLACE_HEADINGS = re.compile(
    "(storage|pick|source|from)?(place|bin|location|loc|slot|lagerplatz|[货貨库庫储儲]位)"
    "(id|no|nr|number|code|name)?"
)
_OTHER_HEADINGS = ("(pod|rack|shelf|node)(id|no|nr|number|code|name)?", "name|code|id")
_COORDINATE = "(pos|position|coords?|coordinates?)"
_FIELDS = ("place", "x", "y", "xy")
_HEADINGS = (*_FIELDS, "bin", "location")
_CURE = "name the columns place, x and y"
_log = logging.getLogger(__name__)


class _Place(BaseModel):
    """One row of the table."""

    place: Name
    x: Metres
    y: Metres


def read_places(path: Path) -> dict[str, Point]:
    """Logs its notes as warnings. Raises `InputError` with every bad row."""
    cure = "floor.places is taken from the site file's folder"
    data, problems = read_bytes(path, SITE_FILE_MEGABYTES, cure), Problems(str(path))
    try:
        with naming_other_kinds(data, f"floor.places: {path}", TABLE):
            places = _places(read_table(data, Reading(), _HEADINGS, set(), problems), problems)
    except InputError as error:
        if not re.search(r" --\w", str(error)):
            raise
        hint = "Options apply only to task files, so correct this table itself."
        raise InputError(f"{error}\n{hint}") from None
    for note in problems.notes:
        _log.warning("note: %s", note)
    return places


def _places(table: Table, problems: Problems) -> dict[str, Point]:
    columns = _columns(table, problems)
    for line in table.title_lines:  # which may be the only word on the unit
        problems.note(line, "above the table, so not read")
    numbers = Numbers(
        None,
        lambda: (record.get(axis, "") for _, record in columns.records() for axis in "xy"),
        table.points_are_usual,
    )
    places: dict[str, Point] = {}
    lines: dict[str, int] = {}
    for line, record in columns.records():
        if table.doubt and not all(text.isascii() for text in record.values()):
            problems.add(line, table.doubt)
            continue
        apply_units(columns, line, record, problems)
        row, faults = _row(record, numbers)
        for field, fault in faults.items():
            problems.add(line, f"{columns.label(field)}: {fault}")
        if row:
            first = lines.setdefault(row.place, line)
            if places.setdefault(row.place, at := Point(row.x, row.y)) != at:
                problems.add(line, f"{quoted(row.place)} is elsewhere on line {first}; keep one")
    problems.raise_if_any()
    if not places:
        raise problems.stop(None, "it holds no places; add a row for each, or unset floor.places")
    *others, last = places
    if TOTALS.fullmatch(last) and abs(sum(places[n].x for n in others) - places[last].x) < 0.5:
        problems.note(lines[last], "this looks like a row of totals, and is not a place")
        del places[last]
    return places


def _columns(table: Table, problems: Problems) -> Columns:
    if len(table.header) == 3 and not any(table.header):
        table = table._replace(header=_FIELDS[:3])
    columns = Columns(table, _FIELDS, Reading(), problems)
    for axis in "xy":
        columns.adopt(axis, re.compile(f"{_COORDINATE}?{axis}{_COORDINATE}?(in)?([mc]?m|ft)?"))
    columns.adopt("xy", re.compile(_COORDINATE))
    for headings in (PLACE_HEADINGS, *map(re.compile, _OTHER_HEADINGS)):
        columns.adopt("place", headings)
    # Any one column that is left names the places, even if it is called `Unit`.
    columns.adopt("place", re.compile(f"(?!(?:{UNIT_HEADINGS.pattern})$).+"))
    columns.adopt("place", re.compile(".+"))
    columns.require(dict.fromkeys(_FIELDS[:3], _CURE))
    adopt_units(columns, problems)
    return columns


def _row(record: Record, numbers: Numbers) -> tuple[_Place | None, dict[str, str]]:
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
            values[field] = str(text) if field == "place" else numbers.measure(text, LENGTH)
        except ValueError as error:
            faults[field] = str(error)
    try:
        return _Place.model_validate(values), faults
    except ValidationError as error:
        for detail in error.errors():
            empty = detail["type"] == "missing"
            fault = "empty; fill it in, or remove the row" if empty else wanted([detail])
            faults.setdefault(str(detail["loc"][0]), fault)
    return None, faults
