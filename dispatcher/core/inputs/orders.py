"""Applying requests about orders and stock."""

from dispatcher.core.entities import OrderRecord, StockRecord
from dispatcher.core.inputs.control import KEPT_UPDATES, ImpossibleError, RepeatedError
from dispatcher.core.inputs.own_fields import own_fields
from dispatcher.core.orders import accounts, claims, tasks
from dispatcher.core.state import State
from dispatcher.protocol.orders import CancelOrder, Order, OrderRequest, Stock, UpdateOrder
from dispatcher.protocol.requests import Received
from dispatcher.site import doubts
from dispatcher.site.orders import bin_of, located

CLOCK_SKEW = 60.0  # seconds by which a sender's clock may be ahead


def apply(state: State, request: OrderRequest, received: Received) -> None:
    match request:
        case Order():
            _accept(state, request, received)
        case UpdateOrder():
            _update(state, request, received)
        case CancelOrder():
            _cancel(state, request, received.arrival)
        case Stock():
            _count(state, request, received.arrival)


def _accept(state: State, request: Order, received: Received) -> None:
    book, fingerprint = state.orders, received.fingerprint
    if first := book.by_id.get(request.order):
        is_same = fingerprint or first.submit == located(state.site, request, state.places)
        if first.fingerprint != fingerprint or not is_same:
            raise ImpossibleError("order: already sent with other fields; send an update")
        state.count("repeated")
        raise RepeatedError
    if book.open >= (limit := state.settings.dispatch.backlog_limit):
        raise ImpossibleError(
            f"the orders are at dispatch.backlog_limit ({limit:,}); send it later"
        )
    submit, record = located(state.site, request, state.places), state.record
    nothing = (0,) * len(submit.lines)
    order = OrderRecord(submit, fingerprint, record.orders, record.tasks, received.arrival, nothing)
    order.relative, order.lacks = bool(received.relative) or None, 0
    order.own = own_fields(state, received)
    record.orders += 1
    book.add(order)
    state.add(order)
    claims.claim(state, order)
    state.emit("order_accepted", None, order=order.id, own=order.own, note=_note(request, received))


def _update(state: State, update: UpdateOrder, received: Received) -> None:
    order = _known(state, update.order)
    if update.lines:
        again = order.submit.model_copy(update={"lines": update.lines, "station": None})
        if located(state.site, again, state.places).lines != order.submit.lines:
            raise ImpossibleError(
                "an update cannot change lines; cancel the order, and send another"
            )
    if (amended := update.applied_to(order.terms)) == order.terms:
        raise RepeatedError
    _require_open(order)
    moves = update.station is not None and state.site.station(update.station).id != order.station
    if moves and order.slot:
        raise ImpossibleError(f"station: too late, since the order has started at {order.station}")
    for task in state.orders.tasks_of(order) if moves else ():
        tasks.withdraw(state, task)
    with state.orders.changing(order):
        order.amended = amended
    if update.latest is not None:
        order.relative = bool(received.relative) or None
    order.updates = (*order.updates, (received.arrival, update.model_copy(update={"lines": None})))[
        -KEPT_UPDATES:
    ]
    state.count("updated")
    tasks.pass_on_terms(state, order)
    if order.lacks is not None:
        claims.claim(state, order)
    state.shelves.changed |= dict.fromkeys(state.orders.wants(order))
    if note := _note(update, received):
        state.emit("noted", None, order=order.id, entry=received.entry, note=note)


def _cancel(state: State, request: CancelOrder, arrival: float) -> None:
    order = _known(state, request.order)
    if order.cancelled is not None:
        raise RepeatedError
    _require_open(order)
    accounts.cancel(state, order, arrival)


def _count(state: State, count: Stock, arrival: float) -> None:
    """With no `counted`, it holds as of its entry's time."""
    if count.counted is not None and count.counted > arrival + CLOCK_SKEW:
        raise ImpossibleError("counted: is in the future; correct it, or the sender's clock")
    shelves, new = state.shelves, StockRecord(count.sku, *bin_of(state.site, count, state.places))
    known = shelves.bins_of(shelves.home_of(new), count.sku)
    stock = next((one for one in known if _label(state, one) == _label(state, new)), new)
    if count.counted is not None and stock.counted is not None and count.counted <= stock.counted:
        raise RepeatedError
    if stock is new:
        shelves.add(stock)
        state.add(stock)
    stock.counted, stock.face = (
        arrival if count.counted is None else count.counted,
        count.face or stock.face,
    )
    shelves.count(stock, count.units, min(stock.counted, arrival))
    state.count("stock_counts")


def _label(state: State, stock: StockRecord) -> str | None:
    """Without a table of pods, a `pod` is just another word for a `place`."""
    return stock.place if state.places else stock.place or stock.pod


def _known(state: State, name: str) -> OrderRecord:
    if name not in state.orders.by_id:
        raise ImpossibleError("order: no such order was accepted, or it ended long ago")
    return state.orders.by_id[name]


def _require_open(order: OrderRecord) -> None:
    if order.ended is not None or order.cancelled is not None:
        raise ImpossibleError(
            f"too late: the order is {'done' if order.cancelled is None else 'cancelled'}"
        )


def _note(terms: Order | UpdateOrder, received: Received) -> str | None:
    unread = (f"{name} has no effect on an order" for name in received.unread or ())
    return (
        "; ".join((*unread, *doubts.about_times(None, terms.latest, received.arrival, "order")))
        or None
    )
