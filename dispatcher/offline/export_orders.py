"""A live site's orders and stock, as the files that `--orders` and `--stock` read."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any, TypeVar

from dispatcher.core.entities import OrderRecord, TaskRecord
from dispatcher.core.state import State
from dispatcher.overview.orders import stock_rows
from dispatcher.overview.views import StockRow
from dispatcher.protocol.orders import OrderTerms

ORDER_COLUMNS = (
    "type", "order", "sku", "pod", "place", "units", "arrival", "latest", "priority", "station",
)  # fmt: skip

_Terms = TypeVar("_Terms", bound=OrderTerms)


def order_rows(orders: Iterable[OrderRecord]) -> list[dict[str, Any]]:
    """A row for each line, each update and each cancellation, by arrival."""
    return sorted((row for order in orders for row in _rows(order)), key=lambda row: row["arrival"])


def stock_before(state: State, tasks: Iterable[TaskRecord]) -> list[StockRow]:
    """Today's stock, and in it again what these tasks have picked."""
    picked = Counter[str | None]()
    for task in tasks:
        if task.part and task.picked is not None:
            picked[task.part.stock] += task.part.picked or 0
    bins = state.shelves.bins
    rows = zip(bins, stock_rows(state, bins.values()), strict=True)
    return [replace(row, units=row.units + picked[field]) for field, row in rows]


def retimed(order: OrderRecord, since: Callable[[float], float]) -> OrderRecord:
    """A copy whose times are counted anew."""

    def moved(at: float | None) -> float | None:
        return None if at is None else since(at)

    def shifted(terms: _Terms) -> _Terms:
        return terms.model_copy(update={"latest": moved(terms.latest)})

    return replace(
        order,
        submit=shifted(order.submit),
        amended=order.amended and shifted(order.amended),
        updates=tuple((since(at), shifted(update)) for at, update in order.updates),
        arrival=since(order.arrival),
        started=moved(order.started),
        cancelled=moved(order.cancelled),
        ended=moved(order.ended),
    )


def _rows(order: OrderRecord) -> Iterator[dict[str, Any]]:
    terms = order.submit.model_dump(exclude={"lines"}) | {"arrival": order.arrival}
    yield from (terms | line.model_dump() for line in order.submit.lines)
    for at, update in order.updates:
        yield update.model_dump() | {"arrival": max(at, order.arrival)}
    if order.cancelled is not None:
        yield {"type": "cancel", "order": order.id, "arrival": max(order.cancelled, order.arrival)}
