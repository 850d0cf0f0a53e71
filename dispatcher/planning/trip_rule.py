"""How the baseline rules share trips: pick all that is wanted, unless that costs a window."""

from collections.abc import Callable, Iterator
from itertools import filterfalse

from dispatcher.core import forecast
from dispatcher.core.entities import RobotRecord, TaskRecord
from dispatcher.core.policy import Policy
from dispatcher.core.robots.availability import sendable_tasks
from dispatcher.core.state import State


class TripRule(Policy):
    """A policy that decides by rule what joins a trip."""

    def next_pick(self, robot: RobotRecord, tasks: list[TaskRecord]) -> TaskRecord | None:
        state = self.state
        in_hand = state.task_of(robot)
        assert in_hand
        sorting = forecast.sorting(state, in_hand.station)
        picks = {task: sorting + forecast.pick_seconds(state, task) for task in tasks}
        delay, margin = picks[tasks[0]], state.params.visit_margin
        free = state.now + (forecast.pick_seconds(state, in_hand) if in_hand.picked is None else 0)
        if due := [task for task in tasks if (task.terms.latest or 0.0) >= free + picks[task]]:
            first = min(due, key=lambda task: task.terms.latest or 0.0)
            if (first.terms.latest or 0.0) < free + sum(picks.values()) + margin * picks[first]:
                return first
        slacks = _slacks(state, robot, in_hand, free)
        return None if any(0 <= slack < margin * delay for slack in slacks) else tasks[0]

    def next_station(self, robot: RobotRecord, tasks: list[TaskRecord]) -> TaskRecord | None:
        state = self.state
        return next((task for task in tasks if _is_at_risk(state, task)), tasks[0])

    def next_tasks(self, robot: RobotRecord) -> list[TaskRecord]:
        return list(filterfalse(self.state.pods.is_out, sendable_tasks(self.state)))


def room_at_stations(state: State) -> Callable[[TaskRecord], bool]:
    """Whether one more robot may set out for a task's station.

    The release rule does not bound a queue of long visits, so each station that has work gets
    only its share of the fleet. With less than a group, a quiet site would be slower.
    """
    if state.settings.dispatch.trips == "single":
        return lambda task: True
    robots, bound_for = len(state.fleet.usable), state.fleet.bound_for
    busy = {task.station for task in state.release.released.values()}
    busy.update(station for station in state.stations if bound_for(station))
    share = round(robots / max(1, len(busy)))

    def has_room(task: TaskRecord) -> bool:
        most = max(1, share, min(state.stations[task.station].group_size, robots // 2))
        return len(bound_for(task.station)) < most or _is_at_risk(state, task)

    return has_room


def _is_at_risk(state: State, task: TaskRecord) -> bool:
    if task.terms.latest is None:
        return False
    lead = forecast.lead_time(state, task)
    return 0 <= task.terms.latest - state.now - lead / 2 < 2 * lead


def _slacks(state: State, robot: RobotRecord, in_hand: TaskRecord, free: float) -> Iterator[float]:
    """By how much each deadline that waits on this visit would be met, if it ended at `free`."""
    picked, sorting = free, forecast.sorting(state, in_hand.station)
    for arrived, task in forecast.sent_tasks(state, state.stations[in_hand.station]):
        if task.robot != robot.id:
            picked = max(picked + sorting, arrived) + forecast.pick_seconds(state, task)
            if task.terms.latest is not None:
                yield task.terms.latest - picked
    back = forecast.free_after_pick(state, in_hand, free)
    for task in state.release.released.values():
        if task.terms.latest is None:
            continue
        same_pod = task.pod.at == in_hand.pod.at
        if (task.station != in_hand.station) if same_pod else not state.fleet.idle:
            yield task.terms.latest - back - forecast.lead_time(state, task)
