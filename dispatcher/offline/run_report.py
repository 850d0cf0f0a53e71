"""The run report of `plan`, `replay` and `export`. Times are seconds from the start."""

from collections.abc import Sequence
from math import isfinite
from statistics import fmean

from pydantic import BaseModel

from dispatcher.site import Site
from solver.model import Task


class TaskRun(BaseModel):
    """One completed task."""

    task_id: str
    robot: str
    station: str
    group: int
    released: float
    started: float
    lifted: float
    arrived: float
    picked: float
    returned: float
    arrival: float
    pod: str
    x: float
    y: float
    earliest: float | None
    latest: float | None
    hard: bool
    missed: bool
    penalty: float


class Cost(BaseModel):
    running: float
    penalty: float
    total: float


class Rejection(BaseModel):
    entry: str  # the line of the file
    task_id: str | None
    reason: str


class RunReport(BaseModel):
    """What a run achieved: its figures, and the times of each completed task."""

    site: str
    policy: str
    makespan: float
    mean_flow: float
    p99_flow: float
    worst_flow: float
    missed: list[str]
    cost: Cost
    mean_queue_wait: float
    mean_empty_travel: float
    picker_utilisation: float
    cancelled: list[str] = []
    failed: list[str] = []
    rejected: list[Rejection] = []
    lower_bound: float | None = None  # on `cost.total`, from `plan`
    optimal: bool | None = None  # from `plan --policy exact`
    convergence: list[tuple[int, float]] = []  # evaluations and best cost, from `plan`
    tasks: list[TaskRun]


def task_run(site: Site, task: Task, robot: str, group: int, **times: float) -> TaskRun:
    """`times` are `released`, `started`, `lifted`, `arrived`, `picked` and `returned`."""
    window, picked = task.window, times["picked"]
    return TaskRun(
        task_id=task.id,
        robot=robot,
        station=task.station,
        group=group,
        arrival=task.arrival,
        pod=task.pod,
        x=task.at.x,
        y=task.at.y,
        earliest=window.earliest if isfinite(window.earliest) else None,
        latest=window.latest if isfinite(window.latest) else None,
        hard=window.hard,
        missed=window.is_missed(picked),
        penalty=site.costs.penalty(window, picked),
        **times,
    )


def summarise(site: Site, policy: str, runs: Sequence[TaskRun]) -> RunReport:
    makespan = max((run.returned for run in runs), default=0.0)
    flows = sorted(run.picked - run.arrival for run in runs) or [0.0]
    services = [site.stations[run.station].service for run in runs]
    waits = [max(0.0, r.picked - r.arrived - s) for r, s in zip(runs, services, strict=True)]
    empties = [max(0.0, run.lifted - run.started - site.settings.fleet.lift_time) for run in runs]
    running = site.costs.running(makespan, len(site.settings.robots))
    penalty = sum(run.penalty for run in runs)
    return RunReport(
        site=site.name,
        policy=policy,
        makespan=makespan,
        mean_flow=fmean(flows),
        p99_flow=flows[(99 * len(flows) - 1) // 100],
        worst_flow=flows[-1],
        missed=[run.task_id for run in runs if run.missed],
        cost=Cost(running=running, penalty=penalty, total=running + penalty),
        mean_queue_wait=fmean(waits or [0.0]),
        mean_empty_travel=fmean(empties or [0.0]),
        picker_utilisation=sum(services) / (makespan * len(site.stations)) if makespan else 0.0,
        tasks=list(runs),
    )
