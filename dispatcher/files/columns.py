"""Which of a table's columns holds which field."""

import re
from collections.abc import Iterator, Mapping, Sequence

from dispatcher.errors import InputError
from dispatcher.files.numbers import meanings
from dispatcher.files.problems import Problems, listing, quoted, suggestion
from dispatcher.files.reading import Reading
from dispatcher.files.row_ids import bare_number, marked_numbers
from dispatcher.files.tables import Table, column_key
from dispatcher.files.units import LENGTH, TIME, split_heading
from dispatcher.protocol.requests import WINDOW_TIMES

TIMES = ("arrival", *WINDOW_TIMES)
DIMENSIONS = dict.fromkeys(("x", "y", "xy"), LENGTH) | dict.fromkeys((*TIMES, "pick_time"), TIME)

Record = dict[str, str]  # a row's fields as written, without the empty ones

_NAMES = ("task_id", "pod", "place", "order", "sku")
_COORDINATE_SEPARATORS = [re.compile(s) for s in (r"[;|/]", r"\s*,\s+|\s+,", r"\s+(?=[\d+-])", ",")]


def assignments(option: str, given: Sequence[str], fields: Sequence[str]) -> dict[str, str]:
    """Each FIELD=VALUE of an option."""
    by_key = {column_key(field): field for field in fields}
    values: dict[str, str] = {}
    for text in given:
        name, _, value = text.partition("=")
        if not value.strip():
            raise InputError(f"{option} {text}: write it as FIELD=..., with a field of a task")
        if (field := by_key.get(column_key(name))) is None:
            swapped = column_key(value) in by_key
            cure = f"write {value}={name}" if swapped else suggestion(name, fields)
            raise InputError(f"{option} {text}: {quoted(name)} is not a field of a task; {cure}")
        if values.setdefault(field, value.strip()) != value.strip():
            raise InputError(f"{option} {text}: {field} is given twice; keep one")
    return values


class Columns:
    """A table's rows as records. A unit in a heading is written after each number below it.

    The first of the `fields` names a row.
    """

    def __init__(
        self, table: Table, fields: Sequence[str], reading: Reading, problems: Problems
    ) -> None:
        self._table, self._problems = table, problems
        self._keys = [column_key(name) for name in table.header]
        self._fill = assignments("--fill", reading.fill, fields)
        self._number_rows = reading.number_rows
        self._row_id = marked_numbers() if reading.mark_rows else bare_number
        self._named = assignments("--column", reading.columns, fields)
        self._id = fields[0]
        if reading.number_rows and self._id in self._named:
            raise InputError(
                f"--number-rows and --column {self._id}=... both name the rows; keep one"
            )
        self._at = {f: self._find(n, f"--column {f}={n}") for f, n in self._named.items()}
        self._ignored = set(map(column_key, reading.ignore_columns))
        for field in fields:
            self._match_by_name(field)

    @property
    def sources(self) -> dict[str, str]:
        """For each field, the column that it comes from."""
        return {field: "+".join(map(self._name, at)) for field, at in self._at.items()}

    def label(self, field: str) -> str:
        source = self.sources.get(field, field)
        return field if source == field else f"{field} (column {quoted(source)})"

    def has(self, field: str) -> bool:
        if field == "xy":
            return "xy" in self._at or {"x", "y"} <= self._at.keys()
        in_pair = field in ("x", "y") and "xy" in self._at
        return field in self._at or in_pair or (field == self._id and self._number_rows)

    def gives(self, field: str) -> bool:
        return self.has(field) or field in self._fill

    def unused(self) -> dict[int, str]:
        used = {index for at in self._at.values() for index in at}
        return {
            index: self._name(index)
            for index, key in enumerate(self._keys)
            if key and key not in self._ignored and index not in used
        }

    def unasked_values(self, field: str) -> set[str]:
        """The cells of a column that was taken for its heading alone."""
        if field not in self._at or field in self._named:
            return set()
        return self.values(*self._at[field])

    def values(self, index: int) -> set[str]:
        """The different cells of a column."""
        return {cells[index] for _, cells in self._table.rows() if index < len(cells)} - {""}

    def adopt(self, field: str, headings: re.Pattern[str]) -> None:
        """For a field that has no column, take the one column whose key matches."""
        like = [index for index in self.unused() if headings.fullmatch(self._keys[index])]
        if len(like) == 1 and not self.gives(field):
            self._at[field] = like

    def take(self, field: str, index: int) -> None:
        self._at[field] = [index]

    def drop(self, field: str) -> None:
        del self._at[field]

    def dispute(self, field: str, message: str) -> None:
        self._at[field] = []  # so that it is not also called missing
        self._complain(message)

    def require(self, cures: Mapping[str, str]) -> None:
        """The last step before `records`. `cures` has one for each field that must be given."""
        missing = [field for field in cures if not self.gives(field)]
        for field in missing:
            self._complain(f"{field}: no such column; {cures[field]}")
        if missing and any(self._keys):
            header = listing(map(self._name, range(len(self._keys))))
            self._complain(f"the columns found are {header}")
        elif missing:
            self._complain(
                "it has no header; add one, or name the columns by number, as in --column x=#2"
            )
        units = self._units()
        for one, other in ("xy", "yx"):
            if one in units and other in self._at and not self.unit(other):
                self.dispute(other, f"{self.label(one)} has a unit; name one for {other} too")
        if missing or not all(self._at.values()):
            self._problems.raise_if_any()

    def records(self) -> Iterator[tuple[int, Record]]:
        header, number, units = self._table.header, 0, self._units()
        width = max((index + 1 for index, name in enumerate(header) if name), default=len(header))
        single = [(field, at[0]) for field, at in self._at.items() if len(at) == 1]
        joined = [(field, at) for field, at in self._at.items() if len(at) > 1]
        for line, cells in self._table.rows():
            if len(cells) < len(header):
                cells = [*cells, *[""] * (len(header) - len(cells))]
            if not any(cells) or self._is_out_of_shape(line, cells, width):
                continue
            record = {field: cell for field, index in single if (cell := cells[index])}
            for field, at in joined:
                if parts := [cells[index] for index in at if cells[index]]:
                    record[field] = ("-" if field in _NAMES else " ").join(parts)
            if self._number_rows:
                number += 1
                record[self._id] = self._row_id(number, cells)
            _split_pair(record)
            for field, unit in units.items():
                self._add_unit(record, field, unit)
            if self._fill and record.get("type", "submit").casefold() in ("submit", "order"):
                record = _split_pair(dict(self._fill)) | record
            yield line, record

    def unit(self, field: str) -> str:
        """The one that its heading names, if any."""
        at = self._at.get(field) or (field in ("x", "y") and self._at.get("xy"))
        return split_heading(self._table.header[at[0]], DIMENSIONS[field])[1] if at else ""

    def _units(self) -> dict[str, str]:
        """Those of the headings, other than metres and seconds."""
        units = {field: self.unit(field) for field in DIMENSIONS if field != "xy"}
        return {f: unit for f, unit in units.items() if unit and DIMENSIONS[f].sizes.get(unit) != 1}

    def _add_unit(self, record: Record, field: str, unit: str) -> None:
        cell, (base, sizes) = record.get(field, ""), DIMENSIONS[field]
        if not meanings(cell):
            return
        if unit in sizes:
            record[field] = type(cell)(f"{cell} {unit}")
        else:
            self._problems.note(
                None, f"{field}: {quoted(unit)} is not a known unit; read as {base}"
            )

    def _is_out_of_shape(self, line: int, cells: Sequence[str], width: int) -> bool:
        header = self._table.header
        if len(cells) > len(header) and any(cells[width:]):
            cure = "put quotes around a value that holds the separator, such as a decimal comma"
            self._problems.add(line, f"the row has more cells than the header; {cure}")
            return True
        if len(cells) > len(header):
            self._problems.note(line, "more separators than in the header; check the row's columns")
        if cells[width - 1] == header[width - 1] and [*map(column_key, cells)] == self._keys:
            self._problems.note(line, "this row repeats the header, and is ignored")
            return True
        return False

    def _name(self, index: int) -> str:
        return self._table.header[index] or f"#{index + 1}"

    def _complain(self, message: str) -> None:
        self._problems.add(self._table.header_line, message)

    def _find(self, name: str, option: str) -> list[int]:
        header = self._table.header
        if re.fullmatch(r"#\d{1,5}", name) and 0 < int(name[1:]) <= len(header):
            return [int(name[1:]) - 1]
        at = [index for index, written in enumerate(header) if written == name]
        at = at or [index for index, key in enumerate(self._keys) if key == column_key(name)]
        if not at and "+" in name.strip("+"):
            return [index for part in name.split("+") for index in self._find(part.strip(), option)]
        if not at:
            cure = self._table.doubt or suggestion(name, map(self._name, range(len(header))))
            self._complain(f"{option}: no column is named {quoted(name)}; {cure}")
        elif len(at) > 1:
            self._complain(f"{option}: several have that name; choose one, as in #{at[0] + 1}")
        return at[:1]

    def _match_by_name(self, field: str) -> None:
        unused, key = self.unused(), column_key(field)
        at = [index for index in unused if self._keys[index] == key]
        if not at and (dimension := DIMENSIONS.get(field)):
            split = {index: split_heading(name, dimension) for index, name in unused.items()}
            at = [i for i, (n, u) in split.items() if column_key(n) == key and u in dimension.sizes]
        if at and not self.has(field):
            self._at[field] = at[:1]
            if len(at) > 1:
                cure = f"remove one, or choose with --column {field}=#{at[0] + 1}"
                self._complain(f"{field}: {len(at)} columns have this name; {cure}")


def _split_pair(record: Record) -> Record:
    """From such as `[19.5, 21.0]`, `(19,5; 21)`, `19.5 21` or `POINT (19.5 21)`."""
    if "xy" in record:
        inner = record["xy"].removeprefix("POINT").strip("[](){} ")
        splits = (separator.split(inner) for separator in _COORDINATE_SEPARATORS)
        parts = [part.strip() for part in next((s for s in splits if len(s) > 1), ())]
        if len(parts) == 2 and all(parts):
            del record["xy"]
            record["x"], record["y"] = parts
    return record
