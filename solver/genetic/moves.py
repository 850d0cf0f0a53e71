"""Small changes to a schedule. A place is a position in the order of release."""

from math import inf

from solver.genetic.chance import below, uniform
from solver.genetic.state import Island
from solver.jit import inlined, routine
from solver.kernel.arrays import Problem
from solver.kernel.genes import HOLDS, RULES, assign, copy_genome, gene_of, hold_of, robot_of


@routine
def propose(problem: Problem, island: Island) -> None:
    """Make `island.trial` a neighbour of `island.child`."""
    copy_genome(island.child, island.trial)
    chance, places = island.chance, len(island.child)
    place = below(chance, places)
    task = island.releases[place].task
    k = island.knobs
    if problem.tasks[task].earliest > 0 and uniform(chance) < k[0]:
        _change_hold(island, task)
        return
    draw = uniform(chance)
    if draw < k[1]:
        _leave_to_rule(island, place, min(places, place + 1 + below(chance, 8)))
        return
    draw = uniform(chance)
    other = _partner(problem, island, place)
    if draw < k[2]:
        assign(island.trial, task, other)
    elif draw < k[2] + k[3]:
        _trade(island, place, 2 + below(chance, int(k[5])), other)
    else:
        _trade(island, place, places, other)
        if uniform(chance) < k[4]:
            place = min(places - 1, place + below(chance, int(k[7])))
            _trade(island, place, places, _partner(problem, island, place))


@inlined
def _partner(problem: Problem, island: Island, place: int) -> int:
    """Another robot for the task at this place; mostly one that starts a task at about then."""
    chance, releases, robots = island.chance, island.releases, len(problem.robots)
    here = releases[place]
    own = robot_of(island.trial[here.task])
    partner, least = (own + 1 + below(chance, robots - 1)) % robots, inf
    if uniform(chance) < island.knobs[8]:
        return partner
    reach = max(2, int(robots * island.knobs[9]))
    for _ in range(int(island.knobs[6])):
        near = place + 1 + below(chance, reach)
        if near >= len(releases):
            continue
        there = releases[near]
        robot = robot_of(island.trial[there.task])
        detour = problem.empty[there.origin, here.task] + problem.empty[here.origin, there.task]
        detour -= problem.empty[there.origin, there.task]
        if robot != own and detour < least:
            partner, least = robot, detour
    return partner


@inlined
def _trade(island: Island, start: int, count: int, other: int) -> None:
    """The robot at `start` and another trade their next `count` tasks.

    When they trade all that remain, each takes over the other's route, and only two empty
    trips change. Changing one gene instead would move a robot for all of its later tasks.
    """
    trial, releases = island.trial, island.releases
    own = robot_of(trial[releases[start].task])
    for place in range(start, len(releases)):
        task = releases[place].task
        robot = robot_of(trial[task])
        if robot == own or robot == other:
            assign(trial, task, own + other - robot)
            count -= 1
            if count == 0:
                return


@inlined
def _leave_to_rule(island: Island, start: int, end: int) -> None:
    rule = -1 - below(island.chance, RULES)
    for place in range(start, end):
        assign(island.trial, island.releases[place].task, rule)


@inlined
def _change_hold(island: Island, task: int) -> None:
    gene = island.trial[task]
    hold = (hold_of(gene) + 1 + below(island.chance, HOLDS - 1)) % HOLDS
    island.trial[task] = gene_of(robot_of(gene), hold)
