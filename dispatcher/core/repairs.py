"""Making the stored records agree again, after some of them were deleted or damaged."""

from collections.abc import Container, Iterable

from dispatcher.core import commands, errands
from dispatcher.core.queues import unstall
from dispatcher.core.records import RobotRecord, StationRecord, TaskRecord
from dispatcher.core.state import State

RECORD_LOST = "the stored record of its robot was lost"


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
            _give_errand_back(state, state.robots[task.robot], task)
        if f"station:{task.station}" not in fields:
            _return_to_station(state, state.stations[task.station], task)


def _strike_off_lost_tasks(state: State, station: StationRecord) -> None:
    places = station.groups.get(station.group, {})
    if lost := {task for task in (*station.queue, *places) if task not in state.tasks}:
        station.queue = [task for task in station.queue if task not in lost]
        for task in lost:
            places.pop(task, None)
        unstall(state, station)


def _turn_back_if_task_is_lost(state: State, robot: RobotRecord) -> None:
    errand = robot.errand
    if errand is None or errand.put_back or errand.task_id in state.tasks:
        return
    # Any other fault waits for an operator, with or without a task.
    if errand.fault in (None, errands.OUT_OF_TOUCH, errands.PICK_OVERDUE, errands.LEG_OVERDUE):
        errands.withdraw(state, robot)
        if errand.lifted:
            errands.turn_back(state, robot, errand)


def _give_errand_back(state: State, robot: RobotRecord, task: TaskRecord) -> None:
    """The robot's next report names its command, which is then taken up as any lost one is."""
    errand = robot.errand or commands.begin_errand(state, robot, task)
    if task.id != errand.task_id:
        if task.picked is None:
            errand.next_id = task.id
        else:
            errand.done.append(task.id)
    errand.lifted = task.lifted is not None
    state.pods.set_fault(errand, RECORD_LOST)
    robot.online = True
    state.timers.set("silence", robot.id, state.now + state.settings.timeouts.robot)
    state.touch(robot)


def _return_to_station(state: State, station: StationRecord, task: TaskRecord) -> None:
    if task.stage == "queued":
        station.queue.append(task.id)
    elif task.stage == "released":
        state.release.rejoin(task)
    station.group = max(station.group, (task.group or 0) + 1)
    state.touch(station)
