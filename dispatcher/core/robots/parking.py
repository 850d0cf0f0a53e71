"""Robots that an operator has sent somewhere, to stay there."""

from dispatcher.core.entities import RobotRecord
from dispatcher.core.robots import commands
from dispatcher.core.state import State
from solver.model import Point


def send_to_chargers(state: State) -> None:
    """A phase of the cycle, before other robots get the chargers. A place needs no command."""
    for robot in filter(_is_free, state.fleet.parking()):
        charger = next((c for c in state.settings.chargers if c.id == robot.parking_charger), None)
        is_low = robot.battery is not None and robot.battery < state.settings.battery.low
        if charger is None or (is_parked(state, robot) and not is_low):
            continue
        if _can_drive(state, robot, charger.at) and state.chargers.takes(charger.id, robot):
            commands.charge(state, robot, charger)
            state.chargers.follow(robot)


def is_parked(state: State, robot: RobotRecord) -> bool:
    """Whether it has got there."""
    if robot.parking is None or not _is_free(robot):
        return False
    if robot.parking_charger:
        is_moving = state.traffic and len(state.traffic.reservations[robot.id].points) > 1
        return state.chargers.under(robot) == robot.parking_charger and not is_moving
    return bool(state.traffic and state.traffic.reservations[robot.id].points == [robot.parking])


def place_to_reach(state: State, robot: RobotRecord) -> Point | None:
    """The one to which traffic control is to lead it, unless the map has since lost that."""
    at = None if robot.parking_charger or not _is_free(robot) else robot.parking
    return None if at is None or state.site.floor.refusal(at) else at


def _is_free(robot: RobotRecord) -> bool:
    return not (robot.command or robot.trip or robot.abort)


def _can_drive(state: State, robot: RobotRecord, to: Point) -> bool:
    if state.halt_of(robot) or not commands.is_in_service(state, robot):
        return False
    if (traffic := state.traffic) is None or is_parked(state, robot):
        return True
    reach = traffic.reach
    return not (traffic.is_frozen(robot.id) or (reach and reach.is_stranger(robot.id, to)))
