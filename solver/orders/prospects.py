"""A rough worth of each visit that a schedule could gain, to say which are worth a closer look."""

from math import inf
from typing import NamedTuple

import numpy as np

from solver.jit import inlined, loop
from solver.kernel.arrays import NONE, UNREACHABLE
from solver.orders.arrays import Amounts, Problem, Run


class Prospects(NamedTuple):
    """The worths, and room to work them out."""

    visits: Amounts  # by station and pod; minus infinity for one that could pick nothing
    worths: Amounts  # by article
    units: Amounts


def new_prospects(problem: Problem) -> Prospects:
    articles = len(problem.wanted_from) - 1
    visits = np.zeros((len(problem.stations), len(problem.pods)))
    return Prospects(visits, np.zeros(articles), np.zeros(articles))


@loop
def judge_prospects(problem: Problem, run: Run, taken: float, prospects: Prospects) -> None:
    """After the schedule that `run` has played, whose lines count for the share `taken`."""
    for station in range(len(problem.stations)):
        prospects.worths[:] = prospects.units[:] = 0.0
        for line in range(len(problem.lines)):
            terms, share = problem.lines[line], _share(problem, run, line, station, taken)
            prospects.worths[terms.article] += share * terms.units * terms.worth
            prospects.units[terms.article] += terms.units * (share > 0)
        for pod in range(len(problem.pods)):
            way, worth = problem.ways[pod, station], 0.0
            for offer in problem.offers[problem.pods[pod].first : problem.pods[pod].end]:
                wanted = max(prospects.units[offer.article], offer.units)
                worth += prospects.worths[offer.article] * offer.units / wanted
            seconds = way.fetch + way.store + way.reach
            is_useful = worth > 0 and seconds < UNREACHABLE
            cost = problem.site[0].price * seconds
            prospects.visits[station, pod] = worth - cost if is_useful else -inf


@inlined
def _share(problem: Problem, run: Run, line: int, station: int, taken: float) -> float:
    terms = problem.lines[line]
    order, progress = problem.orders[terms.order], run.orders[terms.order]
    if not order.allowed >> station & 1:
        return 0.0
    if run.need[line] == 0 or progress.station not in (NONE, station):
        return taken
    if progress.station == station:
        return float(1.0 + (terms.debt + problem.params.slot / terms.units) / terms.worth)
    if run.desks[station].room <= 0:
        return taken
    return 1.0 if progress.missing == 1 else problem.params.partly
