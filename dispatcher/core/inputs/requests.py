"""Applying requests from warehouse systems and operators."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from math import isinf
from typing import Any, Literal

from pydantic import ValidationError

from adapters.messages import explain
from dispatcher.core.entities import PodState, TaskRecord, TaskState
from dispatcher.core.inputs import actions, control, orders, pod_control
from dispatcher.core.inputs.control import KEPT_UPDATES, ImpossibleError, RepeatedError
from dispatcher.core.inputs.own_fields import own_fields
from dispatcher.core.robots.charging import out_of_range
from dispatcher.core.state import State
from dispatcher.core.tasks.beginnings import accept_task, new_task
from dispatcher.core.trips import steps
from dispatcher.protocol import requests
from dispatcher.protocol.orders import OrderRequest
from dispatcher.protocol.requests import Move, Received, Submit, Update
from dispatcher.site import UnworkableTaskError, doubts
from solver.model import Point, Station, Task

_OF_THE_POD = ("x", "y", "pod", "place")
_CONTROLS: dict[type, Callable[[State, Any], str | None]] = {
    requests.Pause: control.pause,
    requests.Halt: control.halt,
    requests.Park: control.park,
    requests.Close: control.close_or_open,
    requests.Open: control.close_or_open,
    requests.Evacuate: control.evacuate,
    requests.Remove: control.remove,
    requests.Settle: pod_control.settle,
    requests.Declare: pod_control.declare,
    requests.Confirm: lambda state, _: pod_control.confirm(state),
}


def apply_request(state: State, received: Received) -> Literal["repeated"] | None:
    """Carry out a request, or emit its `rejected` event."""
    before = actions.facts(state, received.request)
    try:
        note = _apply(state, received)
    except RepeatedError:
        return "repeated"
    except (ImpossibleError, UnworkableTaskError) as error:
        task_id, order = (getattr(received.request, name, None) for name in ("task_id", "order"))
        state.emit("rejected", task_id, entry=received.entry, reason=str(error), order=order)
        return None
    if note:
        state.emit("noted", None, entry=received.entry, note=note)
    if before is not None:
        actions.log_action(state, received, before, note)
    return None


def _apply(state: State, received: Received) -> str | None:
    """Returns a note for the sender, unless one of its events has that."""
    match request := received.request:
        case Submit():
            _submit(state, request, received)
        case Move():
            _move(state, request, received)
        case Update():
            _update(state, request, received)
        case requests.Cancel():
            _cancel(state, request.task_id, received.arrival)
        case requests.Malformed():
            raise ImpossibleError(request.reason)
        case _ if isinstance(request, OrderRequest):
            orders.apply(state, request, received)
        case _:
            return _CONTROLS[type(request)](state, request)
    return None


def _move(state: State, move: Move, received: Received) -> None:
    """A move is a task like any other, of the station that is least out of its way."""
    site, places = state.site, state.places
    if places is None:
        raise ImpossibleError("type: a move needs floor.pods, which the site does not have")
    submit = Submit(task_id=move.task_id, pod=move.pod, priority=move.priority, pick_time=0)
    _require_new(state, submit, received)
    submit, target = site.locate(submit, places), site.storage_place(move)
    assert submit.pod and target
    pod_control.require_free(state, target, None)
    if other := next((t for t in state.pods.tasks_for(places.pods[submit.pod]) if t.target), None):
        raise ImpossibleError(f"pod: {other.id} is moving it; cancel that, or wait until it ends")

    def detour(station: Station) -> tuple[bool, bool, float]:
        way = site.times.carry(submit.at, station.at) + site.times.carry(station.at, target)
        return isinf(way), not state.release.is_working(station.id), way

    station = min(site.stations.values(), key=detour)
    site.check_trip(target, station, submit.pod)
    _accept(state, submit.model_copy(update={"station": station.id}), received, target)


def _submit(state: State, submit: Submit, received: Received) -> None:
    _require_new(state, submit, received)
    located = state.site.locate(submit, state.places)
    _accept(state, located, received, None, *doubts.about_listed_pod(state.site, submit, located))


def _require_new(state: State, submit: Submit, received: Received) -> None:
    if first := state.tasks.get(submit.task_id):
        _require_senders(first)
        if not _is_repeat(state, first, submit, received.fingerprint):
            raise ImpossibleError("task_id: already submitted with other fields; send an update")
        state.count("repeated")
        raise RepeatedError
    if len(state.tasks) - len(state.finished) >= (limit := state.settings.dispatch.backlog_limit):
        raise ImpossibleError(
            f"the backlog is at dispatch.backlog_limit ({limit:,}); submit it later"
        )


def _accept(
    state: State, submit: Submit, received: Received, target: Point | None, *notes: str
) -> None:
    model = state.site.task(submit, received.arrival, state.places)
    _require_in_range(state, model)
    task = new_task(state, submit, model)
    task.fingerprint, task.relative = received.fingerprint, received.relative or None
    task.target, task.own = target, own_fields(state, received)
    if task.pod.state is PodState.LOST:
        raise ImpossibleError(
            f"pod {task.pod_name} is lost; submit it again once it is declared found"
        )
    if note := "; ".join((*notes, *_doubts_about_submission(state, task, received))) or None:
        state.step.warnings.append(f"task {task.id}: {note}")
    accept_task(state, task, note)


def _doubts_about_submission(state: State, task: TaskRecord, received: Received) -> Iterator[str]:
    """What the sender should know of a task that is taken all the same."""
    if namesake := next(state.pods.namesakes(task), None):
        yield f"task {namesake.id} gives pod {task.pod_name} at another position"
    yield from doubts.about_position(state.site, task.submit)
    for name in received.unread or ():
        yield f"{name} has no effect in a submission"
    yield from doubts.about_terms(state.site, task.submit, task.submit)
    yield from doubts.about_times(task.submit.earliest, task.submit.latest, received.arrival)


def _doubts_about_update(
    state: State, task: TaskRecord, update: Update, received: Received
) -> Iterator[str]:
    """Ask before the task is changed."""
    amended = update.applied_to(task.terms)
    for name in received.unread or ():
        if name not in _OF_THE_POD:
            yield f"{name} has no effect in an update"
    yield from doubts.about_terms(state.site, update, amended)
    yield from doubts.about_times(update.earliest, update.latest, received.arrival)
    by_urgency = state.settings.dispatch.order == "urgency"
    if (
        by_urgency
        and amended.priority != task.terms.priority
        and task.state is not TaskState.WAITING
    ):
        yield "priority has no effect once the task is released"
    if task.robot and amended.earliest != task.terms.earliest:
        yield f"earliest cannot hold the task back, since {task.robot} was sent"


def _is_repeat(state: State, first: TaskRecord, submit: Submit, fingerprint: str) -> bool:
    if first.fingerprint != fingerprint or first.submit.pick_time not in (None, submit.pick_time):
        return False
    if first.submit.face and submit.face not in (None, first.submit.face):
        return False
    return bool(fingerprint) or first.submit == state.site.locate(submit, state.places)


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
    station = task.station
    if update.station:
        station = state.site.task(amended, task.arrival, state.places).station
    if station != task.station:
        _require_movable(state, task, amended)
    if note := "; ".join(_doubts_about_update(state, task, update, received)):
        state.emit("noted", task.id, entry=received.entry, note=note)
    was_aside = task.id in state.release.aside
    if task.is_unsent:
        state.release.leave_line(task)
    if station != task.station:
        state.release.give_place_back(task)
        task.station, task.group = station, None
    kept = (name for name in task.relative or () if getattr(update, name) is None)
    task.amended, task.relative = amended, (*kept, *received.relative) or None
    state.count("updated")
    task.updates = (*task.updates, (received.arrival, update))[-KEPT_UPDATES:]
    state.drop_model(task)
    state.outdated.stations[task.station] = None
    if task.state is TaskState.RELEASED or was_aside:
        state.release.return_to_line(task)
    elif task.state is TaskState.WAITING:
        state.release.join_sequence(task)


def _require_same_pod(task: TaskRecord, fields: Mapping[str, str]) -> None:
    """A sender may repeat the whole task in its update, but may not change which pod is meant."""
    same = dict(zip(_OF_THE_POD, (*task.submit.at, task.pod_name, task.submit.place), strict=True))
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
    _require_in_range(state, state.site.task(amended, task.arrival, state.places))


def _require_in_range(state: State, task: Task) -> None:
    if out_of_range(state, task):
        raise ImpossibleError("x, y: too far from the station and the chargers for one charge")


def _cancel(state: State, task_id: str, arrival: float) -> None:
    task = _known_task(state, task_id)
    if task.cancelled is not None:
        raise RepeatedError
    _require_unpicked(task)
    steps.cancel(state, task, arrival)


def _known_task(state: State, task_id: str) -> TaskRecord:
    if task_id not in state.tasks:
        raise ImpossibleError("task_id: no such task was accepted, or it ended long ago")
    _require_senders(state.tasks[task_id])
    return state.tasks[task_id]


def _require_senders(task: TaskRecord) -> None:
    if task.part:
        raise ImpossibleError(
            f"task_id: the dispatcher made that task for order {task.part.order!r}; "
            "name the order instead"
        )


def _require_unpicked(task: TaskRecord) -> None:
    if task.ended is not None or task.picked is not None:
        done = "on its way there" if task.target else "picked"
        raise ImpossibleError(f"too late: the task is {task.state if task.ended else done}")
