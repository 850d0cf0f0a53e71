"""Searching for the cheapest schedule of a batch."""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from time import perf_counter

import numpy as np

from solver.batch.given import robot_numbers, time_schedule
from solver.batch.rollout import Horizon, Rollout
from solver.batch.schedule import Batch, Progress, Schedule
from solver.genetic.islands import IslandModel
from solver.kernel.genes import ROBOT, UNASSIGNED
from solver.live import warm_up
from solver.params import BATCH, GeneticParams
from solver.snapshot import Budget

DEFAULT_EVALUATIONS = 1_000_000


def solve(
    batch: Batch,
    *,
    seconds: float | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    initial: Schedule | Mapping[str, str] | None = None,
    progress: Callable[[float], None] | None = None,
    params: GeneticParams = BATCH,
) -> Schedule:
    """The cheapest schedule found within `seconds` of search or `evaluations`, on two cores.

    Without `seconds`, a seed fixes the result. It is never worse than `initial`, a schedule or a
    robot for each task, which a budget of 0 returns. `progress` hears the share done, 0 to 1.
    """
    budget = _budget(seconds, evaluations)
    if isinstance(initial, Schedule):
        start = time_schedule(batch, initial.robots_by_task, initial.holds)
    elif initial is not None:
        start = time_schedule(batch, initial)
    else:
        start = _by_rule(batch)
    found, convergence = start, [Progress(0, start.cost)]
    if budget.evaluations > 0 and budget.seconds != 0:
        found = _search(batch, start, budget, seed, params, progress or (lambda share: None))
    for step in found.convergence:
        if step.cost < convergence[-1].cost:
            convergence.append(step)
    return replace(found if found.cost <= start.cost else start, convergence=convergence)


def _budget(seconds: float | None, evaluations: int | None) -> Budget:
    if not (0 <= (seconds or 0) < np.inf and (evaluations or 0) >= 0):
        raise ValueError("seconds and evaluations must be finite, and at least 0")
    if evaluations is None:
        evaluations = DEFAULT_EVALUATIONS if seconds is None else 2**62
    return Budget(evaluations, seconds)


def _by_rule(batch: Batch) -> Schedule:
    rollout = Rollout(batch)
    while rollout.unstarted:
        horizon = rollout.horizon()
        rollout.follow(horizon, np.full(len(horizon.tasks), UNASSIGNED, np.int32))
    return rollout.schedule()


def _search(
    batch: Batch,
    start: Schedule,
    budget: Budget,
    seed: int,
    params: GeneticParams,
    progress: Callable[[float], None],
) -> Schedule:
    numbers, holds = robot_numbers(batch, start.robots_by_task), start.holds
    genes = {task: number * ROBOT + (task in holds) for task, number in numbers.items()}
    warm_up()  # before the clock starts
    rollout, left = Rollout(batch), budget
    spent, convergence = 0, []
    with ThreadPoolExecutor(1, "search") as helper:
        while rollout.unstarted:
            horizon, done = rollout.horizon(), 1 - rollout.unstarted / len(batch.tasks)
            genome = np.array([genes.get(task.id, UNASSIGNED) for task in horizon.tasks], np.int32)
            portion = _portion(left, horizon, rollout)
            islands = IslandModel(horizon.problem, genome, portion, seed, params)
            began = perf_counter()
            for share in islands.search(helper):
                progress(done + share * (1 - done) if horizon.last else done)
                if horizon.last and done == 0:
                    convergence.append(Progress(islands.evaluations, islands.best_cost))
            spent += islands.evaluations
            seconds = left.seconds and max(0.0, left.seconds - (perf_counter() - began))
            left = Budget(max(0, budget.evaluations - spent), seconds)
            rollout.follow(horizon, islands.best)
            # From here on the floor is not as `start` had it, so its other genes mean nothing.
            ids = (task.id for task in horizon.tasks)
            genes = dict(zip(ids, islands.best.tolist(), strict=True))
    progress(1.0)
    found = rollout.schedule()
    earlier = [step for step in convergence if step.cost > found.cost * (1 + 1e-9)]
    return replace(found, convergence=[*earlier, Progress(spent, found.cost)])


def _portion(left: Budget, horizon: Horizon, rollout: Rollout) -> Budget:
    """A horizon's part of what is left of the budget. About half of its tasks come round again."""
    share = 1.0 if horizon.last else len(horizon.tasks) / 2 / rollout.unstarted
    return Budget(int(left.evaluations * share), left.seconds and left.seconds * share)
