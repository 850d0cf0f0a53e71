"""Carrying a population from one snapshot to the next.

Between searches it is kept as a column of genes for each task, with the fleet's robot numbers.
"""

import numpy as np
from numpy.typing import NDArray

from solver.genetic.state import Island, least_fit
from solver.jit import inlined, kernel
from solver.kernel.arrays import NONE, UNREACHABLE, Problem, Run
from solver.kernel.genes import LAST_TURN, USUAL_RULE, Genome, robot_of, set_turn, with_robot
from solver.kernel.objective import UNGUIDED, score
from solver.kernel.timing import simulate

Columns = NDArray[np.int32]  # a row for each task: its gene in each member, the best first


@kernel
def inherit(columns: Columns, numbers: NDArray[np.int64]) -> NDArray[np.int32]:
    """The members, for a snapshot with these robots. Any other robot's tasks become unassigned."""
    tasks, size = columns.shape
    members = np.empty((size, tasks), np.int32)
    for task in range(tasks):
        for member in range(size):
            gene, robot = columns[task, member], USUAL_RULE
            for index in range(len(numbers)):
                if numbers[index] == robot_of(gene):
                    robot = index
                    break
            members[member, task] = with_robot(gene, robot)
    return members


@kernel
def bequeath(
    problem: Problem, island: Island, numbers: NDArray[np.int64], columns: Columns
) -> tuple[float, float]:
    """Write the population to `columns`, and time its best. Return its cost and running cost."""
    worst = least_fit(island)
    for member in range(len(island.members)):
        # The best goes first, and the member that stood there takes the place of the least fit.
        genome = island.best if member == 0 else island.members[0 if member == worst else member]
        simulate(problem, island.run, genome, NONE)
        _take_turns_by_start(island.run, genome)
        for task in range(len(genome)):
            robot = robot_of(genome[task])
            number = numbers[robot] if robot >= 0 else robot
            columns[task, member] = with_robot(genome[task], number)
    simulate(problem, island.run, island.best, NONE)
    result = score(problem, island.run, UNGUIDED)
    return result.cost, result.running


@inlined
def _take_turns_by_start(run: Run, genome: Genome) -> None:
    """So the tasks that wait now have their turns once they are released. Joiners go last."""
    end = 1.0
    for task in range(len(genome)):
        if run.timings[task].lead == task and run.timings[task].started < UNREACHABLE:
            end = max(end, run.timings[task].started + 1.0)
    for task in range(len(genome)):
        timing = run.timings[task]
        share = min(1.0, timing.started / end) if timing.lead == task else 1.0
        set_turn(genome, task, int(share * LAST_TURN))
