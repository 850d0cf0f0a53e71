"""One search on two cores: two islands, which exchange members between stages."""

from collections.abc import Iterator
from concurrent.futures import Executor

import numpy as np

from solver.genetic.evolution import evolve
from solver.genetic.pacing import stages, worthwhile
from solver.genetic.state import Island, new_island
from solver.kernel.arrays import Problem
from solver.kernel.genes import Genome
from solver.params import GeneticParams
from solver.snapshot import Budget

# Two whatever the machine has, so that a seed gives the same result everywhere.
ISLANDS = 2
_MOST_STAGES = 40
_LEAST_STAGE = 2_000  # evaluations; a shorter one is not worth a thread's hand-over
_MIGRATE_FROM = 0.85  # of the search. Before that, the islands are worth more apart.
_EVALUATIONS_A_MEMBER = 600  # for each task and each robot
_TASKS_TIMED_A_SECOND = 25e6  # roughly, to size a population before a timed search begins
_TUNED_SIZE = 40  # tasks


class IslandModel:
    """The search of a batch. It spends no more of its budget than the problem is worth."""

    def __init__(
        self, problem: Problem, first: Genome, budget: Budget, seed: int, params: GeneticParams
    ) -> None:
        evaluations = min(budget.evaluations, worthwhile(problem, params.thoroughness))
        self._problem, self._budget = problem, Budget(evaluations // ISLANDS, budget.seconds)
        members = np.tile(first, (min(params.population, _affordable(problem, self._budget)), 1))
        self._islands = [
            new_island(problem, members.copy(), seed * ISLANDS + index, scaled(params, len(first)))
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

    def search(self, helper: Executor) -> Iterator[float]:
        """Spend the budget, and yield the share of it that is spent after each stage."""
        here, there = self._islands
        count = max(1, min(_MOST_STAGES, self._budget.evaluations // _LEAST_STAGE))
        for stage in stages(self._budget, len(here.best), count):
            elsewhere = helper.submit(evolve, self._problem, there, stage)
            evolve(self._problem, here, stage)
            elsewhere.result()
            if stage.end >= _MIGRATE_FROM:
                self._migrate()
            yield stage.end

    def _migrate(self) -> None:
        """The fittest member of all takes the place of the other island's least fit."""
        ahead, behind = sorted(self._islands, key=lambda island: float(island.fitness.min()))
        fittest, least_fit = ahead.fitness.argmin(), behind.fitness.argmax()
        behind.members[least_fit] = ahead.members[fittest]
        behind.fitness[least_fit] = ahead.fitness[fittest]


def scaled(params: GeneticParams, tasks: int) -> GeneticParams:
    """A small problem has few ways round a ridge, so it starts hotter. It also ends stricter."""
    (hot, cold), (lenient, strict) = params.temperature, params.ramp
    boost = max(1.0, _TUNED_SIZE / tasks) ** 2
    return params._replace(temperature=(hot * boost, cold), ramp=(lenient, strict * boost))


def _affordable(problem: Problem, budget: Budget) -> int:
    """As many members as the budget can anneal properly."""
    tasks, evaluations = problem.empty.shape[1], float(budget.evaluations)
    if budget.seconds is not None:
        evaluations = min(evaluations, budget.seconds * _TASKS_TIMED_A_SECOND / tasks)
    affordable = int(evaluations / (_EVALUATIONS_A_MEMBER * tasks * len(problem.robots)))
    return max(2, affordable)


def _best_cost(island: Island) -> float:
    return float(island.tally[0]["best_cost"])
