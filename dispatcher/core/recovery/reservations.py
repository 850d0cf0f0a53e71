"""Taking up the stored reservations, and doubting those that Redis may have lost."""

from dispatcher.core.entities import RobotRecord
from dispatcher.core.state import State
from dispatcher.traffic.types import Reservation


def restore(state: State, places: list[Reservation]) -> None:
    """Give each robot the ground that it held."""
    stored = {place.id: place for place in places}
    for place in places:
        if state.traffic is None or place.id not in state.robots:
            state.forget(place)
    robots = state.robots.values() if state.traffic else ()
    for robot in sorted(robots, key=lambda robot: robot.id not in stored):
        _restore_one(state, robot, stored.get(robot.id))


def doubt_clearances(state: State, *, lossy: bool) -> None:
    """Another Redis process than before may lack the last clearances, which robots have read.

    If it is `lossy`, it may also lack the return of a robot that it has as offline or removed.
    """
    if traffic := state.traffic:
        for robot in state.robots.values():
            if lossy or robot.id in traffic.in_doubt or (robot.online and _may_be_moving(robot)):
                traffic.tracker.doubt(robot.id, afresh=True)
                # A `status` names only the last command, so a new one would hide one that was lost.
                state.fleet.contacts[robot.id].muted = True
                if robot.command and robot.trip and not robot.trip.lifted:
                    robot.command.may_have_lifted = True


def _restore_one(state: State, robot: RobotRecord, place: Reservation | None) -> None:
    """With no stored place, control has been turned on. The path may be that of another map."""
    assert state.traffic
    tracker, had_moves = state.traffic.tracker, place is not None and len(place.points) > 1
    fits = tracker.restore(place or tracker.reservations[robot.id], robot.position)
    state.fleet.contacts[robot.id].muted = state.is_removed(robot)
    if not (place and fits) and (had_moves or _may_be_moving(robot)):
        tracker.doubt(robot.id)


def _may_be_moving(robot: RobotRecord) -> bool:
    return (robot.online and "clear" in robot.can) or may_drive_by_itself(robot)


def may_drive_by_itself(robot: RobotRecord) -> bool:
    """Whether it has a command that it would carry out with no clearance."""
    command = robot.command
    if "clear" in robot.can:
        return command is not None and not command.message.guided
    return bool(command or robot.abort)
