"""The paper's three trends, on generated batches whose windows owe nothing to any schedule."""

from collections.abc import Callable
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from benchmarks.cases import STATION, paper_batch, with_independent_windows
from solver import paper_ga, solve

INSTANCES = 8
EVALUATIONS = 500_000  # what the paper's algorithm spends
POLICIES = {"paper-ga": paper_ga.solve, "ga": solve}


class Setting(NamedTuple):
    windows: int
    robots: int = 10
    hard: bool = True


class Result(NamedTuple):
    cost: float
    missed: int
    queue_wait: float


Results = dict[Setting, Result]

MORE_WINDOWS = [Setting(windows) for windows in (0, 10, 15, 19)]
MORE_ROBOTS = [Setting(19, robots) for robots in (12, 13, 14, 15)]
ELEVEN = {windows: Setting(windows, robots=11) for windows in (19, 22)}
SOFT = {windows: Setting(windows, hard=False) for windows in (19, 22)}
SETTINGS = [*MORE_WINDOWS, ELEVEN[19], *MORE_ROBOTS, ELEVEN[22], *SOFT.values()]


def _rises(values: list[float]) -> bool:
    return all(before <= after for before, after in pairwise(values))


CLAIMS: dict[str, Callable[[Results], bool]] = {
    "1: 10 hard windows are all met": lambda r: not r[Setting(10)].missed,
    "1: cost rises from 0 to 10, 15 and 19": lambda r: _rises([r[s].cost for s in MORE_WINDOWS]),
    "1: at least one of 19 is missed": lambda r: r[Setting(19)].missed > 0,
    "2: 11 robots meet all 19": lambda r: not r[ELEVEN[19]].missed,
    "2: 11 robots miss fewer than 10 do": lambda r: r[ELEVEN[19]].missed < r[Setting(19)].missed,
    "2: the queue is longer with 15 robots than with 12": lambda r: (
        r[MORE_ROBOTS[-1]].queue_wait > r[MORE_ROBOTS[0]].queue_wait
    ),
    "2: cost rises with each robot from 12 to 15": lambda r: _rises(
        [r[s].cost for s in MORE_ROBOTS]
    ),
    "3: 19 soft cost less than 19 hard with 11": lambda r: r[SOFT[19]].cost < r[ELEVEN[19]].cost,
    "3: 22 soft cost less than 22 hard with 11": lambda r: r[SOFT[22]].cost < r[ELEVEN[22]].cost,
}


def measure(policy: str, setting: Setting, seed: int) -> Result:
    batch = paper_batch(seed, robots=setting.robots)
    batch = with_independent_windows(batch, setting.windows, seed, hard=setting.hard)
    schedule = POLICIES[policy](batch, evaluations=EVALUATIONS, seed=seed)
    waits = (timed.picked - timed.arrived - STATION.service for timed in schedule.tasks)
    return Result(schedule.cost, len(schedule.missed), fmean(waits))


def main() -> None:
    results = {
        policy: [{s: measure(policy, s, seed) for s in SETTINGS} for seed in range(INSTANCES)]
        for policy in POLICIES
    }
    print(f"Means of {INSTANCES} instances, at {EVALUATIONS:,} evaluations.\n")
    figures = (f"`{p}` {figure}" for p in POLICIES for figure in ("cost", "missed", "queue (s)"))
    print(f"| Windows | Robots | {' | '.join(figures)} |\n|---|---:|" + "---:|" * 6)
    for setting in SETTINGS:
        columns = (zip(*(r[setting] for r in results[p]), strict=True) for p in POLICIES)
        means = " | ".join(f"{fmean(values):.2f}" for policy in columns for values in policy)
        kind = "hard" if setting.hard else "soft"
        print(f"| {setting.windows} {kind} | {setting.robots} | {means} |")

    print(f"\n| Trend, and the instances of {INSTANCES} where it holds | `paper-ga` | `ga` |")
    print("|---|---:|---:|")
    for claim, holds in CLAIMS.items():
        counts = " | ".join(str(sum(map(holds, results[policy]))) for policy in POLICIES)
        print(f"| {claim} | {counts} |")


if __name__ == "__main__":
    main()
