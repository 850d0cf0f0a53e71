"""Making the stored records agree again, after some of them were deleted or damaged."""

from collections.abc import Container, Iterable

from dispatcher.core.entities import Fault, RobotRecord, StationRecord, TaskRecord, TaskState
from dispatcher.core.queues import unstall
from dispatcher.core.robots import commands
from dispatcher.core.state import State
from dispatcher.core.trips import steps


def work_around_lost_records(
    state: State, tasks: Iterable[TaskRecord], fields: Container[str]
) -> None:
    """`tasks` are those that are released or under way, and `fields` those that could be read."""
    for station in state.stations.values():
        _strike_off_lost_tasks(state, station)
    for robot in state.robots.values():
        _turn_back_if_task_is_lost(state, robot)
    for task in sorted(tasks, key=lambda task: (task.picked is not None, task.arrived or 0.0)):
        if task.robot and f"robot:{task.robot}" not in fields:
            _give_trip_back(state, state.robots[task.robot], task)
        if f"station:{task.station}" not in fields:
            _return_to_station(state, state.stations[task.station], task)


def link_orders(state: State, unfinished: Iterable[TaskRecord]) -> None:
    """Promise each order's tasks their stock again. A task that no order wants is cancelled."""
    for order in [order for orders in state.orders.bound.values() for order in orders]:
        with state.orders.changing(order):
            order.tasks = tuple(task for task in order.tasks if task in state.tasks)
            order.station = order.station if order.tasks or order.slot else None
        for task in state.orders.tasks_of(order):
            assert task.part
            state.shelves.promise(task.part.stock, task.part.units)
            if task.picked is not None or task.ended is not None:
                state.to_account.append(task)
    for task in unfinished:
        is_open = task.picked is None and task.cancelled is None and task.ended is None
        if task.part and is_open and not state.walls.order_of(task):
            steps.cancel(state, task, state.now)
    state.shelves.changed |= state.orders.contested()


def _strike_off_lost_tasks(state: State, station: StationRecord) -> None:
    places = station.places(station.group)
    if lost := {task for task in (*station.queue, *places) if task not in state.tasks}:
        station.queue = tuple(task for task in station.queue if task not in lost)
        station.set_places(station.group, {t: r for t, r in places.items() if t not in lost})
        unstall(state, station)


def _turn_back_if_task_is_lost(state: State, robot: RobotRecord) -> None:
    trip = robot.trip
    if trip is None or trip.turned_back or trip.task_id in state.tasks:
        return
    # Any other fault waits for an operator, with or without a task.
    if trip.fault in (None, Fault.OUT_OF_TOUCH, Fault.PICK_OVERDUE, Fault.LEG_OVERDUE):
        steps.call_off(state, trip)


def _give_trip_back(state: State, robot: RobotRecord, task: TaskRecord) -> None:
    """The robot's next report names its command, which is then taken up as any lost one is."""
    trip = robot.trip or commands.begin_trip(state, robot, task)
    if task.id != trip.task_id:
        if task.picked is None:
            trip.next_id = task.id
        else:
            trip.done += (task.id,)
    if task.lifted is not None and not trip.lifted:
        trip.apply("lift")
    state.pods.set_fault(trip, Fault.RECORD_LOST)
    robot.online = True
    state.timers.set("silence", robot.id, state.now + state.settings.timeouts.robot)


def _return_to_station(state: State, station: StationRecord, task: TaskRecord) -> None:
    if task.state is TaskState.QUEUED:
        station.queue += (task.id,)
    elif task.state is TaskState.RELEASED:
        state.release.rejoin(task)
    station.group = max(station.group, (task.group or 0) + 1)
