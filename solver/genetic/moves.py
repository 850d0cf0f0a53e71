"""Small changes to a schedule. A place is a position in the order in which trips line up."""

from math import inf

from solver.genetic.rng import below, uniform
from solver.genetic.state import Island
from solver.jit import inlined, routine
from solver.kernel.arrays import Problem, Record
from solver.kernel.genes import (
    BECKONS,
    HOLDS,
    JOINS,
    RULES,
    STAYS,
    assign,
    copy_genome,
    hold_of,
    ride_of,
    robot_of,
    set_ride,
    set_turn,
    turn_of,
)

# Shares of all moves. The rest are trades of whole tails, the strongest move.
_BY_RULE, _REASSIGN, _SHORT_TRADE = 0.05, 0.05, 0.2
_CHANGE_HOLD = 0.25  # of the moves on a task that has an `earliest` time
_CHANGE_TURN = 0.5  # of the moves on a task that is released, where each robot has one
_CHANGE_RIDE = 0.15  # of all moves, where as many tasks could join a trip as there are trips
_LONGEST_BY_RULE = 8
_ANY_PARTNER = 0.1  # so that robots with no task get one
_PARTNERS_COMPARED = 4
_PARTNER_REACH = 1.3  # places ahead, for each robot: about one round of the fleet
_DETOUR_WEIGHT = 0.3  # against a second's delay of a pick


@routine
def propose(problem: Problem, island: Island) -> None:
    """Make `island.trial` a neighbour of `island.child`."""
    copy_genome(island.child, island.trial)
    rng, places, kin = island.rng, island.tally[0].trips, len(problem.kin)
    if kin and (not places or uniform(rng) < _CHANGE_RIDE * min(1.0, kin / places)):
        _change_ride(problem, island, below(rng, kin))
        return
    place = below(rng, places)
    task = island.places[place].task
    draw, crowding = uniform(rng), min(1.0, problem.movable / len(problem.robots))
    if problem.tasks[task].earliest > 0 and uniform(rng) < _CHANGE_HOLD:
        _change_hold(island, task)
    elif task < problem.movable and uniform(rng) < _CHANGE_TURN * crowding:
        _change_turn(problem, island, place)
    elif draw < _BY_RULE:
        _leave_to_rule(island, place, min(places, place + 1 + below(rng, _LONGEST_BY_RULE)))
    else:
        count = places
        if draw < _BY_RULE + _REASSIGN:
            count = 1
        elif draw < _BY_RULE + _REASSIGN + _SHORT_TRADE:
            count = 2 + below(rng, 2)
        _trade(island, place, count, _partner(problem, island, place))


@inlined
def _partner(problem: Problem, island: Island, place: int) -> int:
    """Another robot for the task at this place: the likeliest of a few that start one soon."""
    rng, robots, here = island.rng, len(problem.robots), island.places[place]
    own = robot_of(island.trial[here.task])
    partner, least = (own + 1 + below(rng, robots - 1)) % robots, inf
    if uniform(rng) < _ANY_PARTNER:
        return partner
    for _ in range(_PARTNERS_COMPARED):
        later = place + 1 + below(rng, int(robots * _PARTNER_REACH))
        if later < island.tally[0].trips:
            there = island.places[later]
            robot = robot_of(island.trial[there.task])
            harm = _harm(problem, here, there) + _harm(problem, there, here)
            if robot != own and harm < least:
                partner, least = robot, harm
    return partner


@inlined
def _harm(problem: Problem, place: Record, other: Record) -> float:
    """A guess at the seconds lost if a place's task went to the robot of another."""
    empty = problem.empty[other.origin, place.task]
    delay = max(0.0, max(place.released, other.free) + empty - place.due)
    return float(delay + _DETOUR_WEIGHT * (empty - problem.empty[place.origin, place.task]))


@inlined
def _trade(island: Island, start: int, count: int, other: int) -> None:
    """The robot at `start` and another trade their next `count` tasks.

    When they trade all that remain, each takes over the other's route, and only two empty
    trips change. Changing one gene instead would move a robot for all of its later tasks.
    """
    trial, places = island.trial, island.places
    own = robot_of(trial[places[start].task])
    for place in range(start, island.tally[0].trips):
        task = places[place].task
        robot = robot_of(trial[task])
        if robot in (own, other):
            assign(trial, task, own + other - robot)
            count -= 1
            if count == 0:
                return


@inlined
def _leave_to_rule(island: Island, start: int, end: int) -> None:
    rule = -1 - below(island.rng, RULES)
    for place in range(start, end):
        assign(island.trial, island.places[place].task, rule)


@inlined
def _change_hold(island: Island, task: int) -> None:
    hold = hold_of(island.trial[task])
    island.trial[task] += (hold + 1 + below(island.rng, HOLDS - 1)) % HOLDS - hold


@inlined
def _change_turn(problem: Problem, island: Island, place: int) -> None:
    """Another released task, the nearest of a few, goes before this one, after it or instead."""
    rng, trial, here = island.rng, island.trial, island.places[place]
    way = below(rng, 3)
    origin = here.task if way == 0 else here.origin
    other, least = here.task, inf
    for _ in range(1 + below(rng, _PARTNERS_COMPARED)):
        task = below(rng, problem.movable)
        if task != here.task and task != origin and problem.empty[origin, task] < least:
            other, least = task, problem.empty[origin, task]
    robot, turn = robot_of(trial[here.task]), turn_of(trial[here.task])
    if way == 2:
        assign(trial, here.task, robot_of(trial[other]))
        set_turn(trial, here.task, turn_of(trial[other]))
    assign(trial, other, robot)
    set_turn(trial, other, turn + 1 if way == 0 else turn - 1)


@inlined
def _change_ride(problem: Problem, island: Island, index: int) -> None:
    """A task that was joining stays, beckons, or has the trip set out for it. Any other joins."""
    trial, task, way = island.trial, problem.kin[index], below(island.rng, 3)
    ride, lead = ride_of(trial[task]), island.run.timings[task].lead
    if ride != JOINS:
        set_ride(trial, task, JOINS)
        if way == 0 and index + 1 < len(problem.kin):  # so that a cut moves on by one
            set_ride(trial, problem.kin[index + 1], ride)
    elif way == 0 and task < problem.movable and 0 <= lead < problem.movable:
        assign(trial, task, robot_of(trial[lead]))
        set_turn(trial, task, max(0, turn_of(trial[lead]) - 1))
    elif lead != task:
        set_ride(trial, task, STAYS if way != 1 and problem.may_cut else BECKONS)
