"""The rule: as each robot comes free, it gets the one trip that adds most to the schedule."""

from math import inf

import numpy as np

from solver.kernel.arrays import NONE
from solver.orders.arrays import STOPS, Problem, Routes, Run
from solver.orders.playing import play
from solver.orders.prospects import judge_prospects

AMPLE = 4  # times `longest_wait`: a picker with so much work ahead needs no more yet


def give_next_trips(problem: Problem, run: Run, routes: Routes) -> None:
    """Each robot that has no new trip gets one, if any would pick more, whatever it costs."""
    play(problem, run, routes)
    for robot in np.argsort(run.tours["free"], kind="stable").tolist():
        fixed = problem.fixed[robot]
        new = np.flatnonzero(fixed == 0)
        if (routes[robot, new, 0] == NONE).all():
            if new[0]:
                _chain(problem, run, routes, robot, new[0] - 1)
            if _choose_trip(problem, run, routes, robot, new[0]):
                _chain(problem, run, routes, robot, new[0])


def drop_idle_trips(problem: Problem, run: Run, routes: Routes) -> None:
    """Those that pick nothing."""
    play(problem, run, routes)
    services, is_idle = run.services[: run.tally[0]["services"]], problem.fixed == 0
    is_idle[services["robot"], services["trip"]] = False
    routes[is_idle] = NONE


def _choose_trip(problem: Problem, run: Run, routes: Routes, robot: int, trip: int) -> bool:
    play(problem, run, routes)
    params, units = problem.params, run.tally[0]["units"]
    ahead = run.desks["picker_free"] - max(0.0, run.tours[robot]["free"])
    has_plenty = ahead > AMPLE * params.longest_wait * problem.stations["pick"]
    prospects = np.zeros((len(problem.stations), len(problem.pods)))
    judge_prospects(problem, run, 0.0, prospects)
    prospects[has_plenty] = prospects[:, routes[:, :, 0][routes[:, :, 0] != NONE]] = -inf
    useful = np.flatnonzero(prospects > -inf)
    best, best_worth = (NONE, NONE), -inf
    routes[robot, trip] = NONE
    for tried, visit in enumerate(useful[np.argsort(-prospects.flat[useful], kind="stable")]):
        if tried >= params.compared and best_worth > -inf:
            break
        station, pod = divmod(int(visit), len(problem.pods))
        routes[robot, trip, :2] = pod, station
        worth = play(problem, run, routes)
        if worth > best_worth and run.tally[0]["units"] > units:
            best, best_worth = (pod, station), worth
    routes[robot, trip, :2] = best
    return best_worth > -inf


def _chain(problem: Problem, run: Run, routes: Routes, robot: int, trip: int) -> None:
    """Add the station that gains most, if any does."""
    pod, *stops = routes[robot, trip].tolist()
    if not problem.robots[robot]["can_carry"] or stops[-1] != NONE:
        return
    worths = {NONE: play(problem, run, routes)}
    for station in np.flatnonzero(np.isfinite(problem.ways[pod]["fetch"])).tolist():
        if station not in stops:
            routes[robot, trip, STOPS] = station
            worths[station] = play(problem, run, routes)
    routes[robot, trip, STOPS] = max(worths, key=worths.__getitem__)
