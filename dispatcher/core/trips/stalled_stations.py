"""One absent picker must not collect the whole fleet while other stations have work."""

from dispatcher.core.entities import Fault, RobotRecord, StationRecord
from dispatcher.core.queues import unstall
from dispatcher.core.state import State
from dispatcher.core.trips import steps


def free_robots(state: State) -> None:
    """One robot stays at each stalled station, so that its picker has a pick to come back to."""
    stalled = [station for station in state.stations.values() if station.stalled]
    if not stalled:
        return
    wanted = any(state.release.is_working(task.station) for task in state.release.released.values())
    for station in stalled:
        if state.traffic:
            _empty_lane(state, station, wanted=wanted)
        elif wanted:
            queued = dict.fromkeys(state.tasks[task].robot or "" for task in station.queue)
            for name in list(queued)[1:]:
                _send_back(state, state.robots[name])


def _empty_lane(state: State, station: StationRecord, *, wanted: bool) -> None:
    """A lane's only way out is past the picker, so there it is the last robot that stays."""
    assert state.traffic
    lane = [state.robots[name] for name in state.traffic.lane(station.id)]
    for robot in [robot for robot in state.fleet.bound_for(station.id) if robot not in lane]:
        _send_back(state, robot)
    able = [robot for robot in lane if _can_move_up(state, robot)]
    for robot in able[:-1] if wanted else ():
        if _has_pick_at(state, robot, station):
            _send_back(state, robot)
    picks_left = any(_has_pick_at(state, robot, station) for robot in able)
    station.stalled = picks_left or bool(station.queue)
    if not station.stalled:
        unstall(state, station)


def _can_move_up(state: State, robot: RobotRecord) -> bool:
    assert state.traffic
    fault = robot.trip.fault if robot.trip else None
    return not state.traffic.is_frozen(robot.id) and fault in (None, Fault.PICK_OVERDUE)


def _has_pick_at(state: State, robot: RobotRecord, station: StationRecord) -> bool:
    trip, task = robot.trip, state.task_of(robot)
    return bool(trip and not trip.turned_back and task and task.station == station.id)


def _send_back(state: State, robot: RobotRecord) -> None:
    if (trip := robot.trip) and robot.online:
        state.pods.set_fault(trip, None)
        steps.call_off(state, trip)
