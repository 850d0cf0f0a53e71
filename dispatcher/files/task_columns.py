"""Which columns a task file must have, and which only look like ours."""

import re
from collections.abc import Callable, Iterator, Sequence

from dispatcher.files.columns import Columns, assignments
from dispatcher.files.position_table import PLACE_HEADINGS, POD_HEADINGS
from dispatcher.files.problems import Problems, closest, listing, quoted
from dispatcher.files.reading import Reading
from dispatcher.files.tables import Table, column_key
from dispatcher.files.times import is_duration
from dispatcher.files.unit_columns import note_units
from dispatcher.protocol.requests import Submit
from dispatcher.site import Site

FIELDS = (*(name for name in Submit.model_fields if name != "face"), "arrival", "xy")

# Too many words are one letter from the other fields: prod, typo, placed, picked_time.
_TELLING = [field for field in FIELDS if field not in ("type", "place", "pick_time")]
_SUFFIX = "(id|no|name|time|date|at|s|sec|seconds|ms|min|minutes|h|m|cm|mm)"
_NO_PLACES = (
    "set floor.places to a table with the columns place, x and y, "
    "or read coordinates with --column x=COLUMN --column y=COLUMN"
)
_CURES = {
    "task_id": "--column task_id=COLUMN, or --number-rows if no column is unique",
    "x": "--column x=COLUMN, or --column xy=COLUMN if one holds both coordinates; "
    "for names of bins or pods, set floor.places and use --column place=COLUMN",
    "y": "--column y=COLUMN",
    "place": "--column place=COLUMN, or --column x=COLUMN --column y=COLUMN",
    "pod": "--column pod=COLUMN, or --column x=COLUMN --column y=COLUMN",
    "station": "--column station=COLUMN, or --fill station=ID; the site has several",
}


def fields_of(site: Site) -> tuple[str, ...]:
    """Without a table of pods, a column `face` may be a sender's own."""
    return (*FIELDS, "face") if site.pods else FIELDS


def types_of(site: Site) -> tuple[str, ...]:
    """The same for a type `move`."""
    return ("submit", "cancel", "update", "move") if site.pods else ("submit", "cancel", "update")


def expected_headings(fields: Sequence[str], reading: Reading) -> list[str]:
    named = assignments("--column", reading.columns, fields).values()
    return [
        *(field for field in fields if field != "face"),
        *named,
        *(part for name in named for part in name.split("+")),
    ]


def task_columns(table: Table, site: Site, reading: Reading, problems: Problems) -> Columns:
    columns = Columns(table, fields_of(site), reading, problems)
    # Many exports have a `type` of their own, such as PICK, and a `pick_time` that says when.
    drop_unless(columns, "type", lambda value: bool(closest(value, types_of(site), likeness=0.75)))
    drop_unless(columns, "pick_time", is_duration)
    has_position = any(map(columns.gives, ("x", "y")))
    has_names = bool(site.places or site.pods)
    if site.pods and not columns.gives("pod"):
        columns.adopt("pod", POD_HEADINGS)
    if has_position and not has_names:
        drop_unless(columns, "place", lambda _: False)
    if not (has_position or columns.gives("pod")):
        columns.adopt("place", PLACE_HEADINGS)
    question_the_rest(columns, _TELLING)
    if not (has_position or has_names) and columns.gives("place"):
        columns.dispute("place", f"{columns.label('place')}: the site has no places; {_NO_PLACES}")
    if not columns.gives("task_id") and {"order", "sku"} <= {*map(column_key, table.header)}:
        columns.dispute(
            "task_id", "task_id: no such column; if the rows are order lines, use --orders"
        )
    columns.require({field: f"add it, or use {_CURES[field]}" for field in _needed(columns, site)})
    note_units(columns, problems)
    if unused := columns.unused():
        problems.note(None, f"columns not read: {listing(unused.values())}")
    return columns


def _needed(columns: Columns, site: Site) -> Iterator[str]:
    yield "task_id"
    has_names = site.places or site.pods or columns.gives("place")
    if not has_names or any(map(columns.gives, ("x", "y"))):
        yield from ("x", "y")
    elif not columns.gives("pod"):
        yield "place" if site.places or not site.pods or columns.gives("place") else "pod"
    if len(site.stations) > 1:
        yield "station"


def drop_unless(columns: Columns, field: str, is_ours: Callable[[str], bool]) -> None:
    if (values := columns.unasked_values(field)) and not any(map(is_ours, values)):
        columns.drop(field)


def question_the_rest(columns: Columns, fields: Sequence[str]) -> None:
    """Dispute each unused column that looks like one of these fields."""
    telling = {column_key(field): field for field in fields}
    for name in columns.unused().values():
        suffixed = re.fullmatch(f"({'|'.join(telling)}){_SUFFIX}", key := column_key(name))
        like = suffixed[1] if suffixed else closest(key, telling, likeness=0.8)
        field = telling.get(like or "")
        if field and not columns.has(field) and (suffixed or len(field) > 4):
            columns.dispute(
                field,
                f"column {quoted(name)} looks like {field}; rename it, read it with "
                f"--column {quoted(f'{field}={name}')} or use --ignore-column {quoted(name)}",
            )
