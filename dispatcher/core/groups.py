"""The release rule: sequences, groups and their places, and tasks that step aside."""

from dispatcher.core.group_size import group_size
from dispatcher.core.records import StationRecord, TaskRecord
from dispatcher.core.state import State
from solver.model import INSTANT


def release(state: State) -> None:
    """Give each free place of an open group to the next task in its station's sequence."""
    _review_pods(state)
    for name in state.stations_to_fill:
        station, sequence = state.stations[name], state.sequences[name]
        while sequence and is_working(state, station) and _has_room(state, station):
            task = sequence.pop(0)
            if can_be_worked_on(state, task):
                _take_place(state, station, task)
            else:
                _step_aside(state, task)
    state.stations_to_fill.clear()


def close_at_first_arrival(state: State, task: TaskRecord) -> None:
    station = state.stations[task.station]
    if task.id in station.groups.get(station.group, ()):
        station.group += 1
        review_station(state, station)


def is_working(state: State, station: StationRecord) -> bool:
    return not (state.record.paused or station.paused or station.stalled)


def can_be_worked_on(state: State, task: TaskRecord) -> bool:
    return _comes_into_view(state, task) <= state.now + INSTANT and not state.pod_fault(task.pod)


def review_station(state: State, station: StationRecord) -> None:
    state.touch(station)
    state.stations_to_fill[station.id] = None
    state.outdated_stations[station.id] = None


def join_sequence(state: State, task: TaskRecord) -> None:
    task.stage = "waiting"
    state.sequences[task.station].add(task)
    state.touch(task)
    state.stations_to_fill[task.station] = None
    state.outdated_stations[task.station] = None


def leave_line(state: State, task: TaskRecord) -> None:
    """Take a task that is not on a robot out of wherever it waits. It keeps any place it has."""
    if task.stage == "released":
        del state.released[task.id]
    elif state.aside.pop(task.id, None):
        state.timers.clear("lookahead", task.id)
    elif task.stage == "waiting":
        state.sequences[task.station].remove(task)
    state.outdated_stations[task.station] = None


def return_to_line(state: State, task: TaskRecord) -> None:
    """Put a task back in its place or, if it gave that up, at the head of the sequence."""
    station = state.stations[task.station]
    places = places_of(state, task)
    task.robot = None
    if task.id in places and can_be_worked_on(state, task):
        places[task.id] = None
        task.stage = "released"
        state.released[task.id] = task
        state.touch(task)
        review_station(state, station)
    else:
        give_place_back(state, task)
        task.rejoins = True
        join_sequence(state, task)


def rejoin(state: State, task: TaskRecord) -> None:
    leave_line(state, task)
    return_to_line(state, task)


def places_of(state: State, task: TaskRecord) -> dict[str, str | None]:
    """The places of the task's group, each with its robot once that is sent."""
    return {} if task.group is None else state.stations[task.station].groups.get(task.group, {})


def give_place_back(state: State, task: TaskRecord) -> None:
    places = places_of(state, task)
    if task.id in places:
        del places[task.id]
        forget_group_if_done(state, task)
        review_station(state, state.stations[task.station])


def forget_group_if_done(state: State, task: TaskRecord) -> None:
    """A group is kept only to give its unpicked tasks different robots."""
    station = state.stations[task.station]
    members = (state.tasks.get(member) for member in places_of(state, task))
    if task.group in station.groups and all(m is None or m.picked is not None for m in members):
        del station.groups[task.group]
        state.touch(station)


def _has_room(state: State, station: StationRecord) -> bool:
    taken = len(station.groups.get(station.group, ()))
    return taken < group_size(state, station)


def _take_place(state: State, station: StationRecord, task: TaskRecord) -> None:
    station.group_size = group_size(state, station)
    station.groups.setdefault(station.group, {})[task.id] = None
    task.stage, task.group, task.released = "released", station.group, state.now
    state.released[task.id] = task
    state.touch(task)
    state.touch(station)
    state.outdated_stations[station.id] = None
    state.emit("released", task.id, station=station.id, group=station.group)


def _comes_into_view(state: State, task: TaskRecord) -> float:
    earliest = task.terms.earliest
    return state.now if earliest is None else earliest - state.settings.dispatch.lookahead


def _step_aside(state: State, task: TaskRecord) -> None:
    state.aside[task.id] = task
    if (moment := _comes_into_view(state, task)) > state.now + INSTANT:
        state.timers.set("lookahead", task.id, moment)


def _review_pods(state: State) -> None:
    """Move tasks aside, or back, as faults take hold of their pods or let them go."""
    for pod in state.pods_to_review:
        faulty = state.pod_fault(pod) is not None
        for task in list((state.released if faulty else state.aside).values()):
            if task.pod == pod:
                rejoin(state, task)
        for robot, errand in state.pod_errands(pod):
            carried = state.task_of(robot, errand)
            if errand.fault and carried and carried.arrived is None:
                give_place_back(state, carried)
    state.pods_to_review.clear()
