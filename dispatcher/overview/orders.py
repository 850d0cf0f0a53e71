"""Why each order is where it is, and the copy of the stock."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from dispatcher.core.entities import OrderRecord, StockRecord, TaskState
from dispatcher.core.state import State
from dispatcher.core.state.pods import NamedPod
from dispatcher.core.state.shelves import Article, OnPod
from dispatcher.overview.views import (
    LineView,
    Moment,
    OrderDetail,
    OrderReason,
    OrderStage,
    OrdersView,
    OrderView,
    StockRow,
)

LOOKED_AT = 20  # lines of an order and pods of an article, for one that cannot be had


def orders_view(state: State, most_waiting: int | None) -> OrdersView | None:
    """`None` on a site that has never had an order."""
    book = state.orders
    if not state.record.orders:
        return None
    bound = sorted(chain(*book.bound.values()), key=lambda order: (not order.slot, order.number))
    listed = [order_view(state, order) for order in (*bound, *book.heads(most_waiting))]
    return OrdersView(*book.counts(), listed)


def order_view(state: State, order: OrderRecord) -> OrderView:
    return OrderView(
        order.id,
        stage_of(order),
        order.station or order.terms.station,
        order.slot,
        *why(state, order),
        units=sum(line.units for line in order.submit.lines),
        picked=sum(order.picked),
        latest=order.terms.latest,
        priority=order.terms.priority,
        late=state.orders.is_late(order),
    )


def order_detail(state: State, name: str) -> OrderDetail | None:
    if (order := state.orders.by_id.get(name)) is None:
        return None
    moments = [
        (order.arrival, "accepted"),
        *((time, "updated") for time, _ in order.updates),
        (order.started, f"started at {order.station}, in slot {order.slot}"),
        (order.cancelled, "cancellation requested"),
        (order.ended, stage_of(order)),
    ]
    history = sorted((Moment(at, what) for at, what in moments if at is not None), key=_time)
    return OrderDetail(order_view(state, order), lines_of(order), list(order.tasks), history)


def lines_of(order: OrderRecord) -> list[LineView]:
    pairs = zip(order.submit.lines, order.picked, strict=True)
    return [LineView(line.units, got, line.sku, line.pod, line.place) for line, got in pairs]


def stage_of(order: OrderRecord) -> OrderStage:
    if order.ended is not None:
        return "done" if order.cancelled is None else "cancelled"
    return "started" if order.slot else "waiting"


def why(state: State, order: OrderRecord) -> tuple[OrderReason, str]:
    """The first cause that applies is the one given."""
    if order.ended is not None:
        return "finished", _ending(order)
    if order.lacks is not None:
        return "no_stock", _lack(state, order, order.lacks)
    if order.cancelled is not None:
        return "under_way", "it is cancelled, and ends when the pod of its last pick is back"
    own = order.station or order.terms.station
    stations = [own] if own else list(state.stations)
    return _halted(state, order, stations) or _in_work(state, order, stations)


def stock_rows(
    state: State, bins: Iterable[StockRecord], sku: str | None = None, where: str | None = None
) -> Iterator[StockRow]:
    """Those of one article, and of one pod or bin, if these are given. A standby has them too."""
    for stock in bins:
        pod = state.shelves.home_of(stock) if state.places else stock.pod
        if sku in (None, stock.sku) and (where is None or where in (pod, stock.place)):
            yield StockRow(pod, stock.place, stock.sku, stock.units, stock.face)


def _ending(order: OrderRecord) -> str:
    if order.cancelled is not None:
        return f"it was cancelled, with {sum(order.picked):,} of its units picked"
    missing = sum(order.missing)
    return (
        f"it ended short, without {missing:,} of its units" if missing else "it was picked in full"
    )


def _lack(state: State, order: OrderRecord, number: int) -> str:
    article = state.orders.article(order, number)
    if isinstance(article, OnPod):
        return f"its pod {article.pod} is lost, or is no longer a pod of the site"
    return (
        f"it needs {state.orders.wants(order)[article]:,} of {article}, and fewer are left for it"
    )


def _halted(
    state: State, order: OrderRecord, stations: list[str]
) -> tuple[OrderReason, str] | None:
    which = stations[0] if len(stations) == 1 else "every station"
    if state.record.halt:
        return "halted", "the site is halted"
    if state.record.paused or all(state.stations[name].paused for name in stations):
        return "paused", f"{'the site' if state.record.paused else which} is paused"
    if not any(map(state.release.is_working, stations)):
        return "pick_overdue", f"{which} is paused, or has a pick that is overdue"
    if not state.knows_places:
        return "pod_unavailable", "the pods' places are in doubt"
    for task in state.orders.tasks_of(order):
        if state.pods.is_held(task):
            return "pod_unavailable", f"its pod {task.pod_name} is stuck"
    if not (state.fleet.usable or order.tasks):
        return "no_robot", "no robot is in service"
    for _, article, units in () if order.tasks else islice(state.orders.unplaced(order), LOOKED_AT):
        if pod := _out_of_reach(state, article, units, stations):
            return "pod_unavailable", f"it needs pod {pod}, which is stuck or cut off"
    if order in state.orders.aside:
        return "pod_unavailable", "no one station can be brought all the pods that it needs"
    return None


def _out_of_reach(state: State, article: Article, units: int, stations: list[str]) -> str | None:
    """A pod without which there is too little."""
    supply, barred, reach = (
        state.shelves.supply(article),
        None,
        state.traffic and state.traffic.reach,
    )
    for name, left in supply.items() if len(supply) <= LOOKED_AT else ():
        pod = state.shelves.pod(name)
        is_cut_off = pod and reach and not any(reach.has_trip(pod.at, one) for one in stations)
        if pod is None or is_cut_off or state.pods.is_held(NamedPod(pod, pod.id)):
            barred = name
        else:
            units -= left
    return barred if units > 0 else None


def _in_work(state: State, order: OrderRecord, stations: list[str]) -> tuple[OrderReason, str]:
    if task := next(iter(state.orders.tasks_of(order)), None):
        where = "at" if task.state is TaskState.QUEUED else "on its way to"
        return "under_way", f"pod {task.pod_name} is {where} {task.station} for it"
    if order.slot:
        return (
            "on_wall",
            f"it is in slot {order.slot} of {order.station}, and waits for its next pod",
        )
    if not any(state.walls.room(name) > 0 for name in stations):
        if any(state.stations[name].uncleared for name in stations):
            return "no_slot", "no slot is free, and some wait to be cleared"
        return "no_slot", "no slot is free"
    book = state.orders
    ahead = sum(bisect_left(line, book.rank(order), key=book.rank) for line in book.lines.values())
    return (
        "in_line",
        f"it waits for a pod that suits it ({f'{ahead:,} ahead' if ahead else 'first in line'})",
    )


def _time(moment: Moment) -> float:
    return moment.time
