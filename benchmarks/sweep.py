"""`ga` against the best of the three rules, on generated sites of many kinds."""

from concurrent.futures import ProcessPoolExecutor
from itertools import product
from statistics import fmean

from benchmarks.runs import print_table
from benchmarks.sites import BACKLOG, Kind, generate
from dispatcher.offline.replay import replay

SEEDS = (101, 102, 103)
TRIPS = ("single", "shared", "chained")
RULES = ("nearest", "closest-pair", "earliest-finish")
MOST = 1.01
KINDS = [
    Kind(2, 1, BACKLOG, "even"),
    Kind(2, 4, BACKLOG, "popular"),
    Kind(2, 2, 0.9, "popular"),
    Kind(4, 2, BACKLOG, "runs"),
    Kind(4, 2, 1.3, "even"),
    Kind(10, 1, BACKLOG, "popular"),
    Kind(10, 2, 0.5, "even"),
    Kind(10, 2, 1.3, "runs"),
    Kind(24, 4, BACKLOG, "even"),
    Kind(24, 4, 0.9, "popular"),
    Kind(60, 20, BACKLOG, "popular"),
    Kind(60, 10, 1.3, "even"),
    Kind(200, 30, BACKLOG, "even"),
    Kind(200, 30, 0.5, "popular"),
]


def against_the_rules(kind: Kind, trips: str) -> float:
    cases = {seed: generate(kind, seed) for seed in SEEDS}

    def figure(policy: str) -> float:
        reports = (
            replay(site.changed(dispatch={"trips": trips}), recording, policy=policy, seed=seed)
            for seed, (site, recording) in cases.items()
        )
        return fmean(getattr(report, kind.figure) for report in reports)

    return figure("ga") / min(map(figure, RULES))


def main() -> None:
    with ProcessPoolExecutor(2) as pool:
        ratios = {job: pool.submit(against_the_rules, *job) for job in product(KINDS, TRIPS)}
    rows = [
        (
            kind.robots,
            kind.stations,
            "backlog" if kind.load == BACKLOG else kind.load,
            kind.pods,
            *(f"{ratios[kind, trips].result():.3f}" for trips in TRIPS),
        )
        for kind in KINDS
    ]
    print_table(["Robots", "Stations", "Load", "Pods", *map(str.capitalize, TRIPS)], rows)
    worst = max(ratio.result() for ratio in ratios.values())
    print(f"The worst is {worst:.3f} (target {MOST}, {'met' if worst <= MOST else 'MISSED'}).")
