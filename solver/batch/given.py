"""Timing a schedule that is given."""

from collections.abc import Mapping
from dataclasses import replace
from math import inf

import numpy as np

from solver.batch.rollout import Rollout
from solver.batch.schedule import Batch, Schedule
from solver.kernel.genes import ROBOT


def time_schedule(
    batch: Batch, robots_by_task: Mapping[str, str], holds: Mapping[str, float] | None = None
) -> Schedule:
    """Time a schedule in which each robot takes its tasks in order of release.

    Each task starts as early as it can, but not before its time in `holds`. Raises ValueError if
    a task has no robot, or one that the model does not allow.
    """
    numbers = robot_numbers(batch, robots_by_task)
    holds = holds or {}
    rollout = Rollout(batch)
    while rollout.unstarted:
        horizon = rollout.horizon()
        ready = horizon.problem.tasks["ready"][: len(horizon.tasks)]
        not_before = [holds.get(task.id, -inf) - rollout.now for task in horizon.tasks]
        np.maximum(ready, not_before, out=ready)
        genome = np.array([numbers[task.id] * ROBOT for task in horizon.tasks], np.int32)
        rollout.follow(horizon, genome)
    schedule = rollout.schedule()
    for timed in sorted(schedule.tasks, key=lambda timed: timed.released):
        if timed.robot != (wanted := robots_by_task[timed.task.id]):
            raise ValueError(
                f"robot {wanted} cannot take task {timed.task.id}: "
                "it has another task of the same group, or no way to the pod"
            )
    tasks = [timed._replace(held=timed.task.id in holds) for timed in schedule.tasks]
    return replace(schedule, tasks=tasks)


def robot_numbers(batch: Batch, robots_by_task: Mapping[str, str]) -> dict[str, int]:
    numbers = {robot.id: number for number, robot in enumerate(batch.robots)}
    for task in batch.tasks:
        if robots_by_task.get(task.id) not in numbers:
            raise ValueError(f"task {task.id} is not given to one of the batch's robots")
    return {task.id: numbers[robots_by_task[task.id]] for task in batch.tasks}
