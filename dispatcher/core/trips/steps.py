"""The steps of a trip: lifted, arrived, picked and the pod back, or else turned back."""

from dispatcher.core import forecast
from dispatcher.core.entities import (
    Fault,
    ListedPod,
    Pod,
    PodState,
    RobotRecord,
    TaskRecord,
    TaskState,
    Trip,
    TripState,
)
from dispatcher.core.queues import being_picked, call, join_queue, leave_queue, unstall
from dispatcher.core.robots import attribution, commands
from dispatcher.core.state import State
from dispatcher.core.tasks.endings import end_task


def lifted(state: State, trip: Trip) -> None:
    """The robot has the pod. If it was given up on, whoever was sent instead is called off."""
    if trip.lifted:
        return
    if trip.home == trip.pod.at or not trip.listed:
        _is_there_after_all(state, trip.pod)
    for second in state.pods.trips(trip) if trip.state is TripState.ABANDONED else ():
        if not second.lifted:
            withdraw(state, second.robot)
            give_up(state, second)
    trip.apply("lift")
    if not trip.robot.online:
        state.pods.set_fault(trip, Fault.OUT_OF_TOUCH)
    if task := state.task_in_hand(trip):
        task.lifted = state.now
        if task.state is TaskState.FETCHING:
            task.enter(TaskState.CARRYING)


def arrived(state: State, trip: Trip) -> None:
    """The pod has reached its station's queue. That of a move sets off for its target."""
    lifted(state, trip)
    task = state.task_in_hand(trip)
    if task is None or task.state is not TaskState.CARRYING or trip.turned_back:
        return
    if task.target:
        task.enter(TaskState.STORING)
        state.release.give_place_back(task)
        task.picked = state.now
        trip.apply("turn_back")
        return
    state.pods.note_visit(trip.pod, task.station)
    trip.visit_picks, state.fleet.contacts[trip.robot.id].docked = 0, state.now
    join_queue(state, task, len(state.stations[task.station].queue))
    if state.settings.dispatch.trips == "single":
        call(state, task)
    state.release.close_at_first_arrival(task)


def picked(state: State, trip: Trip, task: TaskRecord) -> None:
    """The station has picked the task, and is believed."""
    robot, station = trip.robot, state.stations[task.station]
    if task.robot is None:
        # The picker got to it after the task was taken from this robot. That pick counts.
        state.release.leave_line(task)
        state.release.give_place_back(task)
        task.robot = robot.id
    call(state, task)
    if task.part:
        state.walls.slot_for(task)
        task.part.picked = task.part.units if task.part.picked is None else task.part.picked
        state.to_account.append(task)
    if being_picked(state, station) is task and task.arrived is not None:
        began = state.fleet.contacts[robot.id].docked if state.traffic else task.arrived
        ready = station.last_pick + forecast.sorting(state, station.id)
        took = state.now - max(began, task.arrived, ready)
        state.time_use.ends_with(robot.id, "being_picked", took, state.steady_now)
        state.picking.observe(took, state.service(task))
        if abs(took - forecast.pick_seconds(state, task)) > forecast.slack(state):
            state.outdated.stations[station.id] = None
    task.enter(TaskState.STORING)
    task.picked, station.last_pick = state.now, state.now
    _turn_to_next(state, trip, task)
    leave_queue(state, task)
    _review_overdue(state, trip)
    if station.stalled:
        unstall(state, station)
    state.release.forget_group_if_done(task)
    state.emit("picked", task.id, pod=task.pod_name if task.part else None)
    if state.task(task).window.is_missed(state.now):
        _note_missed_window(state, task)


def pod_is_back(state: State, trip: Trip) -> None:
    """End a trip, whose pod stands in its place, and with it any claim on its tasks."""
    note_set_down(state, trip)
    _let_go(state, trip)
    state.pods.end_trip(trip)


def note_set_down(state: State, trip: Trip) -> None:
    """Tell the warehouse system of a new place. The trip's tasks keep both ends of its way."""
    for task in state.tasks_of(trip) if trip.listed else ():
        if task.picked is not None:
            task.lifted_at, task.stored_at = trip.origin or trip.home, trip.home
    if trip.origin not in (None, trip.home) and trip.pod.state is not PodState.LOST:
        state.emit("pod_stored", None, pod=trip.pod_name, x=trip.home.x, y=trip.home.y)
    trip.origin = None


def turn_back(state: State, trip: Trip) -> None:
    """Have a lifted pod put back, and free its tasks, but for those that end once it is."""
    trip.apply("turn_back")
    for task in state.unpicked_of(trip):
        if task.cancelled is None:
            _let_go_of(state, task)
        else:
            leave_queue(state, task)
            task.enter(TaskState.STORING)


def call_off(state: State, trip: Trip) -> None:
    """Stop the robot. If it has the pod, its tasks are free at once."""
    withdraw(state, trip.robot)
    if trip.lifted:
        turn_back(state, trip)


def cancel(state: State, task: TaskRecord, when: float) -> None:
    """A visit that has another pick goes on. Otherwise a task that was sent ends with its trip."""
    task.cancelled = when
    if task.robot is None:
        state.release.leave_line(task)
        end_task(state, task, "cancelled")
        return
    trip = state.robots[task.robot].trip
    assert trip
    state.release.give_place_back(task)
    if others := [other for other in state.unpicked_of(trip) if other is not task]:
        _let_go_of(state, task)
        trip.task_id, trip.next_id = others[0].id, None
    else:
        call_off(state, trip)
    _review_overdue(state, trip)


def withdraw(state: State, robot: RobotRecord) -> None:
    """Abort the robot's open command. Any pod that it turns out to have is to go back."""
    if robot.trip:
        robot.trip.apply("turn_back")
    if robot.command and not robot.command.withdrawn:
        robot.command.withdrawn = True
        commands.abort(state, robot, robot.command.message.command_id)


def give_up(state: State, trip: Trip) -> None:
    """Free the tasks and the pod of a robot that is not known to have it, and cannot be reached."""
    trip.apply("abandon")
    state.pods.set_fault(trip, None)
    _let_go(state, trip)


def _note_missed_window(state: State, task: TaskRecord) -> None:
    state.count("missed")
    if not task.part:  # its order is logged instead
        is_late = task.terms.latest is not None and state.now > task.terms.latest
        code, bound = ("late", task.terms.latest) if is_late else ("early", task.terms.earliest)
        text = f"Task {task.id} was picked {abs(state.now - (bound or 0.0)):,.0f} s {code}."
        state.log("missed", code, text, task_id=task.id, station=task.station)


def _is_there_after_all(state: State, pod: Pod) -> None:
    if isinstance(pod, ListedPod) and not pod.has_place:
        assert state.places
        if state.places.pod_at(pod.at) is None and pod.state is PodState.LOST:
            state.pods.put(pod, pod.at)
            state.emit("pod_found", None, pod=pod.id, x=pod.at.x, y=pod.at.y)
    attribution.clear(state, pod)


def _turn_to_next(state: State, trip: Trip, task: TaskRecord) -> None:
    trip.visit_picks += 1
    if task.id == trip.next_id:  # the picker took the two in the other order
        trip.task_id, trip.next_id = task.id, trip.task_id
    if left := state.unpicked_of(trip):
        trip.done += (task.id,)
        trip.task_id, trip.next_id = left[0].id, None
    elif not trip.turned_back:
        trip.apply("turn_back")
        state.ending_visits.append(trip.robot)


def _review_overdue(state: State, trip: Trip) -> None:
    overdue = any(task.overdue for task in state.unpicked_of(trip))
    if trip.fault is Fault.PICK_OVERDUE and not overdue:
        state.pods.set_fault(trip, None if trip.robot.online else Fault.OUT_OF_TOUCH)


def _let_go(state: State, trip: Trip) -> None:
    """The robot will do no more for its tasks: end each, or free it for another robot."""
    for task in state.tasks_of(trip):
        _let_go_of(state, task)
    state.outdated.robots[trip.robot.id] = None


def _let_go_of(state: State, task: TaskRecord) -> None:
    leave_queue(state, task)
    if task.cancelled is not None:
        end_task(state, task, "cancelled")
    elif task.picked is not None and task.target and not _has_been_moved(task):
        task.reason = f"the pod was set down at ({task.at.x:g}, {task.at.y:g}) instead"
        end_task(state, task, "failed")
    elif task.picked is not None:
        end_task(state, task, "completed")
    elif task.tries >= state.settings.dispatch.tries or task.pod.state is PodState.LOST:
        end_task(state, task, "failed")
    else:
        state.release.return_to_line(task)


def _has_been_moved(move: TaskRecord) -> bool:
    return move.at == move.target and move.pod.state is not PodState.LOST
