"""Prometheus metrics. No label names a task or a robot, so their number stays small."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import get_args

from prometheus_client import CollectorRegistry, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from dispatcher.core.state import State
from dispatcher.overview.robots import robot_view
from dispatcher.overview.stations import backlog, station_view
from dispatcher.overview.views import Activity
from dispatcher.protocol.events import ENDINGS
from dispatcher.service.health import Health

COMPUTING = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5)
WAITING = (1, 5, 15, 30, 60, 120, 300, 600, 1800, 3600, 14_400)

# The name and meaning of each running total that has a metric to itself.
_TOTALS = {
    "accepted": ("tasks_accepted", "Tasks accepted."),
    "picked": ("picks", "Picks confirmed."),
    "missed": ("missed_windows", "Picks outside their window."),
    "overdue": ("overdue_picks", "Picks that were not confirmed in time."),
    "order_done": ("orders_done", "Orders that were picked, in full or short."),
    "order_cancelled": ("orders_cancelled", "Orders that were cancelled."),
    "late_orders": ("late_orders", "Orders that were done after their deadline."),
    "units": ("units", "Units picked for orders."),
    "short_picks": ("short_picks", "Picks that found too few units."),
    "resent": ("resent_commands", "Commands sent again for want of an answer."),
}


class Metrics(Collector):
    """Histograms are fed step by step. The rest is read from the state at each scrape."""

    def __init__(self, health: Health) -> None:
        self._health = health
        self._registry = CollectorRegistry()
        self._registry.register(self)
        ProcessCollector(namespace="podwave", registry=self._registry)
        self.flow = self._histogram("flow", "From a task's arrival to its pick.", WAITING)
        self.queue_wait = self._histogram("queue_wait", "A robot's wait at a station.", WAITING)
        self.decision = self._histogram("decision", "From reading input to commit.", COMPUTING)
        self.search = self._histogram("search", "The time that a search took.", COMPUTING)

    def exposition(self) -> bytes:
        return generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        yield from _daemon_metrics(self._health)
        if core := self._health.core:
            yield from _totals(core.state.record.counts)
            yield from _floor_metrics(core.state)

    def _histogram(self, name: str, meaning: str, buckets: tuple[float, ...]) -> Histogram:
        full_name = f"podwave_{name}_seconds"
        return Histogram(full_name, meaning, buckets=buckets, registry=self._registry)


def _daemon_metrics(health: Health) -> Iterator[Metric]:
    yield _gauges("site_info", "The site that this process serves.", "site", {health.site.name: 1})
    yield _gauge("leader", "1 while this process holds the lease.", health.leading)
    yield _gauge("redis_connected", "1 if Redis answered when last asked.", health.connected)
    yield _gauges("stream_unread_entries", "Input not yet read.", "stream", health.unread)
    yield _gauges("stream_lag_seconds", "The age of the oldest unread entry.", "stream", health.lag)
    losses = health.losses
    # Not before they are read from Redis: a 0 that then rose would look like a new loss.
    if health.connected or any(losses):
        yield _counter("lost_entries", "Input that others deleted unread.", losses.entries)
        yield _counter("state_losses", "Times that stored state was lost or damaged.", losses.state)
        yield _gauge("last_loss_timestamp_seconds", "When either was last found.", losses.latest)


def _totals(counts: Mapping[str, int]) -> Iterator[Metric]:
    outcomes = {outcome: counts.get(outcome, 0) for outcome in [*sorted(ENDINGS), "rejected"]}
    yield _counters(
        "tasks", "Tasks that ended, and entries that were refused.", "outcome", outcomes
    )
    for total, (name, meaning) in _TOTALS.items():
        yield _counter(name, meaning, counts.get(total, 0))
    ignored = {
        total.removeprefix("ignored_"): count
        for total, count in counts.items()
        if total.startswith("ignored_")
    }
    yield _counters("ignored_reports", "Reports that changed nothing.", "why", ignored)


def _floor_metrics(state: State) -> Iterator[Metric]:
    robots = [robot_view(state, robot) for robot in state.robots.values()]
    stations = [station_view(state, station) for station in state.stations.values()]
    activities = dict.fromkeys(get_args(Activity), 0) | Counter(robot.state for robot in robots)
    queues = {station.id: len(station.queue) for station in stations}
    stalled = {name: station.stalled for name, station in state.stations.items()}
    blocked = {station.id: station.trouble is not None for station in stations}
    stuck = sum(robot.stuck_pod is not None for robot in robots)
    yield _gauges("backlog_tasks", "Unfinished tasks.", "stage", asdict(backlog(state)))
    orders = dict(zip(("started", "waiting", "no_stock"), state.orders.counts(), strict=True))
    yield _gauges("open_orders", "Orders that have not ended.", "stage", orders)
    yield _gauges("robots", "Robots, by what they are doing.", "state", activities)
    yield _gauges("station_queue_robots", "Robots at a station.", "station", queues)
    yield _gauges("station_stalled", "1 while a pick is overdue.", "station", stalled)
    yield _gauges("station_blocked", "1 while no pod can get there.", "station", blocked)
    yield _gauge("halted", "1 while the site is halted.", state.record.halt is not None)
    yield _gauge("stuck_pods", "Pods that a fault keeps out of their place.", stuck)
    yield _gauge("paused", "1 while the site is paused.", state.record.paused)


def _gauge(name: str, meaning: str, value: float) -> Metric:
    return GaugeMetricFamily(f"podwave_{name}", meaning, value=float(value))


def _counter(name: str, meaning: str, value: float) -> Metric:
    return CounterMetricFamily(f"podwave_{name}", meaning, value=value)


def _gauges(name: str, meaning: str, label: str, values: Mapping[str, float]) -> Metric:
    return _filled(GaugeMetricFamily(f"podwave_{name}", meaning, labels=[label]), values)


def _counters(name: str, meaning: str, label: str, values: Mapping[str, float]) -> Metric:
    return _filled(CounterMetricFamily(f"podwave_{name}", meaning, labels=[label]), values)


def _filled(family: GaugeMetricFamily | CounterMetricFamily, values: Mapping[str, float]) -> Metric:
    for label, value in values.items():
        family.add_metric([label], float(value))
    return family
