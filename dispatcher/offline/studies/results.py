"""What a study found: each variant's figures, with their spread over the seeds."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import mean, stdev
from typing import Any, NamedTuple

from dispatcher.offline.run_report import RunReport
from dispatcher.offline.studies.figures import FIGURES, OF_ORDERS, OF_TRAFFIC
from dispatcher.offline.studies.needs import Need
from dispatcher.site import Site


class Spread(NamedTuple):
    """One figure over several seeds."""

    mean: float
    sd: float  # the sample standard deviation; 0 for one seed
    min: float
    max: float


@dataclass(frozen=True, eq=False)
class Row:
    """One policy at one value of the swept setting."""

    site: Site
    value: str | None  # None in a comparison
    runs: list[dict[str, float]]  # the figures of each seed
    example: RunReport | None = None  # the first seed's run, where it was kept for a page
    limit: str = ""  # what limited the site in that run
    stall: str | None = None  # why a replay did not end; it then has no runs

    @property
    def policy(self) -> str:
        return self.site.settings.dispatch.policy

    @property
    def r(self) -> int | str:
        return self.site.settings.dispatch.group_size

    @property
    def gave_up(self) -> bool:
        return self.spread("failed").max > 0

    @property
    def keeps_up(self) -> bool:
        return self.spread("backlog_growth").max == 0

    def meets(self, needs: Iterable[Need]) -> bool:
        """On every seed."""
        return all(need.shortfall(self.runs) <= 0 for need in needs)

    def rank(self, figure: str) -> tuple[float, bool, float]:
        """The best is lowest. One that gave tasks up did less work, so it comes last."""
        sign = -1 if FIGURES[figure].more_is_better else 1
        return self.spread("failed").mean, not self.keeps_up, sign * self.spread(figure).mean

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
    figure: str = "cost"  # by which rivals are ranked
    needs: Sequence[Need] = ()
    over_time: bool = False  # or else all work is there from the start
    stalled: Sequence[Row] = ()  # these are not among `rows`

    def ranked(self) -> list[Row]:
        return sorted(self.rows, key=lambda row: row.rank(self.figure))

    def rows_of(self, policy: str) -> list[Row]:
        return [row for row in self.rows if row.policy == policy]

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
        left_out = {*(() if in_traffic else OF_TRAFFIC), *(() if has_orders else OF_ORDERS)}
        return [name for name in FIGURES if name not in left_out]

    def to_json(self) -> dict[str, Any]:
        """Every figure of every row."""
        rows = [
            self._names(row)
            | {name: row.spread(name)._asdict() for name in self.figures}
            | {"keeps_up": row.keeps_up, "limit": row.limit, "runs": self._runs(row)}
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
