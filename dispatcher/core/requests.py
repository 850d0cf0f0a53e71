"""Applying requests from warehouse systems and operators."""

from pydantic import ValidationError

from adapters.messages import explain
from dispatcher.core import errands
from dispatcher.core.charging import out_of_range
from dispatcher.core.endings import end_task
from dispatcher.core.records import RobotRecord, TaskRecord
from dispatcher.core.state import State
from dispatcher.protocol.requests import Cancel, Malformed, Pause, Received, Settle, Submit, Update
from dispatcher.site import UnworkableTaskError
from solver.model import Task

KEPT_UPDATES = 100


class ImpossibleError(Exception):
    """The request changes nothing, for this reason."""


def apply_request(state: State, received: Received) -> None:
    request = received.request
    try:
        match request:
            case Submit():
                _submit(state, request, received)
            case Update():
                _update(state, request, received)
            case Cancel():
                _cancel(state, request.task_id, received.arrival)
            case Pause():
                _pause(state, request)
            case Settle():
                _settle(state, request)
            case Malformed():
                raise ImpossibleError(request.reason)
    except (ImpossibleError, UnworkableTaskError) as error:
        task_id = getattr(request, "task_id", None)
        state.emit("rejected", task_id, entry=received.entry, reason=str(error))


def _submit(state: State, submit: Submit, received: Received) -> None:
    if first := state.tasks.get(submit.task_id):
        if not _is_repeat(state, first, submit, received.fingerprint):
            raise ImpossibleError("task_id: already submitted with other fields; send an update")
        state.count("repeated")
        return
    if len(state.tasks) - len(state.finished) >= (limit := state.settings.dispatch.backlog_limit):
        raise ImpossibleError(
            f"the backlog is at dispatch.backlog_limit ({limit:,}); submit it later"
        )
    submit = state.site.locate(submit)
    model = state.site.task(submit, received.arrival)
    _require_in_range(state, model)
    task = TaskRecord(
        submit, received.fingerprint, state.record.tasks, received.arrival, model.station, model.pod
    )
    task.relative = received.relative or None
    state.record.tasks += 1
    state.tasks[task.id] = task
    state.pods.add_task(task)
    if namesakes := state.pods.namesakes(task):
        state.step.warnings.append(
            f"tasks {namesakes[0].id} and {task.id} give pod {task.pod} at two positions; "
            "unless it was moved, one is wrong"
        )
    state.emit("accepted", task.id)
    state.changed_queues[task.station] = None  # it may join the visit in progress
    state.release.join_sequence(task)


def _is_repeat(state: State, first: TaskRecord, submit: Submit, fingerprint: str) -> bool:
    if first.fingerprint != fingerprint or first.submit.pick_time not in (None, submit.pick_time):
        return False
    return bool(fingerprint) or first.submit == state.site.locate(submit)


def _update(state: State, update: Update, received: Received) -> None:
    task = _known_task(state, update.task_id)
    try:
        amended = update.applied_to(task.terms)
    except ValidationError as error:
        raise ImpossibleError(explain(error)) from None
    if amended == task.terms:
        return
    _require_unpicked(task)
    station = state.site.task(amended, task.arrival).station if update.station else task.station
    if station != task.station:
        _require_movable(state, task, amended)
    stage, was_aside = task.stage, task.id in state.release.aside
    if stage in ("waiting", "released"):
        state.release.leave_line(task)
    if station != task.station:
        state.release.give_place_back(task)
        task.station, task.group = station, None
    kept = (name for name in task.relative or () if getattr(update, name) is None)
    task.amended, task.relative = amended, (*kept, *received.relative) or None
    state.count("updated")
    task.updates = [*task.updates, (received.arrival, update)][-KEPT_UPDATES:]
    state.drop_model(task)
    state.touch(task)
    state.outdated.stations[task.station] = None
    if stage == "released" or was_aside:
        state.release.return_to_line(task)
    elif stage == "waiting":
        state.release.join_sequence(task)


def _require_movable(state: State, task: TaskRecord, amended: Submit) -> None:
    if task.robot is not None:
        raise ImpossibleError(
            f"station: too late, since {task.robot} was sent; cancel the task and submit a new one"
        )
    _require_in_range(state, state.site.task(amended, task.arrival))


def _require_in_range(state: State, task: Task) -> None:
    if out_of_range(state, task):
        raise ImpossibleError("x, y: too far from the station and the chargers for one charge")


def _cancel(state: State, task_id: str, arrival: float) -> None:
    task = _known_task(state, task_id)
    if task.cancelled is not None:
        return
    _require_unpicked(task)
    task.cancelled = arrival
    state.touch(task)
    if task.robot is None:
        state.release.leave_line(task)
        end_task(state, task, "cancelled")
        return
    robot = state.robots[task.robot]
    assert robot.errand
    errands.cancel(state, robot, robot.errand, task)


def _pause(state: State, request: Pause) -> None:
    paused = request.type == "pause"
    if request.station is not None and request.station not in state.stations:
        raise ImpossibleError(f"station: {request.station!r} is unknown")
    if request.robot is not None:
        robot = _known_robot(state, request.robot)
        robot.paused = paused
        state.touch(robot)
    if request.station is not None:
        state.stations[request.station].paused = paused
        state.release.review_station(request.station)
    if request.robot is None and request.station is None:
        state.record.paused = paused
        for station in state.stations.values():
            state.release.review_station(station.id)


def _settle(state: State, request: Settle) -> None:
    robot = _known_robot(state, request.robot)
    stuck = [errand for errand in (robot.stray, robot.errand) if errand and errand.fault]
    if not stuck:
        raise ImpossibleError(f"robot: {robot.id!r} has no pod that is stuck")
    for errand in stuck:
        if errand is robot.errand and (robot.command or robot.abort):
            # Should the robot come back with the pod after all, it is still told where it goes.
            errands.withdraw(state, robot)
            errand.lifted = False
            errands.give_up(state, robot, errand)
        else:
            errands.pod_is_back(state, robot, errand)
        if request.lost:
            _fail_tasks_of_lost_pod(state, errand.pod)


def _fail_tasks_of_lost_pod(state: State, pod: str) -> None:
    for task in list(state.tasks.values()):
        if task.pod == pod and task.stage in ("waiting", "released"):
            task.reason = f"pod {pod} is lost"
            state.release.leave_line(task)
            end_task(state, task, "failed")


def _known_task(state: State, task_id: str) -> TaskRecord:
    if task_id not in state.tasks:
        raise ImpossibleError("task_id: no such task was accepted, or it ended long ago")
    return state.tasks[task_id]


def _known_robot(state: State, robot: str) -> RobotRecord:
    if robot not in state.robots:
        raise ImpossibleError(f"robot: {robot!r} is unknown")
    return state.robots[robot]


def _require_unpicked(task: TaskRecord) -> None:
    if task.ended is not None or task.picked is not None:
        raise ImpossibleError(f"too late: the task is {task.stage if task.ended else 'picked'}")
