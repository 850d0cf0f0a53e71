"""The GA's loop: select, cross, improve, admit."""

from typing import NamedTuple

from solver.genetic.annealing import Climate, anneal, keep_releases
from solver.genetic.chance import below, uniform
from solver.genetic.crossover import cross
from solver.genetic.state import Island, evaluate
from solver.jit import inlined, kernel
from solver.kernel.arrays import Problem
from solver.kernel.genes import RULES, assign, copy_genome
from solver.kernel.objective import Guide


class Breeding(NamedTuple):
    """How a population is bred. Pairs are the values at the start and the end of a search."""

    heat: tuple[float, float]
    ramp: tuple[float, float]  # of the `Guide`, in prices of one second
    slope: float
    crossover: float  # the share of children that have two parents
    steps: int  # evaluations for each child


class Stage(NamedTuple):
    """A part of a search. It runs from one share of the whole, 0 to 1, to another."""

    evaluations: int
    start: float = 0.0
    end: float = 1.0


@kernel
def evolve(problem: Problem, island: Island, breeding: Breeding, stage: Stage) -> None:
    """Spend the stage's evaluations. With none, only the first member is timed."""
    tally = island.tally[0]
    last = tally.evaluations + stage.evaluations
    climate = _climate(problem, breeding, stage.start)
    if tally.evaluations == 0:
        _found(problem, island, climate.guide, last)
    while tally.evaluations < last:
        left = (last - tally.evaluations) / stage.evaluations
        climate = _climate(problem, breeding, stage.end - left * (stage.end - stage.start))
        mother, father = _select(island), _select(island)
        copy_genome(island.members[mother], island.child)
        if mother != father and uniform(island.chance) < breeding.crossover:
            evaluate(problem, island, island.child, climate.guide)
            keep_releases(island)
            cross(island, island.members[father])
        steps = min(breeding.steps, last - tally.evaluations)
        if steps > 0:
            _admit(island, anneal(problem, island, climate, steps))


@inlined
def _found(problem: Problem, island: Island, guide: Guide, last: int) -> None:
    """Score the members that were given, and let each rule offer one of its own."""
    tally = island.tally[0]
    for member in range(len(island.members)):
        if member == 0 or tally.evaluations < last:
            result = evaluate(problem, island, island.members[member], guide)
            island.fitness[member] = result.guided
    for rule in range(min(RULES, last - tally.evaluations)):
        copy_genome(island.best, island.child)
        for task in range(len(island.child)):
            assign(island.child, task, -1 - rule)
        _admit(island, evaluate(problem, island, island.child, guide).guided)


@inlined
def _select(island: Island) -> int:
    """The fitter of two members."""
    size = len(island.members)
    one, other = below(island.chance, size), below(island.chance, size)
    return one if island.fitness[one] <= island.fitness[other] else other


@inlined
def _admit(island: Island, fitness: float) -> None:
    """The child takes the place of the least fit member."""
    worst = 0
    for member in range(len(island.members)):
        if island.fitness[member] >= island.fitness[worst]:
            worst = member
    copy_genome(island.child, island.members[worst])
    island.fitness[worst] = fitness


@inlined
def _climate(problem: Problem, breeding: Breeding, progress: float) -> Climate:
    second = problem.costs.per_second * sum(problem.objective)
    guide = Guide(second * _between(breeding.ramp, progress), second * breeding.slope)
    return Climate(_between(breeding.heat, progress), guide)


@inlined
def _between(ends: tuple[float, float], progress: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** progress)
