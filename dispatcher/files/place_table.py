"""The table that `floor.places` names: a position for each name of a bin, pod or spot."""

import re
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel

from adapters.messages import Metres, Name
from dispatcher.files.columns import Columns
from dispatcher.files.history import TOTALS
from dispatcher.files.position_table import (
    NUMBERED,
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
from solver.model import Point

_OTHER_HEADINGS = (f"(pod|rack|shelf|node){NUMBERED}", "name|code|id")
_HEADINGS = ("place", "x", "y", "xy", "bin", "location")
_CURE = "name the columns place, x and y"


class Places(NamedTuple):
    """What the table says, by the name of each place. A bin may give a pod and no position."""

    positions: dict[str, Point]
    pods: dict[str, str]
    faces: dict[str, str]


class _Place(BaseModel):
    """One row of the table."""

    place: Name
    x: Metres | None = None
    y: Metres | None = None
    pod: Name | None = None
    face: Name | None = None


def read_places(path: Path, *, of_pods: bool = False) -> Places:
    """The columns `pod` and `face` are read only for a site `of_pods`. Raises `InputError`."""
    headings = (*_HEADINGS, "pod", "face") if of_pods else _HEADINGS
    with opened("floor.places", path, headings) as (table, problems):
        return _places(table, _columns(table, of_pods, problems), problems)


def _places(table: Table, columns: Columns, problems: Problems) -> Places:
    places, firsts = Places({}, {}, {}), dict[str, tuple[int, _Place]]()
    instead = "pod" if columns.has("pod") else None
    for line, row in rows_of(table, columns, _Place, instead, problems):
        first, same = firsts.setdefault(row.place, (line, row))
        if same is not row and same != row:
            problems.add(line, f"{quoted(row.place)} is elsewhere on line {first}; keep one")
        if row.x is not None and row.y is not None:
            places.positions[row.place] = Point(row.x, row.y)
        if row.pod:
            places.pods[row.place] = row.pod
        if row.face:
            places.faces[row.place] = row.face
    problems.raise_if_any()
    if not firsts:
        raise problems.stop(None, "it holds no places; add a row for each, or unset floor.places")
    last, xs = next(reversed(firsts)), [at.x for at in places.positions.values()]
    if TOTALS.fullmatch(last) and last in places.positions and abs(sum(xs[:-1]) - xs[-1]) < 0.5:
        problems.note(firsts[last][0], "this looks like a row of totals, and is not a place")
        del places.positions[last]
    return places


def _columns(table: Table, of_pods: bool, problems: Problems) -> Columns:
    columns = position_columns(table, ("place", "pod", "face") if of_pods else ("place",), problems)
    columns.adopt("place", PLACE_HEADINGS)
    if of_pods and columns.has("place"):
        columns.adopt("pod", POD_HEADINGS)
    elif columns.has("pod") and columns.has("x"):
        columns.drop("pod")  # its rows are pods, and not bins
    if of_pods:
        columns.adopt("face", re.compile(f"(pod|rack|shelf)?(face|side){NUMBERED}"))
    for headings in _OTHER_HEADINGS:
        columns.adopt("place", re.compile(headings))
    # Any one column that is left names the places, even if it is called `Unit`.
    columns.adopt("place", re.compile(f"(?!(?:{UNIT_HEADINGS.pattern})$).+"))
    columns.adopt("place", re.compile(".+"))
    by_pod = columns.has("pod") and not (columns.has("x") or columns.has("y"))
    cure = f"{_CURE}, or place and pod" if of_pods else _CURE
    columns.require(dict.fromkeys(("place",) if by_pod else ("place", "x", "y"), cure))
    adopt_units(columns, problems)
    return columns
