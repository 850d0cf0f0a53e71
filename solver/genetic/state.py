"""What a search carries from one step to the next."""

from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.genetic.rng import Rng, new_rng
from solver.jit import inlined, routine
from solver.kernel.arrays import NONE, Problem, Records, Run, legs_of, new_run, record
from solver.kernel.genes import Genome, copy_genome
from solver.kernel.objective import Guide, Score, score
from solver.kernel.timing import simulate
from solver.params import GeneticParams

# step: the median rise in running cost from one move, which is the unit of temperature
# trips: how many of `Island.places` the child fills
TALLY = record(floats="best_cost step", integers="evaluations trips")
# A timed schedule's trips, in the order in which they lined up.
# origin, free: where its robot comes from, and since when it could
# due:          the latest time to reach the pod that would not delay the pick
PLACE = record(floats="released free due", integers="task origin")


class Island(NamedTuple):
    """A population, and the room to breed it. One thread works on it at a time."""

    members: NDArray[np.int32]  # a genome in each row
    fitness: NDArray[np.float64]  # their guided costs
    best: Genome  # by true cost, of all that were ever timed
    child: Genome
    trial: Genome  # the child after one more move
    places: Records  # the child's
    sets: NDArray[np.int64]  # for each robot, the set that a crossing has put it in
    run: Run
    rng: Rng
    tally: Records  # one row
    params: GeneticParams


def new_island(
    problem: Problem, members: NDArray[np.int32], seed: int, params: GeneticParams
) -> Island:
    """An island whose members have yet to be scored."""
    size, tasks = members.shape
    return Island(
        params=params,
        members=members,
        fitness=np.zeros(size),
        best=members[0].copy(),
        child=np.zeros(tasks, np.int32),
        trial=np.zeros(tasks, np.int32),
        places=np.zeros(problem.empty.shape[1], PLACE),
        sets=np.zeros(len(problem.robots), np.int64),
        run=new_run(problem),
        rng=new_rng(seed),
        tally=np.array([(inf, 0.0, 0, 0)], TALLY),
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


@routine
def note_places(problem: Problem, island: Island) -> None:
    """Keep what moves need to know about the genome that was timed last."""
    timings = island.run.timings
    island.tally[0].trips = island.run.counters[0].released
    for index in range(island.tally[0].trips):
        release, place = island.run.releases[index], island.places[index]
        task, timing = problem.tasks[release.task], timings[release.task]
        place.task, place.origin, place.released = release.task, release.origin, timing.released
        place.due = timing.picked - task.service - legs_of(problem, island.run, release.task).fetch
        before = release.origin - problem.robots[timing.robot].rows
        if before < len(island.places):
            place.free = timings[before].returned
        else:
            could_start = timing.started - timing.held
            place.free = could_start if could_start > timing.released else 0.0


@inlined
def least_fit(island: Island) -> int:
    worst = 0
    for member in range(len(island.members)):
        if island.fitness[member] >= island.fitness[worst]:
            worst = member
    return worst
