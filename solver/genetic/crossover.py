"""Crossing two schedules."""

from solver.genetic.rng import below, uniform
from solver.genetic.state import Island, evaluate, note_places
from solver.jit import inlined, merged, routine
from solver.kernel.arrays import NONE, Problem
from solver.kernel.genes import Genome, copy_genome, robot_of, set_turn, turn_of, with_robot
from solver.kernel.objective import Guide


@merged
def cross(
    problem: Problem, island: Island, mother: Genome, father: Genome, guide: Guide, brood: int
) -> None:
    """Make `island.child` the fittest of a brood, the first of which is a copy of the mother.

    The others have the father's routes between two random places, or from one to the end.
    """
    copy_genome(mother, island.child)
    fittest = evaluate(problem, island, island.child, guide).guided
    note_places(problem, island)
    places = island.tally[0].trips
    for _ in range(brood - 1):
        copy_genome(mother, island.trial)
        cut = below(island.rng, places)
        _graft(island, father, cut)
        if uniform(island.rng) < 0.5:
            _graft(island, mother, cut + 1 + below(island.rng, places - cut))
        fitness = evaluate(problem, island, island.trial, guide).guided
        if fitness < fittest:
            fittest = fitness
            copy_genome(island.trial, island.child)


@routine
def _graft(island: Island, donor: Genome, cut: int) -> None:
    """Keep the trial's head, and carry on from the cut with the donor's routes.

    Robots are alike, so their numbers mean nothing from one schedule to another. Each of the
    donor's routes goes to the robot that ends its head on the same task, or else to the
    one that has been without a task for longest.
    """
    trial, places, heirs = island.trial, island.places, island.heirs
    for robot in range(len(heirs)):
        heirs[robot].robot, heirs[robot].taken = NONE, False
        heirs[robot].last = heirs[robot].donors_last = NONE
    for place in range(cut):
        task = places[place].task
        if robot_of(trial[task]) >= 0:
            heirs[robot_of(trial[task])].last = place
        if robot_of(donor[task]) >= 0:
            heirs[robot_of(donor[task])].donors_last = place
    for route in range(len(heirs)):
        place = heirs[route].donors_last
        robot = route if place == NONE else robot_of(trial[places[place].task])
        if robot >= 0 and heirs[robot].last == place:
            heirs[route].robot, heirs[robot].taken = robot, True
    for place in range(cut, island.tally[0].trips):
        task = places[place].task
        if robot_of(donor[task]) < 0:  # There it joins another's trip.
            continue
        route = heirs[robot_of(donor[task])]
        if route.robot == NONE:
            route.robot = _take_longest_idle(island)
        turn = turn_of(trial[task])
        trial[task] = with_robot(donor[task], route.robot)
        set_turn(trial, task, turn)


@inlined
def _take_longest_idle(island: Island) -> int:
    heirs, chosen = island.heirs, NONE
    for robot in range(len(heirs)):
        if not heirs[robot].taken and (chosen == NONE or heirs[robot].last < heirs[chosen].last):
            chosen = robot
    heirs[chosen].taken = True
    return chosen
