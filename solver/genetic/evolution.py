"""The GA's loop: select, cross, improve, admit."""

from typing import NamedTuple

from solver.genetic.annealing import AnnealParams, anneal
from solver.genetic.crossover import cross
from solver.genetic.rng import below, uniform
from solver.genetic.state import Island, evaluate, least_fit
from solver.jit import inlined, loop, merged
from solver.kernel.arrays import Problem
from solver.kernel.genes import RULES, copy_genome, gene_of, hold_of
from solver.kernel.objective import Guide
from solver.params import GeneticParams


class Stage(NamedTuple):
    """A part of a search. It runs from one share of the whole, 0 to 1, to another."""

    evaluations: int
    start: float = 0.0
    end: float = 1.0


@loop
def evolve(problem: Problem, island: Island, stage: Stage) -> None:
    """Spend the stage's evaluations. With none, only the first member is timed."""
    tally, members, params = island.tally[0], island.members, island.params
    last = tally.evaluations + stage.evaluations
    annealing = _anneal_params(problem, params, stage.start)
    if tally.evaluations == 0:
        _found(problem, island, annealing.guide, last)
    while tally.evaluations < last:
        left = (last - tally.evaluations) / stage.evaluations
        annealing = _anneal_params(problem, params, stage.end - left * (stage.end - stage.start))
        mother, father = _select(island), _select(island)
        # Most turns let a member walk on, since a long walk is worth more than several short ones.
        seat = least_fit(island) if uniform(island.rng) < params.births else mother
        brood = min(params.brood, (last - tally.evaluations) // 2)
        if seat != mother and father != mother and brood > 1:
            cross(problem, island, members[mother], members[father], annealing.guide, brood)
        else:
            copy_genome(members[mother], island.child)
        fitness = anneal(problem, island, annealing, min(params.steps, last - tally.evaluations))
        _admit(island, seat, fitness)


@merged
def _found(problem: Problem, island: Island, guide: Guide, last: int) -> None:
    """Score the members that were given, and let each rule offer one of its own."""
    tally = island.tally[0]
    for member in range(len(island.members) if last > 0 else 1):
        island.fitness[member] = evaluate(problem, island, island.members[member], guide).guided
    for rule in range(min(RULES, last - tally.evaluations)):
        copy_genome(island.best, island.child)
        for task in range(len(island.child)):
            island.child[task] = gene_of(-1 - rule, hold_of(island.child[task]))
        fitness, seat = evaluate(problem, island, island.child, guide).guided, least_fit(island)
        if fitness < island.fitness[seat]:
            _admit(island, seat, fitness)


@inlined
def _select(island: Island) -> int:
    """The fitter of two members."""
    size = len(island.members)
    one, other = below(island.rng, size), below(island.rng, size)
    return one if island.fitness[one] <= island.fitness[other] else other


@inlined
def _admit(island: Island, seat: int, fitness: float) -> None:
    copy_genome(island.child, island.members[seat])
    island.fitness[seat] = fitness


@inlined
def _anneal_params(problem: Problem, params: GeneticParams, progress: float) -> AnnealParams:
    price, weights = problem.costs.per_second, problem.objective
    guide = Guide(
        ramp=price * sum(weights) * _between(params.ramp, progress),
        slope=price * sum(weights) * params.slope,
        pace=price * weights.makespan * params.pace * (1 - progress) / len(problem.tasks),
    )
    return AnnealParams(_between(params.temperature, progress), guide)


@inlined
def _between(ends: tuple[float, float], progress: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** progress)
