"""The core's side of traffic control: what each robot wishes, and what its progress means."""

from math import dist

from adapters.messages import Carry, Charge, Fetch, Passed, Progress, Status, Stopped
from dispatcher.core import errands, faults, forecast
from dispatcher.core.answers import IgnoredError
from dispatcher.core.records import RobotRecord, abilities
from dispatcher.core.state import State
from dispatcher.traffic.words import PARKED, Goal, PlaceRecord, Wish
from solver.floors.base import Stop
from solver.model import Point

NO_WAY = "its robot has no route to its goal"


def wish_of(state: State, robot: RobotRecord) -> Wish:
    errand, command = robot.errand, robot.command
    home = errand.home if errand and errand.lifted else None
    if not robot.online or robot.abort or (command and command.withdrawn):
        return Wish(None, home, True, robot.online)  # it may be lifting, or setting down
    if command is None:
        at_picker = errand is not None and not errand.put_back and bool(state.task_of(robot))
        return Wish(None, home, at_picker or bool(robot.failure), True)
    message = command.message
    if isinstance(message, Fetch | Carry) and home:
        goal = Goal(message.command_id, "station", state.site.stations[message.station].at)
    else:
        at = Point(message.x, message.y)
        goal = Goal(message.command_id, "charger" if isinstance(message, Charge) else "pod", at)
    return Wish(goal, home, False, True)


def is_removed(state: State, robot: RobotRecord) -> bool:
    return state.traffic is not None and state.traffic.places[robot.id].removed


def comes_back(state: State, robot: RobotRecord, status: Status) -> bool:
    """Whether a removed robot shows that it is on the floor again."""
    assert state.traffic
    at, run = Stop(status.x, status.y, status.map_id), _run_of(status)
    if status.unsure or (run is None and dist(at, robot.at) <= PARKED):
        return False
    if run is None:
        robot.move_to(at)
        state.touch(robot)
    return state.traffic.tracker.is_back(robot.id, at, run)


def note_status(state: State, robot: RobotRecord, status: Status) -> None:
    if not (traffic := state.traffic):
        return
    place, run = traffic.places[robot.id], _run_of(status)
    was_stalled, step, run_before = place.stalled, place.step, place.run
    contact = state.fleet.contacts[robot.id]
    if contact.muted:
        contact.muted = False
        if robot.abort or (robot.command and not robot.command.accepted):
            state.timers.set("answer", robot.id, state.now)
    if run is None and _may_drive_by_itself(robot):
        traffic.tracker.doubt(robot.id)
    elif "clear" not in robot.can:
        traffic.tracker.vouch_for(robot.id)
    traffic.locate(robot.id, _position(robot), run, status.step or 0)
    if place.stalled and not was_stalled:
        faults.leg_overdue(state, robot)
    if place.step != step:
        _moved(state, robot)
    if place.run != run_before:
        _check_still_at_picker(state, robot)


def note_answer(state: State, robot: RobotRecord, report: Progress | Stopped) -> None:
    """The position in a `failed` or `aborted` may be the last that the robot gives."""
    if state.traffic and isinstance(report, Stopped) and robot.at == (report.x, report.y):
        state.traffic.tracker.sight(robot.id, _position(robot))


def note_passed(state: State, robot: RobotRecord, report: Passed) -> None:
    traffic = state.traffic
    if traffic is None or not traffic.passed(robot.id, report.run, report.step):
        raise IgnoredError("stale")
    robot.move_to(traffic.places[robot.id].points[0])
    state.fleet.contacts[robot.id].located = state.now
    _moved(state, robot)


def survey(state: State) -> None:
    """Before tasks are released: find out what frozen robots, stray pods and closed areas bar."""
    if not (traffic := state.traffic):
        return
    traffic.block(state.record.closed.values(), state.pods.strays.values())
    if traffic.survey():
        state.release.review_reach()
        state.outdated.stations.update(dict.fromkeys(state.stations))
        for robot in state.robots.values():
            if robot.errand and robot.errand.fault == NO_WAY:
                state.pods.set_fault(robot.errand, None)
                state.touch(robot)
    for name in traffic.take_thawed_or_frozen():
        state.fleet.attend_to(name)


def guide(state: State) -> None:
    """The last phase of the cycle, after a `survey`."""
    if not (traffic := state.traffic):
        return
    state.step.guidance += traffic.advance()
    for robot in map(state.robots.__getitem__, traffic.lost):
        errand, command = robot.errand, robot.command
        if command is None or command.withdrawn:
            continue
        in_lane = command.message.type != "store" and _is_queued(state, robot)
        if not (errand and errand.lifted and (in_lane or errand.put_back)):
            errands.withdraw(state, robot)
        elif errand.fault is None:
            state.pods.set_fault(errand, NO_WAY)
            state.touch(robot)


def restore(state: State, places: list[PlaceRecord]) -> None:
    stored = {place.id: place for place in places}
    for place in places:
        if state.traffic is None or place.id not in state.robots:
            state.forget(place, f"place:{place.id}")
    robots = state.robots.values() if state.traffic else ()
    for robot in sorted(robots, key=lambda robot: robot.id not in stored):
        _restore_place(state, robot, stored.get(robot.id))


def note_server(state: State, server: str, *, lossy: bool) -> None:
    """Another Redis process than before may lack the last clearances, which robots have read.

    If it is `lossy`, it may also lack the return of a robot that it has as offline or removed.
    """
    if (traffic := state.traffic) and (lossy or server != state.record.server):
        state.record.server = server
        for robot in state.robots.values():
            if lossy or robot.id in traffic.in_doubt or (robot.online and _may_be_moving(robot)):
                traffic.tracker.doubt(robot.id, afresh=True)
                # A `status` names only the last command, so a new one would hide one that was lost.
                state.fleet.contacts[robot.id].muted = True


def _restore_place(state: State, robot: RobotRecord, place: PlaceRecord | None) -> None:
    """With no stored place, control has been turned on. The path may be that of another map."""
    assert state.traffic
    tracker, had_moves = state.traffic.tracker, place is not None and len(place.points) > 1
    fits = tracker.restore(place or tracker.places[robot.id], _position(robot))
    state.fleet.contacts[robot.id].muted = is_removed(state, robot)
    if not (place and fits) and (had_moves or _may_be_moving(robot)):
        tracker.doubt(robot.id)


def _may_be_moving(robot: RobotRecord) -> bool:
    return (robot.online and "clear" in robot.can) or _may_drive_by_itself(robot)


def _may_drive_by_itself(robot: RobotRecord) -> bool:
    command = robot.command
    if "clear" in robot.can:
        return command is not None and not command.message.guided
    return bool(command or robot.abort)


def _run_of(status: Status) -> str | None:
    return status.run if "clear" in abilities(status) else None


def _position(robot: RobotRecord) -> Stop:
    return Stop(*robot.at, robot.map_id)


def _moved(state: State, robot: RobotRecord) -> None:
    assert state.traffic
    if state.traffic.is_at_goal(robot.id) and robot.command:
        forecast.watch_leg(state, robot)
    has_stopped = len(state.traffic.places[robot.id].points) == 1
    if state.traffic.reach and has_stopped and not state.traffic.horizon(robot.id):
        state.release.drop_barred()  # no open way may lead back from there
    task = state.task_of(robot)
    if task and task.stage == "carrying" and task.arrived is None and _is_queued(state, robot):
        task.arrived = state.now
        state.touch(task)
        state.release.close_at_first_arrival(task)


def _check_still_at_picker(state: State, robot: RobotRecord) -> None:
    task = state.task_of(robot)
    if robot.errand and task and task.stage == "queued":
        picker = state.site.floor.spot(state.site.stations[task.station].at)
        if dist(robot.at, picker) > state.settings.traffic.clearance:
            state.pods.set_fault(robot.errand, None)
            errands.turn_back(state, robot, robot.errand)


def _is_queued(state: State, robot: RobotRecord) -> bool:
    task = state.task_of(robot)
    return bool(state.traffic and task and state.traffic.has_joined_queue(robot.id, task.station))
