"""A rough worth of each visit that a schedule could gain, to say which are worth a closer look."""

from math import inf

from solver.jit import inlined, loop
from solver.kernel.arrays import NONE, UNREACHABLE
from solver.orders.arrays import Amounts, Problem, Run


@loop
def judge_prospects(problem: Problem, run: Run, taken: float, prospects: Amounts) -> None:
    """By station and pod, after the schedule that `run` has played.

    `taken` is the share of their worth at which the lines count that it serves.
    """
    for station in range(len(problem.stations)):
        for pod in range(len(problem.pods)):
            way, worth = problem.ways[pod, station], 0.0
            for offer in range(problem.pods[pod].first, problem.pods[pod].end):
                worth += _worth(problem, run, offer, station, taken)
            seconds = way.fetch + way.store + way.reach
            is_useful = worth > 0 and seconds < UNREACHABLE
            cost = problem.site[0].price * seconds
            prospects[station, pod] = worth - cost if is_useful else -inf


@inlined
def _worth(problem: Problem, run: Run, offer: int, station: int, taken: float) -> float:
    article, left, worth = problem.offers[offer].article, problem.offers[offer].units, 0.0
    first = problem.wanted_from[article]
    end = min(problem.wanted_from[article + 1], first + 2 * problem.params.longest_visit)
    for index in range(first, end):
        line = problem.lines[problem.wanted[index]]
        order, progress = problem.orders[line.order], run.orders[line.order]
        if not order.allowed >> station & 1:
            continue
        share = 1.0 if progress.missing == 1 else problem.params.partly
        if run.need[problem.wanted[index]] == 0 or progress.station not in (NONE, station):
            share = taken
        elif progress.station == station:
            share = 1.0 + (line.debt + problem.params.slot / line.units) / line.worth
        elif run.desks[station].room <= 0:
            share = taken
        if share > 0:
            units = min(left, line.units)
            worth, left = worth + share * units * line.worth, left - units
    return worth
