"""Applying what robots and stations report. Anything late, repeated or stray is only counted."""

from adapters.messages import Carry, Fetch, Offline, Picked, Progress, Report, Status, Stopped
from dispatcher.core import errands, faults, forecast
from dispatcher.core.lost_writes import take_up_if_lost
from dispatcher.core.records import OpenCommand, RobotRecord
from dispatcher.core.state import State
from solver.model import Point

# A `status` that crossed a command is set right by the next. Two this far apart did not cross it.
CROSSING = 1.0
LONGEST_REASON = 500

_PROGRESS = {
    "fetch": ("accepted", "lifted", "arrived"),
    "carry": ("accepted", "arrived"),
    "store": ("accepted", "returned"),
    "charge": ("accepted", "charged"),
}


class IgnoredError(Exception):
    """The report changes nothing. The argument says why, in a word that names a counter."""


def apply_report(state: State, report: Report) -> None:
    if isinstance(report, Picked):
        _picked(state, report.task_id)
        return
    robot = state.robots.get(report.robot)
    if robot is None:
        raise IgnoredError("unknown_robot")
    if isinstance(report, Offline):
        faults.go_offline(state, robot)
        return
    if robot.online or isinstance(report, Status):
        state.timers.set("silence", robot.id, state.now + state.settings.timeouts.robot)
    if report.command_id:
        take_up_if_lost(state, robot, report.command_id)
    if isinstance(report, Status):
        _status(state, robot, report)
    else:
        _answer(state, robot, report)


def _status(state: State, robot: RobotRecord, status: Status) -> None:
    before = robot.online, robot.at, robot.battery, robot.failure, robot.remembers, robot.can
    if not robot.online:
        faults.come_online(state, robot)
    _check_memory(state, robot, status.command_id)
    robot.at, robot.battery = Point(status.x, status.y), status.battery
    robot.can = sorted(set(status.can.replace(",", " ").split())) if status.can else []
    robot.failure, robot.remembers = None, status.command_id is not None
    state.fleet.contacts[robot.id].located = state.now
    if before != (robot.online, robot.at, robot.battery, robot.failure, robot.remembers, robot.can):
        state.touch(robot)


def _check_memory(state: State, robot: RobotRecord, named: str | None) -> None:
    """Notice a robot that has rebooted and forgotten the command that it accepted."""
    command, contact = robot.command, state.fleet.contacts[robot.id]
    if command is None or command.withdrawn:
        return
    if named == command.message.command_id:
        _accepted(state, robot, command)
    elif command.accepted:
        if contact.doubted is None:
            contact.doubted = state.now
        if (named is None and robot.remembers) or state.now - contact.doubted >= CROSSING:
            state.count("reboots")
            errands.withdraw(state, robot)


def _answer(state: State, robot: RobotRecord, report: Progress | Stopped) -> None:
    command, abort = robot.command, robot.abort
    if abort and (
        report.command_id == abort.command_id
        or (report.type == "aborted" and report.command_id == abort.target)
    ):
        if isinstance(report, Stopped):
            _abort_ended(state, robot, report)
    elif not command or report.command_id != command.message.command_id:
        raise IgnoredError("stale")
    elif isinstance(report, Stopped):
        _close(state, robot, report)
        faults.stopped(state, robot, report, _failure(report))
    elif report.type not in _PROGRESS[command.message.type]:
        raise IgnoredError("mismatched")
    else:
        _progress(state, robot, command, report.type)


def _progress(state: State, robot: RobotRecord, command: OpenCommand, kind: str) -> None:
    errand, message = robot.errand, command.message
    repeated = (
        command.accepted if kind == "accepted" else kind == "lifted" and errand and errand.lifted
    )
    _accepted(state, robot, command)
    if repeated:
        raise IgnoredError("repeated")
    goal = Point(message.x, message.y)
    if kind == "charged":
        robot.battery = max(robot.battery or 0.0, state.settings.battery.until)
        _finish(state, robot, goal)
        state.outdated.robots[robot.id] = None
    elif errand and kind == "lifted":
        forecast.end_leg(state, robot, goal)
        errands.lifted(state, robot, errand)
        forecast.expect_leg(state, robot)
        _ask_if_long_overdue(state, robot)
        state.touch(robot)
    elif errand and kind == "arrived" and isinstance(message, Fetch | Carry):
        station = state.site.stations.get(message.station)
        _finish(state, robot, station.at if station else robot.at)
        errands.arrived(state, robot, errand)
    elif errand and kind == "returned":
        task = state.task_of(robot)
        if task and task.picked == command.sent:
            nominal = state.site.carry(state.site.stations[task.station].at, goal)
            state.driving.observe(state.now - command.sent, nominal)
        robot.failures = 0
        _finish(state, robot, goal)
        errands.pod_is_back(state, robot, errand)


def _accepted(state: State, robot: RobotRecord, command: OpenCommand) -> None:
    state.fleet.contacts[robot.id].doubted = None
    if not command.accepted:
        command.accepted = True
        state.touch(robot)
        _ask_if_long_overdue(state, robot)


def _ask_if_long_overdue(state: State, robot: RobotRecord) -> None:
    """If the report that closes a command goes missing, only a repeat brings it back."""
    if robot.abort is None:
        expected = forecast.leg_end(state, robot)
        state.timers.set("answer", robot.id, expected + state.settings.timeouts.robot)


def _finish(state: State, robot: RobotRecord, at: Point) -> None:
    robot.command = None
    forecast.end_leg(state, robot, at)
    state.touch(robot)
    if robot.abort is None:
        state.timers.clear("answer", robot.id)


def _close(state: State, robot: RobotRecord, report: Stopped) -> None:
    at = robot.at if report.x is None or report.y is None else Point(report.x, report.y)
    _finish(state, robot, at)
    state.outdated.robots[robot.id] = None


def _abort_ended(state: State, robot: RobotRecord, report: Stopped) -> None:
    assert robot.abort
    if report.type == "failed":
        # Its target may still be running, so nothing is settled: abort it again under a new id.
        faults.note_failure(state, robot, _failure(report))
        if robot.errand and not robot.errand.lifted:
            errands.give_up(state, robot, robot.errand)
        robot.abort = None
        state.touch(robot)
        return
    robot.abort = None
    _close(state, robot, report)
    faults.stopped(state, robot, report, failure=None)


def _failure(report: Stopped) -> str:
    reason = (report.reason or "no reason given")[:LONGEST_REASON]
    return reason.encode(errors="replace").decode()


def _picked(state: State, task_id: str) -> None:
    task = state.tasks.get(task_id)
    if task is None:
        raise IgnoredError("unknown_task")
    carriers = [
        (robot, errand)
        for robot, errand in state.pods.errands(task)
        if errand is robot.errand and task.id in (errand.task_id, errand.next_id)
        if task.robot == robot.id or (task.robot is None and errand.lifted)
    ]
    if task.picked is not None or task.ended is not None or not carriers:
        raise IgnoredError("stale")
    robot, errand = carriers[0]
    if robot.command and isinstance(robot.command.message, Fetch | Carry):
        # The station's word overtook the robot's, or the robot's went missing.
        _progress(state, robot, robot.command, "arrived")
    errands.picked(state, robot, errand, task)
