"""From one row's fields to a request."""

import unicodedata
from collections.abc import Collection, Iterable, Iterator
from typing import Any

from pydantic import ValidationError

from dispatcher.files.columns import TIMES, TYPES, Columns, Record
from dispatcher.files.numbers import Numbers
from dispatcher.files.problems import Problems, quoted, wanted
from dispatcher.files.reading import Reading
from dispatcher.files.tables import Table, Valueless
from dispatcher.files.times import Clock
from dispatcher.protocol.requests import WINDOW_TIMES, Cancel, Received, Submit, Update
from dispatcher.site import Site, UnworkableTaskError

_MODELS: dict[str, type[Submit | Update | Cancel]] = {
    "submit": Submit,
    "cancel": Cancel,
    "update": Update,
}
_NUMBERS = ("x", "y", "priority")
_WORDS = {"type": TYPES, "window": ("hard", "soft")}
_TERMS = frozenset({*WINDOW_TIMES, "window", "priority"})
_PLACE = frozenset({"x", "y", "station", "pod"})
_NOTHING = frozenset({"null", "none", "na", "n/a", "\\n", "-"})  # how exports spell an empty cell
_LONGEST_WAIT = 1e11  # as for the times of a window


class RowReader:
    def __init__(
        self, table: Table, columns: Columns, site: Site, reading: Reading, problems: Problems
    ) -> None:
        self._columns, self._site, self._problems = columns, site, problems
        self._doubt, self._timed = table.doubt, "arrival" in columns.sources
        self._numbers = Numbers(
            reading.decimal,
            lambda: (text for _, text in self._survey([*_NUMBERS, *TIMES])),
            table.points_are_usual,
        )
        self.clock = Clock(reading, self._numbers, lambda: self._survey(TIMES), problems)
        self._stations = _by_any_case(site.stations)
        self._workable: set[tuple[float, float, str | None]] = set()

    def request(self, line: int, record: Record) -> Received | None:
        """None for a bad row, all of whose faults are then among the problems."""
        if self._doubt and not all(text.isascii() for text in record.values()):
            self._problems.add(line, self._doubt)
            return None
        values, faults = self._values(line, record)
        request = None if "type" in faults else self._request(values, faults)
        arrival = values.get("arrival", 0.0)
        if isinstance(request, Submit) and "station" not in faults:
            self._check_workable(request, arrival, faults)
        for field, fault in faults.items():
            self._problems.add(line, f"{self._label(field)}: {fault}" if field else fault)
        if self._timed and "arrival" not in record:
            self._problems.note(line, "arrival: empty, so it is time 0")
        if isinstance(request, Update) and not _PLACE.isdisjoint(values):
            self._problems.note(line, "an update cannot change x, y, station or pod: not read")
        return None if faults or request is None else Received(arrival, request, str(line))

    def _survey(self, fields: Iterable[str]) -> Iterator[tuple[str, str]]:
        for _, record in self._columns.records():
            yield from ((field, record[field]) for field in fields if field in record)

    def _label(self, field: str) -> str:
        source = self._columns.sources.get(field, field)
        return field if source == field else f"{field} (column {quoted(source)})"

    def _values(self, line: int, record: Record) -> tuple[dict[str, Any], dict[str, str]]:
        values: dict[str, Any] = {}
        faults: dict[str, str] = {}
        if "arrival" in record:  # first, since the other times may count from it
            record = {"arrival": record["arrival"]} | record
        for field, text in record.items():
            try:
                values[field] = self._value(field, text, values)
            except ValueError as error:
                if field in _TERMS and text.lower() in _NOTHING:
                    self._problems.note(line, f"{field}: {quoted(text)} is read as empty")
                else:
                    faults[field] = str(error)
        return values, faults

    def _value(self, field: str, text: str, values: dict[str, Any]) -> object:
        if isinstance(text, Valueless):
            raise ValueError(f"{quoted(text)} has no value; mend it in a spreadsheet and save")
        if field in _NUMBERS:
            return self._numbers.read(text)
        if field in TIMES:
            seconds = self.clock.seconds(text, values.get("arrival", 0.0))
            if field == "arrival" and not 0 <= seconds <= _LONGEST_WAIT:
                raise ValueError(f"{quoted(text)} is out of range; give seconds from 0 upwards")
            return seconds
        if field in _WORDS:
            if text.lower() not in _WORDS[field]:
                raise ValueError(
                    f"{quoted(text)} is not {' or '.join(_WORDS[field])}; correct it, or use "
                    "--ignore-column if the column means something else"
                )
            return text.lower()
        if field == "xy":
            raise ValueError(f"{quoted(text)} is not two coordinates; write them as [12.5, 30]")
        if field == "station":
            return self._stations.get(_folded(text), str(text))
        return str(text)

    def _request(
        self, values: dict[str, Any], faults: dict[str, str]
    ) -> Submit | Update | Cancel | None:
        model = _MODELS[values.get("type", "submit")]
        if model is Update and _TERMS.isdisjoint(values) and not faults:
            faults["type"] = "an update changes a window or a priority; give one"
        unplaced = [axis for axis in "xy" if model is Submit and axis not in values]
        if "xy" not in faults:
            faults |= {a: faults.get(a, "empty; fill it in, or remove the row") for a in unplaced}
        try:
            request = model.model_validate(dict.fromkeys(unplaced, 0.0) | values)
            return None if unplaced else request
        except ValidationError as error:
            for detail in error.errors():
                field = str(detail["loc"][0]) if detail["loc"] else ""
                if detail["type"] != "missing":
                    faults[field] = wanted([detail])
                elif "xy" not in faults or field == "task_id":
                    faults.setdefault(field, "empty; fill it in, or remove the row")
        return None

    def _check_workable(self, submit: Submit, arrival: float, faults: dict[str, str]) -> None:
        trip = *submit.at, submit.station
        if trip not in self._workable:
            try:
                self._site.task(submit, arrival)
                self._workable.add(trip)
            except UnworkableTaskError as error:
                faults[""] = str(error)


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


def _by_any_case(names: Collection[str]) -> dict[str, str]:
    """Each name under its folded form, unless letter case tells two of them apart."""
    folded = {_folded(name): name for name in names}
    return folded if len(folded) == len(names) else {}
