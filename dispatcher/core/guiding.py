"""The core's side of traffic control: what each robot wishes, and what its progress means."""

from adapters.messages import Carry, Charge, Fetch, Passed, Status
from dispatcher.core import errands, faults, forecast
from dispatcher.core.answers import IgnoredError
from dispatcher.core.records import RobotRecord
from dispatcher.core.state import State
from dispatcher.traffic.words import Goal, PlaceRecord, Wish
from solver.model import Point

NO_WAY = "its robot has no route to its goal"


def wish_of(state: State, robot: RobotRecord) -> Wish:
    errand, command = robot.errand, robot.command
    home = errand.home if errand and errand.lifted else None
    if not robot.online or "clear" not in robot.can:
        return Wish(None, home, "frozen")
    if robot.abort or (command and command.withdrawn):
        return Wish(None, home, "pinned")  # it may be lifting, or setting down
    if command is None:
        at_picker = errand is not None and not errand.put_back and bool(state.task_of(robot))
        return Wish(None, home, "pinned" if at_picker or robot.failure else "free")
    message = command.message
    if isinstance(message, Fetch | Carry) and home:
        goal = Goal(message.command_id, "station", state.site.stations[message.station].at)
    else:
        at = Point(message.x, message.y)
        goal = Goal(message.command_id, "charger" if isinstance(message, Charge) else "pod", at)
    return Wish(goal, home, "free")


def note_status(state: State, robot: RobotRecord, status: Status) -> None:
    if traffic := state.traffic:
        was = (
            traffic.is_frozen(robot.id),
            traffic.places[robot.id].stalled,
            traffic.places[robot.id].step,
        )
        run = status.run if "clear" in robot.can else None
        if run is None and robot.command:  # It may be driving by itself, and could be anywhere.
            traffic.doubt(robot.id)
        else:
            traffic.locate(robot.id, robot.at, run, status.step or 0)
        if traffic.is_frozen(robot.id) != was[0]:
            state.fleet.attend_to(robot.id)
        if traffic.places[robot.id].stalled and not was[1]:
            faults.leg_overdue(state, robot)
        if traffic.places[robot.id].step != was[2]:
            _moved(state, robot)


def note_passed(state: State, robot: RobotRecord, report: Passed) -> None:
    traffic = state.traffic
    stalled = traffic is not None and traffic.places[robot.id].stalled
    if traffic is None or not traffic.passed(robot.id, report.run, report.step):
        raise IgnoredError("stale")
    robot.move_to(traffic.places[robot.id].points[0])
    state.fleet.contacts[robot.id].located = state.now
    if stalled:
        state.fleet.attend_to(robot.id)
    _moved(state, robot)


def survey(state: State) -> None:
    """Before tasks are released: find out what frozen robots and closed areas now bar."""
    if state.traffic and state.traffic.survey():
        state.release.review_reach()
        state.outdated.stations.update(dict.fromkeys(state.stations))
        for robot in state.robots.values():
            if robot.errand and robot.errand.fault == NO_WAY:
                state.pods.set_fault(robot.errand, None)
                state.touch(robot)


def guide(state: State) -> None:
    """The last phase of the cycle."""
    if not (traffic := state.traffic):
        return
    survey(state)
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
    for place in places:
        if state.traffic and place.id in state.robots:
            state.traffic.restore(place)
        else:
            state.forget(place, f"place:{place.id}")
    if state.traffic:
        state.traffic.close(state.record.closed.values())
        known = {place.id for place in places}
        # Control has been turned on, so these may still be driving by themselves.
        _doubt(state, [robot for robot in state.robots.values() if robot.id not in known])


def note_server(state: State, server: str) -> None:
    """Another Redis process than before may lack the last clearances, which robots have read."""
    if state.traffic and server != state.record.server:
        state.record.server = server
        _doubt(state, list(state.robots.values()))


def _doubt(state: State, robots: list[RobotRecord]) -> None:
    assert state.traffic
    for robot in robots:
        if robot.online and ("clear" in robot.can or robot.command):
            state.traffic.doubt(robot.id)


def _moved(state: State, robot: RobotRecord) -> None:
    assert state.traffic
    if state.traffic.is_at_goal(robot.id) and robot.command:
        forecast.watch_leg(state, robot)
    task = state.task_of(robot)
    if task and task.stage == "carrying" and task.arrived is None and _is_queued(state, robot):
        task.arrived = state.now
        state.touch(task)
        state.release.close_at_first_arrival(task)


def _is_queued(state: State, robot: RobotRecord) -> bool:
    task = state.task_of(robot)
    return bool(state.traffic and task and state.traffic.has_joined_queue(robot.id, task.station))
