"""From the text of a row's cells to numbers, times and the site's own names."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from dispatcher.files.columns import TIMES, Columns, Record
from dispatcher.files.numbers import Numbers
from dispatcher.files.place_names import Spellings
from dispatcher.files.problems import Problems, quoted, wanted
from dispatcher.files.reading import Reading
from dispatcher.files.tables import Table, Valueless
from dispatcher.files.times import Clock, duration
from dispatcher.files.units import LENGTH
from dispatcher.protocol.requests import WINDOW_TIMES
from dispatcher.site import Site

Model = TypeVar("Model", bound=BaseModel)
Faults = dict[str, str]  # by field, or under "" for the whole row

NOTHING = frozenset({"null", "none", "na", "n/a", "\\n", "-"})  # how exports spell an empty cell
EMPTY = "empty; fill it in, or remove the row"
TERMS = frozenset({*WINDOW_TIMES, "window", "priority", "pick_time", "station"})
WHERE = frozenset({"x", "y", "place", "pod"})
_NUMBERS = ("x", "y", "priority", "pick_time", "units")
_LONGEST_WAIT = 1e11  # as for the times of a window


class Cells:
    """Reads the cells of one file. `types` are the values that its column `type` may have."""

    def __init__(
        self,
        table: Table,
        columns: Columns,
        site: Site,
        reading: Reading,
        problems: Problems,
        types: Sequence[str] = (),
    ) -> None:
        self._columns, self._problems, self._doubt = columns, problems, table.doubt
        self._numbers = Numbers(
            reading.decimal,
            lambda: (text for _, text in self._survey([*_NUMBERS, *TIMES])),
            table.points_are_usual,
        )
        self.clock = Clock(reading, self._numbers, lambda: self._survey(TIMES), problems)
        self._words = {"type": types, "window": ("hard", "soft")}
        self.spellings = {"station": Spellings(site.stations), "place": Spellings(site.places)}
        if pods := site.pods:
            bins = {*site.places, *pods.named_bins}
            self.spellings |= {"place": Spellings(bins), "pod": Spellings({*pods.pods, *bins})}

    def can_trust(self, line: int, record: Record) -> bool:
        """Not if its text may have been decoded wrongly, which is then among the problems."""
        if self._doubt and not all(text.isascii() for text in record.values()):
            self._problems.add(line, self._doubt)
            return False
        return True

    def complain(self, line: int, faults: Faults) -> None:
        for field, fault in faults.items():
            self._problems.add(line, f"{self._columns.label(field)}: {fault}" if field else fault)

    def _survey(self, fields: Iterable[str]) -> Iterator[tuple[str, str]]:
        for _, record in self._columns.records():
            yield from ((field, record[field]) for field in fields if field in record)

    def values(self, line: int, record: Record) -> tuple[dict[str, Any], Faults]:
        values: dict[str, Any] = {}
        faults: Faults = {}
        if "arrival" in record:  # first, since the other times may count from it
            record = {"arrival": record["arrival"]} | record
        for field, text in record.items():
            try:
                values[field] = self._value(field, text, values)
            except ValueError as error:
                optional = field in TERMS or (field in WHERE and "place" in record)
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
        if field in ("priority", "units"):
            number = self._numbers.read(text)
            return int(number) if field == "units" and number.is_integer() else number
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
        if field in self.spellings:
            return self.spellings[field](text)
        return str(text)


def validated(model: type[Model], values: Mapping[str, Any], faults: Faults) -> Model | None:
    """`None` if it has faults of its own, which are added to those so far."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        for detail in error.errors():
            field = str(detail["loc"][0]) if detail["loc"] else ""
            faults.setdefault(field, EMPTY if detail["type"] == "missing" else wanted([detail]))
    return None
