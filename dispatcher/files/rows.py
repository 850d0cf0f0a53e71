"""From one row's fields to a request."""

from collections.abc import Iterable, Iterator
from typing import Any

from pydantic import ValidationError

from dispatcher.files.columns import TIMES, Columns, Record
from dispatcher.files.numbers import Numbers
from dispatcher.files.place_names import Spellings
from dispatcher.files.problems import Problems, quoted, wanted
from dispatcher.files.reading import Reading
from dispatcher.files.tables import Table, Valueless
from dispatcher.files.task_columns import types_of
from dispatcher.files.times import Clock, duration
from dispatcher.files.units import LENGTH
from dispatcher.protocol.requests import WINDOW_TIMES, Cancel, Move, Received, Submit, Update
from dispatcher.site import Site, UnworkableTaskError, doubts

Row = Submit | Move | Update | Cancel

_MODELS: dict[str, type[Row]] = {
    "submit": Submit,
    "move": Move,
    "cancel": Cancel,
    "update": Update,
}
_NUMBERS = ("x", "y", "priority", "pick_time")
_TERMS = frozenset({*WINDOW_TIMES, "window", "priority", "pick_time", "station"})
_WHERE = frozenset({"x", "y", "place", "pod"})
NOTHING = frozenset({"null", "none", "na", "n/a", "\\n", "-"})  # how exports spell an empty cell
_EMPTY = "empty; fill it in, or remove the row"
_LONG_PICK = 3600
_LONGEST_WAIT = 1e11  # as for the times of a window


class RowReader:
    """Turns the rows of one file into requests."""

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
        self._words = {"type": types_of(site), "window": ("hard", "soft")}
        self._spellings = {"station": Spellings(site.stations), "place": Spellings(site.places)}
        if pods := site.pods:
            bins = {*site.places, *pods.named_bins}
            self._spellings |= {"place": Spellings(bins), "pod": Spellings({*pods.pods, *bins})}
        self._workable: set[tuple[object, ...]] = set()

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
        elif isinstance(request, Move):
            self._check_move(request, faults)
        for field, fault in faults.items():
            self._problems.add(line, f"{self._columns.label(field)}: {fault}" if field else fault)
        if self._timed and "arrival" not in record:
            self._problems.note(line, "arrival: empty, so it is time 0")
        if faults or request is None:
            return None
        for doubt in self._doubts(request, values):
            self._problems.note(line, doubt)
        if isinstance(request, Submit) and self._site.pods and request.x is not None:
            # A position means the pod that the table puts there, which may have left by then.
            named = {"pod": self._site.locate(request).pod, "x": None, "y": None}
            request = request.model_copy(update=named)
        return Received(arrival, request, str(line))

    def _doubts(self, request: Row, values: dict[str, Any]) -> Iterator[str]:
        if isinstance(request, Update) and not _WHERE.isdisjoint(values):
            yield "an update cannot change x, y, place or pod, so they are ignored"
        if isinstance(request, Submit):
            located = self._site.locate(request)
            yield from doubts.about_position(self._site, located)
            yield from doubts.about_listed_pod(self._site, request, located)
            yield from doubts.about_terms(self._site, request, request)
        if values.get("pick_time", 0) > _LONG_PICK:
            yield "pick_time: over an hour; if it is a time and not a duration, use --ignore-column"

    def _survey(self, fields: Iterable[str]) -> Iterator[tuple[str, str]]:
        for _, record in self._columns.records():
            yield from ((field, record[field]) for field in fields if field in record)

    def _values(self, line: int, record: Record) -> tuple[dict[str, Any], dict[str, str]]:
        values: dict[str, Any] = {}
        faults: dict[str, str] = {}
        if "arrival" in record:  # first, since the other times may count from it
            record = {"arrival": record["arrival"]} | record
        for field, text in record.items():
            try:
                values[field] = self._value(field, text, values)
            except ValueError as error:
                optional = field in _TERMS or (field in _WHERE and "place" in record)
                if optional and text.lower() in NOTHING:
                    self._problems.note(line, f"{field}: {quoted(text)} is read as empty")
                else:
                    faults[field] = str(error)
        return values, faults

    def _value(self, field: str, text: str, values: dict[str, Any]) -> object:
        if isinstance(text, Valueless):
            raise ValueError(f"{quoted(text)} has no value; correct it in a spreadsheet and save")
        if field in ("x", "y"):
            return self._numbers.measure(text, LENGTH)
        if field == "pick_time":
            return duration(text, self._numbers)
        if field == "priority":
            return self._numbers.read(text)
        if field in TIMES:
            seconds = self.clock.seconds(text, values.get("arrival", 0.0))
            if field == "arrival" and not 0 <= seconds <= _LONGEST_WAIT:
                raise ValueError(f"{quoted(text)} is out of range; give seconds from 0 upwards")
            return seconds
        if field in self._words:
            if text.lower() not in self._words[field]:
                raise ValueError(
                    f"{quoted(text)} is not {' or '.join(self._words[field])}; correct it, or use "
                    "--ignore-column if the column means something else"
                )
            return text.lower()
        if field == "xy":
            raise ValueError(f"{quoted(text)} is not two coordinates; write them as [12.5, 30]")
        if field in self._spellings:
            return self._spellings[field](text)
        return str(text)

    def _request(self, values: dict[str, Any], faults: dict[str, str]) -> Row | None:
        model = _MODELS[values.get("type", "submit")]
        if model is Update and _TERMS.isdisjoint(values) and not faults:
            faults["type"] = "an update changes a window, priority, pick_time or station; give one"
        gaps = self._gaps_in_position(values, faults) if model is Submit else {}
        try:
            # With the gaps filled, the row's other faults show too.
            request = model.model_validate(gaps | values if gaps else values)
            return None if gaps else request
        except ValidationError as error:
            for detail in error.errors():
                field = str(detail["loc"][0]) if detail["loc"] else ""
                missing = detail["type"] == "missing"
                faults.setdefault(field, _EMPTY if missing else wanted([detail]))
        return None

    def _gaps_in_position(self, values: dict[str, Any], faults: dict[str, str]) -> dict[str, float]:
        given = [axis for axis in "xy" if axis in values]
        if len(given) == 2:
            return {}
        by_name = not given and faults.keys().isdisjoint(("x", "y", "xy", "place"))
        if by_name and "place" in values:
            return {}
        if by_name and "pod" in values and self._site.pods:
            return {}
        if by_name and "pod" in values and self._site.places:
            values["pod"] = self._spellings["place"](values["pod"])
            return {}
        fields = ["x", "y"] if self._columns.gives("x") else ["place"]
        if fields == ["place"] and not self._columns.gives("place"):
            fields = ["pod"]
        for field in fields if "xy" not in faults else ():
            if field not in values:
                faults.setdefault(field, _EMPTY)
        return dict.fromkeys("xy", 0.0)

    def _check_workable(self, submit: Submit, arrival: float, faults: dict[str, str]) -> None:
        name = (submit.place, submit.pod) if submit.x is None or self._site.pods else None
        trip = submit.x, submit.y, name, submit.station
        if trip not in self._workable:
            try:
                self._site.task(submit, arrival)
                self._workable.add(trip)
            except UnworkableTaskError as error:
                faults[""] = str(error)

    def _check_move(self, move: Move, faults: dict[str, str]) -> None:
        try:
            self._site.locate(Submit(task_id=move.task_id, pod=move.pod))
            self._site.storage_place(move)
        except UnworkableTaskError as error:
            faults[""] = str(error)
