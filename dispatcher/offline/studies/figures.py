"""The figures by which a study compares runs."""

from collections.abc import Callable
from typing import NamedTuple

from dispatcher.offline.order_figures import OrderFigures, percentile
from dispatcher.offline.run_report import RunReport
from dispatcher.offline.studies.backlog import backlog_growth


class Figure(NamedTuple):
    """One measure of a run."""

    title: str
    unit: str  # "s", "share" (0 to 1), "count", "rate", "m", or "" for a cost or a ratio
    read: Callable[[RunReport], float]
    more_is_better: bool = False

    @property
    def name(self) -> str:
        return self.title[0].lower() + self.title[1:]

    def amount(self, value: float, *, exact: bool = False) -> str:
        """With its unit."""
        value *= 100 if self.unit == "share" else 1
        digits = 0 if value >= 1000 or self.unit == "count" else 1 if self.unit else 2
        number = f"{value:,.12g}" if exact else f"{value:,.{digits}f}"
        return number + {"share": "%", "s": " s", "m": " m"}.get(self.unit, "")


def _undone(run: RunReport) -> int:
    """Tasks that failed or were never accepted, as when a swept battery cannot reach them."""
    ended = {*(task.task_id for task in run.tasks), *run.cancelled}
    refused = (rejection.task_id for rejection in run.rejected if not rejection.order)
    return len({*run.failed, *refused} - ended)


def _on_time(run: RunReport) -> float:
    """Of the orders that have a deadline, or else of the tasks that have a window."""
    if run.orders:
        due, late = sum(order.latest is not None for order in run.orders.done), run.orders.late
    else:
        due, late = sum((t.earliest, t.latest) != (None, None) for t in run.tasks), run.missed
    return 1 - len(late) / due if due else 1.0


def _p95_flow(run: RunReport) -> float:
    return percentile([task.picked - task.arrival for task in run.tasks], 95)


def _p95_order_flow(orders: OrderFigures) -> float:
    return percentile([order.done - order.arrival for order in orders.done], 95)


def _of_orders(read: Callable[[OrderFigures], float]) -> Callable[[RunReport], float]:
    return lambda run: read(run.orders) if run.orders else 0.0


FIGURES = {
    "cost": Figure("Cost", "", lambda run: run.cost.total),
    "makespan": Figure("Makespan", "s", lambda run: run.makespan),
    "mean_flow": Figure("Mean flow", "s", lambda run: run.mean_flow),
    "p99_flow": Figure("p99 flow", "s", lambda run: run.p99_flow),
    "worst_flow": Figure("Worst flow", "s", lambda run: run.worst_flow),
    "missed": Figure("Missed windows", "count", lambda run: len(run.missed)),
    "mean_queue_wait": Figure("Queue wait", "s", lambda run: run.mean_queue_wait),
    "mean_empty_travel": Figure("Empty travel", "s", lambda run: run.mean_empty_travel),
    "picker_utilisation": Figure(
        "Picker utilisation", "share", lambda run: run.picker_utilisation, True
    ),
    "trips": Figure("Trips", "count", lambda run: run.trips),
    "picks_per_visit": Figure("Picks a visit", "", lambda run: run.picks_per_visit, True),
    "metres": Figure("Driven", "m", lambda run: run.metres),
    "traffic_wait": Figure("Time lost to traffic", "s", lambda run: run.traffic_wait or 0.0),
    "room_wait": Figure("Waiting for queue room", "s", lambda run: run.room_wait or 0.0),
    "failed": Figure("Failed tasks", "count", _undone),
    "picks_per_hour": Figure("Picks an hour", "rate", lambda run: run.picks_per_hour, True),
}
OF_ORDERS = {
    "units_per_hour": Figure("Units an hour", "rate", _of_orders(lambda o: o.units_per_hour), True),
    "orders_per_hour": Figure(
        "Orders an hour", "rate", _of_orders(lambda o: o.orders_per_hour), True
    ),
    "units_per_visit": Figure("Units a visit", "", _of_orders(lambda o: o.units_per_visit), True),
    "mean_order_flow": Figure("Mean order flow", "s", _of_orders(lambda o: o.mean_flow)),
    "late_orders": Figure("Late orders", "count", _of_orders(lambda o: len(o.late))),
    "unfilled_orders": Figure("Unfilled orders", "count", _of_orders(lambda o: len(o.unfilled))),
    "p95_order_flow": Figure("p95 order flow", "s", _of_orders(_p95_order_flow)),
}
FIGURES |= OF_ORDERS
# These come last, so that the columns of files keep their places.
FIGURES |= {
    "p95_flow": Figure("p95 flow", "s", _p95_flow),
    "on_time": Figure("Share on time", "share", _on_time, True),
    "backlog_growth": Figure("Backlog growth", "count", backlog_growth),
}
OF_TRAFFIC = ("traffic_wait", "room_wait")


def figures_of(report: RunReport) -> dict[str, float]:
    """Every figure of one run, by name."""
    return {name: figure.read(report) for name, figure in FIGURES.items()}
