"""What a study found: each variant's figures, with their spread over the seeds."""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import mean, stdev
from typing import Any, NamedTuple

from dispatcher.offline.order_figures import OrderFigures
from dispatcher.offline.run_report import RunReport
from dispatcher.site import Site


class Figure(NamedTuple):
    """One measure of a run."""

    title: str
    unit: str  # "s", "share" (0 to 1), "count", "rate", "m", or "" for a cost or a ratio
    read: Callable[[RunReport], float]
    more_is_better: bool = False


def _undone(run: RunReport) -> int:
    """Tasks that failed or were never accepted, as when a swept battery cannot reach them."""
    ended = {*(task.task_id for task in run.tasks), *run.cancelled}
    refused = (rejection.task_id for rejection in run.rejected if not rejection.order)
    return len({*run.failed, *refused} - ended)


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
}
FIGURES |= OF_ORDERS
_OF_TRAFFIC = ("traffic_wait", "room_wait")


def figures_of(report: RunReport) -> dict[str, float]:
    """Every figure of one run, by name."""
    return {name: figure.read(report) for name, figure in FIGURES.items()}


class Spread(NamedTuple):
    """One figure over several seeds."""

    mean: float
    sd: float  # the sample standard deviation; 0 for one seed
    min: float
    max: float


@dataclass(frozen=True)
class Row:
    """One policy at one value of the swept setting."""

    site: Site
    value: str | None  # None in a comparison
    runs: list[dict[str, float]]  # the figures of each seed
    example: RunReport | None = None  # the first seed's run, where it was kept for a page

    @property
    def policy(self) -> str:
        return self.site.settings.dispatch.policy

    @property
    def r(self) -> int | str:
        return self.site.settings.dispatch.group_size

    def spread(self, figure: str) -> Spread:
        """How the figure varies over its runs."""
        values = [run[figure] for run in self.runs]
        deviation = stdev(values) if len(values) > 1 else 0.0
        return Spread(mean(values), deviation, min(values), max(values))


class BestR(NamedTuple):
    """Each row is at the best of these group sizes, by that figure."""

    sizes: list[int | str]
    figure: str


@dataclass(frozen=True)
class Study:
    """The results of `compare` or `sweep`."""

    setting: str | None  # the swept one
    seeds: list[int]
    noise: float
    rows: list[Row]
    best_r: BestR | None = None

    def label(self, row: Row) -> str:
        """What tells this row from the others."""
        if self.setting is None:
            return row.policy
        policy = f" with {row.policy}" if len(self.policies) > 1 else ""
        return f"{self.setting} = {row.value}{policy}"

    @property
    def policies(self) -> list[str]:
        return list(dict.fromkeys(row.policy for row in self.rows))

    @property
    def figures(self) -> list[str]:
        in_traffic = any(row.site.settings.traffic.control for row in self.rows)
        has_orders = any(
            run.get(name) for row in self.rows for run in row.runs for name in OF_ORDERS
        )
        left_out = {*(() if in_traffic else _OF_TRAFFIC), *(() if has_orders else OF_ORDERS)}
        return [name for name in FIGURES if name not in left_out]

    def to_json(self) -> dict[str, Any]:
        """The form that `--json` prints."""
        rows = [
            self._names(row)
            | {name: row.spread(name)._asdict() for name in self.figures}
            | {"runs": self._runs(row)}
            for row in self.rows
        ]
        about = {"setting": self.setting, "seeds": self.seeds, "noise": self.noise}
        chosen = {"best_r": self.best_r._asdict()} if self.best_r else {}
        return {"site": self.rows[0].site.name, **about, **chosen, "rows": rows}

    def to_table(self) -> list[dict[str, str | float]]:
        """A flat record for each row: every figure's mean, and its deviation as `NAME_sd`."""
        table = []
        for row in self.rows:
            record: dict[str, str | float] = {**self._names(row), "seeds": len(row.runs)}
            for name in self.figures:
                record[name], record[f"{name}_sd"], *_ = row.spread(name)
            table.append(record)
        return table

    def _names(self, row: Row) -> dict[str, Any]:
        value = {} if row.value is None else {"value": _number_or_word(row.value)}
        return value | {"policy": row.policy} | ({"r": row.r} if self.best_r else {})

    def _runs(self, row: Row) -> list[dict[str, float]]:
        figures = self.figures
        return [
            {"seed": seed, **{name: run[name] for name in figures}}
            for seed, run in zip(self.seeds, row.runs, strict=True)
        ]


def _number_or_word(text: str) -> float | str:
    """`inf`, a value of the timeouts, stays a word: JSON has no such number."""
    if not text.removeprefix("-").replace(".", "", 1).isdecimal():
        return text
    return float(text) if "." in text else int(text)
