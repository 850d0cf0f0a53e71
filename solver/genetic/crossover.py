"""Crossing two schedules."""

from solver.genetic.chance import below
from solver.genetic.state import Island
from solver.jit import routine
from solver.kernel.arrays import NONE
from solver.kernel.genes import Genome, gene_of, hold_of, robot_of


@routine
def cross(island: Island, father: Genome) -> None:
    """Keep the child's head, and graft on the father's routes from a random place.

    Robots are alike, so their numbers mean nothing from one schedule to another. Each of the
    father's routes goes to the child's robot that ends its head on the same task, or else to the
    one that has been without a task for longest.
    """
    child, releases, heirs = island.child, island.releases, island.heirs
    cut = below(island.chance, len(child))
    for robot in range(len(heirs)):
        heirs[robot].robot, heirs[robot].taken = NONE, False
        heirs[robot].last = heirs[robot].fathers_last = NONE
    for place in range(cut):
        task = releases[place].task
        heirs[robot_of(child[task])].last = place
        heirs[robot_of(father[task])].fathers_last = place
    for route in range(len(heirs)):
        place = heirs[route].fathers_last
        robot = route if place == NONE else robot_of(child[releases[place].task])
        if heirs[robot].last == place:
            heirs[route].robot, heirs[robot].taken = robot, True
    for place in range(cut, len(child)):
        task = releases[place].task
        route = heirs[robot_of(father[task])]
        if route.robot == NONE:
            route.robot = _take_longest_idle(island)
        child[task] = gene_of(route.robot, hold_of(father[task]))


@routine
def _take_longest_idle(island: Island) -> int:
    heirs, chosen = island.heirs, NONE
    for robot in range(len(heirs)):
        if not heirs[robot].taken and (chosen == NONE or heirs[robot].last < heirs[chosen].last):
            chosen = robot
    heirs[chosen].taken = True
    return chosen
