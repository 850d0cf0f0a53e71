"""A recording as a batch that is known in advance, and a batch's schedule as a run report."""

from dataclasses import replace

from dispatcher.core.state.group_size import LARGEST_GROUP
from dispatcher.offline.run_report import RunReport, summarise
from dispatcher.offline.task_run import task_run
from dispatcher.protocol.requests import Cancel, Received, Recording, Submit, Update
from dispatcher.site import Site
from solver.batch import Batch, Robot, Schedule, TimedTask
from solver.bound import lower_bound
from solver.model import Point

TIMES = "released", "started", "lifted", "arrived", "picked", "returned"


def final_requests(recording: Recording) -> tuple[list[Received], list[str]]:
    """The submissions as their updates leave them, and the ids of the cancelled ones."""
    requests: dict[str, tuple[Received, Submit]] = {}
    cancelled: dict[str, None] = {}
    for received in recording.requests:
        match received.request:
            case Submit() as submit if submit.task_id not in cancelled:
                requests.setdefault(submit.task_id, (received, submit))
            case Update() as update if update.task_id in requests:
                first, submit = requests[update.task_id]
                requests[update.task_id] = first, update.applied_to(submit)
            case Cancel(task_id=task_id) if task_id in requests:
                del requests[task_id]
                cancelled[task_id] = None
    kept = [received._replace(request=submit) for received, submit in requests.values()]
    return kept, list(cancelled)


def batch_of(site: Site, recording: Recording) -> Batch:
    settings = site.settings
    size = settings.dispatch.group_size
    return Batch(
        stations=list(site.stations.values()),
        robots=[Robot(robot.id, robot.at) for robot in settings.robots],
        tasks=[site.task(submit, arrival) for arrival, submit in recording.submissions],
        floor=site.floor,
        speed=settings.fleet.speed,
        lift_time=settings.fleet.lift_time,
        group_size=LARGEST_GROUP if size == "auto" else size,
        costs=site.costs,
        robot_types=settings.physics(),
        sorting=site.sorting,
    )


def one_pod_a_position(batch: Batch) -> Batch:
    """Tasks that give one position, or one name, are never out at once."""
    elder: dict[Point | str, Point | str] = {}

    def pod_of(key: Point | str) -> Point | str:
        while elder.setdefault(key, key) != key:
            elder[key] = elder[elder[key]]
            key = elder[key]
        return key

    for task in batch.tasks:
        elder[pod_of(task.pod)] = pod_of(batch.floor.spot(task.at))
    tasks = [t._replace(pod=str(pod_of(t.pod)), at=batch.floor.spot(t.at)) for t in batch.tasks]
    return replace(batch, tasks=tasks)


def bound_of(site: Site, batch: Batch, policy: str) -> float:
    dispatch = site.settings.dispatch
    tasks = [task._replace(pod=str(site.floor.spot(task.at))) for task in batch.tasks]
    may_step_aside = policy != "paper-ga" and any(
        task.window.earliest - task.arrival > dispatch.lookahead for task in tasks
    )
    as_in_the_paper = dispatch.order == "arrival" and dispatch.group_size != "auto"
    return lower_bound(
        replace(batch, tasks=tasks),
        in_sequence=as_in_the_paper and not may_step_aside,
        trips=dispatch.trips,
    )


def report_of(site: Site, batch: Batch, policy: str, schedule: Schedule) -> RunReport:
    tasks = {task.id: task for task in batch.tasks}  # with their own names for their pods
    runs = [
        task_run(
            site, tasks[run.task.id], run.robot, run.group, **{at: getattr(run, at) for at in TIMES}
        )
        for run in schedule.tasks
    ]
    report = summarise(site, policy, runs)
    report.convergence = [(step.evaluations, step.cost) for step in schedule.convergence]
    return report


def timed_tasks(batch: Batch, report: RunReport) -> list[TimedTask]:
    tasks = {task.id: task for task in batch.tasks}
    return [
        TimedTask(
            tasks[run.task_id], **run.model_dump(include={"robot", "group", "penalty", *TIMES})
        )
        for run in report.tasks
    ]
