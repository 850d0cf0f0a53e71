"""How `ga` shares trips: the tasks that a search may add to one, and following what it decided."""

from collections.abc import Iterable, Mapping, Set
from itertools import islice
from math import inf

from dispatcher.core import forecast
from dispatcher.core.entities import RobotRecord, TaskRecord
from dispatcher.core.state import State
from solver.snapshot import Ride


def riders_of(
    state: State, planned: list[TaskRecord], others: Iterable[TaskRecord], stations: Set[str]
) -> list[TaskRecord]:
    """The further tasks that could join the trips for these, soonest trip first.

    `others` are planned by another search.
    """
    chained, release = state.settings.dispatch.trips == "chained", state.release
    seen, riders = {*planned, *others}, []
    for task in {(t.pod.at, chained or t.station): t for t in planned}.values():
        unsent = (t for t in state.pods.tasks_for(task.pod) if t.robot is None and t not in seen)
        for other in islice(unsent, state.params.riders_of_a_pod):
            on_the_way = other.station in stations if chained else other.station == task.station
            is_wanted = on_the_way and other.target is None and release.is_working(other.station)
            if is_wanted and release.is_within_reach(other):
                riders.append(other)
        if len(riders) >= state.params.riders:
            break
    return riders


def as_planned(rides: Mapping[str, Ride], tasks: list[TaskRecord]) -> list[TaskRecord]:
    """In the order of their picks, without those that are to be left behind. New ones go last."""

    def picked(task: TaskRecord) -> float:
        return rides[task.id].picked if task.id in rides else inf

    cut, taken = set(), []
    for task in sorted(tasks, key=picked):
        if task.id in rides and rides[task.id].stays:
            cut.add(task.station)
        elif task.station not in cut:
            taken.append(task)
    return taken


def soonest_served(state: State, robot: RobotRecord, tasks: list[TaskRecord]) -> TaskRecord:
    """The choice that a search starts from, for stations that none has compared."""

    def delay(task: TaskRecord) -> float:
        drive = forecast.loaded_drive(state, robot.id, robot.at, task.station)
        sorting = forecast.sorting(state, task.station)
        queued = map(state.tasks.__getitem__, state.stations[task.station].queue)
        queue = sum(forecast.pick_seconds(state, other) + sorting for other in queued)
        return max(drive, queue) + drive

    return min(tasks, key=delay)
