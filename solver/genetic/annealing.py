"""Improving one child by simulated annealing."""

from math import log
from typing import NamedTuple

from solver.genetic.moves import propose
from solver.genetic.rng import uniform
from solver.genetic.state import Island, evaluate, note_places
from solver.jit import inlined, merged
from solver.kernel.arrays import Problem, Record
from solver.kernel.genes import copy_genome
from solver.kernel.objective import Guide


class AnnealParams(NamedTuple):
    """What holds during one turn of a search."""

    temperature: (
        float  # the temperature, in median steps, so that it fits any scale of time or cost
    )
    guide: Guide


@merged
def anneal(problem: Problem, island: Island, annealing: AnnealParams, evaluations: int) -> float:
    """Walk `island.child` at one temperature, and return its guided cost at the end."""
    tally = island.tally[0]
    current = evaluate(problem, island, island.child, annealing.guide)
    note_places(problem, island)
    for _ in range(evaluations - 1):
        propose(problem, island)
        trial = evaluate(problem, island, island.trial, annealing.guide)
        _track_step(tally, trial.running - current.running, island.params.step_drift)
        rise = trial.guided - current.guided
        if rise <= 0 or rise < -annealing.temperature * tally.step * log(1 - uniform(island.rng)):
            current = trial
            copy_genome(island.trial, island.child)
            note_places(problem, island)
    return current.guided


@inlined
def _track_step(tally: Record, rise: float, drift: float) -> None:
    if rise <= 1e-9 * tally.best_cost:
        return
    if tally.step == 0:
        tally.step = rise
    tally.step *= drift if rise > tally.step else 1 / drift
