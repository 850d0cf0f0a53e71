"""What a robot's reported position means under traffic control."""

from math import dist

from adapters.messages import Passed, Progress, Status, Stopped
from dispatcher.core import forecast
from dispatcher.core.entities import RobotRecord, TaskState
from dispatcher.core.inputs.answers import IgnoredError
from dispatcher.core.recovery import faults
from dispatcher.core.recovery.reservations import may_drive_by_itself
from dispatcher.core.state import State
from dispatcher.core.trips import steps
from dispatcher.core.trips.guiding import is_queued
from dispatcher.traffic.types import PARKED
from solver.floors.base import Stop


def comes_back(state: State, robot: RobotRecord, status: Status) -> bool:
    """Whether a removed robot shows that it is on the floor again."""
    assert state.traffic
    at, run = Stop(status.x, status.y, status.map_id), _run_of(status)
    if status.unsure or (run is None and dist(at, robot.at) <= PARKED):
        return False
    if run is None:
        robot.move_to(at)
    return state.traffic.tracker.is_back(robot.id, at, run)


def note_status(state: State, robot: RobotRecord, status: Status) -> None:
    if not (traffic := state.traffic):
        return
    place, run = traffic.reservations[robot.id], _run_of(status)
    was_stalled, step, run_before = place.stalled, place.step, place.run
    if run is None and may_drive_by_itself(robot):
        traffic.tracker.doubt(robot.id)
    elif "clear" not in robot.can:
        traffic.tracker.vouch_for(robot.id)
    traffic.locate(robot.id, robot.position, run, status.step or 0)
    if place.stalled and not was_stalled:
        faults.leg_overdue(state, robot)
    if place.step != step:
        _moved(state, robot)
    if place.run != run_before:
        _check_still_at_picker(state, robot)
    if robot.command and robot.command.may_have_lifted and robot.id not in traffic.in_doubt:
        state.timers.set("answer", robot.id, state.now)


def note_answer(state: State, robot: RobotRecord, report: Progress | Stopped) -> None:
    """The position in a `failed` or `aborted` may be the last that the robot gives."""
    if state.traffic and isinstance(report, Stopped) and robot.at == (report.x, report.y):
        state.traffic.tracker.sight(robot.id, robot.position)


def note_passed(state: State, robot: RobotRecord, report: Passed) -> None:
    traffic = state.traffic
    if traffic is None or not traffic.passed(robot.id, report.run, report.step):
        raise IgnoredError("stale")
    robot.pass_by(traffic.reservations[robot.id].points[0])
    state.fleet.contacts[robot.id].located = state.now
    _moved(state, robot)


def _run_of(status: Status) -> str | None:
    return status.run if "clear" in status.abilities else None


def _moved(state: State, robot: RobotRecord) -> None:
    assert state.traffic
    if state.traffic.is_at_goal(robot.id) and robot.command:
        forecast.watch_leg(state, robot)
    has_stopped = len(state.traffic.reservations[robot.id].points) == 1
    if state.traffic.reach and has_stopped and not state.traffic.horizon(robot.id):
        state.release.drop_barred()  # no open way may lead back from there
    if has_stopped and robot.parking:
        state.fleet.attend_to(robot.id)
    task = state.task_of(robot)
    if (
        task
        and task.state is TaskState.CARRYING
        and task.arrived is None
        and is_queued(state, robot)
    ):
        task.arrived = state.now
        state.release.close_at_first_arrival(task)


def _check_still_at_picker(state: State, robot: RobotRecord) -> None:
    task = state.task_of(robot)
    if robot.trip and task and task.state is TaskState.QUEUED:
        picker = state.site.floor.spot(state.site.stations[task.station].at)
        if dist(robot.at, picker) > state.settings.traffic.clearance:
            state.pods.set_fault(robot.trip, None)
            steps.turn_back(state, robot.trip)
