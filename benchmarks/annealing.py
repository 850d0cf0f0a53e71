"""The GA against plain annealing with the same moves, guidance, cooling and time."""

from concurrent.futures import ThreadPoolExecutor
from math import sqrt
from statistics import fmean, stdev

import numpy as np

from benchmarks.cases import paper_batch, with_feasible_windows, with_independent_windows
from benchmarks.runs import print_table
from solver import Batch, solve
from solver.batch.rollout import Rollout
from solver.genetic.evolution import evolve
from solver.genetic.islands import scaled
from solver.genetic.pacing import stages
from solver.genetic.state import new_island
from solver.kernel.genes import UNASSIGNED
from solver.params import BATCH
from solver.snapshot import Budget

SEEDS = range(1000, 1008)  # not among those that the search was tuned on
KINDS = {
    "no windows": paper_batch,
    "19 hard, feasible": lambda s: with_feasible_windows(paper_batch(s), 19, s, hard=True),
    "19 hard, independent": lambda s: with_independent_windows(paper_batch(s), 19, s, hard=True),
    "22 soft, independent": lambda s: with_independent_windows(paper_batch(s), 22, s, hard=False),
}


def anneal(batch: Batch, budget: Budget, seed: int) -> float:
    """The cost that one chain reaches. A population of one has no selection and no crossover."""
    horizon = Rollout(batch).horizon()
    tasks = len(horizon.tasks)
    genome = np.full((1, tasks), UNASSIGNED, np.int32)
    island = new_island(horizon.problem, genome, seed, scaled(BATCH, tasks))
    for stage in stages(budget, tasks, 40):
        evolve(horizon.problem, island, stage)
    return float(island.tally[0]["best_cost"])


def contest(batch: Batch, budget: Budget, seed: int) -> tuple[float, float, float]:
    """The costs of the GA, of one chain, and of the better of two. `budget` is for each core."""
    ga = solve(batch, seconds=budget.seconds, evaluations=2 * budget.evaluations, seed=seed)
    with ThreadPoolExecutor(2) as pool:
        chains = list(pool.map(lambda core: anneal(batch, budget, 2 * seed + core), range(2)))
    return ga.cost, chains[0], min(chains)


def _against(ga: list[float], rival: list[float]) -> str:
    gaps = [100 * (ours / theirs - 1) for ours, theirs in zip(ga, rival, strict=True)]
    wins, losses = sum(gap < -1e-6 for gap in gaps), sum(gap > 1e-6 for gap in gaps)
    return f"{fmean(gaps):+.2f}% ± {stdev(gaps) / sqrt(len(gaps)):.2f} ({wins} won, {losses} lost)"


def main() -> None:
    print("The GA's cost against annealing's, with its standard error. Below 0, the GA wins.\n")
    rows = []
    for seconds in (0.2, 2.0):
        for kind, generate in KINDS.items():
            results = [contest(generate(seed), Budget(2**60, seconds), seed) for seed in SEEDS]
            ga, one, two = map(list, zip(*results, strict=True))
            rows.append([seconds, kind, f"{fmean(ga):.3f}", _against(ga, one), _against(ga, two)])
    print_table(["Seconds", "Cases", "GA's cost", "One chain", "Best of a chain a core"], rows)
