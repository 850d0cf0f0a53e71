"""Simulated annealing over the robots' next trips. The stops that have tasks never change."""

from math import inf, log
from typing import NamedTuple

from solver.genetic.rng import Rng, below, uniform
from solver.jit import inlined, loop, routine
from solver.kernel.arrays import NONE
from solver.orders.arrays import STOPS, Amounts, Problem, Routes, Run
from solver.orders.playing import play

# Shares of the moves, added up. The rest drop a trip.
_NEW_POD, _NEW_TRIP, _OTHER_STOP, _SWAP = 0.35, 0.5, 0.75, 0.97


class Walk(NamedTuple):
    """Where a search is, and the best that it has seen."""

    routes: Routes
    trial: Routes
    best: Routes
    best_worth: Amounts  # one number
    prospects: Amounts
    rng: Rng


@loop
def anneal(problem: Problem, run: Run, walk: Walk, moves: int, temperature: float) -> None:
    """Leaves `run` as `walk.routes` plays it."""
    worth = play(problem, run, walk.routes)
    for _ in range(moves):
        _copy(walk.routes, walk.trial)
        if not _move(problem, walk):
            continue
        tried = play(problem, run, walk.trial)
        if tried > worth + temperature * log(1 - uniform(walk.rng)):
            worth = tried
            _copy(walk.trial, walk.routes)
            if worth > walk.best_worth[0]:
                walk.best_worth[0] = worth
                _copy(walk.routes, walk.best)
    play(problem, run, walk.routes)


@routine
def _copy(source: Routes, target: Routes) -> None:
    for index in range(source.size):
        target.flat[index] = source.flat[index]


@inlined
def _move(problem: Problem, walk: Walk) -> bool:
    """Changes `walk.trial`, and returns whether that is another schedule."""
    routes, rng = walk.trial, walk.rng
    robot, trip, kind = below(rng, len(routes)), below(rng, routes.shape[1]), uniform(rng)
    if problem.fixed[robot, trip] == NONE:
        return False
    is_empty = routes[robot, trip, 0] == NONE
    if problem.fixed[robot, trip] or (_NEW_TRIP <= kind < _OTHER_STOP and not is_empty):
        return _change_stop(problem, walk, robot, trip)
    if kind < _OTHER_STOP:
        keeps_stops = kind < _NEW_POD and not is_empty
        return _change_pod(problem, walk, robot, trip, keeps_stops)
    if kind < _SWAP:
        return _swap(problem, walk, robot, trip)
    routes[robot, trip, 0] = NONE
    return not is_empty


@inlined
def _change_pod(problem: Problem, walk: Walk, robot: int, trip: int, keeps_stops: bool) -> bool:
    routes = walk.trial
    if not keeps_stops:
        routes[robot, trip, 1] = below(walk.rng, len(problem.stations))
        for stop in range(2, STOPS + 1):
            routes[robot, trip, stop] = NONE
    pod = _promising_pod(walk, routes[robot, trip, 1])
    for other in range(len(routes)):
        for place in range(routes.shape[1]):
            if routes[other, place, 0] == pod:
                return False
    routes[robot, trip, 0] = pod
    return _can_be_made(problem, routes, robot, trip)


@inlined
def _promising_pod(walk: Walk, station: int) -> int:
    """The best of a few or of many, so that good ones come often and all have a chance."""
    prospects = walk.prospects[station]
    best = below(walk.rng, len(prospects))
    for _ in range(int((len(prospects) / 2) ** (0.4 + 0.6 * uniform(walk.rng)))):
        pod = below(walk.rng, len(prospects))
        best = pod if prospects[pod] > prospects[best] else best
    return best


@inlined
def _change_stop(problem: Problem, walk: Walk, robot: int, trip: int) -> bool:
    """Add a station, drop one, or put another in its place. Two that are the same trade places."""
    stops, first = walk.trial[robot, trip], problem.fixed[robot, trip] + 1
    most = STOPS if problem.robots[robot].can_carry else 1
    if first > most:
        return False
    stop = first + int(uniform(walk.rng) ** 2 * (most + 1 - first))
    station = below(walk.rng, len(problem.stations) + 1) - 1
    if station == stops[stop] or (stop == 1 and station == NONE):
        return False
    for other in range(1, STOPS + 1):
        if stops[other] == station != NONE:
            if other < first or stops[stop] == NONE:
                return False
            stops[other] = stops[stop]
    stops[stop] = station
    return _can_be_made(problem, walk.trial, robot, trip)


@inlined
def _swap(problem: Problem, walk: Walk, robot: int, trip: int) -> bool:
    routes = walk.trial
    other, place = below(walk.rng, len(routes)), below(walk.rng, routes.shape[1])
    if problem.fixed[other, place] or routes[other, place, 0] == routes[robot, trip, 0]:
        return False
    # Either the whole trips, or only their pods.
    is_whole = uniform(walk.rng) < 0.6 or min(routes[robot, trip, 0], routes[other, place, 0]) < 0
    for part in range(STOPS + 1 if is_whole else 1):
        one = routes[robot, trip, part]
        routes[robot, trip, part], routes[other, place, part] = routes[other, place, part], one
    return _can_be_made(problem, routes, robot, trip) and _can_be_made(
        problem, routes, other, place
    )


@routine
def _can_be_made(problem: Problem, routes: Routes, robot: int, trip: int) -> bool:
    pod = routes[robot, trip, 0]
    for stop in range(problem.fixed[robot, trip] + 1, STOPS + 1 if pod != NONE else 0):
        station = routes[robot, trip, stop]
        if station != NONE and (
            problem.ways[pod, station].fetch == inf
            or (stop > 1 and not problem.robots[robot].can_carry)
        ):
            return False
    return True
