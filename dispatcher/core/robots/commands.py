"""Issuing commands: their ids, their routes, and the wait for an answer."""

from contextlib import suppress
from math import atan2
from typing import Any, Literal

from adapters import messages
from adapters.messages import Abort, Carry, Charge, Command, Fetch, Leg, Lift, RoutePoint, Store
from dispatcher.core.entities import OpenCommand, RobotRecord, TaskRecord, TaskState, Trip
from dispatcher.core.forecast import expect_leg
from dispatcher.core.robots.command_ids import CommandId, Purpose, tag
from dispatcher.core.state import State
from dispatcher.site.settings import Placed
from solver.model import INSTANT, Point

REMEMBERED_IDS = 8

Goal = Literal["pod", "station", "charger"]


def fetch(state: State, robot: RobotRecord, task: TaskRecord) -> None:
    """Send an idle robot for a released task."""
    state.release.send(task, robot.id)
    task.enter(TaskState.FETCHING)
    task.robot, task.started = robot.id, state.now
    task.lifted = task.arrived = task.turns = None
    state.drop_model(task)
    begin_trip(state, robot, task)
    legs = [_leg(state, robot, "pod", robot.at, task.at, loaded=False)]
    if goes_straight(robot, task):
        _open(state, robot, Lift, "f", task.at, legs, task_id=task.id, pod=task.pod_name)
    else:
        there = state.site.stations[task.station].at
        legs.append(_leg(state, robot, "station", task.at, there, loaded=True))
        _open(state, robot, Fetch, "f", task.at, legs, **_about(task))
    state.emit("dispatched", task.id, robot=robot.id)


def goes_straight(robot: RobotRecord, task: TaskRecord) -> bool:
    """Whether the task is a move that this robot can do without passing a station."""
    return task.target is not None and "lift" in robot.can


def carry(state: State, robot: RobotRecord, task: TaskRecord) -> None:
    """Have a lifted pod taken on to the station of a task that has joined its trip."""
    there = state.site.stations[task.station].at
    legs = [_leg(state, robot, "station", robot.at, there, loaded=True)]
    _open(state, robot, Carry, "k", there, legs, **_about(task))


def is_store_due(state: State, trip: Trip) -> bool:
    """Whether the trip has turned back, and its robot is ready for a command."""
    robot = trip.robot
    return trip.turned_back and not (robot.command or robot.abort) and is_in_service(state, robot)


def is_in_service(state: State, robot: RobotRecord) -> bool:
    return robot.online and robot.failure is None and robot.backoff_until <= state.now + INSTANT


def store(state: State, trip: Trip) -> None:
    """Have the trip's pod set down in its place."""
    robot, task = trip.robot, state.task_in_hand(trip)
    state.record.kept = max(state.record.kept, trip.promise or 0)
    purpose: Purpose = "s" if task and task.picked is not None else "b"
    legs = [_leg(state, robot, "pod", robot.at, trip.home, loaded=True)]
    _open(state, robot, Store, purpose, trip.home, legs, task_id=trip.task_id, pod=trip.pod_name)


def charge(state: State, robot: RobotRecord, charger: Placed) -> None:
    """Send an idle robot to a charger."""
    legs = [_leg(state, robot, "charger", robot.at, charger.at, loaded=False)]
    until = state.settings.battery.until
    _open(state, robot, Charge, "c", charger.at, legs, charger=charger.id, until=until)
    state.outdated.robots[robot.id] = None


def abort(state: State, robot: RobotRecord, target: str) -> None:
    """Tell the robot to stop the command with this id."""
    robot.abort = Abort(command_id=_new_id(state, robot, "a"), robot=robot.id, target=target)
    if robot.command:
        robot.command.sent = state.now
    send(state, robot, robot.abort)


def begin_trip(state: State, robot: RobotRecord, task: TaskRecord) -> Trip:
    """Give the robot a trip for the task's pod, which is then out."""
    state.fleet.contacts[robot.id].bound_next = None
    robot.trip = Trip(task.id, task.pod_name, task.at, listed=task.listed)
    state.pods.add_trip(robot.trip)
    return robot.trip


def remember(robot: RobotRecord, command_id: str) -> None:
    """Note an id as one that the robot was sent."""
    robot.recent = (*robot.recent, command_id)[-REMEMBERED_IDS:]


def _new_id(state: State, robot: RobotRecord, purpose: Purpose, task_id: str = "") -> str:
    state.record.commands += 1
    tags = task_id and tag(task_id), tag(robot.trip.pod_name) if robot.trip else ""
    new = str(CommandId(state.term, state.record.commands, purpose, *tags, state.record.kept))
    remember(robot, new)
    return new


def _about(task: TaskRecord) -> dict[str, str | None]:
    where = {"pod": task.pod_name, "face": task.terms.face, "station": task.station}
    return {"task_id": task.id, **where}


def _open(
    state: State,
    robot: RobotRecord,
    kind: type[messages.Drive],
    purpose: Purpose,
    goal: Point,
    legs: list[Leg],
    **fields: Any,
) -> None:
    fields["command_id"] = _new_id(state, robot, purpose, fields.get("task_id", ""))
    fields["guided"] = True if state.traffic else None
    message = kind(robot=robot.id, x=goal.x, y=goal.y, route=messages.Route(legs=legs), **fields)
    robot.command = OpenCommand(message, sent=state.now)
    state.fleet.engage(robot, message.station if isinstance(message, Fetch | Carry) else None)
    expect_leg(state, robot)
    if state.halt_of(robot):
        robot.command.withheld = True
    else:
        send(state, robot, message)


def send(state: State, robot: RobotRecord, message: Command) -> None:
    """For the first time."""
    contact = state.fleet.contacts[robot.id]
    contact.asked, contact.doubted = 1, None
    if not contact.muted:
        state.step.commands.append(message)
    state.timers.set("answer", robot.id, state.now + state.settings.timeouts.accept)


def _leg(state: State, robot: RobotRecord, to: Goal, start: Point, end: Point, loaded: bool) -> Leg:
    """Under traffic control it is only a forecast, for which the shortest way will do."""
    times, contact, waypoints = state.site.fleet.of(robot.id), state.fleet.contacts[robot.id], []
    # A robot can be at a place that the map gives no way out of; only the goal is known then.
    with suppress(ValueError):
        if state.traffic:
            waypoints = times.floor.route(start, end, loaded=loaded)
        else:
            waypoints = times.route(start, end, loaded=loaded, heading=contact.heading)
    if to == "station":
        contact.heading = None  # it can turn while it is picked from
    elif len(waypoints) > 1:
        before, last = waypoints[-2:]
        contact.heading = atan2(last.y - before.y, last.x - before.x)
    points = [RoutePoint(x=x, y=y, node=node, edge=edge) for x, y, node, edge in waypoints]
    return Leg(to=to, points=points or [RoutePoint(x=end.x, y=end.y)])
