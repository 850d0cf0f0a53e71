"""Columns that say which unit the positions are in."""

from collections.abc import Iterator
from typing import NamedTuple

from dispatcher.files.columns import Columns, Record
from dispatcher.files.numbers import meanings
from dispatcher.files.problems import Problems, listing, quoted
from dispatcher.files.tables import column_key
from dispatcher.files.units import LENGTH, UNIT_HEADINGS, unit_name

_CURE = "to convert them, name the unit in the headings, as in x (mm)"


class _UnitColumn(NamedTuple):
    """One such column, and the coordinates that it is for."""

    number: int
    name: str
    axes: str
    units: set[str]

    def differs(self, columns: Columns) -> bool:
        """Whether it names another unit than the headings give these axes."""
        read_as = {LENGTH.sizes.get(columns.unit(axis), 1) for axis in self.axes}
        return bool({LENGTH.sizes.get(unit) for unit in self.units} - read_as)

    @property
    def is_not_used(self) -> str:
        units = listing(sorted(self.units))
        return f"column {quoted(self.name)} says {units}, but positions are not read in that unit"


def adopt_units(columns: Columns, problems: Problems) -> None:
    """For a table of places. A unit in a heading goes first."""
    for column in _unit_columns(columns):
        if not column.differs(columns):
            continue
        if any(map(columns.unit, column.axes)):
            problems.note(None, f"{column.is_not_used}; remove it, or correct the headings")
        elif column.units <= LENGTH.sizes.keys():
            for axis in column.axes:
                columns.take(f"{axis} unit", column.number)
        else:
            problems.note(None, f"{column.is_not_used}; {_CURE}")


def apply_units(columns: Columns, line: int, record: Record, problems: Problems) -> None:
    """Move the units that `adopt_units` found behind the numbers that have none."""
    for axis in "xy":
        unit, cell = record.pop(f"{axis} unit", ""), record.get(axis, "")
        if columns.has(f"{axis} unit") and meanings(cell):
            record[axis] = type(cell)(f"{cell} {unit_name(unit) or 'm'}")
            if not unit:
                problems.note(line, "the unit is empty, so the position is read as metres")


def note_units(columns: Columns, problems: Problems) -> None:
    """In a task file, such a column is more often the unit of the goods, so it is not used."""
    for column in _unit_columns(columns) if columns.has("x") else ():
        if column.units <= LENGTH.sizes.keys() and column.differs(columns):
            problems.note(None, f"{column.is_not_used}; {_CURE}")


def _unit_columns(columns: Columns) -> Iterator[_UnitColumn]:
    for index, name in columns.unused().items():
        if found := UNIT_HEADINGS.fullmatch(column_key(name)):
            axes = found["before"] or found["after"] or "xy"
            yield _UnitColumn(index, name, axes, set(map(unit_name, columns.values(index))) - {""})
