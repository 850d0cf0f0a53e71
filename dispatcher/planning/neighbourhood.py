"""Choosing what one search looks at, so that its work follows what changed."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from dispatcher.core import forecast
from dispatcher.core.entities import RobotRecord, TaskRecord, TaskState
from dispatcher.core.robots.charging import is_charging, level_when_free
from dispatcher.core.state import State
from dispatcher.planning.priorities import how_draining
from solver.floors.open import OpenFloor
from solver.model import Point
from solver.snapshot import Assignment
from solver.travel import FleetTimes


@dataclass(frozen=True)
class Neighbourhood:
    """No robot in it is planned for a released task outside it, so its plan stands alone."""

    released: list[TaskRecord]  # in order of release
    waiting: list[TaskRecord]
    robots: list[RobotRecord]
    outside: list[TaskRecord]  # the other released tasks that are planned
    share: float  # of `search.evaluations`
    pool: int  # the trips that all the released tasks call for


class Neighbourhoods:
    """Keeps a rough time and place at which each robot is free, to find near ones quickly."""

    def __init__(self, state: State, *, shares_trips: bool) -> None:
        self._state, self._shares_trips = state, shares_trips
        self._robots = list(state.robots.values())
        self._places = [robot.at for robot in self._robots]
        self._free = np.full(len(self._robots), np.inf)
        types = {name: state.site.fleet.of(name).robot for name in state.robots}
        self._open_floor = FleetTimes(OpenFloor(), types)

    def take_outdated(
        self, tasks: list[TaskRecord], plan: Mapping[str, Assignment]
    ) -> Neighbourhood:
        """The next part of the floor to plan again. It is struck off what is outdated."""
        state = self._state
        self._refresh()
        able = np.flatnonzero(np.isfinite(self._free)).tolist()
        stations = [s.id for s in state.stations.values() if state.release.sequences[s.id]]
        if len(stations) <= state.params.whole_stations and self._is_small(len(able), tasks):
            share = (
                state.params.whole_share if state.outdated.stations else state.params.touch_up_share
            )
            state.outdated.stations.clear()
            state.outdated.robots.clear()
            pool = self._pool(tasks)
            waiting = self._horizon(stations) if state.params.hunger(pool, len(able)) else []
            return Neighbourhood(tasks, waiting, self._records(able), [], share, pool)
        return self._around_changes(tasks, plan)

    def _is_small(self, robots: int, tasks: list[TaskRecord]) -> bool:
        """Only a search of the whole site sees which task would end a backlog last."""
        state, params = self._state, self._state.params
        if robots <= params.whole_fleet:
            return True
        if robots > params.whole_fleet_at_the_end or not tasks:
            return False
        left = len(tasks) + sum(map(len, state.release.sequences.values()))
        return left <= params.last_tasks and how_draining(state, tasks) > 0.5

    def _around_changes(
        self, tasks: list[TaskRecord], plan: Mapping[str, Assignment]
    ) -> Neighbourhood:
        state = self._state
        stations = _take(state.outdated.stations, state.params.stations_at_once)
        changed = _take(state.outdated.robots, state.params.robots_at_once)
        numbers = {state.fleet.contacts[robot].number for robot in changed}
        planned_for = defaultdict(list)
        for task in tasks:
            if task.id in plan:
                planned_for[plan[task.id].robot].append(task)

        chosen = {task for task in tasks if task.station in stations}
        chosen.update(task for number in numbers for task in planned_for[number])
        chosen.update(self._tasks_near(sorted(numbers), tasks))
        waiting = self._horizon(stations, state.params.local_horizon)
        if self._shares_trips:
            trips = set(map(self._trip_of, chosen))
            chosen.update(task for task in tasks if self._trip_of(task) in trips)
        numbers.update(plan[task.id].robot for task in chosen if task.id in plan)
        numbers.update(self._robots_near([*(t for t in tasks if t in chosen), *waiting]))
        chosen.update(task for number in numbers for task in planned_for[number])

        able = [number for number in sorted(numbers) if self._free[number] < np.inf]
        released = [task for task in tasks if task in chosen]
        outside = [task for task in tasks if task not in chosen and task.id in plan]
        robots, pool = self._records(able), self._pool([*released, *outside])
        return Neighbourhood(released, waiting, robots, outside, state.params.local_share, pool)

    def _pool(self, tasks: list[TaskRecord]) -> int:
        return len(set(map(self._trip_of, tasks))) if self._shares_trips else len(tasks)

    def _trip_of(self, task: TaskRecord) -> tuple[Point, str]:
        """Tasks that could share a trip have the same."""
        chained = self._state.settings.dispatch.trips == "chained"
        return task.pod.at, "" if chained else task.station

    def _horizon(self, stations: list[str], length: int | None = None) -> list[TaskRecord]:
        """The first tasks of these stations' sequences that can be worked on."""
        state, horizon = self._state, []
        length = state.params.horizon(len(stations)) if length is None else length
        for station in stations:
            if state.release.is_working(station):
                ahead = islice(state.release.sequences[station], length)
                horizon += [task for task in ahead if state.release.can_be_worked_on(task)]
        return horizon

    def _tasks_near(self, numbers: list[int], tasks: list[TaskRecord]) -> Iterable[TaskRecord]:
        places = [self._places[number] for number in numbers if self._free[number] < np.inf]
        if not places:
            return []
        metres = self._state.site.floor.distances(places, [task.at for task in tasks])
        nearest = np.argsort(metres, axis=1, kind="stable")[
            :, : self._state.params.tasks_near_a_robot
        ]
        return [tasks[index] for index in nearest.ravel().tolist()]

    def _robots_near(self, tasks: list[TaskRecord]) -> list[int]:
        """For each task, the robots that could be at its pod first, favouring short trips."""
        if not tasks:
            return []
        state = self._state
        pods = [task.at for task in tasks]
        # Each pod costs a search of the floor, which a large one leaves to the solver's thread.
        fleet = (
            self._open_floor if state.traffic and len(pods) > state.most_sent else state.site.fleet
        )
        trips = fleet.drives(state.robots, self._places, pods).T * state.driving.factor
        scores = np.maximum(self._free, state.now) - state.now + state.params.trip_weight * trips
        largest_group = max(state.stations[task.station].group_size for task in tasks)
        count = max(state.params.robots_near_a_task, largest_group + 1)
        if count >= len(self._robots):
            return list(range(len(self._robots)))
        while len(numbers := _lowest(scores, count)) > state.params.most_robots:
            if count <= state.params.robots_near_a_task:
                break
            count = max(state.params.robots_near_a_task, count // 2)
        return numbers

    def _refresh(self) -> None:
        state = self._state
        moved = state.fleet.take_moved()
        names = state.robots if state.settings.chargers else moved
        for robot in map(state.robots.__getitem__, names):
            number = state.fleet.contacts[robot.id].number
            self._places[number] = forecast.next_start(robot)
            self._free[number] = self._roughly_free(robot) if is_able(state, robot) else np.inf

    def _roughly_free(self, robot: RobotRecord) -> float:
        state, task = self._state, self._state.task_of(robot)
        if task is None or task.state is TaskState.STORING:
            return forecast.free_time(state, robot)
        picked = forecast.arrival(state, task) + forecast.pick_seconds(state, task)
        return forecast.free_after_pick(state, task, picked)

    def _records(self, numbers: list[int]) -> list[RobotRecord]:
        return [self._robots[number] for number in numbers]


def is_able(state: State, robot: RobotRecord) -> bool:
    """Whether a plan may count on the robot, now or when it is back from its charger."""
    if not state.settings.chargers:
        return robot.id in state.fleet.usable
    if robot.id in state.fleet.usable:
        busy = robot.id not in state.fleet.idle
        return not (busy and level_when_free(state, robot) < state.settings.battery.low)
    if not is_charging(robot) or robot.paused or not robot.online or state.halt_of(robot):
        return False
    # With too few others, a group shares robots rather than wait for a charge to end.
    return len(state.fleet.usable) >= max(station.group_size for station in state.stations.values())


def _lowest(scores: NDArray[np.float64], count: int) -> list[int]:
    """The columns that have one of the lowest scores of any row. Ties go to the first."""
    near = scores <= np.partition(scores, count - 1, axis=1)[:, count - 1 : count]
    near &= near.cumsum(axis=1) <= count
    columns: list[int] = np.flatnonzero(near.any(axis=0)).tolist()
    return columns


def _take(outdated: dict[str, None], most: int) -> list[str]:
    taken = list(islice(outdated, most))
    for name in taken:
        del outdated[name]
    return taken
