"""A file whose rows are order lines. An order's rows need not stand together."""

import re
from dataclasses import dataclass, field
from typing import Any

from dispatcher.files.cells import EMPTY, Cells, Faults, validated
from dispatcher.files.columns import Columns, Record
from dispatcher.files.goods import USUAL, adopt_bins, adopt_goods
from dispatcher.files.history import TOTALS
from dispatcher.files.position_table import PLACE_HEADINGS
from dispatcher.files.problems import Problems, closest, listing, quoted
from dispatcher.files.reading import Reading
from dispatcher.files.source import Source
from dispatcher.files.tables import column_key
from dispatcher.files.task_columns import drop_unless, question_the_rest
from dispatcher.protocol.orders import (
    LONGEST_LINES,
    MOST_LINES,
    CancelOrder,
    Line,
    Order,
    OrderTerms,
    UpdateOrder,
)
from dispatcher.protocol.requests import Received, Recording
from dispatcher.site import Site, UnworkableTaskError
from dispatcher.site.orders import bin_of

ORDER_FIELDS = ("order", "type", *Line.model_fields, "arrival", "latest", "priority", "station")
ORDER_HEADINGS = (*ORDER_FIELDS, *USUAL, "orderid", "orderno", "ordernumber")

_TYPES = "order", "update", "cancel"
_ORDER = "(customer|sales)?order|auftrags?|bestell(ung)?|[订訂][单單]"
_CURES = {
    "order": "--column order=COLUMN, or --number-rows if each row is an order of its own",
    "sku": "--column sku=COLUMN, or --column place=COLUMN if the bins are chosen already",
}
# An order is known once all its lines are, and is as urgent as any of them.
_COMBINED = {"arrival": (max, "latest"), "latest": (min, "earliest"), "priority": (max, "highest")}


def read_order_lines(source: Source, site: Site, reading: Reading) -> tuple[Recording, Columns]:
    """Every fault is then among the source's problems."""
    with source.naming_other_kinds():
        columns = _columns(source, reading)
    cells = Cells(source.table, columns, site, reading, source.problems, _TYPES)
    orders = _Orders(site, cells, source.problems, skip_repeats=reading.skip_repeats)
    for line, record in columns.records():
        if cells.can_trust(line, record):
            orders.add(line, record)
    if not (requests := orders.requests()):
        source.problems.note(None, "the file holds no orders")
    return Recording(requests, cells.clock.start), columns


def _columns(source: Source, reading: Reading) -> Columns:
    problems = source.problems
    columns = Columns(source.table, ORDER_FIELDS, reading, problems)
    drop_unless(columns, "type", lambda value: bool(closest(value, _TYPES, likeness=0.75)))
    columns.adopt("order", re.compile(f"({_ORDER})(id|no|nr|num|number|nummer|code|ref|[号號])?"))
    adopt_goods(columns, "order|ordered|pick|requested")
    if not columns.gives("sku"):
        adopt_bins(columns)
    question_the_rest(columns, ("arrival", "latest", "priority", "station"))
    is_placed = columns.gives("pod") or columns.gives("place")
    needed = ("order",) if is_placed else ("order", "sku")
    columns.require({name: f"add it, or use {_CURES[name]}" for name in needed})
    if unused := columns.unused().values():
        problems.note(None, f"columns not read: {listing(unused)}")
    if not columns.gives("units"):
        problems.note(None, "each line is for 1 unit; to read a column, use --column units=COLUMN")
    for name in unused if not (is_placed or reading.stock) else ():
        if PLACE_HEADINGS.fullmatch(column_key(name)):
            problems.note(
                None, f"to pick each line from its bin, use --column {quoted(f'place={name}')}"
            )
    return columns


@dataclass
class _Draft:
    """An order, as far as its rows have been read."""

    line: int  # of its first row
    terms: dict[str, Any] = field(default_factory=dict)
    lines: list[Line] = field(default_factory=list)
    rows: set[tuple[tuple[str, str], ...]] = field(default_factory=set)


class _Orders:
    """Gathers rows into orders, and checks the rows that change those."""

    def __init__(self, site: Site, cells: Cells, problems: Problems, *, skip_repeats: bool) -> None:
        self._site, self._cells, self._problems = site, cells, problems
        self._skip_repeats = skip_repeats
        self._drafts: dict[str, _Draft] = {}
        self._changes: list[tuple[float, int, UpdateOrder | CancelOrder]] = []

    def add(self, line: int, record: Record) -> None:
        is_placed_or_named = not record.keys().isdisjoint(("sku", "pod", "place"))
        if not is_placed_or_named and TOTALS.fullmatch(record.get("order", "")):
            self._problems.note(line, "this looks like a row of totals, and is not an order")
            return
        values, faults = self._cells.values(line, record)
        terms = validated(OrderTerms, values, faults)
        self._check_station(values, faults)
        if "type" in faults or values.get("type", "order") == "order":
            goods = self._line(values, faults) if is_placed_or_named else None
            faults |= {} if is_placed_or_named else {"sku": EMPTY}
            if terms:
                self._add_line(line, record, values, goods, faults)
        elif terms:
            self._add_change(line, values, faults)
        of = f", so order {quoted(terms.order)} is refused" if terms else ""
        self._cells.complain(
            line, {name: _before_cure(fault, of) for name, fault in faults.items()}
        )

    def requests(self) -> list[Received]:
        """By arrival, with ties in the order given."""
        timed = [
            (draft.terms.get("arrival", 0.0), draft.line, order)
            for name, draft in self._drafts.items()
            if (order := self._order(name, draft))
        ]
        for arrival, line, change in self._changes:
            draft = self._drafts.get(change.order)
            if draft is None:
                self._problems.add(line, f"order: no row has a line of {quoted(change.order)}")
            elif (arrival, line) < (draft.terms.get("arrival", 0.0), draft.line):
                cause = f"this {change.type} comes before its order, on line {draft.line}"
                self._problems.add(line, f"arrival: {cause}; give it a later arrival")
        rows = sorted([*timed, *self._changes], key=lambda row: row[:2])
        return [Received(arrival, request, str(line)) for arrival, line, request in rows]

    def _check_station(self, values: dict[str, Any], faults: Faults) -> None:
        try:
            if "station" in values:
                self._site.station(values["station"])
        except UnworkableTaskError as error:
            faults[""] = str(error)

    def _line(self, values: dict[str, Any], faults: Faults) -> Line | None:
        goods = None if faults.keys() & {"sku", "pod", "place"} else validated(Line, values, faults)
        try:
            if goods and goods.is_placed:
                bin_of(self._site, goods)
        except UnworkableTaskError as error:
            faults[""] = str(error)
        return goods

    def _add_line(
        self, line: int, record: Record, values: dict[str, Any], goods: Line | None, faults: Faults
    ) -> None:
        draft = self._drafts.setdefault(values["order"], _Draft(line))
        if (row := tuple(record.items())) in draft.rows:
            if self._skip_repeats:
                self._problems.note(line, "repeats an earlier row, and is skipped")
                return
            self._problems.note(line, "repeats an earlier row; --skip-repeats would count it once")
        draft.rows.add(row)
        draft.lines += [goods] if goods else []
        for name, (choose, which) in _COMBINED.items():
            if name in values and draft.terms.setdefault(name, values[name]) != values[name]:
                draft.terms[name] = choose(draft.terms[name], values[name])
                self._problems.note(line, f"{name}: an order's lines differ, so the {which} counts")
        if (
            "station" in values
            and draft.terms.setdefault("station", values["station"]) != values["station"]
        ):
            faults["station"] = f"differs from line {draft.line}; an order is picked at one station"

    def _add_change(self, line: int, values: dict[str, Any], faults: Faults) -> None:
        is_update = values["type"] == "update"
        if is_update and values.keys().isdisjoint(("latest", "priority", "station")) and not faults:
            faults["type"] = "an update changes latest, priority or station; give one"
        change = (
            UpdateOrder.model_validate(values) if is_update else CancelOrder(order=values["order"])
        )
        self._changes.append((values.get("arrival", 0.0), line, change))

    def _order(self, name: str, draft: _Draft) -> Order | None:
        if len(draft.lines) > MOST_LINES:
            cause = f"has {len(draft.lines):,} lines, and the limit is {MOST_LINES:,}"
        elif not draft.lines:
            return None
        else:
            order = Order.model_validate({"order": name, "lines": draft.lines, **draft.terms})
            if len(draft.lines) < 20 or len(order.to_fields()["lines"]) <= LONGEST_LINES:
                return order
            cause = f"has lines of more than {LONGEST_LINES:,} characters in all"
        self._problems.add(draft.line, f"order: {quoted(name)} {cause}; split it")
        return None


def _before_cure(fault: str, words: str) -> str:
    cause, semicolon, cure = fault.partition(";")
    return cause + words + semicolon + cure
