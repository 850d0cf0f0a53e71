"""A station's queue, and which of its tasks the picker has been called to."""

from collections.abc import Iterator

from dispatcher.core.entities import StationRecord, TaskRecord, TaskState
from dispatcher.core.state import State


def join_queue(state: State, task: TaskRecord, position: int) -> None:
    """Put the task at this position in its station's queue."""
    station = state.stations[task.station]
    task.enter(TaskState.QUEUED)
    task.uncalled = True
    if task.arrived is None:  # or else it has come up through a lane
        task.arrived = state.now
    station.queue = (*station.queue[:position], task.id, *station.queue[position:])
    state.changed_queues[station.id] = None
    if being_picked(state, station) is task:
        watch_picker(state, station)


def call(state: State, task: TaskRecord) -> None:
    """Tell the station that the task may now be picked, unless it waits for a slot."""
    if task.uncalled and state.walls.can_pick(task):
        task.uncalled, task.called, terms = False, state.now, task.terms
        where: dict[str, object] = {
            "pod": task.pod_name,
            "station": task.station,
            "robot": task.robot,
        }
        if task.part:
            where |= {"slot": state.walls.slot_for(task), "place": terms.place}
        state.emit("arrived", task.id, pick_time=terms.pick_time, face=terms.face, **where)


def leave_queue(state: State, task: TaskRecord) -> None:
    """Take the task out of its station's queue, if it is there."""
    station = state.stations[task.station]
    if task.id not in station.queue:
        return
    was_served = being_picked(state, station) is task
    station.queue = tuple(other for other in station.queue if other != task.id)
    task.overdue = task.uncalled = False
    state.changed_queues[station.id] = None
    if station.stalled and not any(state.tasks[other].overdue for other in station.queue):
        unstall(state, station)
    if was_served:
        watch_picker(state, station)


def unstall(state: State, station: StationRecord) -> None:
    """The picker is at work again, so the station gets robots again."""
    station.stalled = False
    state.release.review_station(station.id)
    attend_to_visitors(state, station)


def attend_to_visitors(state: State, station: StationRecord) -> None:
    """Have the next cycle look at the robots that wait for this station."""
    for waiting in station.queue:
        state.fleet.attend_to(state.tasks[waiting].robot or "")
    for robot in state.fleet.bound_for(station.id) if state.traffic else ():
        state.fleet.attend_to(robot.id)


def picks_to_come(state: State, station: StationRecord) -> Iterator[TaskRecord]:
    """The queue, without the picks that are overdue."""
    return (task for task in map(state.tasks.__getitem__, station.queue) if not task.overdue)


def being_picked(state: State, station: StationRecord) -> TaskRecord | None:
    """The task that the picker should be working on."""
    return next(picks_to_come(state, station), None)


def watch_picker(state: State, station: StationRecord) -> None:
    """Start the clock on the pick that is now at the head of the queue."""
    state.changed_queues[station.id] = None
    if task := being_picked(state, station):
        allowed = state.service(task) + state.settings.timeouts.pick
        state.timers.set("pick", station.id, state.now + state.site.sorting[station.id] + allowed)
    else:
        state.timers.clear("pick", station.id)
