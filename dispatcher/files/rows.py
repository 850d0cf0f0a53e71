"""From one row's fields to a request."""

from collections.abc import Iterator
from typing import Any

from dispatcher.files.cells import EMPTY, TERMS, WHERE, Cells, validated
from dispatcher.files.columns import Columns, Record
from dispatcher.files.problems import Problems
from dispatcher.files.reading import Reading
from dispatcher.files.tables import Table
from dispatcher.files.task_columns import types_of
from dispatcher.protocol.requests import Cancel, Move, Received, Submit, Update
from dispatcher.site import Site, UnworkableTaskError, doubts

Row = Submit | Move | Update | Cancel

_MODELS: dict[str, type[Row]] = {
    "submit": Submit,
    "move": Move,
    "cancel": Cancel,
    "update": Update,
}
_LONG_PICK = 3600


class RowReader:
    """Turns the rows of one file into requests."""

    def __init__(
        self, table: Table, columns: Columns, site: Site, reading: Reading, problems: Problems
    ) -> None:
        self._columns, self._site, self._problems = columns, site, problems
        self._timed = "arrival" in columns.sources
        self._cells = Cells(table, columns, site, reading, problems, types_of(site))
        self.clock = self._cells.clock
        self._workable: set[tuple[object, ...]] = set()

    def request(self, line: int, record: Record) -> Received | None:
        """None for a bad row, all of whose faults are then among the problems."""
        if not self._cells.can_trust(line, record):
            return None
        values, faults = self._cells.values(line, record)
        request = None if "type" in faults else self._request(values, faults)
        arrival = values.get("arrival", 0.0)
        if isinstance(request, Submit) and "station" not in faults:
            self._check_workable(request, arrival, faults)
        elif isinstance(request, Move):
            self._check_move(request, faults)
        self._cells.complain(line, faults)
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
        if isinstance(request, Update) and not WHERE.isdisjoint(values):
            yield "an update cannot change x, y, place or pod, so they are ignored"
        if isinstance(request, Submit):
            located = self._site.locate(request)
            yield from doubts.about_position(self._site, located)
            yield from doubts.about_listed_pod(self._site, request, located)
            yield from doubts.about_terms(self._site, request, request)
        if values.get("pick_time", 0) > _LONG_PICK:
            yield "pick_time: over an hour; if it is a time and not a duration, use --ignore-column"

    def _request(self, values: dict[str, Any], faults: dict[str, str]) -> Row | None:
        model = _MODELS[values.get("type", "submit")]
        if model is Update and TERMS.isdisjoint(values) and not faults:
            faults["type"] = "an update changes a window, priority, pick_time or station; give one"
        gaps = self._gaps_in_position(values, faults) if model is Submit else {}
        # With the gaps filled, the row's other faults show too.
        request = validated(model, gaps | values if gaps else values, faults)
        return None if gaps else request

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
            values["pod"] = self._cells.spellings["place"](values["pod"])
            return {}
        fields = ["x", "y"] if self._columns.gives("x") else ["place"]
        if fields == ["place"] and not self._columns.gives("place"):
            fields = ["pod"]
        for field in fields if "xy" not in faults else ():
            if field not in values:
                faults.setdefault(field, EMPTY)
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
