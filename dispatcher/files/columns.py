"""Which of a file's columns holds which field of a task."""

import re
from collections.abc import Iterator, Sequence

from dispatcher.errors import InputError
from dispatcher.files.problems import Problems, closest, listing, quoted, suggestion
from dispatcher.files.reading import Reading
from dispatcher.files.tables import Table, column_key
from dispatcher.protocol.requests import WINDOW_TIMES, Submit

TIMES = ("arrival", *WINDOW_TIMES)
FIELDS = (*Submit.model_fields, "arrival", "xy")
TYPES = ("submit", "cancel", "update")

Record = dict[str, str]  # a row's fields as written, without the empty ones

_BY_KEY = {column_key(field): field for field in FIELDS}
_WITH_A_SUFFIX = re.compile(
    rf"({'|'.join(_BY_KEY)})(id|no|name|time|date|at|s|sec|seconds|ms|min|minutes|h|m|cm|mm)"
)
_COORDINATE_SEPARATORS = [re.compile(s) for s in (r"[;|/]", r"\s*,\s+|\s+,", r"\s+", ",")]
_CURES = {
    "task_id": "--column task_id=COLUMN, or --number-rows if no column is unique",
    "x": "--column x=COLUMN, or --column xy=COLUMN if one holds both coordinates",
    "y": "--column y=COLUMN",
    "station": "--column station=COLUMN, or --fill station=ID; the site has several",
}


def assignments(option: str, given: Sequence[str]) -> dict[str, str]:
    """Each FIELD=VALUE of an option."""
    values: dict[str, str] = {}
    for text in given:
        name, _, value = text.partition("=")
        if not value.strip():
            raise InputError(f"{option} {text}: write it as FIELD=..., with a field of a task")
        if (field := _BY_KEY.get(column_key(name))) is None:
            swapped = column_key(value) in _BY_KEY
            cure = f"write {value}={name}" if swapped else suggestion(name, FIELDS)
            raise InputError(f"{option} {text}: {quoted(name)} is not a field of a task; {cure}")
        if values.setdefault(field, value.strip()) != value.strip():
            raise InputError(f"{option} {text}: {field} is given twice; keep one")
    return values


def expected_columns(reading: Reading) -> list[str]:
    named = assignments("--column", reading.columns).values()
    return [*FIELDS, *named, *(part for name in named for part in name.split("+"))]


class Columns:
    """A table's rows as records."""

    def __init__(
        self, table: Table, reading: Reading, problems: Problems, *, needs_station: bool
    ) -> None:
        self._table, self._problems = table, problems
        self._keys = [column_key(name) for name in table.header]
        self._fill = assignments("--fill", reading.fill)
        self._number_rows = reading.number_rows
        self._places: dict[str, list[int]] = {}
        named = assignments("--column", reading.columns)
        if reading.number_rows and "task_id" in named:
            raise InputError("--number-rows and --column task_id=... both name the tasks; keep one")
        for field, name in named.items():
            self._places[field] = self._find(name, f"--column {field}={name}")
        left_out = {
            place
            for name in reading.ignore_columns
            for place, key in enumerate(self._keys)
            if key == column_key(name)
        }
        self._match_by_name(left_out)
        self._drop_foreign_type(named)
        self._question_the_rest(left_out)
        self._require(["task_id", "x", "y", *["station"] * needs_station])

    @property
    def sources(self) -> dict[str, str]:
        """For each field, the column that it comes from."""
        return {field: "+".join(map(self._name, at)) for field, at in self._places.items()}

    def records(self) -> Iterator[tuple[int, Record]]:
        header, number = self._table.header, 0
        width = max((place + 1 for place, name in enumerate(header) if name), default=0)
        single = [(field, at[0]) for field, at in self._places.items() if len(at) == 1]
        joined = [(field, at) for field, at in self._places.items() if len(at) > 1]
        for line, cells in self._table.rows():
            if len(cells) < len(header):
                cells = [*cells, *[""] * (len(header) - len(cells))]
            if not any(cells) or self._is_out_of_shape(line, cells, width):
                continue
            record = {field: cell for field, place in single if (cell := cells[place])}
            for field, places in joined:
                if parts := [cells[place] for place in places if cells[place]]:
                    record[field] = ("-" if field in ("task_id", "pod") else " ").join(parts)
            if self._number_rows:
                number += 1
                record["task_id"] = str(number)
            yield line, self._completed(record)

    def _is_out_of_shape(self, line: int, cells: Sequence[str], width: int) -> bool:
        header = self._table.header
        if len(cells) > len(header) and any(cells[width:]):
            cure = "put quotes around a value that holds the separator, such as a decimal comma"
            self._problems.add(line, f"the row has more cells than the header; {cure}")
            return True
        if len(cells) > len(header):
            self._problems.note(line, "more separators than in the header; are the cells in place?")
        if cells[width - 1] == header[width - 1] and [*map(column_key, cells)] == self._keys:
            self._problems.note(line, "the header comes again, and is passed over")
            return True
        return False

    def _completed(self, record: Record) -> Record:
        if self._fill and record.get("type", "submit").casefold() == "submit":
            record = self._fill | record
        if "xy" in record and (pair := _coordinates(record["xy"])):
            del record["xy"]
            record["x"], record["y"] = pair
        return record

    def _name(self, place: int) -> str:
        return self._table.header[place] or f"#{place + 1}"

    def _complain(self, message: str) -> None:
        self._problems.add(self._table.header_line, message)

    def _find(self, name: str, option: str) -> list[int]:
        header = self._table.header
        if re.fullmatch(r"#\d{1,5}", name) and 0 < int(name[1:]) <= len(header):
            return [int(name[1:]) - 1]
        places = [place for place, written in enumerate(header) if written == name]
        places = places or [p for p, key in enumerate(self._keys) if key == column_key(name)]
        if not places and "+" in name.strip("+"):
            return [at for part in name.split("+") for at in self._find(part.strip(), option)]
        if not places:
            cure = self._table.doubt or suggestion(name, map(self._name, range(len(header))))
            self._complain(f"{option}: no column is named {quoted(name)}; {cure}")
        elif len(places) > 1:
            self._complain(f"{option}: several have that name; choose one, as in #{places[0] + 1}")
        return places[:1]

    def _has(self, field: str) -> bool:
        if field == "xy":
            return "xy" in self._places or {"x", "y"} <= self._places.keys()
        in_pair = field in ("x", "y") and "xy" in self._places
        return field in self._places or in_pair or (field == "task_id" and self._number_rows)

    def _unused(self, left_out: set[int]) -> list[int]:
        used = left_out.union(*self._places.values())
        return [place for place, key in enumerate(self._keys) if key and place not in used]

    def _match_by_name(self, left_out: set[int]) -> None:
        unused = self._unused(left_out)
        for key, field in _BY_KEY.items():
            places = [place for place in unused if self._keys[place] == key]
            if places and not self._has(field):
                self._places[field] = places[:1]
                if len(places) > 1:
                    cure = f"remove one, or choose with --column {field}=#{places[0] + 1}"
                    self._complain(f"{field}: {len(places)} columns have this name; {cure}")

    def _drop_foreign_type(self, named: dict[str, str]) -> None:
        """Many exports have a `type` of their own, such as PICK or Express."""
        if "type" in self._places and "type" not in named:
            (place,) = self._places["type"]
            values = {cells[place] for _, cells in self._table.rows() if place < len(cells)} - {""}
            if values and not any(closest(value, TYPES, likeness=0.75) for value in values):
                del self._places["type"]

    def _question_the_rest(self, left_out: set[int]) -> None:
        unused = self._unused(left_out)
        for place in unused:
            key, name = self._keys[place], self._name(place)
            suffixed = _WITH_A_SUFFIX.fullmatch(key)
            like = suffixed[1] if suffixed else closest(key, _BY_KEY, likeness=0.8)
            field = _BY_KEY.get(like or "")
            # Too many words are one letter from a short name: prod, typo.
            if field and field != "type" and not self._has(field) and (suffixed or len(field) > 4):
                self._places[field] = []  # so that it is not also called missing
                self._complain(
                    f"column {quoted(name)} looks like {field}; rename it, read it with "
                    f"--column {quoted(f'{field}={name}')} or use --ignore-column {quoted(name)}"
                )
        if unused:
            self._problems.note(None, f"columns not read: {listing(map(self._name, unused))}")

    def _require(self, fields: list[str]) -> None:
        missing = [field for field in fields if not self._has(field) and field not in self._fill]
        for field in missing:
            self._complain(f"{field}: no such column; add it, or use {_CURES[field]}")
        if missing:
            header = listing(map(self._name, range(len(self._keys))))
            self._complain(f"the columns found are {header}")
        if missing or not all(self._places.values()):
            self._problems.raise_if_any()


def _coordinates(text: str) -> list[str] | None:
    """From such as `[19.5, 21.0]`, `(19,5; 21)`, `19.5 21` or `POINT (19.5 21)`."""
    inner = text.removeprefix("POINT").strip("[](){} ")
    for separator in _COORDINATE_SEPARATORS:
        if len(parts := [part.strip() for part in separator.split(inner)]) > 1:
            return parts if len(parts) == 2 and all(parts) else None
    return None
