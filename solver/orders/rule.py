"""The rule: as each robot comes free, it gets the one trip that adds most to the schedule."""

from math import inf

import numpy as np

from solver.kernel.arrays import NONE
from solver.orders.arrays import STOPS, Problem, Routes, Run
from solver.orders.playing import play
from solver.orders.prospects import judge_prospects, new_prospects


def give_next_trips(problem: Problem, run: Run, routes: Routes) -> None:
    """Each robot that has no new trip gets one that picks more, whatever that costs.

    It stops at a robot for which there is none, or none without a long wait in a queue.
    """
    play(problem, run, routes)
    for robot in np.argsort(run.tours["free"], kind="stable").tolist():
        new = np.flatnonzero(problem.fixed[robot] == 0)
        if (routes[robot, new, 0] != NONE).any():
            continue
        if new[0]:
            _chain(problem, run, routes, robot, new[0] - 1)
        if not _choose_trip(problem, run, routes, robot, new[0]):
            return
        _chain(problem, run, routes, robot, new[0])
        if _must_wait(problem, run, routes, robot, new[0]):
            return


def drop_idle_trips(problem: Problem, run: Run, routes: Routes) -> None:
    """Those that pick nothing."""
    play(problem, run, routes)
    services, is_idle = run.services[: run.tally[0]["services"]], problem.fixed == 0
    is_idle[services["robot"], services["trip"]] = False
    routes[is_idle] = NONE


def _choose_trip(problem: Problem, run: Run, routes: Routes, robot: int, trip: int) -> bool:
    play(problem, run, routes)
    params, units = problem.params, run.tally[0]["units"]
    judge_prospects(problem, run, 0.0, judged := new_prospects(problem))
    prospects = judged.visits
    prospects[:, routes[:, :, 0][routes[:, :, 0] != NONE]] = -inf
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


def _must_wait(problem: Problem, run: Run, routes: Routes, robot: int, trip: int) -> bool:
    play(problem, run, routes)
    services = run.services[: run.tally[0]["services"]]
    waits = services["wait"][(services["robot"] == robot) & (services["trip"] == trip)]
    return bool(len(waits) and waits[0] > 0)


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
