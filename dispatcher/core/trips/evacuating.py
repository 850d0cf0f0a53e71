"""Leading the robots out of a closed area. Traffic control opens only the moves from inside it."""

from dispatcher.core.entities import RobotRecord
from dispatcher.core.state import State
from dispatcher.core.trips import steps
from dispatcher.traffic.types import Area, is_in
from solver.model import Point


def lead_robots_out(state: State) -> None:
    """A phase of the cycle, after a survey. An evacuation ends once no robot inside can leave."""
    record, traffic = state.record, state.traffic
    for name in record.evacuating if traffic and not traffic.in_doubt else ():
        assert traffic
        area = record.closed[name]
        leaving = [state.robots[one] for one in traffic.inside(area) if traffic.can_leave(one)]
        for robot in leaving:
            if not _has_work_in(state, robot, area):
                continue
            if robot.trip:
                steps.call_off(state, robot.trip)
            else:
                steps.withdraw(state, robot)
        if not leaving:
            record.evacuating = tuple(other for other in record.evacuating if other != name)


def _has_work_in(state: State, robot: RobotRecord, area: Area) -> bool:
    """A pod whose place is inside may still be set down there, which frees its robot."""
    trip, command, task = robot.trip, robot.command, state.task_of(robot)
    if trip and trip.lifted:
        if task is None or trip.turned_back:
            return False
        return is_in(state.site.floor.spot(state.site.stations[task.station].at), area)
    if command is None or command.withdrawn:
        return False
    return is_in(state.site.floor.spot(Point(command.message.x, command.message.y)), area)
