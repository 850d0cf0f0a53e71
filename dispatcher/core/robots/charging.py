"""Batteries. Where a site lists no chargers, none of this has any effect."""

from collections.abc import Iterable
from math import inf

import numpy as np
from numpy.typing import NDArray

from adapters.messages import Charge
from dispatcher.core.entities import RobotRecord, TaskRecord, Trip
from dispatcher.core.forecast import next_start
from dispatcher.core.robots import commands
from dispatcher.core.state import State
from dispatcher.site.settings import Placed
from solver.model import Point, Task
from solver.travel import Amount


def send_to_chargers(state: State) -> None:
    """Idle robots that are low, or too low for a released task, go emptiest first."""
    if not state.settings.chargers or state.record.paused:
        return
    needy = _in_need(state, map(state.robots.__getitem__, state.fleet.idle))
    for robot in sorted(needy, key=lambda robot: (robot.battery, robot.id)):
        if charger := best_charger(state, robot):
            commands.charge(state, robot, charger)
            state.chargers.follow(robot)


def best_charger(state: State, robot: RobotRecord) -> Placed | None:
    """The nearest that takes the robot, of those that have failed least."""
    chargers, reach = state.chargers, state.traffic.reach if state.traffic else None
    choices = (
        (
            chargers.records[place.id].history.count,
            state.site.fleet.of(robot.id).drive(robot.at, place.at),
            n,
            place,
        )
        for n, place in enumerate(state.settings.chargers)
        if chargers.takes(place.id, robot) and not (reach and reach.is_stranger(robot.id, place.at))
    )
    best = min((choice for choice in choices if choice[1] < inf), default=None)
    return best[-1] if best else None


def is_charging(robot: RobotRecord) -> bool:
    """Whether it charges, or is on its way to."""
    command = robot.command
    return command is not None and isinstance(command.message, Charge) and not command.withdrawn


def can_finish(state: State, robot: RobotRecord, task: Task) -> bool:
    """Whether the robot, once free, could do the task and still reach a charger."""
    if not state.settings.chargers or robot.battery is None:
        return True
    approach = state.site.fleet.of(robot.id).drive(next_start(robot), task.at)
    return bool(is_enough(state, level_when_free(state, robot), approach, task))


def is_enough(
    state: State, level: Amount, approach: Amount, task: Task
) -> bool | NDArray[np.bool_]:
    """For the task, from so many seconds away, and on to whichever charger is free by then."""
    driving = (
        approach + _by_way_of_station(state, task.at, task) + _to_furthest_charger(state, task.at)
    )
    return level - state.settings.battery.reserve >= _drain(state, driving)


def level_after(state: State, level: float, approach: float, task: Task) -> float:
    """The battery that is left after the task, from so many seconds away."""
    return level - _drain(state, approach + _by_way_of_station(state, task.at, task))


def nobody_can_finish(state: State, task: TaskRecord) -> bool:
    """Whether the task is beyond the battery of every usable robot."""
    robots = map(state.robots.__getitem__, state.fleet.usable)
    return not any(can_finish(state, robot, state.task(task)) for robot in robots)


def can_carry_on(state: State, robot: RobotRecord, task: Task) -> bool:
    """Whether a robot that has the pod lifted could take it to the task's station as well."""
    if not state.settings.chargers or robot.battery is None:
        return True
    driving = _by_way_of_station(state, robot.at, task)
    left = robot.battery - _drain(state, driving + _to_furthest_charger(state, task.at))
    return robot.battery >= state.settings.battery.low and left >= state.settings.battery.reserve


def can_store_at(state: State, trip: Trip, start: Point, place: Point) -> bool:
    """Whether the robot could get there from `start`, and one charge could fetch the pod again."""
    robot, fleet = trip.robot, state.site.fleet
    if not state.settings.chargers or place == trip.home:
        return True
    driving = fleet.longest(start, place, loaded=True) + _to_furthest_charger(state, place)
    level = inf if robot.battery is None else robot.battery
    return level - _drain(state, driving) >= state.settings.battery.reserve and all(
        out_of_range(state, Task("", "", place, station))
        <= out_of_range(state, Task("", "", trip.home, station))
        for station in state.stations
    )


def level_when_free(state: State, robot: RobotRecord) -> float:
    """The battery that should be left after the work in hand."""
    if not state.settings.chargers or robot.battery is None:
        return inf
    if is_charging(robot):
        return state.settings.battery.until
    driving = 0.0
    if robot.trip:
        site, task, home, at = state.site, state.task_of(robot), robot.trip.home, robot.at
        drive = site.fleet.of(robot.id).drive
        if not robot.trip.lifted:
            driving, at = drive(at, home), home
        if task and not robot.trip.turned_back:
            station = site.stations[task.station].at
            driving, at = driving + drive(at, station, loaded=True), station
        driving += drive(at, home, loaded=True)
    return robot.battery - _drain(state, driving)


def out_of_range(state: State, task: Task) -> bool:
    """Whether even a robot fresh from the furthest charger could not do the task."""
    if not state.settings.chargers:
        return False
    approach = max(
        state.site.fleet.longest(charger.at, task.at) for charger in state.settings.chargers
    )
    return not is_enough(state, state.settings.battery.until, approach, task)


def needs_charge(state: State, robot: RobotRecord) -> bool:
    """Whether the robot would be sent to a charger if one were free."""
    return bool(_in_need(state, [robot]))


def _in_need(state: State, robots: Iterable[RobotRecord]) -> list[RobotRecord]:
    """Those that are low, or too low for a released task and able to gain by a charge."""
    battery, chargers = state.settings.battery, {place.at for place in state.settings.chargers}
    low, others = [], []
    for robot in robots:
        if robot.battery is None:
            continue
        if robot.battery < battery.low:
            low.append(robot)
        elif robot.battery < battery.until or robot.at not in chargers:
            others.append(robot)
    if not (chargers and others and state.release.released):
        return low
    tasks = list(map(state.task, state.release.released.values()))
    levels = np.array([level_when_free(state, robot) for robot in others])
    starts, pods = list(map(next_start, others)), [task.at for task in tasks]
    drives = state.site.fleet.drives((robot.id for robot in others), starts, pods)
    is_fit = np.ones(len(others), dtype=bool)
    for task, approach in zip(tasks, drives.T, strict=True):
        is_fit &= is_enough(state, levels, approach, task)
    return low + [robot for robot, fit in zip(others, is_fit, strict=True) if not fit]


def _by_way_of_station(state: State, start: Point, task: Task) -> float:
    drive, station = state.site.fleet.longest, state.site.stations[task.station].at
    return drive(start, station, loaded=True) + drive(station, task.at, loaded=True)


def _to_furthest_charger(state: State, start: Point) -> float:
    return max(state.site.fleet.longest(start, charger.at) for charger in state.settings.chargers)


def _drain(state: State, driving: Amount) -> Amount:
    return 100 * driving / state.settings.battery.drive_time
