"""What a robot is spending its time on."""

from typing import Literal

from dispatcher.core.entities import RobotRecord, TaskState
from dispatcher.core.robots.charging import is_charging
from dispatcher.core.state import State
from dispatcher.core.state.time_use import Activity
from dispatcher.traffic.types import Wait

Cause = Literal["lane", "room", "traffic"]  # "room" is a wait for a place in a station's queue


def note_activity(state: State, robot: RobotRecord) -> None:
    """Due whenever the robot changes, and whenever traffic control stops it or lets it go."""
    state.time_use.switch(robot.id, _activity(state, robot), state.steady_now)


def cause_of_halt(state: State, robot: RobotRecord, wait: Wait | None) -> Cause:
    """For a robot that has somewhere to go, and is not cleared."""
    task = state.task_of(robot)
    if not (state.traffic and task and task.state is TaskState.CARRYING):
        return "traffic"
    if task.arrived is not None:
        return "lane"
    # A station with no lane is full while it serves another robot, or one is on its way there.
    ahead = state.task_of(state.robots[wait.robot]) if wait and wait.robot else None
    is_next = ahead and ahead.state in (TaskState.CARRYING, TaskState.QUEUED)
    has_lane = state.traffic.layout.lane_seconds[task.station]
    is_full = ahead and is_next and ahead.station == task.station and not has_lane
    return "room" if is_full or (wait and wait.cause == "queue") else "traffic"


def _activity(state: State, robot: RobotRecord) -> Activity:
    traffic = state.traffic
    if not robot.online or state.halt_of(robot) or (traffic and traffic.is_frozen(robot.id)):
        return "idling"
    if robot.command is None:
        task = state.task_of(robot)
        return "queueing" if task and task.state is TaskState.QUEUED else "idling"
    if traffic and traffic.is_held_up(robot.id):
        cause = cause_of_halt(state, robot, traffic.wait_of(robot.id))
        return "waiting_in_traffic" if cause == "traffic" else "queueing"
    if robot.trip:
        return "driving_loaded" if robot.trip.lifted else "driving_empty"
    return "charging" if is_charging(robot) else "idling"
