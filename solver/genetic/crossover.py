"""Crossing two schedules without breaking a route: a partition crossover.

Robots belong together if the parents give one task to different ones. Each such set of robots
has the same tasks in both parents, so a child can take its routes whole from either.
"""

from solver.genetic.rng import below
from solver.genetic.state import Island, evaluate
from solver.jit import inlined, merged
from solver.kernel.arrays import NONE, Problem
from solver.kernel.genes import Genome, copy_genome, is_alike, robot_of
from solver.kernel.objective import Guide


@merged
def cross(
    problem: Problem, island: Island, mother: Genome, father: Genome, guide: Guide, brood: int
) -> None:
    """Make `island.child` the mother, with each set of the father's routes that improves her."""
    copy_genome(mother, island.child)
    fittest = evaluate(problem, island, island.child, guide).guided
    for robot in range(len(island.sets)):
        island.sets[robot] = NONE
    for number in range(brood - 1):
        robot = _next_to_differ(island, father)
        if robot == NONE:
            return
        _gather(island, father, robot, number)
        for task in range(len(father)):
            own, other = robot_of(island.child[task]), robot_of(father[task])
            is_inside = max(own, other) >= 0 and island.sets[max(own, other)] == number
            island.trial[task] = father[task] if is_inside else island.child[task]
        fitness = evaluate(problem, island, island.trial, guide).guided
        if fitness < fittest:
            fittest = fitness
            copy_genome(island.trial, island.child)


@inlined
def _next_to_differ(island: Island, father: Genome) -> int:
    """A robot that is in no set yet, and whose route the father has otherwise."""
    child, start = island.child, below(island.rng, len(father))
    for step in range(len(father)):
        task = (start + step) % len(father)
        robot = robot_of(child[task])
        if robot >= 0 and island.sets[robot] == NONE and not is_alike(child[task], father[task]):
            return robot
    return NONE


@inlined
def _gather(island: Island, father: Genome, first: int, number: int) -> None:
    sets, grows = island.sets, True
    sets[first] = number
    while grows:
        grows = False
        for task in range(len(father)):
            own, other = robot_of(island.child[task]), robot_of(father[task])
            if min(own, other) >= 0 and (sets[own] == number) != (sets[other] == number):
                sets[own] = sets[other] = number
                grows = True
