"""Cutting a budget of evaluations or seconds into the stages of a search."""

from collections.abc import Iterator
from math import factorial
from time import perf_counter

from solver.genetic.evolution import Stage
from solver.kernel.arrays import Problem
from solver.kernel.genes import HOLDS
from solver.snapshot import Budget

# The first stage under a clock, in tasks timed: well under a millisecond.
_FIRST_STAGE = 10_000
_RIDE_MOVES = 10  # worth trying for each task that could join a trip


def worthwhile(problem: Problem, thoroughness: int) -> int:
    """The evaluations beyond which a problem of this size has little more to give."""
    tasks, robots = int(problem.empty.shape[1]), len(problem.robots)
    by_neighbours = thoroughness * (tasks * tasks * robots + _RIDE_MOVES * len(problem.kin))
    if tasks > 12:
        return by_neighbours
    holdable = int((problem.tasks["earliest"][:tasks] > 0).sum())
    schedules: int = robots**tasks * HOLDS**holdable * factorial(problem.movable)
    schedules *= 3 ** len(problem.kin)
    return min(by_neighbours, thoroughness * schedules + 8)


def stages(budget: Budget, tasks: int, count: int) -> Iterator[Stage]:
    """About `count` stages, each of which is to be run before the next is asked for."""
    if budget.seconds is None:
        count = max(1, min(count, budget.evaluations))
        for index in range(count):
            share = (budget.evaluations + index) // count
            yield Stage(share, index / count, (index + 1) / count)
        return

    began, spent, progress = perf_counter(), 0, 0.0
    share = min(budget.evaluations, max(16, _FIRST_STAGE // tasks))
    end = share / budget.evaluations if share else 1.0
    while True:
        yield Stage(share, progress, end)
        spent += share
        elapsed = perf_counter() - began
        if spent >= budget.evaluations or elapsed >= budget.seconds:
            return
        progress = max(spent / budget.evaluations, elapsed / budget.seconds)
        affordable = min(budget.evaluations, budget.seconds * spent / elapsed)
        end = min(1.0, progress + 1 / count)
        share = min(budget.evaluations - spent, 1 + int(affordable * (end - progress)))
