"""The table that `--stock` names: how many units of each article lie on each pod or in each bin."""

import time
from typing import Any

from dispatcher.files.cells import EMPTY, NOTHING, Cells, Faults, validated
from dispatcher.files.columns import Columns, Record
from dispatcher.files.goods import USUAL, adopt_bins, adopt_goods
from dispatcher.files.history import TOTALS
from dispatcher.files.problems import Problems, listing
from dispatcher.files.reading import Reading
from dispatcher.files.source import Source
from dispatcher.protocol.orders import MOST_STOCK, Stock
from dispatcher.site import Site, UnworkableTaskError
from dispatcher.site.orders import Bin, bin_of

STOCK_FIELDS = ("pod", "place", "sku", "units", "face")
STOCK_HEADINGS = (*STOCK_FIELDS, *USUAL, "rack", "shelf", "stock", "onhand")


def read_stock(source: Source, site: Site, reading: Reading) -> list[Stock]:
    """Rows for one article in one place add up. Raises `InputError` with every bad row.

    It counts as taken when the file was last changed, so the same file never counts twice.
    """
    problems, counted = source.problems, _last_changed(source)
    with source.naming_other_kinds():
        columns = _columns(source, reading)
    cells = Cells(source.table, columns, site, reading, problems)
    stock: dict[tuple[Bin, str], Stock] = {}
    bins: dict[tuple[str | None, str | None], Bin] = {}
    for line, record in columns.records():
        if not cells.can_trust(line, record) or _holds_nothing(line, record, problems):
            continue
        values, faults = cells.values(line, record)
        count = _count(line, values | {"counted": counted}, faults, columns, problems)
        try:
            if count and (names := (count.pod, count.place)) not in bins:
                bins[names] = bin_of(site, count)
        except UnworkableTaskError as error:
            faults[""] = str(error)
        cells.complain(line, faults)
        if count and not faults:
            _add(stock, (bins[count.pod, count.place], count.sku), count, line, problems)
    problems.raise_if_any()
    if not stock:
        problems.note(None, "the file holds no stock")
    return list(stock.values())


def _last_changed(source: Source) -> float:
    is_file = source.path and source.path.is_file()
    return round(
        min(time.time(), source.path.stat().st_mtime) if source.path and is_file else time.time(), 3
    )


def _columns(source: Source, reading: Reading) -> Columns:
    columns = Columns(source.table, STOCK_FIELDS, reading, source.problems)
    adopt_goods(columns, "stock|instock|onhand|available|count|bestand|[库庫]存")
    adopt_bins(columns)
    needed = ("sku", "units") if columns.gives("place") else ("pod", "sku", "units")
    columns.require({name: f"add it, or use --column {name}=COLUMN" for name in needed})
    for line in source.table.title_lines:
        source.problems.note(line, "above the table, so not read")
    if unused := columns.unused():
        source.problems.note(None, f"columns not read: {listing(unused.values())}")
    return columns


def _holds_nothing(line: int, record: Record, problems: Problems) -> bool:
    name, sku = record.get("pod") or record.get("place", ""), record.get("sku", "-")
    if sku.lower() in NOTHING and record.get("units", "0").lower() in ("0", *NOTHING):
        problems.note(line, "no article is there, so the row is skipped")
    elif TOTALS.fullmatch(name or sku) and not (name and "sku" in record):
        problems.note(line, "this looks like a row of totals, and is not stock")
    else:
        return False
    return True


def _count(
    line: int, values: dict[str, Any], faults: Faults, columns: Columns, problems: Problems
) -> Stock | None:
    if values.get("units", 0) < 0:
        problems.note(line, "units: below 0, so it is read as 0")
        values["units"] = 0
    if values.keys().isdisjoint(("pod", "place")):
        faults.setdefault("pod" if columns.gives("pod") else "place", EMPTY)
        values["pod"] = "any"  # so that the row's other faults show too
    count = validated(Stock, values, faults)
    return None if faults else count


def _add(
    stock: dict[tuple[Bin, str], Stock],
    key: tuple[Bin, str],
    count: Stock,
    line: int,
    problems: Problems,
) -> None:
    if (first := stock.setdefault(key, count)) is not count:
        problems.note(line, "an earlier row has this article there too, so their units are added")
        stock[key] = first.model_copy(update={"units": min(MOST_STOCK, first.units + count.units)})
