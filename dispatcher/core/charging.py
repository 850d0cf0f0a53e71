"""Batteries. Where a site lists no chargers, none of this has any effect."""

from math import inf

from adapters.messages import Charge
from dispatcher.core import commands
from dispatcher.core.forecast import next_start
from dispatcher.core.records import RobotRecord, TaskRecord
from dispatcher.core.state import State
from dispatcher.site.settings import Placed
from solver.model import Point, Task


def send_to_chargers(state: State) -> None:
    """Idle robots that are low, or too low for a released task, go emptiest first."""
    if not state.settings.chargers or state.record.paused:
        return
    needy = [
        robot
        for robot in map(state.robots.__getitem__, state.fleet.idle)
        if needs_charge(state, robot)
    ]
    if not needy:
        return
    for robot in sorted(needy, key=lambda robot: (robot.battery, robot.id)):
        if charger := best_charger(state, robot):
            commands.charge(state, robot, charger)
            state.chargers.follow(robot)


def best_charger(state: State, robot: RobotRecord) -> Placed | None:
    """The nearest that takes the robot, of those that have failed least."""
    chargers, reach = state.chargers, state.traffic.reach if state.traffic else None
    choices = (
        (chargers.records[place.id].setbacks.count, state.site.travel(robot.at, place.at), n, place)
        for n, place in enumerate(state.settings.chargers)
        if chargers.takes(place.id, robot) and not (reach and reach.is_stranger(robot.id, place.at))
    )
    best = min((choice for choice in choices if choice[1] < inf), default=None)
    return best[-1] if best else None


def is_charging(robot: RobotRecord) -> bool:
    command = robot.command
    return command is not None and isinstance(command.message, Charge) and not command.withdrawn


def can_finish(state: State, robot: RobotRecord, task: Task) -> bool:
    """Whether the robot, once free, could do the task and still reach a charger."""
    if not state.settings.chargers or robot.battery is None:
        return True
    driving = state.site.travel(next_start(robot), task.at) + _rest_of_task(state, task)
    return level_when_free(state, robot) - _drain(state, driving) >= state.settings.battery.reserve


def nobody_can_finish(state: State, task: TaskRecord) -> bool:
    robots = map(state.robots.__getitem__, state.fleet.usable)
    return not any(can_finish(state, robot, state.task(task)) for robot in robots)


def can_carry_on(state: State, robot: RobotRecord, task: Task) -> bool:
    """Whether a robot that has the pod lifted could take it to the task's station as well."""
    if not state.settings.chargers or robot.battery is None:
        return True
    site, station = state.site, state.site.stations[task.station].at
    driving = site.travel(robot.at, station, loaded=True) + site.travel(
        station, task.at, loaded=True
    )
    left = robot.battery - _drain(state, driving + _to_furthest_charger(state, task.at))
    return robot.battery >= state.settings.battery.low and left >= state.settings.battery.reserve


def level_when_free(state: State, robot: RobotRecord) -> float:
    if not state.settings.chargers or robot.battery is None:
        return inf
    if is_charging(robot):
        return state.settings.battery.until
    driving = 0.0
    if robot.errand:
        task, home = state.task_of(robot), robot.errand.home
        stops = [robot.at] if robot.errand.lifted else [robot.at, home]
        if task and not robot.errand.put_back:
            stops.append(state.site.stations[task.station].at)
        driving = sum(map(state.site.travel, stops, [*stops[1:], home]))
    return robot.battery - _drain(state, driving)


def out_of_range(state: State, task: Task) -> bool:
    """Whether even a robot fresh from the furthest charger could not do the task."""
    if not state.settings.chargers:
        return False
    battery, travel = state.settings.battery, state.site.travel
    approach = max(travel(charger.at, task.at) for charger in state.settings.chargers)
    return _drain(state, approach + _rest_of_task(state, task)) > battery.until - battery.reserve


def needs_charge(state: State, robot: RobotRecord) -> bool:
    if robot.battery is None:
        return False
    if robot.battery < state.settings.battery.low:
        return True
    on_charger = any(charger.at == robot.at for charger in state.settings.chargers)
    if on_charger and robot.battery >= state.settings.battery.until:
        return False
    return not all(
        can_finish(state, robot, state.task(task)) for task in state.release.released.values()
    )


def _rest_of_task(state: State, task: Task) -> float:
    """To the station and back, and on to whichever charger is free by then."""
    site, station = state.site, state.site.stations[task.station]
    there = site.travel(task.at, station.at, loaded=True)
    back = site.travel(station.at, task.at, loaded=True)
    return there + back + _to_furthest_charger(state, task.at)


def _to_furthest_charger(state: State, start: Point) -> float:
    return max(state.site.travel(start, charger.at) for charger in state.settings.chargers)


def _drain(state: State, driving: float) -> float:
    return 100 * driving / state.settings.battery.drive_time
