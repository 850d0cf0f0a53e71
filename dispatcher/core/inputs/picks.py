"""A station's word that it has picked, which is believed only if the pod can be there.

It may overtake the robot's `arrived`, or name the wrong task. So it is kept as a claim while the
robot is asked how far it is.
"""

import re
from math import dist, inf

from adapters.messages import Carry, Fetch, Picked, Progress, SlotCleared, Stopped
from dispatcher.core import forecast
from dispatcher.core.entities import RobotRecord, TaskRecord, TaskState, Trip
from dispatcher.core.inputs import answers
from dispatcher.core.inputs.answers import IgnoredError
from dispatcher.core.state import State
from dispatcher.core.trips import steps

AT_STATION = 0.4  # metres
_WHOLE = re.compile(r"([0-9]{1,9})(\.0*)?")


def apply_pick(state: State, pick: Picked) -> None:
    """Believe a station's pick, keep it as a claim, or raise `IgnoredError`."""
    task = state.tasks.get(pick.task_id)
    if task is None:
        raise IgnoredError("unknown_task")
    if task.target:
        raise IgnoredError("impossible")
    if task.picked is not None or task.ended is not None:
        raise IgnoredError("stale")
    carriers = [
        trip
        for trip in state.pods.trips(task)
        if trip is trip.robot.trip and task.id in (trip.task_id, trip.next_id)
        if task.robot == trip.robot.id or (task.robot is None and trip.lifted)
    ]
    if not carriers or (pick.station in state.stations and pick.station != task.station):
        raise IgnoredError("impossible")
    trip, robot = carriers[0], carriers[0].robot
    if task.part:
        if not state.walls.can_pick(task):
            raise IgnoredError("uncalled")
        task.part.picked = _units(pick, task.part.units)
    if _has_been_there(state, trip, task):
        _believe(state, trip, task)
    elif trip.turned_back or robot.command is None or robot.command.withheld:
        raise IgnoredError("impossible")
    elif not trip.claimed:
        trip.claimed = True
        state.step.commands.append(robot.command.message)  # a repeat draws its latest report
        watch_claim(state, robot)


def clear_slot(state: State, report: SlotCleared) -> None:
    """The slot may be used again. Raises `IgnoredError` unless it waited for that."""
    station = state.stations.get(report.station)
    if station is None or report.slot > (state.site.station_settings[station.id].slots or inf):
        raise IgnoredError("unknown_slot")
    if report.slot not in station.uncleared:
        is_held = report.slot in state.walls.holders(station.id)
        raise IgnoredError("slot_in_use" if is_held else "repeated")
    station.uncleared = tuple(slot for slot in station.uncleared if slot != report.slot)
    state.changed_queues[station.id] = None


def watch_claim(state: State, robot: RobotRecord) -> None:
    """Give the robot a while to answer a station's claim."""
    if robot.trip and robot.trip.claimed:
        state.timers.set("claim", robot.id, state.now + state.settings.timeouts.accept)


def drop_claim_if_denied(state: State, robot: RobotRecord, report: Progress | Stopped) -> None:
    """A report that is no news answers the question: the robot is still on its way."""
    trip, command = robot.trip, robot.command
    if not (trip and trip.claimed and command):
        return
    known = {"accepted": command.accepted, "lifted": trip.lifted}.get(report.type)
    if known and report.command_id == command.message.command_id:
        _deny(state, trip)


def review_claim(state: State, robot: RobotRecord, *, unanswered: bool = False) -> None:
    """A robot that does not answer leaves the station's word standing, if it may be there."""
    trip = robot.trip
    if trip is None or not trip.claimed:
        return
    task = state.task_of(robot)
    if task is None or trip.turned_back or not state.walls.can_pick(task):
        _deny(state, trip)
    elif _has_been_there(state, trip, task) or (unanswered and _could_be_there(state, task)):
        _believe(state, trip, task)
    elif unanswered:
        _deny(state, trip)


def _units(pick: Picked, most: int) -> int:
    written = str(most if pick.units is None else pick.units).strip()
    if not (whole := _WHOLE.fullmatch(written)) or int(whole[1]) > most:
        raise IgnoredError("units")
    return int(whole[1])


def _has_been_there(state: State, trip: Trip, task: TaskRecord) -> bool:
    robot = trip.robot
    near = dist(robot.at, state.site.stations[task.station].at) <= AT_STATION
    if task.arrived is None:
        return trip.lifted and near
    has_joined = bool(trip.done) and state.tasks[trip.done[-1]].station == task.station
    has_docked = has_joined or state.fleet.contacts[robot.id].docked >= task.arrived
    has_docked |= task.state is TaskState.QUEUED
    return trip.lifted and (near or has_docked or state.traffic is None)  # or it is in the lane


def _could_be_there(state: State, task: TaskRecord) -> bool:
    if state.traffic:
        return state.traffic.is_at_goal(task.robot or "")
    drive = forecast.loaded_drive(state, task.robot, task.at, task.station)
    return task.lifted is not None and state.now - task.lifted >= drive / 2


def _believe(state: State, trip: Trip, task: TaskRecord) -> None:
    robot, trip.claimed = trip.robot, False
    state.timers.clear("claim", robot.id)
    if robot.command and isinstance(robot.command.message, Fetch | Carry):
        answers.progress(state, robot, robot.command, "arrived")
    steps.picked(state, trip, task)


def _deny(state: State, trip: Trip) -> None:
    trip.claimed = False
    state.count("ignored_impossible")
    state.step.warnings.append(f"ignored the pick of {trip.task_id}: its pod is not at the station")
