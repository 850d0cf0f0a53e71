"""What each robot asks of traffic control."""

from adapters.messages import Carry, Charge, Fetch
from dispatcher.core.entities import PodState, RobotRecord
from dispatcher.core.robots.parking import is_parked, place_to_reach
from dispatcher.core.state import State
from dispatcher.traffic.types import Goal, MotionRequest
from solver.model import Point


def motion_request(state: State, robot: RobotRecord) -> MotionRequest:
    """Where the robot needs to go, and whether traffic control may move it."""
    request = _for_its_work(state, robot)
    if robot.halt or is_parked(state, robot):
        return request._replace(halted=True)
    return request._replace(parking=place_to_reach(state, robot)) if robot.parking else request


def _for_its_work(state: State, robot: RobotRecord) -> MotionRequest:
    trip, command = robot.trip, robot.command
    home = trip.home if trip and trip.lifted else None
    if trip and home and (not state.knows_places or trip.pod.state is PodState.IN_DOUBT):
        # Another pod may stand in its place, so it must not wait there.
        return MotionRequest(None, state.site.floor.spot(robot.at), True, robot.online)
    if not robot.online or robot.abort or (command and command.withdrawn):
        return MotionRequest(None, home, True, robot.online)  # it may be lifting, or setting down
    if command and command.may_have_lifted:
        return MotionRequest(None, home, True, True)  # an empty robot's way may lead under pods
    if command is None:
        at_picker = trip is not None and not trip.turned_back and bool(state.task_of(robot))
        return MotionRequest(None, home, at_picker or bool(robot.failure), True)
    message = command.message
    if isinstance(message, Fetch | Carry) and home:
        goal = Goal(message.command_id, "station", state.site.stations[message.station].at)
    else:
        at = Point(message.x, message.y)
        goal = Goal(message.command_id, "charger" if isinstance(message, Charge) else "pod", at)
    return MotionRequest(goal, home, False, True)
