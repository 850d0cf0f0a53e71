"""What each robot must do next, and which may take which task."""

from typing import Literal

from dispatcher.core.entities import RobotRecord, TaskRecord, TaskState
from dispatcher.core.robots import commands
from dispatcher.core.robots.activities import note_activity
from dispatcher.core.robots.charging import can_finish, is_charging
from dispatcher.core.robots.commands import is_in_service
from dispatcher.core.robots.motion import motion_request
from dispatcher.core.state import State

Hindrance = Literal[
    "pod_stuck", "offline", "failed", "backoff", "aborting", "cut_off", "stalled", "charging",
    "paused", "frozen", "halted",
]  # fmt: skip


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
    """The robots of its group, and those that let it or its pod down.

    Each bar yields if it would leave no robot that can do the task.
    """
    mates = {robot for robot in state.release.places_of(task).values() if robot}
    failed = {*task.avoid, *task.pod.history.robots}
    reach = state.traffic.reach if state.traffic else None
    strangers = reach.strangers(task.at) if reach else set()
    for barred in (mates | failed | strangers, failed | strangers):
        others = (state.robots[robot] for robot in state.fleet.usable if robot not in barred)
        if not barred or any(can_finish(state, robot, state.task(task)) for robot in others):
            return barred
    return strangers


def hindrance(state: State, robot: RobotRecord) -> Hindrance | None:
    """Why no task is planned for the robot. The gravest cause comes first."""
    trip, command, task = robot.trip, robot.command, state.task_of(robot)
    if trip and trip.fault:
        return "pod_stuck"
    if not is_in_service(state, robot):
        return "offline" if not robot.online else "failed" if robot.failure else "backoff"
    if state.halt_of(robot):
        return "halted"
    if state.traffic and state.traffic.is_frozen(robot.id):
        return "frozen"
    if robot.abort or (command and command.withdrawn):
        return "aborting"
    if not (trip or command) and state.site.is_cut_off(robot.at):
        return "cut_off"
    queues = (TaskState.QUEUED, TaskState.CARRYING) if state.traffic else (TaskState.QUEUED,)
    if task and task.state in queues and state.stations[task.station].stalled:
        return "stalled"
    return "charging" if is_charging(robot) else "paused" if robot.paused else None


def may_take(state: State, robot: RobotRecord, task: TaskRecord) -> bool:
    """Whether the robot is not barred from the task, and has the battery for it."""
    return robot.id not in barred_robots(state, task) and can_finish(state, robot, state.task(task))


def may_yet_go(state: State, robot: RobotRecord, task: TaskRecord | None) -> bool:
    """Whether a plan that gives the task to the robot has outlasted every pause and fault."""
    is_able = not robot.paused and (
        robot.id in state.fleet.usable or hindrance(state, robot) == "charging"
    )
    return is_able and task is not None and state.release.is_working(task.station)


def _follow_up(state: State, robot: RobotRecord) -> None:
    if robot.abort or not is_in_service(state, robot):
        return
    trip = robot.trip
    if robot.command:
        if robot.command.withdrawn:
            commands.abort(state, robot, robot.command.message.command_id)
    elif trip and trip.turned_back and state.places:
        state.to_store[robot] = None
    elif trip and trip.turned_back:
        commands.store(state, trip)


def _sort(state: State, robot: RobotRecord) -> None:
    if state.traffic:
        state.traffic.direct(robot.id, motion_request(state, robot))
    note_activity(state, robot)
    hindered = hindrance(state, robot)
    state.chargers.follow(robot, makes_way=bool(state.traffic) and hindered in (None, "paused"))
    usable = hindered is None
    if usable != (robot.id in state.fleet.usable):
        state.outdated.robots[robot.id] = None
    trip = robot.trip
    task = state.task_of(robot) if trip and not (trip.turned_back or trip.fault) else None
    is_kept_away = robot.halt and task and task.arrived is None
    is_bound = task and not (commands.goes_straight(robot, task) or is_kept_away)
    state.fleet.sort(robot, task.station if task and is_bound else None, usable=usable)
