"""What a search carries from one step to the next."""

from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.genetic.chance import Chance, new_chance
from solver.jit import routine
from solver.kernel.arrays import NONE, RELEASE, Problem, Records, Run, new_run, record
from solver.kernel.genes import Genome, copy_genome
from solver.kernel.objective import Guide, Score, score
from solver.kernel.timing import simulate

# step: the median rise in running cost from one move, which is the unit of temperature
TALLY = record(floats="best_cost step", integers="evaluations")
# For crossing, a row for each robot number.
# last, fathers_last: the place of its last task before the cut, in the child and in the father
# robot:              the child's robot that takes over the father's route of this number
# taken:              whether the child's robot of this number has taken over a route
HEIR = record(integers="last fathers_last robot taken")


class Island(NamedTuple):
    """A population, and the room to breed it. One thread works on it at a time."""

    members: NDArray[np.int32]  # a genome in each row
    fitness: NDArray[np.float64]  # their guided costs
    best: Genome  # by true cost, of all that were ever timed
    child: Genome
    trial: Genome  # the child after one more move
    releases: Records  # the child's
    heirs: Records
    run: Run
    chance: Chance
    tally: Records  # one row
    knobs: NDArray[np.float64]


KNOBS = np.array([0.3, 0.03, 0.05, 0.25, 0.2, 3, 2, 6, 0.2, 1.0, 0, 0, 0, 0])


def new_island(problem: Problem, members: NDArray[np.int32], seed: int) -> Island:
    size, tasks = members.shape
    return Island(
        members=members,
        fitness=np.zeros(size),
        best=members[0].copy(),
        child=np.zeros(tasks, np.int32),
        trial=np.zeros(tasks, np.int32),
        releases=np.zeros(tasks, RELEASE),
        heirs=np.zeros(len(problem.robots), HEIR),
        run=new_run(problem),
        chance=new_chance(seed),
        tally=np.array([(inf, 0.0, 0)], TALLY),
        knobs=KNOBS,
    )


@routine
def evaluate(problem: Problem, island: Island, genome: Genome, guide: Guide) -> Score:
    """Time, repair and score a genome, and remember it if it is the best so far."""
    simulate(problem, island.run, genome, NONE)
    result = score(problem, island.run, guide)
    tally = island.tally[0]
    tally.evaluations += 1
    if result.cost < tally.best_cost:
        tally.best_cost = result.cost
        copy_genome(genome, island.best)
    return result
