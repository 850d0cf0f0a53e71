"""What picks, short picks and lost stock mean for orders, and how an order ends."""

from dispatcher.core.entities import OrderPart, OrderRecord, TaskRecord
from dispatcher.core.orders import tasks
from dispatcher.core.state import State
from dispatcher.core.state.shelves import Article, OnPod
from dispatcher.core.trips import steps


def account_for_tasks(state: State) -> None:
    """Due after every input, so that an order ends together with its last pick."""
    while state.to_account:
        task = state.to_account.pop(0)
        if task.part and (order := state.walls.order_of(task)):
            tasks.strike_off(state, task)
            if task.picked is not None:
                _note_pick(state, order, task, task.part)
            _end_if_over(state, order)


def cancel(state: State, order: OrderRecord, when: float) -> None:
    """A pick that the station has been called to may still be made, so the ending waits for it."""
    order.cancelled = when
    for task in reversed(state.orders.tasks_of(order)):
        if _may_yet_be_picked(state, task):
            steps.cancel(state, task, when)
        else:
            tasks.withdraw(state, task)
    _end_if_over(state, order)


def review_bound_orders(state: State) -> None:
    """Take back the tasks that are held up, so that their units are sought elsewhere."""
    for order in [order for orders in state.orders.bound.values() for order in orders]:
        is_misplaced = order.slot is None and _is_misplaced(state, order)
        for task in reversed(state.orders.tasks_of(order)):
            if is_misplaced or (_is_held_up(state, task) and not _may_yet_be_picked(state, task)):
                tasks.withdraw(state, task)
        _end_if_over(state, order)


def _is_misplaced(state: State, order: OrderRecord) -> bool:
    """Whether its picker has stopped, or its stock has gone, before it could start."""
    station, book = state.stations[order.station or ""], state.orders
    is_short = any(book.spare(one) < 0 and not book.wanting(one) for one in book.wants(order))
    return station.paused or station.stalled or is_short


def _is_held_up(state: State, task: TaskRecord) -> bool:
    assert task.part
    stock, order = state.shelves.bins.get(task.part.stock or ""), state.walls.order_of(task)
    is_ours = order and isinstance(state.orders.article(order, task.part.line), str)
    if stock and is_ours and state.shelves.free(stock) < 0:
        return True
    return state.pods.is_held(task) or (task.is_unsent and not state.is_in_reach(task))


def _may_yet_be_picked(state: State, task: TaskRecord) -> bool:
    return bool(task.part and task.part.slot and state.pods.is_out(task))


def _note_pick(state: State, order: OrderRecord, task: TaskRecord, part: OrderPart) -> None:
    units = part.picked or 0
    is_short, picked = units < part.units, list(order.picked)
    picked[part.line] += units
    with state.orders.changing(order):
        order.picked = tuple(picked)
        if is_short and order.submit.lines[part.line].is_placed:
            order.let_down = tuple({*order.let_down, part.line})
    if stock := state.shelves.bins.get(part.stock or ""):
        state.shelves.take(stock, units, empties=is_short)
    state.count("units", units)
    state.count("short_picks", is_short)
    if is_short:
        found = f"{units:,} of {part.units:,} units of {part.sku or 'its line'}"
        text = f"The pick for order {order.id} found {found} on pod {task.pod_name}."
        where = {"pod": task.pod_name, "station": task.station, "task_id": task.id}
        state.log("fault", "short_pick", text, order=order.id, **where)
    if part.sku and (is_short or state.orders.spare(part.sku) < 0):
        state.shelves.note_change(part.sku)


def _end_if_over(state: State, order: OrderRecord) -> None:
    if order.ended is not None or order.tasks:
        return
    if order.cancelled is not None or (order.slot and not _can_go_on(state, order)):
        _end(state, order)


def _can_go_on(state: State, order: OrderRecord) -> bool:
    """Whether any pod has something that it lacks, even one that cannot be had just now."""
    lines = [n for n, article, _ in state.orders.unplaced(order) if isinstance(article, OnPod)]
    if gone := [n for n in lines if not _has_source(state, order, state.orders.article(order, n))]:
        with state.orders.changing(order):
            order.let_down += tuple(gone)
        state.shelves.changed |= dict.fromkeys(state.orders.wants(order))
    return any(_has_source(state, order, article) for _, article, _ in state.orders.unplaced(order))


def _has_source(state: State, order: OrderRecord, article: Article) -> bool:
    pods = filter(None, map(state.shelves.pod, state.shelves.supply(article)))
    return any(tasks.can_serve(state, pod, order.station or "") for pod in pods)


def _end(state: State, order: OrderRecord) -> None:
    """The one way to end an order, so that each has exactly one final event."""
    book = state.orders
    state.shelves.changed |= dict.fromkeys(book.wants(order))
    with book.changing(order):
        order.ended = state.now
    state.walls.vacate(order)
    fields = order.final_event
    state.emit(fields.pop("type"), None, **fields)
    if book.is_late(order):
        state.count("late_orders")
        late = book.done_at(order) - (order.terms.latest or 0.0)
        state.log("missed", "late", f"Order {order.id} was {late:,.0f} s late.", order=order.id)
    book.finished.append(order.id)
    while len(book.finished) > state.settings.retention.finished_tasks:
        if oldest := book.remove(book.finished.popleft()):
            state.forget(oldest)
