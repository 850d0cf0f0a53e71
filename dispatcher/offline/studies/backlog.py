"""Whether a run kept up with its arrivals."""

from bisect import bisect_right
from collections.abc import Sequence
from math import inf

from dispatcher.offline.run_report import RunReport

# A growth below both of these is chance.
LEAST_SHARE, LEAST_NUMBER = 0.02, 3
AT_ONCE = 60.0  # seconds. To submit a whole backlog takes some


def is_spread_out(arrivals: Sequence[float]) -> bool:
    """Or else all the work is there from the start."""
    return max(arrivals, default=0.0) - min(arrivals, default=0.0) > AT_ONCE


def waits_of(run: RunReport) -> list[tuple[float, float]]:
    """When each order, or else each task, could have been started, and when it was."""
    if run.orders:
        return [(order.arrival, max(order.arrival, order.started)) for order in run.orders.done]
    ready = (max(t.arrival, -inf if t.earliest is None else t.earliest) for t in run.tasks)
    return [(at, max(at, task.started)) for at, task in zip(ready, run.tasks, strict=True)]


def backlog_growth(run: RunReport) -> int:
    """How many more waited at the last arrival than at the first.

    Only as many count as waited all through the last quarter of that time. So a wave that is
    cleared before the next one is no growth.
    """
    waits = waits_of(run)
    if not is_spread_out([arrival for arrival, _ in waits]):
        return 0
    arrivals, starts = (sorted(times) for times in zip(*waits, strict=True))

    def waiting(time: float) -> int:
        return bisect_right(arrivals, time) - bisect_right(starts, time)

    first, last = arrivals[0], arrivals[-1]
    late = last - (last - first) / 4
    lowest = min(map(waiting, [late, *(time for time in starts if late < time <= last)]))
    growth = min(lowest, waiting(last) - waiting(first))
    return growth if growth >= max(LEAST_NUMBER, LEAST_SHARE * len(waits)) else 0
