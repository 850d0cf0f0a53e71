"""What crossover adds: the same live search, with the same evaluations, with and without it."""

from collections.abc import Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import product
from math import sqrt
from statistics import fmean, stdev
from unittest.mock import patch

from benchmarks.fresh_cases import KINDS, SEEDS, case_name
from benchmarks.runs import print_table
from dispatcher.offline.replay import replay
from solver.live import improve
from solver.params import LIVE, GeneticParams
from solver.snapshot import Budget, Genes, Plan, Snapshot
from tests.data import load_case

WITHOUT = LIVE._replace(brood=1)
SAMPLED = 4  # every so many searches are run both ways


def contest(case: str) -> tuple[float, float]:
    """With crossover over without: what single searches gain, and the figure of a whole replay."""
    gains = {LIVE: 0.0, WITHOUT: 0.0}

    def both(
        snapshot: Snapshot,
        budget: Budget,
        seed: int,
        genes: Mapping[str, Genes],
        params: GeneticParams,
    ) -> Plan:
        if seed % SAMPLED == 0:
            before = improve(snapshot, Budget(0), seed, genes).objective
            for way in gains:
                gains[way] += before - improve(snapshot, budget, seed, genes, way).objective
        return improve(snapshot, budget, seed, genes, params)

    site, recording = load_case(case, ["dispatch.group_size=auto"])
    with patch("solver.live.improve", both):
        ours = replay(site, recording, policy="ga")
    plain = replace(site, search_params=site.search_params._replace(genetic=WITHOUT))
    theirs = replay(plain, recording, policy="ga")
    figure = "mean_flow" if "shift" in case else "makespan"
    return gains[LIVE] / gains[WITHOUT], getattr(ours, figure) / getattr(theirs, figure)


def _change(ratios: tuple[float, ...]) -> str:
    return f"{fmean(ratios) - 1:+.1%} ± {stdev(ratios) / sqrt(len(ratios)):.1%}"


def main() -> None:
    print("Each change is against the search without crossover, with its standard error.\n")
    cases = [case_name(*pair) for pair in product(KINDS, SEEDS)]
    with ProcessPoolExecutor(2) as pool:
        results = dict(zip(cases, pool.map(contest, cases), strict=True))
    groups = {kind: [results[case_name(kind, seed)] for seed in SEEDS] for kind in KINDS}
    groups["all"] = list(results.values())
    rows = [(name, *map(_change, zip(*own, strict=True))) for name, own in groups.items()]
    print_table(["Fresh cases", "What one search gains", "Makespan or mean flow"], rows)
