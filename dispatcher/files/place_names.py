"""Names as people write them, and the places that a site file gives for positions."""

from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from typing import Any

from dispatcher.files.overrides import PLACED
from dispatcher.files.problems import quoted, suggestion
from dispatcher.files.text import as_it_looks
from dispatcher.files.toml_lines import Location
from dispatcher.site.settings import Settings
from solver.model import Point


class Spellings:
    """Finds a known name in any letter case and with any kind of space."""

    def __init__(self, names: Collection[str]) -> None:
        self._names = names

    def __call__(self, written: str) -> str:
        """What is unknown, or could be either of two names, stays as it is."""
        if written in self._names:
            return str(written)
        return self._by_look.get(_folded(written)) or str(written)

    @cached_property
    def _by_look(self) -> dict[str, str | None]:
        found: dict[str, str | None] = {}
        for name in self._names:
            look = _folded(name)
            found[look] = None if look in found else name
        return found


def _folded(name: str) -> str:
    return " ".join(as_it_looks(name).casefold().split())


def stand_ins(data: dict[str, Any]) -> dict[str, Any]:
    """A site file's values, with some position for each item that gives a place."""

    def placed(item: Any) -> Any:
        return {"x": 0, "y": 0} | item if isinstance(item, dict) and "place" in item else item

    lists = (kind for kind in PLACED if isinstance(data.get(kind), list))
    return data | {kind: list(map(placed, data[kind])) for kind in lists}


def fill_in_positions(
    data: dict[str, Any], settings: Settings, places: Mapping[str, Point]
) -> Iterator[tuple[Location, str]]:
    """Changes `data`, and yields its faults. `settings` are those of its `stand_ins`."""
    spelling = Spellings(places)
    for kind in PLACED:
        for index, item in enumerate(getattr(settings, kind)):
            if item.place is None:
                continue
            written, at = data[kind][index], places.get(spelling(item.place))
            if at is None:
                cure = suggestion(item.place, places) if places else "name a table in floor.places"
                fault = f"is not a place of the site; {cure}"
            elif any(
                getattr(item, axis) != getattr(at, axis) for axis in written.keys() & {"x", "y"}
            ):
                fault = f"is at ({at.x:g}, {at.y:g}); give the place, or else x and y"
            else:
                written.update(at._asdict())
                continue
            yield (kind, index), f"{kind}[{index + 1}].place: {quoted(item.place)} {fault}"
