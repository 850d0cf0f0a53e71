"""A gene: one task's robot, and whether the task is held for its window."""

import numpy as np
from numpy.typing import NDArray

from solver.jit import inlined

# A gene for each task to plan. It is `robot * HOLDS + hold`.
Genome = NDArray[np.int32]

# Hold 0 starts as early as it can. Hold 1 starts so that the pick cannot end before `earliest`.
# Each further hold counts on one more robot ahead in the queue, and so starts a pick sooner.
HOLDS = 4

# A negative robot leaves the choice to a rule, at the task's release. Each rule takes the robot
# that would reach the pod first, after charging its empty trip this many times more.
EMPTY_CHARGES = (0.0, 1.0, 4.0)
RULES = len(EMPTY_CHARGES)


@inlined
def gene_of(robot: int, hold: int) -> int:
    return robot * HOLDS + hold


@inlined
def robot_of(gene: int) -> int:
    return gene // HOLDS


@inlined
def hold_of(gene: int) -> int:
    return gene % HOLDS


@inlined
def assign(genome: Genome, task: int, robot: int) -> None:
    genome[task] = gene_of(robot, hold_of(genome[task]))


@inlined
def copy_genome(source: Genome, target: Genome) -> None:
    for task in range(len(source)):
        target[task] = source[task]


# The gene of a task that was never planned: the second rule, held for its window.
UNASSIGNED = -2 * HOLDS + 1
