"""When, where and how full robots will be once they have done the tasks promised to them."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from math import inf
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from dispatcher.core import forecast
from dispatcher.core.entities import RobotRecord, TaskRecord
from dispatcher.core.robots.charging import is_enough, level_after, level_when_free
from dispatcher.core.state import State
from solver.model import INSTANT, Point


@dataclass(slots=True)
class _Pick:
    """A pick that is expected at a station."""

    arrived: float
    task: TaskRecord
    robot: str
    picked: float = inf


class Outlook:
    """The model's timing, a task at a time. Its arrays have a column for each robot.

    A robot that overtakes another delays that one's pick, but not the arrivals that follow from it.
    """

    def __init__(self, state: State, robots: list[RobotRecord]) -> None:
        self._state = state
        self._columns = {robot.id: column for column, robot in enumerate(robots)}
        self._types = np.array([state.site.fleet.type_numbers[robot.id] for robot in robots])
        free = forecast.free_times(state, robots)
        self._free: NDArray[np.float64] = np.array([free[robot.id] for robot in robots])
        self._places = [forecast.next_start(robot) for robot in robots]
        self._levels = np.array([level_when_free(state, robot) for robot in robots])
        self._queues: dict[str, list[_Pick]] = {}
        self._last_of_robot: dict[str, TaskRecord] = {}
        self._last_of_pod: dict[Point, _Pick] = {}

    def columns(self, robots: Iterable[str]) -> list[int]:
        return [self._columns[robot] for robot in robots if robot in self._columns]

    def empty_trips(self, task: TaskRecord) -> NDArray[np.float64]:
        """In seconds, and infinite for a robot whose battery would be too low."""
        state = self._state
        trips = state.site.fleet.drives(self._columns, self._places, [task.at])[:, 0]
        if state.settings.chargers:
            is_fit = np.array(is_enough(state, self._levels, trips, state.task(task)))
            promised = self.columns(self._last_of_robot)  # those that end up low will charge first
            is_fit[promised] &= self._levels[promised] >= state.settings.battery.low
            trips[~is_fit] = inf
        return trips * state.driving.factor

    def handicaps(self, task: TaskRecord) -> NDArray[np.float64]:
        """How much longer each robot takes from the pod to the station than the usual one."""
        fleet, station = self._state.site.fleet, self._state.site.stations[task.station]
        carries = np.array([times.carry(task.at, station.at) for times in fleet.types])
        longer: NDArray[np.float64] = (carries - carries[0])[self._types]
        return longer * self._state.driving.factor

    def starts(self, task: TaskRecord) -> NDArray[np.float64]:
        """No robot sets out before the pod is back."""
        state = self._state
        if ahead := self._last_of_pod.get(task.pod.at):
            back = forecast.free_after_pick(state, ahead.task, ahead.picked)
        else:
            back = max(forecast.free_times(state, state.pods.holders(task)).values(), default=-inf)
        return self._free.clip(min=back)

    def assign(self, task: TaskRecord, robot: str) -> None:
        state, column, times = self._state, self._columns[robot], self._state.site.fleet.of(robot)
        approach = times.drive(self._places[column], task.at)
        driving = approach + times.carry(task.at, state.site.stations[task.station].at)
        started, level = float(self.starts(task)[column]), float(self._levels[column])
        pick = _Pick(started + driving * state.driving.factor, task, robot)
        self._last_of_pod[task.pod.at] = pick
        if started > self._free[column] + INSTANT:
            pick.robot = ""  # until the pod is back, the robot is free for other tasks
        else:
            self._last_of_robot[robot], self._places[column] = task, task.at
            self._levels[column] = level_after(state, level, approach, state.task(task))
        queue = self._queue(task.station)
        place = bisect_right(queue, pick.arrived, key=attrgetter("arrived"))
        queue.insert(place, pick)
        self._serve(task.station, place)

    def _queue(self, name: str) -> list[_Pick]:
        if name not in self._queues:
            sent = forecast.sent_tasks(self._state, self._state.stations[name])
            self._queues[name] = [_Pick(arrived, task, task.robot or "") for arrived, task in sent]
            self._serve(name, 0)
        return self._queues[name]

    def _serve(self, name: str, first: int) -> None:
        """Time the station's picks from this one on, and so when their robots are free."""
        state, queue = self._state, self._queues[name]
        for place in range(first, len(queue)):
            pick = queue[place]
            if place == 0:
                ready = forecast.picker_free(state, state.stations[name])
            else:
                ahead = queue[place - 1]
                stays = ahead.robot == pick.robot
                ready = ahead.picked + forecast.between_picks(state, name, same_robot=stays)
            pick.picked = max(ready, pick.arrived) + forecast.pick_seconds(state, pick.task)
            is_last = self._last_of_robot.get(pick.robot, pick.task) is pick.task
            if is_last and pick.robot in self._columns:
                free = forecast.free_after_pick(state, pick.task, pick.picked, pick.robot)
                self._free[self._columns[pick.robot]] = free
