"""What a timed schedule costs, and the smoother cost that guides a search."""

from typing import NamedTuple

from solver.jit import inlined
from solver.kernel.arrays import Problem, Record, Run, legs_of
from solver.model import WINDOW_SLACK, Costs


class Guide(NamedTuple):
    """Prices of a second that a search follows, where the true cost is cliffs and plateaus."""

    ramp: float  # of a miss, up to its true penalty: a near miss is a way through
    slope: float  # of a miss, without limit: it tells which way the window lies
    pace: float  # of each pick: an early gain counts before it reaches the makespan


UNGUIDED = Guide(0.0, 0.0, 0.0)


class Score(NamedTuple):
    """The costs of one schedule."""

    cost: float
    guided: float
    running: float  # the cost without its penalties


@inlined
def score(problem: Problem, run: Run, guide: Guide) -> Score:
    """Price a timed run."""
    weights = problem.objective
    makespan = seconds = penalties = guided = 0.0
    for index in range(len(problem.tasks)):
        task, timing = problem.tasks[index], run.timings[index]
        makespan = max(makespan, timing.picked + legs_of(problem, run, index).store)
        seconds += weights.flow * task.weight * timing.picked + weights.empty * timing.empty
        guided += guide.pace * timing.picked
        miss = max(task.earliest - timing.picked, timing.picked - task.latest)
        if miss > WINDOW_SLACK:
            penalty = _penalty(problem.costs, task, timing.picked, miss)
            penalties += penalty
            if penalty > 0:
                guided += min(penalty, guide.ramp * miss) + guide.slope * miss
    seconds += weights.makespan * makespan + weights.empty * run.counters[0].loaded
    for index in range(len(run.robots)):
        seconds += weights.busy * run.robots[index].free
    for index in range(len(run.stations)):
        station = run.stations[index]
        if station.beyond > 0:
            seconds += weights.next_group * station.weight * station.opened
            seconds += weights.last_pick * station.weight * max(station.picker_free, 0.0)
    running = seconds * problem.costs.per_second
    return Score(running + penalties, running + guided, running)


@inlined
def _penalty(costs: Costs, task: Record, picked: float, miss: float) -> float:
    """`Costs.penalty`, for a window that is known to be missed."""
    if task.hard:
        return costs.hard_penalty
    if task.earliest - picked > picked - task.latest:
        cap, ramp = costs.early_penalty, task.earliest - task.accept_earliest
    else:
        cap, ramp = costs.late_penalty, task.accept_latest - task.latest
    return cap if miss >= ramp else float(cap * miss / ramp)
