"""Making an order's tasks, and taking them back."""

import hashlib

from dispatcher.core.entities import OrderPart, OrderRecord, Pod, StockRecord, TaskRecord
from dispatcher.core.robots.charging import out_of_range
from dispatcher.core.state import State
from dispatcher.core.state.shelves import OnPod
from dispatcher.core.tasks.beginnings import accept_task, new_task
from dispatcher.core.trips import steps
from dispatcher.protocol.requests import Submit
from dispatcher.site import UnworkableTaskError
from solver.model import Task

Pick = tuple[int, int, StockRecord | None]  # a line, its units, and the count that they come from

LONGEST_STEM = 200  # characters of an order's id in those of its tasks


def picks_from(state: State, order: OrderRecord, pod: str) -> tuple[list[Pick], bool]:
    """What this pod could still give to the order, and whether that is all that it lacks."""
    picks: list[Pick] = []
    is_all, shelves = True, state.shelves
    for number, article, units in state.orders.unplaced(order):
        if article == OnPod(pod):
            line = order.submit.lines[number]
            bins = (b for b in shelves.bins_of(pod, line.sku) if line.place in (None, b.place))
            picks.append((number, units, max(bins, key=shelves.free, default=None)))
            continue
        own = shelves.bins_of(pod, article) if isinstance(article, str) else ()
        for stock in sorted(own, key=shelves.free, reverse=True):
            taken = sum(other[1] for other in picks if other[2] is stock)
            if (share := min(units, shelves.free(stock) - taken)) > 0:
                picks.append((number, share, stock))
                units -= share
        is_all &= units == 0
    return picks, is_all


def can_serve(state: State, pod: Pod, station: str) -> bool:
    """Whether the floor and the batteries allow the trip at all."""
    try:
        state.site.check_trip(pod.at, state.site.stations[station], None)
    except UnworkableTaskError:
        return False
    return not out_of_range(state, Task("", "", pod.at, station))


def make_tasks(state: State, order: OrderRecord, pod: str, station: str) -> None:
    """One for each of `picks_from`. The pod must be one that `can_serve` the station."""
    tasks = []
    for number, units, stock in picks_from(state, order, pod)[0]:
        sku = order.submit.lines[number].sku
        part = OrderPart(order.id, order.turn, number, units, sku, stock.key if stock else None)
        submit = state.site.locate(_submission(state, order, part, stock, station), state.places)
        task = new_task(state, submit, state.site.task(submit, order.arrival, state.places))
        task.part, order.made = part, order.made + 1
        task.own = order.own
        state.shelves.promise(part.stock, units)
        accept_task(state, task)
        tasks.append(task.id)
    with state.orders.changing(order):
        order.station, order.tasks = station, (*order.tasks, *tasks)


def withdraw(state: State, task: TaskRecord) -> None:
    """Cancel a task, whose pick then counts for nothing."""
    strike_off(state, task)
    if task.cancelled is None:
        steps.cancel(state, task, state.now)


def strike_off(state: State, task: TaskRecord) -> None:
    """The order counts on it no more. One that has not started is then free for any station."""
    if not (task.part and (order := state.walls.order_of(task))):
        return
    state.shelves.promise(task.part.stock, -task.part.units)
    with state.orders.changing(order):
        order.tasks = tuple(other for other in order.tasks if other != task.id)
        if not (order.tasks or order.slot):
            order.station = None
            state.shelves.changed |= dict.fromkeys(state.orders.wants(order))


def pass_on_terms(state: State, order: OrderRecord) -> None:
    """Give its tasks its new deadline and priority."""
    for task in state.orders.tasks_of(order):
        if is_unsent := task.is_unsent:
            state.release.leave_line(task)
        task.amended = task.terms.model_copy(update=_terms(state, order, task.station))
        state.drop_model(task)
        if is_unsent:
            state.release.return_to_line(task)


def _terms(state: State, order: OrderRecord, station: str) -> dict[str, float | None]:
    """The sorting must end in time too."""
    latest, sorting = order.terms.latest, state.site.sorting[station]
    return {
        "latest": None if latest is None else latest - sorting,
        "priority": order.terms.priority,
    }


def _submission(
    state: State, order: OrderRecord, part: OrderPart, stock: StockRecord | None, station: str
) -> Submit:
    picker, goods = state.site.station_settings[station], stock or order.submit.lines[part.line]
    pod = state.shelves.home_of(goods) if state.places else goods.pod
    extra = (part.units - 1) * picker.unit_time
    own = {"pick_time": picker.pick_time + extra if extra else None, "face": stock and stock.face}
    # Should Redis lose the task, its id is used again only for the same pick.
    what = order.id, order.arrival, part.line, part.units, pod, goods.place, station
    task_id = f"{order.id[:LONGEST_STEM]}/{order.made + 1}"
    while (task_id := f"{task_id}-{_digest(what)}") in state.tasks:
        task_id = task_id[-LONGEST_STEM:]
    submit = Submit(task_id=task_id, pod=pod, place=goods.place, station=station)
    return submit.model_copy(update=own | _terms(state, order, station))


def _digest(value: object) -> str:
    return hashlib.blake2b(repr(value).encode(), digest_size=4).hexdigest()
