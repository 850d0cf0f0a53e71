"""Applying requests from warehouse systems and operators."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Literal

from pydantic import ValidationError

from adapters.messages import explain
from dispatcher.core import control, errands
from dispatcher.core.charging import out_of_range
from dispatcher.core.control import ImpossibleError, RepeatedError
from dispatcher.core.endings import end_task
from dispatcher.core.records import TaskRecord
from dispatcher.core.state import State
from dispatcher.protocol.requests import (
    Cancel,
    Close,
    Declare,
    Malformed,
    Open,
    Pause,
    Received,
    Remove,
    Settle,
    Submit,
    Update,
)
from dispatcher.site import UnworkableTaskError
from solver.model import Task

KEPT_UPDATES = 100


def apply_request(state: State, received: Received) -> Literal["repeated"] | None:
    try:
        _apply(state, received)
    except RepeatedError:
        return "repeated"
    except (ImpossibleError, UnworkableTaskError) as error:
        task_id = getattr(received.request, "task_id", None)
        state.emit("rejected", task_id, entry=received.entry, reason=str(error))
    return None


def _apply(state: State, received: Received) -> None:
    match request := received.request:
        case Submit():
            _submit(state, request, received)
        case Update():
            _update(state, request, received)
        case Cancel():
            _cancel(state, request.task_id, received.arrival)
        case Pause():
            control.pause(state, request)
        case Settle():
            control.settle(state, request)
        case Declare():
            control.declare(state, request)
        case Close() | Open():
            control.close_or_open(state, request)
        case Remove():
            control.remove(state, request)
        case Malformed():
            raise ImpossibleError(request.reason)


def _submit(state: State, submit: Submit, received: Received) -> None:
    if first := state.tasks.get(submit.task_id):
        if not _is_repeat(state, first, submit, received.fingerprint):
            raise ImpossibleError("task_id: already submitted with other fields; send an update")
        state.count("repeated")
        raise RepeatedError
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
    if (pod := state.pods.record(task)) and pod.lost:
        raise ImpossibleError(f"pod {task.pod} is lost; submit it again once it is declared found")
    state.record.tasks += 1
    state.tasks[task.id] = task
    state.pods.add_task(task)
    if note := "; ".join(_doubts(state, task, received)) or None:
        state.step.warnings.append(f"task {task.id}: {note}")
    state.emit("accepted", task.id, note=note)
    state.changed_queues[task.station] = None  # it may join the visit in progress
    state.release.join_sequence(task)


def _doubts(state: State, task: TaskRecord, received: Received) -> Iterator[str]:
    """What the sender should know of a task that is taken all the same."""
    submit = task.submit
    if namesake := next(state.pods.namesakes(task), None):
        yield f"task {namesake.id} gives pod {task.pod} at another position"
    if (place := state.site.places.get(submit.place or "")) and place != task.at:
        yield f"x and y are used, although place {submit.place} is elsewhere"
    for name in received.unread or ():
        yield f"{name} has no effect in a submission"
    for end in ("earliest", "latest"):
        if getattr(submit, f"accept_{end}") is not None and getattr(submit, end) is None:
            yield f"accept_{end} has no effect without {end}"
    if submit.priority and state.settings.dispatch.order != "urgency":
        yield 'priority has no effect unless dispatch.order is "urgency"'


def _is_repeat(state: State, first: TaskRecord, submit: Submit, fingerprint: str) -> bool:
    if first.fingerprint != fingerprint or first.submit.pick_time not in (None, submit.pick_time):
        return False
    return bool(fingerprint) or first.submit == state.site.locate(submit)


def _update(state: State, update: Update, received: Received) -> None:
    task = _known_task(state, update.task_id)
    _require_same_pod(task, received.unread or {})
    try:
        amended = update.applied_to(task.terms)
    except ValidationError as error:
        raise ImpossibleError(explain(error)) from None
    if amended == task.terms:
        raise RepeatedError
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


def _require_same_pod(task: TaskRecord, fields: Mapping[str, str]) -> None:
    """A sender may repeat the whole task in its update, but may not change which pod is meant."""
    same = {"x": task.at.x, "y": task.at.y, "pod": task.pod, "place": task.submit.place}
    for name in same.keys() & fields.keys():
        with suppress(ValueError):
            if same[name] in (None, fields[name]) or same[name] == float(fields[name]):
                continue
        raise ImpossibleError(
            "an update cannot change x, y, place or pod; cancel the task and submit a new one"
        )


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
        raise RepeatedError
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


def _known_task(state: State, task_id: str) -> TaskRecord:
    if task_id not in state.tasks:
        raise ImpossibleError("task_id: no such task was accepted, or it ended long ago")
    return state.tasks[task_id]


def _require_unpicked(task: TaskRecord) -> None:
    if task.ended is not None or task.picked is not None:
        raise ImpossibleError(f"too late: the task is {task.stage if task.ended else 'picked'}")
