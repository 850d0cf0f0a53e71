"""Planning the next visits of all stations: a snapshot in, a plan out."""

from math import ceil
from time import perf_counter

import numpy as np

from solver.genetic.rng import new_rng
from solver.model import Point
from solver.motion import RobotType
from solver.orders.annealing import Walk, anneal
from solver.orders.arrays import Problem, Routes, Run, new_run
from solver.orders.model import Order, Plan, Robot, Snapshot, Station
from solver.orders.packing import Packing
from solver.orders.params import OrderParams
from solver.orders.playing import play
from solver.orders.prospects import judge_prospects, new_prospects
from solver.orders.rule import drop_idle_trips, give_next_trips
from solver.snapshot import Budget
from solver.travel import TravelTimes

THOROUGHNESS = 2  # evaluations for each neighbour of a schedule, at most


def plan_visits(snapshot: Snapshot, budget: Budget, seed: int, params: OrderParams) -> Plan:
    """The search starts from the robots' `planned` visits. With no budget, the rule decides alone.

    The snapshot needs a station, a robot and an order.
    """
    packing = Packing(snapshot, params)
    problem, run = packing.problem, new_run(packing.problem)
    routes = packing.routes(as_planned=budget.evaluations > 0)
    if budget.evaluations and len(problem.pods):
        routes = _improve(problem, run, routes, budget, seed)
        drop_idle_trips(problem, run, routes)
    give_next_trips(problem, run, routes)
    worth = play(problem, run, routes)
    return Plan(packing.visits(routes, run), packing.impossible(), worth)


def warm_up() -> None:
    """Compile the kernels, or load them from the cache, so that no decision waits for that."""
    here = Point(0.0, 0.0)
    snapshot = Snapshot(
        now=0.0,
        times=TravelTimes(RobotType()),
        free_storage=False,
        stations=[Station("station", here, 0.0, slots=1, room=1, pick=1.0, unit=0.0)],
        robots=[Robot(here, 0.0)],
        orders=[Order("order", [("article", 1)], 0.0, 0.0)],
        supply={"article": {"pod": 1}},
        pods={"pod": here},
        pods_out={},
        robots_a_station=1.0,
    )
    plan_visits(snapshot, Budget(1), 0, OrderParams())


def _improve(problem: Problem, run: Run, routes: Routes, budget: Budget, seed: int) -> Routes:
    params, began = problem.params, perf_counter()
    prospects = new_prospects(problem)
    worth = np.array([play(problem, run, routes)])
    walk = Walk(routes, routes.copy(), routes.copy(), worth, prospects.visits, new_rng(seed))
    moves = min(budget.evaluations, THOROUGHNESS * problem.fixed.size * prospects.visits.size)
    stages, (hot, cold) = ceil(moves / params.stage), params.temperature
    for stage in range(1, stages + 1):
        progress = max(stage / stages, (perf_counter() - began) / (budget.seconds or np.inf))
        judge_prospects(problem, run, params.taken, prospects)
        anneal(problem, run, walk, ceil(moves / stages), hot * (cold / hot) ** min(1.0, progress))
        if progress >= 1:
            break
    return walk.best
