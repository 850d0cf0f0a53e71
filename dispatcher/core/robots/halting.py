"""Halts. A halted robot gets no command and no clearance, and one that can is told to hold."""

from collections.abc import Iterable
from typing import Literal

from adapters.messages import Hold, Status
from dispatcher.core import forecast
from dispatcher.core.entities import RobotRecord
from dispatcher.core.queues import watch_picker
from dispatcher.core.robots import commands
from dispatcher.core.state import State

Progress = Literal["stopping", "stopped", "unable", "out_of_touch"]

_OF_SITE = "-site"  # ends the id of a halt of all robots


def halt(state: State, robot: RobotRecord | None, name: str | None = None) -> None:
    """Of one robot, or else of the site."""
    if robot is None:
        state.record.halt = name or state.new_name() + _OF_SITE
    else:
        robot.halt = name or state.new_name()
        if (task := state.task_of(robot)) and task.arrived is None:
            state.release.give_place_back(task)  # or its station's next group might never open
    for one in robots_of(state, robot):
        state.fleet.attend_to(one.id)
        _tell(state, one)


def proceed(state: State, robot: RobotRecord | None) -> None:
    """The time of the halt counts towards no timeout."""
    (robot or state.record).halt = None
    for one in robots_of(state, robot):
        state.fleet.attend_to(one.id)
        _tell(state, one)
        if not state.halt_of(one):
            _carry_on(state, one)
    for station in () if robot else state.stations.values():
        watch_picker(state, station)


def robots_of(state: State, robot: RobotRecord | None) -> Iterable[RobotRecord]:
    """Those that a halt of this robot, or of none, is about."""
    return [robot] if robot else state.robots.values()


def note_status(state: State, robot: RobotRecord, status: Status) -> None:
    """Repeat what it has not heard. A hold that Redis has lost must not end by itself."""
    is_unknown = status.hold not in (None, robot.hold, state.halt_of(robot))
    if status.hold and is_unknown and not status.hold.startswith(f"{state.term}-"):
        _take_up(state, robot, status.hold)
    wanted = state.halt_of(robot)
    if status.hold != wanted:
        _tell(state, robot)
    else:
        robot.stands = status.stands if wanted else None


def progress_of(state: State, robot: RobotRecord) -> Progress | None:
    """How far a robot has come with its halt."""
    if not state.halt_of(robot) or state.is_removed(robot):
        return None
    if robot.stands and robot.online:
        return "stopped"
    command, traffic = robot.command, state.traffic
    is_silent = not robot.online or state.fleet.contacts[robot.id].unsure
    if is_silent or (traffic and robot.id in traffic.in_doubt):
        return "out_of_touch"
    if traffic and "clear" in robot.can and not (command and not command.message.guided):
        return "stopping" if len(traffic.reservations[robot.id].points) > 1 else "stopped"
    if command is None or command.withheld:
        return "stopped"
    return "stopping" if "hold" in robot.can and robot.stands is None else "unable"


def _take_up(state: State, robot: RobotRecord, name: str) -> None:
    halted = None if name.endswith(_OF_SITE) else robot
    if (halted or state.record).halt is None:
        halt(state, halted, name)
        whom = "it" if halted else "the site"
        text = f"Robot {robot.id} obeys a halt that is not stored, so {whom} stays halted."
        state.log("fault", "halt_restored", text, robot=robot.id)


def _tell(state: State, robot: RobotRecord) -> None:
    wanted, robot.stands = state.halt_of(robot), None
    if (name := wanted or robot.hold) and ("hold" in robot.can or not wanted):
        robot.hold = name
        state.step.guidance.append(Hold(type="hold" if wanted else "go", robot=robot.id, hold=name))


def _carry_on(state: State, robot: RobotRecord) -> None:
    if (command := robot.command) is None:
        return
    command.sent = state.now
    forecast.expect_leg(state, robot)
    if command.withheld and not command.withdrawn:
        command.withheld = None
        commands.send(state, robot, command.message)
    elif robot.abort is None:
        state.timers.set("answer", robot.id, state.now)
