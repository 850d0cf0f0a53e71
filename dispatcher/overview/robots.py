"""What a robot is doing, and what is wrong with it."""

from dispatcher.core.charging import is_charging
from dispatcher.core.queues import being_picked
from dispatcher.core.records import Errand, RobotRecord
from dispatcher.core.state import State
from dispatcher.overview.blockages import wait_in_words
from dispatcher.overview.troubles import robot_trouble, stuck_errand
from dispatcher.overview.views import Activity, RobotView
from dispatcher.traffic.words import Wait
from solver.model import Point


def robot_view(state: State, robot: RobotRecord, wait: Wait | None = None) -> RobotView:
    errand, stuck = robot.errand, stuck_errand(robot)
    trouble = robot_trouble(state, robot)
    at = _position(state, robot)
    return RobotView(
        id=robot.id,
        state=_activity(state, robot, troubled=trouble is not None),
        x=round(at.x, 2),
        y=round(at.y, 2),
        loaded=errand is not None and errand.lifted,
        battery=robot.battery,
        task_id=errand.task_id if errand else None,
        trouble="; ".join(filter(None, (trouble.cause, robot.says))) if trouble else None,
        cure=trouble.cure if trouble else None,
        remedies=trouble.remedies if trouble else (),
        paused=robot.paused,
        stuck_pod=stuck.pod if stuck else None,
        waits=wait_in_words(wait) if wait else None,
        waits_for=wait.robot if wait else None,
        says=robot.says,
    )


def _position(state: State, robot: RobotRecord) -> Point:
    """Each step that a robot passes is stored with its clearance, and not with the robot."""
    place = state.traffic.places[robot.id] if state.traffic else None
    is_on_course = place and place.run and not (place.stalled or place.stands_at)
    return place.points[0] if place and is_on_course else robot.at


def _activity(state: State, robot: RobotRecord, *, troubled: bool) -> Activity:
    if not robot.online and not stuck_errand(robot):
        return "offline"
    if troubled:
        return "trouble"
    if robot.errand:
        return _on_errand(state, robot.errand)
    if is_charging(robot):
        return "charging"
    return "paused" if robot.paused else "idle"


def _on_errand(state: State, errand: Errand) -> Activity:
    if not errand.lifted:
        return "empty"
    task = state.tasks.get(errand.task_id)
    if task is None or errand.put_back or task.stage not in ("carrying", "queued"):
        return "returning"
    if task.stage == "carrying":
        return "loaded" if task.arrived is None else "queueing"
    return "picking" if being_picked(state, state.stations[task.station]) is task else "queueing"
