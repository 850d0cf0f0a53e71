"""What each robot must do next, and which may take which task."""

from dispatcher.core import commands
from dispatcher.core.charging import can_finish, is_charging
from dispatcher.core.records import RobotRecord, TaskRecord
from dispatcher.core.state import State
from solver.model import INSTANT


def attend_to_robots(state: State) -> None:
    """Give each robot that has changed the command that must follow, and sort it afresh."""
    for robot in state.fleet.unattended():
        _follow_up(state, robot)
        _sort(state, robot)


def sendable_tasks(state: State) -> list[TaskRecord]:
    """Released tasks whose station is working, in order of release."""
    tasks = state.release.in_release_order()
    return [task for task in tasks if state.release.is_working(task.station)]


def barred_robots(state: State, task: TaskRecord) -> set[str]:
    """The robots of its group and those that let it down; each bar yields if it leaves none."""
    mates = {robot for robot in state.release.places_of(task).values() if robot}
    for barred in (mates.union(task.avoid), set(task.avoid)):
        if len(state.fleet.usable) > len(barred & state.fleet.usable):
            return barred
    return set()


def may_take(state: State, robot: RobotRecord, task: TaskRecord) -> bool:
    return robot.id not in barred_robots(state, task) and can_finish(state, robot, state.task(task))


def is_in_service(state: State, robot: RobotRecord) -> bool:
    return robot.online and robot.failure is None and robot.rest_until <= state.now + INSTANT


def _follow_up(state: State, robot: RobotRecord) -> None:
    if robot.abort or not is_in_service(state, robot):
        return
    errand = robot.errand
    if robot.command:
        if robot.command.withdrawn:
            commands.abort(state, robot, robot.command.message.command_id)
    elif errand and errand.put_back:
        commands.store(state, robot, errand)


def _sort(state: State, robot: RobotRecord) -> None:
    usable = _is_usable(state, robot)
    if usable != (robot.id in state.fleet.usable):
        state.outdated.robots[robot.id] = None
    task = state.task_of(robot) if robot.errand and not robot.errand.put_back else None
    state.fleet.sort(robot, task.station if task else None, usable=usable)


def _is_usable(state: State, robot: RobotRecord) -> bool:
    if robot.paused or robot.abort or is_charging(robot) or not is_in_service(state, robot):
        return False
    if (robot.command and robot.command.withdrawn) or (robot.errand and robot.errand.fault):
        return False
    task = state.task_of(robot)
    return not (task and task.stage == "queued" and state.stations[task.station].stalled)
