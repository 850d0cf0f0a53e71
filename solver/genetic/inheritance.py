"""Carrying a population from one snapshot to the next.

Between searches it is kept as a column of genes for each task, with the fleet's robot numbers.
"""

import numpy as np
from numpy.typing import NDArray

from solver.genetic.state import Island, least_fit
from solver.jit import kernel
from solver.kernel.arrays import NONE, Problem
from solver.kernel.genes import UNASSIGNED, gene_of, hold_of, robot_of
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
            gene, robot = columns[task, member], robot_of(UNASSIGNED)
            for index in range(len(numbers)):
                if numbers[index] == robot_of(gene):
                    robot = index
                    break
            members[member, task] = gene_of(robot, hold_of(gene))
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
        for task in range(len(genome)):
            robot = robot_of(genome[task])
            number = numbers[robot] if robot >= 0 else robot
            columns[task, member] = gene_of(number, hold_of(genome[task]))
    simulate(problem, island.run, island.best, NONE)
    result = score(problem, island.run, UNGUIDED)
    return result.cost, result.running
