"""Applying what robots and stations report. Anything late, repeated or stray is only counted."""

from math import dist

from adapters.messages import (
    Offline,
    Passed,
    Picked,
    Progress,
    Report,
    SlotCleared,
    Status,
    Stopped,
)
from dispatcher.core import forecast
from dispatcher.core.entities import RobotRecord
from dispatcher.core.inputs import answers, picks, positions
from dispatcher.core.inputs.answers import IgnoredError
from dispatcher.core.recovery import faults, pod_places
from dispatcher.core.recovery.lost_writes import take_up_if_lost
from dispatcher.core.robots import attribution, halting
from dispatcher.core.state import State
from dispatcher.core.trips import steps
from solver.floors.base import Stop

# A `status` that crossed a command is set right by the next. Two this far apart did not cross it.
CROSSING = 1.0


def apply_report(state: State, report: Report) -> None:
    """Raises `IgnoredError` if the report changes nothing."""
    if isinstance(report, Picked):
        picks.apply_pick(state, report)
        return
    if isinstance(report, SlotCleared):
        picks.clear_slot(state, report)
        return
    _apply_robots(state, report)


def _apply_robots(state: State, report: Status | Progress | Passed | Stopped | Offline) -> None:
    robot = state.robots.get(report.robot)
    if robot is None:
        raise IgnoredError("unknown_robot")
    was_removed = state.is_removed(robot)
    if was_removed and not (
        isinstance(report, Status) and positions.comes_back(state, robot, report)
    ):
        raise IgnoredError("removed")
    if isinstance(report, Status | Offline):
        robot.says = report.reason and faults.fit_to_store(report.reason)
    if isinstance(report, Status):
        robot.can = report.abilities if report.can or not report.unsure else robot.can
        halting.note_status(state, robot, report)
        if report.unsure:
            faults.begin_grace(state, robot)
            return
    if isinstance(report, Offline):
        was_online = robot.online
        faults.go_offline(state, robot)
        if not was_online:
            raise IgnoredError("repeated")
        return
    if robot.online or isinstance(report, Status):
        state.timers.set("silence", robot.id, state.now + state.settings.timeouts.robot)
    if isinstance(report, Passed):
        positions.note_passed(state, robot, report)
        return
    if report.command_id:
        pod_places.note_command(state, robot, report.command_id)
        take_up_if_lost(state, robot, report.command_id, was_removed=was_removed)
    if isinstance(report, Status):
        _status(state, robot, report)
        _unmute(state, robot)
        positions.note_status(state, robot, report)
    else:
        picks.drop_claim_if_denied(state, robot, report)
        answers.apply_answer(state, robot, report)
        positions.note_answer(state, robot, report)
    picks.review_claim(state, robot)


def _status(state: State, robot: RobotRecord, status: Status) -> None:
    before = _told(robot)
    if not robot.online:
        faults.come_online(state, robot)
    faults.end_grace(state, robot)
    _check_memory(state, robot, status.command_id)
    if (
        robot.overdue
        and not robot.command
        and dist(robot.at, (status.x, status.y)) > attribution.THERE
    ):
        attribution.reinstate(state, robot)  # someone has freed it
    robot.move_to(Stop(status.x, status.y, status.map_id))
    robot.battery = status.battery
    robot.failure, robot.remembers = None, status.command_id is not None
    state.fleet.contacts[robot.id].located = state.now
    if before != _told(robot):
        forecast.note_headway(state, robot)


def _unmute(state: State, robot: RobotRecord) -> None:
    if pod_places.note_status(state, robot) and (contact := state.fleet.contacts[robot.id]).muted:
        contact.muted = False
        if robot.abort or (robot.command and not robot.command.accepted):
            state.timers.set("answer", robot.id, state.now)


def _told(robot: RobotRecord) -> tuple[object, ...]:
    where = robot.at, robot.map_id
    return robot.online, where, robot.battery, robot.failure, robot.remembers


def _check_memory(state: State, robot: RobotRecord, named: str | None) -> None:
    """Notice a robot that has rebooted and forgotten the command that it accepted."""
    command, contact = robot.command, state.fleet.contacts[robot.id]
    if command is None or command.withdrawn:
        return
    if named == command.message.command_id:
        answers.accepted(state, robot, command)
    elif command.accepted:
        if contact.doubted is None:
            contact.doubted = state.now
        if (named is None and robot.remembers) or state.now - contact.doubted >= CROSSING:
            state.count("reboots")
            steps.withdraw(state, robot)
