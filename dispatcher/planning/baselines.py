"""The baseline rules, applied to the core's state."""

from collections.abc import Callable, Sequence
from itertools import filterfalse
from math import inf

import numpy as np

from dispatcher.core.entities import RobotRecord, TaskRecord
from dispatcher.core.policy import Pairs
from dispatcher.core.robots.availability import barred_robots, may_take, sendable_tasks
from dispatcher.core.robots.charging import is_enough, level_when_free
from dispatcher.core.state import State
from dispatcher.planning.neighbourhood import is_able
from dispatcher.planning.outlook import Outlook
from dispatcher.planning.trip_rule import TripRule, room_at_stations
from solver import rules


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
    if not (state.fleet.idle and state.release.released):
        return
    has_room = room_at_stations(state)
    at_home = filterfalse(state.pods.is_out, sendable_tasks(state))
    if not (tasks := [task for task in at_home if wanted(task) and has_room(task)]):
        return
    # No more could be sent in this cycle, and the table would take a search for each.
    at_once = len(tasks) if len(state.fleet.idle) <= state.most_sent else state.most_sent
    for first in range(0, len(tasks), at_once):
        yield from _pair(state, rule, tasks[first : first + at_once], has_room)


def _pair(
    state: State, rule: rules.Rule, tasks: list[TaskRecord], has_room: Callable[[TaskRecord], bool]
) -> Pairs:
    if not (robots := state.fleet.idle_robots()):
        return
    table = _EmptyTrips(state, tasks, robots)
    while state.fleet.idle and (pair := rule(table.allowed)):
        row, column = pair
        table.strike_task(row)
        # An earlier pair may have taken its pod, or the last room at its station.
        if has_room(tasks[row]) and not state.pods.is_out(tasks[row]):
            yield tasks[row], robots[column]
            table.strike_robot(column)


class _EmptyTrips:
    """Measured once for all the pairs, since on a map each row or column can take a search."""

    def __init__(
        self, state: State, tasks: Sequence[TaskRecord], robots: Sequence[RobotRecord]
    ) -> None:
        self._state, self._tasks = state, tasks
        self._columns = {robot.id: column for column, robot in enumerate(robots)}
        starts, pods = [robot.at for robot in robots], [task.at for task in tasks]
        self._seconds = state.site.fleet.drives(self._columns, starts, pods).T
        if state.settings.chargers:
            levels = np.array([level_when_free(state, robot) for robot in robots])
            for task, drives in zip(tasks, self._seconds, strict=True):
                drives[np.logical_not(is_enough(state, levels, drives, state.task(task)))] = inf
        self.allowed: rules.Trips = self._seconds.copy()
        self._barred = set(filter(self._apply_bars, range(len(tasks))))

    def strike_task(self, row: int) -> None:
        self.allowed[row] = inf
        self._barred.discard(row)

    def strike_robot(self, column: int) -> None:
        """It has been sent, which may make a bar on other robots yield."""
        self._seconds[:, column] = self.allowed[:, column] = inf
        self._barred = set(filter(self._apply_bars, self._barred))

    def _apply_bars(self, row: int) -> bool:
        """Whether an idle robot is barred from this task."""
        barred = barred_robots(self._state, self._tasks[row]) & self._columns.keys()
        self.allowed[row] = self._seconds[row]
        if barred:
            self.allowed[row, [self._columns[robot] for robot in barred]] = inf
        return bool(barred)


class EarliestFinish(TripRule):
    """Promises each task, at its release, to a robot that may still be busy."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._promised: dict[str, str] = {}

    def choose(self) -> Pairs:
        state = self.state
        tasks = sendable_tasks(state)
        self._promised = {t.id: self._promised[t.id] for t in tasks if self._promise_holds(t)}
        if len(self._promised) < len(tasks):
            self._promise(tasks)
        has_room = room_at_stations(state)
        for task in tasks:
            robot = self._promised.get(task.id, "")
            if robot in state.fleet.idle and has_room(task) and not state.pods.is_out(task):
                yield task, state.robots[robot]

    def next_tasks(self, robot: RobotRecord) -> list[TaskRecord]:
        tasks = super().next_tasks(robot)
        return [task for task in tasks if self._promised.get(task.id) == robot.id][:1] or tasks

    def robot_for(self, task: TaskRecord) -> RobotRecord | None:
        return self.state.robots.get(self._promised.get(task.id, ""))

    def _promise_holds(self, task: TaskRecord) -> bool:
        robot = self.state.robots.get(self._promised.get(task.id, ""))
        return robot is not None and self._counts_on(robot) and may_take(self.state, robot, task)

    def _counts_on(self, robot: RobotRecord) -> bool:
        """Not if it charges, or will have to after the work in hand."""
        return robot.id in self.state.fleet.usable and is_able(self.state, robot)

    def _promise(self, tasks: list[TaskRecord]) -> None:
        state = self.state
        if not (robots := list(filter(self._counts_on, state.robots.values()))):
            return
        outlook = Outlook(state, robots)
        for task in sorted(tasks, key=lambda task: task.id not in self._promised):
            if task.id not in self._promised:
                trips = outlook.empty_trips(task)
                trips[outlook.columns(barred_robots(state, task))] = inf
                apart = trips.copy()
                apart[outlook.columns(self._promised_to_group(task))] = inf
                allowed = apart if np.isfinite(apart).any() else trips
                starts = outlook.starts(task) + outlook.handicaps(task)
                if (chosen := rules.earliest_finish(allowed, starts)) is None:
                    continue
                self._promised[task.id] = robots[chosen].id
            outlook.assign(task, self._promised[task.id])

    def _promised_to_group(self, task: TaskRecord) -> list[str]:
        mates = self.state.release.places_of(task)
        return [self._promised[mate] for mate in mates if mate in self._promised]
