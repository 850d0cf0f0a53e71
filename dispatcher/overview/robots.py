"""What a robot is doing, and what is wrong with it."""

from dispatcher.core.entities import RobotRecord, TaskState, Trip
from dispatcher.core.queues import being_picked
from dispatcher.core.robots.charging import is_charging
from dispatcher.core.robots.halting import progress_of
from dispatcher.core.robots.parking import is_parked
from dispatcher.core.state import State
from dispatcher.overview.blockages import wait_in_words
from dispatcher.overview.troubles import robot_trouble, stuck_trip
from dispatcher.overview.views import Activity, RobotView
from dispatcher.traffic.types import Wait
from solver.model import Point


def robot_view(state: State, robot: RobotRecord, wait: Wait | None = None) -> RobotView:
    """What an operator sees of one robot."""
    trip, stuck = None if state.is_removed(robot) else robot.trip, stuck_trip(robot)
    trouble = robot_trouble(state, robot)
    at = _position(state, robot)
    return RobotView(
        id=robot.id,
        state=_activity(state, robot, troubled=trouble is not None),
        x=round(at.x, 2),
        y=round(at.y, 2),
        loaded=trip is not None and trip.lifted,
        battery=robot.battery,
        task_id=trip.task_id if trip else None,
        trouble="; ".join(filter(None, (trouble.cause, robot.says))) if trouble else None,
        cure=trouble.cure if trouble else None,
        remedies=trouble.remedies if trouble else (),
        paused=robot.paused,
        stuck_pod=stuck.pod_name if stuck else None,
        waits=wait_in_words(wait) if wait else None,
        waits_for=wait.robot if wait else None,
        says=None if state.is_removed(robot) else robot.says,
        halt=progress_of(state, robot),
        halted=robot.halt is not None,
        parking=robot.parking and (robot.parking_charger or "({:g}, {:g})".format(*robot.parking)),
    )


def _position(state: State, robot: RobotRecord) -> Point:
    """Each step that a robot passes is stored with its clearance, and not with the robot."""
    place = state.traffic.reservations[robot.id] if state.traffic else None
    is_on_course = place and place.run and not (place.stalled or place.stands_at)
    return place.points[0] if place and is_on_course else robot.at


def _activity(state: State, robot: RobotRecord, *, troubled: bool) -> Activity:
    if state.is_removed(robot):
        return "removed"
    if not robot.online and not stuck_trip(robot):
        return "offline"
    if troubled:
        return "trouble"
    if progress_of(state, robot) == "stopped":
        return "halted"
    if robot.trip:
        return _on_trip(state, robot.trip)
    if is_charging(robot):
        return "charging"
    return "parked" if is_parked(state, robot) else "paused" if robot.paused else "idle"


def _on_trip(state: State, trip: Trip) -> Activity:
    if not trip.lifted:
        return "empty"
    task = state.tasks.get(trip.task_id)
    if task is None or trip.turned_back or task.state not in (TaskState.CARRYING, TaskState.QUEUED):
        return "returning"
    if task.state is TaskState.CARRYING:
        return "loaded" if task.arrived is None else "queueing"
    return "picking" if being_picked(state, state.stations[task.station]) is task else "queueing"
