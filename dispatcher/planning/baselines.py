"""The baseline rules, applied to the core's state."""

from collections.abc import Callable, Sequence
from itertools import filterfalse
from math import inf

import numpy as np

from dispatcher.core import forecast
from dispatcher.core.charging import can_finish
from dispatcher.core.policy import Pairs
from dispatcher.core.records import RobotRecord, TaskRecord
from dispatcher.core.robots import barred_robots, may_take, sendable_tasks
from dispatcher.core.state import State
from dispatcher.planning.trip_rule import TripRule, room_at_stations
from solver import rules
from solver.model import Point


class IdleRule(TripRule):
    """`nearest` or `closest-pair`: looks only at the robots that are idle."""

    def __init__(self, state: State, rule: rules.Rule) -> None:
        super().__init__(state)
        self._rule = rule

    def choose(self) -> Pairs:
        return pair_up(self.state, self._rule)


def pair_up(
    state: State, rule: rules.Rule, wanted: Callable[[TaskRecord], bool] = lambda task: True
) -> Pairs:
    while state.fleet.idle and state.release.released:
        has_room = room_at_stations(state)
        at_home = filterfalse(state.pods.is_out, sendable_tasks(state))
        tasks = [task for task in at_home if wanted(task) and has_room(task)]
        if not tasks:
            return
        robots = state.fleet.idle_robots()
        pair = rule(_trips(state, tasks, robots, [r.at for r in robots]))
        if pair is None:
            return
        yield tasks[pair[0]], robots[pair[1]]


class EarliestFinish(TripRule):
    """Promises each task, at its release, to a robot that may still be busy."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._promised: dict[str, str] = {}

    def choose(self) -> Pairs:
        state = self.state
        tasks = sendable_tasks(state)
        self._promised = {t.id: self._promised[t.id] for t in tasks if self._promise_holds(t)}
        if len(self._promised) < len(tasks) and state.fleet.usable:
            self._promise(tasks)
        has_room = room_at_stations(state)
        for task in tasks:
            robot = self._promised.get(task.id, "")
            if robot in state.fleet.idle and has_room(task) and not state.pods.is_out(task):
                yield task, state.robots[robot]

    def _promise_holds(self, task: TaskRecord) -> bool:
        robot = self._promised.get(task.id, "")
        state = self.state
        return robot in state.fleet.usable and may_take(state, state.robots[robot], task)

    def _promise(self, tasks: list[TaskRecord]) -> None:
        state = self.state
        robots = [robot for robot in state.robots.values() if robot.id in state.fleet.usable]
        column = {robot.id: index for index, robot in enumerate(robots)}
        free_times = forecast.free_times(state, robots)
        free = np.array([free_times[robot.id] for robot in robots])
        places = [forecast.next_start(robot) for robot in robots]
        for task in sorted(tasks, key=lambda task: task.id not in self._promised):
            if task.id not in self._promised:
                trips = _trips(state, [task], robots, places)[0] / state.settings.fleet.speed
                apart = trips.copy()
                apart[[column[robot] for robot in self._promised_to_group(task, tasks)]] = inf
                chosen = rules.earliest_finish(apart if np.isfinite(apart).any() else trips, free)
                if chosen is None:
                    continue
                self._promised[task.id] = robots[chosen].id
            chosen = column[self._promised[task.id]]
            station = state.site.stations[task.station]
            there = state.site.travel(places[chosen], task.at) + state.site.carry(
                task.at, station.at
            )
            picked = free[chosen] + there + station.service
            free[chosen], places[chosen] = forecast.free_after_pick(state, task, picked), task.at

    def _promised_to_group(self, task: TaskRecord, tasks: list[TaskRecord]) -> list[str]:
        mates = (t for t in tasks if (t.station, t.group) == (task.station, task.group))
        return [self._promised[mate.id] for mate in mates if mate.id in self._promised]


def _trips(
    state: State, tasks: Sequence[TaskRecord], robots: Sequence[RobotRecord], places: list[Point]
) -> rules.Trips:
    trips = state.site.floor.distances(places, [task.at for task in tasks]).T.copy()
    column = {robot.id: index for index, robot in enumerate(robots)}
    for row, task in enumerate(tasks):
        barred = barred_robots(state, task)
        if state.settings.chargers:
            barred |= {r.id for r in robots if not can_finish(state, r, state.task(task))}
        for robot in barred & column.keys():
            trips[row, column[robot]] = inf
    return trips
