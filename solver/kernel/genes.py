"""A gene: one task's robot, its turn, whether it rides along, and its hold for a window."""

import numpy as np
from numpy.typing import NDArray

from solver.jit import inlined

# A gene for each task to plan. It is `robot * ROBOT + turn * TURN + ride * RIDE + hold`.
Genome = NDArray[np.int32]

# Hold 0 starts as early as it can. Hold 1 starts so that the pick cannot end before `earliest`.
# Each further hold counts on one more robot ahead in the queue, and so starts a pick sooner.
HOLDS = 4

# What a task does when a trip for another task has its pod. One that stays cuts the visit short,
# for itself and those behind it. One that beckons has the pod carried to its station first.
JOINS, STAYS, BECKONS = range(3)

# Robots and pods take the tasks that are already released by turn, and later ones as they come.
LAST_TURN = 4095

RIDE = HOLDS
TURN = 4 * RIDE
ROBOT = (LAST_TURN + 1) * TURN
_TURN_BIT, _ROBOT_BIT = TURN.bit_length() - 1, ROBOT.bit_length() - 1

# A negative robot leaves the choice to a rule, at the task's release. Each rule takes the robot
# that would reach the pod first, after charging its empty trip this many times more.
EMPTY_CHARGES = (0.0, 1.0, 4.0)
RULES = len(EMPTY_CHARGES)
USUAL_RULE = -2

# The gene of a task that was never planned. It is held for its window.
UNASSIGNED = USUAL_RULE * ROBOT + LAST_TURN * TURN + 1


@inlined
def gene_of(robot: int, hold: int) -> int:
    """The gene for this robot and hold, with the first turn and the usual ride."""
    return robot * ROBOT + hold


@inlined
def robot_of(gene: int) -> int:
    """The gene's robot or, below 0, the rule that chooses one."""
    return gene >> _ROBOT_BIT


@inlined
def turn_of(gene: int) -> int:
    """Where its task lines up among the released ones."""
    return (gene >> _TURN_BIT) & LAST_TURN


@inlined
def ride_of(gene: int) -> int:
    """What its task does when a trip could take it."""
    return (gene & TURN - 1) // RIDE


@inlined
def hold_of(gene: int) -> int:
    """How its task waits for its window."""
    return gene & HOLDS - 1


@inlined
def is_alike(gene: int, other: int) -> bool:
    """Whether two genes differ in nothing but their turns."""
    return (gene ^ other) & ~(LAST_TURN * TURN) == 0


@inlined
def with_robot(gene: int, robot: int) -> int:
    """The same gene for another robot."""
    return robot * ROBOT + (gene & ROBOT - 1)


@inlined
def assign(genome: Genome, task: int, robot: int) -> None:
    """Give a task to another robot."""
    genome[task] = with_robot(genome[task], robot)


@inlined
def set_turn(genome: Genome, task: int, turn: int) -> None:
    """Change a task's turn."""
    genome[task] += (min(turn, LAST_TURN) - turn_of(genome[task])) * TURN


@inlined
def set_ride(genome: Genome, task: int, ride: int) -> None:
    """Change a task's ride."""
    genome[task] += (ride - ride_of(genome[task])) * RIDE


@inlined
def copy_genome(source: Genome, target: Genome) -> None:
    """Copy with no array being made."""
    for task in range(len(source)):
        target[task] = source[task]
