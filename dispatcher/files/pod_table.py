"""The table that `floor.pods` names: where each pod stands at first, and which places are free."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from pydantic import BaseModel

from adapters.messages import Metres, Name
from dispatcher.files.cells import NOTHING
from dispatcher.files.columns import Columns
from dispatcher.files.history import TOTALS
from dispatcher.files.place_names import Spellings
from dispatcher.files.position_table import (
    PLACE_HEADINGS,
    POD_HEADINGS,
    opened,
    position_columns,
    rows_of,
)
from dispatcher.files.problems import Problems, quoted
from dispatcher.files.tables import Table
from dispatcher.files.unit_columns import adopt_units
from dispatcher.files.units import UNIT_HEADINGS
from solver.floors.base import Floor
from solver.model import Point

Holders = dict[Point, str | None]  # each place of the table, with its pod unless it is free

_HEADINGS = ("pod", "x", "y", "xy", "place", "rack", "shelf", "location")
_CURE = "name the columns pod, x and y, or pod and place"
_FREE = {*NOTHING, "free", "empty"}


class _Stand(BaseModel):
    """One row of the table."""

    pod: Name | None = None
    x: Metres | None = None
    y: Metres | None = None
    place: Name | None = None


def read_pods(path: Path, floor: Floor, places: Mapping[str, Point]) -> Holders:
    """`places` are the names that a row may give for its position. Raises `InputError`."""
    with opened("floor.pods", path, _HEADINGS) as (table, problems):
        columns = _columns(table, problems)
        rows = _without_totals([*rows_of(table, columns, _Stand, "place", problems)], problems)
        holders = _holders(_located(rows, floor, places, problems), problems)
        problems.raise_if_any()
        return holders


def _columns(table: Table, problems: Problems) -> Columns:
    columns = position_columns(table, ("pod", "place"), problems)
    columns.adopt("pod", POD_HEADINGS)
    columns.adopt("place", PLACE_HEADINGS)
    has_position = columns.has("x") or columns.has("y")
    if not has_position:
        columns.adopt("place", re.compile("node(id|name)?"))
    for headings in ("name|code|id", f"(?!(?:{UNIT_HEADINGS.pattern})$).+"):
        columns.adopt("pod", re.compile(headings))
    by_place = columns.has("place") and not has_position
    columns.require(dict.fromkeys(("pod",) if by_place else ("pod", "x", "y"), _CURE))
    adopt_units(columns, problems)
    return columns


def _without_totals(rows: list[tuple[int, _Stand]], problems: Problems) -> list[tuple[int, _Stand]]:
    if len(rows) > 2 and TOTALS.fullmatch(rows[-1][1].pod or ""):
        *others, last = (row.x or 0.0 for _, row in rows)
        if abs(sum(others) - last) < 0.5:
            problems.note(rows[-1][0], "this looks like a row of totals, and is not a pod")
            return rows[:-1]
    return rows


def _located(
    rows: Iterable[tuple[int, _Stand]],
    floor: Floor,
    places: Mapping[str, Point],
    problems: Problems,
) -> Iterable[tuple[int, str | None, Point]]:
    spelling = Spellings(places)
    for line, row in rows:
        if row.x is not None and row.y is not None:
            at: Point | None = Point(row.x, row.y)
        else:
            at = places.get(spelling(row.place or ""))
        if at is None:
            cure = "add it to floor.places, or give x and y"
            problems.add(line, f"place: {quoted(row.place)} is not a place of the site; {cure}")
        elif refusal := floor.refusal(at):
            problems.add(line, f"({at.x:g}, {at.y:g}) {refusal}")
        elif row.pod and row.pod.lower() in _FREE:
            problems.note(line, f"pod: {quoted(row.pod)} is read as a free place")
            yield line, None, floor.spot(at)
        else:
            yield line, row.pod, floor.spot(at)


def _holders(rows: Iterable[tuple[int, str | None, Point]], problems: Problems) -> Holders:
    holders: Holders = {}
    lines: dict[Point | str, int] = {}
    for line, pod, at in rows:
        first, other = lines.setdefault(at, line), holders.setdefault(at, pod)
        if other != pod:
            one, two = (f"pod {quoted(name)}" if name else "no pod" for name in (pod, other))
            where = f"({at.x:g}, {at.y:g}) has {one} here, and {two} on line {first}"
            problems.add(line, f"{where}; a place holds one pod")
        elif pod and lines.setdefault(pod, first) != first:
            problems.add(line, f"pod {quoted(pod)} is elsewhere on line {lines[pod]}; keep one")
    return holders
