"""What a robot says of its commands."""

from adapters.messages import Carry, Charge, Fetch, Lift, Progress, Stopped
from dispatcher.core import forecast
from dispatcher.core.entities import Fault, OpenCommand, RobotRecord
from dispatcher.core.recovery import faults, lost_writes
from dispatcher.core.robots import attribution
from dispatcher.core.state import State
from dispatcher.core.trips import steps
from solver.floors.base import Stop
from solver.model import Point

_PROGRESS = {
    "fetch": ("accepted", "lifted", "arrived"),
    "lift": ("accepted", "lifted"),
    "carry": ("accepted", "arrived"),
    "store": ("accepted", "returned"),
    "charge": ("accepted", "charged"),
}


class IgnoredError(Exception):
    """The report changes nothing. The argument says why, in a word that names a counter."""


def apply_answer(state: State, robot: RobotRecord, report: Progress | Stopped) -> None:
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
        faults.stopped(state, robot, report, command.message)
        lost_writes.abort_unclosed(state, robot)
    elif report.type not in _PROGRESS[command.message.type]:
        raise IgnoredError("mismatched")
    else:
        # Until the robot has answered its recall, a report may be one from before the loss.
        if command.may_have_lifted and not (state.traffic and robot.id in state.traffic.in_doubt):
            command.may_have_lifted = None
        progress(state, robot, command, report.type)


def progress(state: State, robot: RobotRecord, command: OpenCommand, kind: str) -> None:
    trip, message = robot.trip, command.message
    repeated = command.accepted if kind == "accepted" else kind == "lifted" and trip and trip.lifted
    accepted(state, robot, command)
    if repeated:
        raise IgnoredError("repeated")
    goal = Point(message.x, message.y)
    if kind != "accepted":
        _got_there(state, robot)
    if kind in ("lifted", "returned"):
        lift = state.site.fleet.of(robot.id).lift * min(1.0, state.driving.factor)
        state.time_use.ends_with(robot.id, "lifting", lift, state.steady_now)
    if isinstance(message, Charge) and kind == "charged":
        if charger := state.chargers.records.get(message.charger):
            attribution.clear(state, charger)
        robot.battery = max(robot.battery or 0.0, state.settings.battery.until)
        _finish(state, robot, goal)
        state.outdated.robots[robot.id] = None
    elif trip and kind == "lifted" and isinstance(message, Lift):
        _finish(state, robot, goal)
        steps.arrived(state, trip)
    elif trip and kind == "lifted":
        forecast.end_leg(state, robot, goal)
        steps.lifted(state, trip)
        forecast.expect_leg(state, robot)
        _ask_if_long_overdue(state, robot)
    elif trip and kind == "arrived" and isinstance(message, Fetch | Carry):
        station = state.site.stations.get(message.station)
        _finish(state, robot, station.at if station else robot.at)
        steps.arrived(state, trip)
    elif trip and kind == "returned":
        task = state.task_of(robot)
        if task and task.picked == command.sent:
            nominal = state.site.fleet.of(robot.id).carry(
                state.site.stations[task.station].at, goal
            )
            state.driving.observe(state.now - command.sent, nominal)
            if state.driving.is_settled:
                state.record.slow_legs = state.driving.excess
        attribution.reinstate(state, robot)
        _finish(state, robot, goal)
        steps.pod_is_back(state, trip)


def accepted(state: State, robot: RobotRecord, command: OpenCommand) -> None:
    state.fleet.contacts[robot.id].doubted = None
    if not command.accepted:
        command.accepted = True
        _ask_if_long_overdue(state, robot)


def _ask_if_long_overdue(state: State, robot: RobotRecord) -> None:
    """If the report that closes a command goes missing, only a repeat brings it back."""
    if robot.abort is None:
        expected = forecast.leg_end(state, robot)
        state.timers.set("answer", robot.id, expected + state.settings.timeouts.robot)


def _got_there(state: State, robot: RobotRecord) -> None:
    robot.overdue = robot.unclosed = None
    if robot.trip and robot.trip.fault is Fault.LEG_OVERDUE:
        state.pods.set_fault(robot.trip, None)


def _finish(state: State, robot: RobotRecord, at: Point) -> None:
    robot.command = None
    forecast.end_leg(state, robot, at)
    if robot.abort is None:
        state.timers.clear("answer", robot.id)


def _close(state: State, robot: RobotRecord, report: Stopped) -> None:
    x, y = report.x, report.y
    _finish(state, robot, robot.at if x is None or y is None else Stop(x, y, report.map_id))
    state.outdated.robots[robot.id] = None


def _abort_ended(state: State, robot: RobotRecord, report: Stopped) -> None:
    assert robot.abort
    if report.type == "failed":
        # Its target may still be running, so nothing is settled: abort it again under a new id.
        attribution.attribute(state, robot, faults.reason_of(report))
        if robot.trip and not robot.trip.lifted:
            steps.give_up(state, robot.trip)
        robot.abort = None
        return
    robot.abort = None
    _close(state, robot, report)
    faults.stopped(state, robot, report, failed=None)
