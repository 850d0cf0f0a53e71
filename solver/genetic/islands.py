"""One search on two cores: two islands, which exchange members between stages."""

from collections.abc import Iterator
from concurrent.futures import Executor

import numpy as np

from solver.genetic.evolution import Breeding, evolve
from solver.genetic.pacing import stages
from solver.genetic.state import Island, new_island
from solver.kernel.arrays import Problem
from solver.kernel.genes import Genome
from solver.snapshot import Budget

# Two whatever the machine has, so that a seed gives the same result everywhere.
ISLANDS = 2
_MOST_STAGES = 50
_LEAST_STAGE = 2_000  # evaluations; a shorter one is not worth a thread's hand-over


class Archipelago:
    def __init__(self, problem: Problem, seed_genome: Genome, population: int, seed: int) -> None:
        self._problem = problem
        self._islands = [
            new_island(problem, np.tile(seed_genome, (population, 1)), seed * ISLANDS + index)
            for index in range(ISLANDS)
        ]

    @property
    def best(self) -> Genome:
        return min(self._islands, key=_best_cost).best

    @property
    def best_cost(self) -> float:
        return min(map(_best_cost, self._islands))

    @property
    def evaluations(self) -> int:
        return sum(int(island.tally[0]["evaluations"]) for island in self._islands)

    def search(self, breeding: Breeding, budget: Budget, helper: Executor) -> Iterator[float]:
        """Spend the budget, and yield the share of it that is spent after each stage."""
        here, there = self._islands
        each = Budget(budget.evaluations // ISLANDS, budget.seconds)
        count = max(1, min(_MOST_STAGES, each.evaluations // _LEAST_STAGE))
        for stage in stages(each, len(here.best), count):
            elsewhere = helper.submit(evolve, self._problem, there, breeding, stage)
            evolve(self._problem, here, breeding, stage)
            elsewhere.result()
            self._migrate()
            yield stage.end

    def _migrate(self) -> None:
        """The fittest member of all takes the place of the other island's least fit."""
        ahead, behind = sorted(self._islands, key=lambda island: float(island.fitness.min()))
        fittest, least_fit = ahead.fitness.argmin(), behind.fitness.argmax()
        behind.members[least_fit] = ahead.members[fittest]
        behind.fitness[least_fit] = ahead.fitness[fittest]


def _best_cost(island: Island) -> float:
    return float(island.tally[0]["best_cost"])
