"""How a task leaves a station's queue, and how it ends."""

from dispatcher.core.records import StationRecord, TaskRecord, task_field
from dispatcher.core.state import State
from dispatcher.protocol.events import Ending


def end_task(state: State, task: TaskRecord, ending: Ending) -> None:
    """The one way to end a task, so that each has exactly one ending."""
    assert task.ended is None
    if task.picked is None:
        state.release.give_place_back(task)
    task.stage, task.ended = ending, state.now
    state.touch(task)
    state.drop_model(task)
    state.emit(ending, task.id, reason=task.reason if ending == "failed" else None)
    state.finished.append(task.id)
    while len(state.finished) > state.settings.retention.finished_tasks:
        oldest = state.tasks.pop(state.finished.popleft())
        state.changes.touched.pop(oldest, None)
        state.changes.forgotten.append(task_field(oldest.id))


def leave_queue(state: State, task: TaskRecord) -> None:
    station = state.stations[task.station]
    if task.id not in station.queue:
        return
    was_served = being_picked(state, station) is task
    station.queue.remove(task.id)
    task.overdue = False
    state.touch(station)
    if station.stalled and not any(state.tasks[other].overdue for other in station.queue):
        unstall(state, station)
    if was_served:
        watch_picker(state, station)


def unstall(state: State, station: StationRecord) -> None:
    station.stalled = False
    state.release.review_station(station.id)
    for waiting in station.queue:
        state.fleet.attend_to(state.tasks[waiting].robot or "")


def being_picked(state: State, station: StationRecord) -> TaskRecord | None:
    queue = (state.tasks[task] for task in station.queue)
    return next((task for task in queue if not task.overdue), None)


def watch_picker(state: State, station: StationRecord) -> None:
    """Start the clock on the pick that is now at the head of the queue."""
    if being_picked(state, station):
        allowed = state.site.stations[station.id].service + state.settings.timeouts.pick
        state.timers.set("pick", station.id, state.now + allowed)
    else:
        state.timers.clear("pick", station.id)
