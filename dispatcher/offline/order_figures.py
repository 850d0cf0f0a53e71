"""What a run achieved for its orders."""

from statistics import fmean

from pydantic import BaseModel

from dispatcher.core.state import State
from dispatcher.overview.orders import why

HOUR = 3600


class OrderRun(BaseModel):
    """One order that is done, whether in full or short."""

    order: str
    station: str
    arrival: float
    started: float
    done: float  # when the sorting of its last pick ended
    latest: float | None
    units: int  # that were picked
    short: int  # and that were not


class Unfilled(BaseModel):
    """An order that was still open at the end, and why."""

    order: str
    reason: str
    explanation: str


class OrderFigures(BaseModel):
    """Rates are over the makespan, and a flow runs from an order's arrival until it is done."""

    units: int
    units_per_hour: float
    orders_per_hour: float
    units_per_visit: float
    mean_flow: float
    p99_flow: float
    worst_flow: float
    late: list[str]
    short: list[str]
    cancelled: list[str]
    unfilled: list[Unfilled]
    done: list[OrderRun]


def percentile(values: list[float], percent: int) -> float:
    """The smallest that this many percent of them do not exceed, or 0 of none."""
    return sorted(values)[(percent * len(values) - 1) // 100] if values else 0.0


def order_figures(state: State, makespan: float, visits: int) -> OrderFigures | None:
    """`visits` are those that picked for an order. `None` if there was no order."""
    orders = sorted(state.orders.by_id.values(), key=lambda order: order.number)
    done = [
        OrderRun(
            order=order.id,
            station=order.station,
            arrival=order.arrival,
            started=order.started or 0.0,
            done=state.orders.done_at(order),
            latest=order.terms.latest,
            units=sum(order.picked),
            short=sum(order.missing),
        )
        for order in orders
        if order.ended is not None and order.cancelled is None and order.station
    ]
    units, hours = sum(sum(order.picked) for order in orders), makespan / HOUR
    flows = sorted(run.done - run.arrival for run in done) or [0.0]
    unfilled = ((order.id, *why(state, order)) for order in orders if order.ended is None)
    figures = OrderFigures(
        units=units,
        units_per_hour=units / hours if hours else 0.0,
        orders_per_hour=len(done) / hours if hours else 0.0,
        units_per_visit=units / visits if visits else 0.0,
        mean_flow=fmean(flows),
        p99_flow=percentile(flows, 99),
        worst_flow=flows[-1],
        late=[run.order for run in done if state.orders.is_late(state.orders.by_id[run.order])],
        short=[run.order for run in done if run.short],
        cancelled=[o.id for o in orders if o.cancelled is not None and o.ended is not None],
        unfilled=[
            Unfilled(order=name, reason=code, explanation=words) for name, code, words in unfilled
        ],
        done=done,
    )
    return figures if orders else None
