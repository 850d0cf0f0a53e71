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


@routine
def propose(problem: Problem, island: Island) -> None:
    """Make `island.trial` a neighbour of `island.child`."""
    copy_genome(island.child, island.trial)
    params = island.params
    rng, places, kin = island.rng, island.tally[0].trips, len(problem.kin)
    if kin and (not places or uniform(rng) < params.change_ride * min(1.0, kin / places)):
        _change_ride(problem, island, below(rng, kin))
        return
    place = below(rng, places)
    task = island.places[place].task
    draw, crowding = uniform(rng), min(1.0, problem.movable / len(problem.robots))
    if problem.tasks[task].earliest > 0 and uniform(rng) < params.change_hold:
        _change_hold(island, task)
    elif task < problem.movable and uniform(rng) < params.change_turn * crowding:
        _change_turn(problem, island, place)
    elif draw < params.by_rule:
        _leave_to_rule(island, place, min(places, place + 1 + below(rng, params.longest_by_rule)))
    else:
        count = places
        if draw < params.by_rule + params.reassign:
            count = 1
        elif draw < params.by_rule + params.reassign + params.short_trade:
            count = 2 + below(rng, 2)
        _trade(island, place, count, _partner(problem, island, place))


@inlined
def _partner(problem: Problem, island: Island, place: int) -> int:
    """Another robot for the task at this place: the likeliest of a few that start one soon."""
    rng, robots, here = island.rng, len(problem.robots), island.places[place]
    own, params = robot_of(island.trial[here.task]), island.params
    partner, least = (own + 1 + below(rng, robots - 1)) % robots, inf
    if uniform(rng) < params.any_partner:
        return partner
    for _ in range(params.partners_compared):
        later = place + 1 + below(rng, int(robots * params.partner_reach))
        if later < island.tally[0].trips:
            there = island.places[later]
            robot = robot_of(island.trial[there.task])
            harm = _harm(problem, island, here, there) + _harm(problem, island, there, here)
            if robot != own and harm < least:
                partner, least = robot, harm
    return partner


@inlined
def _harm(problem: Problem, island: Island, place: Record, other: Record) -> float:
    """A guess at the seconds lost if a place's task went to the robot of another."""
    empty = problem.empty[other.origin, place.task]
    delay = max(0.0, max(place.released, other.free) + empty - place.due)
    detour = empty - problem.empty[place.origin, place.task]
    return float(delay + island.params.detour_weight * detour)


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
    robot, turn = robot_of(trial[here.task]), turn_of(trial[here.task])
    rows = problem.robots[robot].rows
    origin = rows + here.task if way == 0 else here.origin
    other, least = here.task, inf
    for _ in range(1 + below(rng, island.params.partners_compared)):
        task = below(rng, problem.movable)
        if task != here.task and rows + task != origin and problem.empty[origin, task] < least:
            other, least = task, problem.empty[origin, task]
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
