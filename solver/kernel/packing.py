"""From a snapshot to the arrays of a `Problem`."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from solver.kernel.arrays import NONE, RESOURCE, STATION, TASK, UNREACHABLE, Problem, Records
from solver.model import Costs, Task
from solver.snapshot import Objective, Snapshot

# The price of a second where time is free, so that sooner still beats later.
TIE_BREAK_PRICE = 1e-7

Group = tuple[str, int]  # a station and a group's number there


def tasks_to_plan(snapshot: Snapshot) -> list[Task]:
    """The tasks that have genes, in the genome's order."""
    return [*(released.task for released in snapshot.released), *snapshot.waiting]


def pack(snapshot: Snapshot) -> Problem:
    planned = tasks_to_plan(snapshot)
    links = _Links(snapshot, planned)
    per_second, *penalties = map(float, snapshot.costs)
    return Problem(
        tasks=_tasks(snapshot, links),
        stations=_stations(snapshot, links),
        robots=_robots(snapshot, len(planned)),
        empty=_empty_trips(snapshot, planned),
        barred=_barred(snapshot, links),
        shared_pods=len(links.pods),
        costs=Costs(per_second or TIE_BREAK_PRICE, *penalties),
        objective=Objective(*map(float, snapshot.objective)),
    )


class _Links:
    """The indices by which tasks, robots and pods refer to each other."""

    def __init__(self, snapshot: Snapshot, planned: Sequence[Task]) -> None:
        self.tasks = [*planned, *(trip.task for trip in snapshot.trips)]
        self.robots = {robot.number: index for index, robot in enumerate(snapshot.robots)}
        self.pods = _shared_pods(self.tasks)

        self.followers = [NONE] * len(self.tasks)
        self.heads: dict[str, int] = {}
        for index in reversed(range(len(snapshot.released), len(planned))):
            station = planned[index].station
            self.followers[index] = self.heads.get(station, NONE)
            self.heads[station] = index

        self.groups = [NONE] * len(self.tasks)
        self.mates = [NONE] * len(self.tasks)
        self.newest: dict[Group, int] = {}
        for index, trip in enumerate(snapshot.trips, len(planned)):
            self._join(index, trip.group)
        for index, released in enumerate(snapshot.released):
            self._join(index, released.group)

    def _join(self, index: int, number: int) -> None:
        group = self.tasks[index].station, number
        self.groups[index] = number
        self.mates[index] = self.newest.get(group, NONE)
        self.newest[group] = index


def _shared_pods(tasks: Sequence[Task]) -> dict[str, int]:
    pods = [task.pod for task in tasks]
    if len(set(pods)) == len(pods):
        return {}
    shared = (pod for pod, requests in Counter(pods).items() if requests > 1)
    return {pod: index for index, pod in enumerate(shared)}


def _tasks(snapshot: Snapshot, links: _Links) -> Records:
    now, speed, lift = snapshot.now, snapshot.speed, snapshot.lift_time
    distance = snapshot.floor.distance
    stations = {s.station.id: (index, s.station.at) for index, s in enumerate(snapshot.stations)}
    planned = len(links.tasks) - len(snapshot.trips)
    rows = []
    for index, task in enumerate(links.tasks):
        station, at = stations[task.station]
        arrival, weight, rank, robot = task.arrival, 1.0, index, NONE
        if index < len(snapshot.released):
            weight = snapshot.released[index].weight
        elif index >= planned:
            trip = snapshot.trips[index - planned]
            arrival, rank = trip.arrived, index - len(links.tasks)
            robot = NONE if trip.robot is None else links.robots.get(trip.robot, NONE)
        earliest, latest, accept_earliest, accept_latest, hard = task.window
        rows.append((
            min(lift + distance(task.at, at, loaded=True) / speed, UNREACHABLE),
            min(lift + distance(at, task.at, loaded=True) / speed, UNREACHABLE),
            min(snapshot.pods_out.get(task.pod, now) - now, UNREACHABLE),
            min(arrival - now, UNREACHABLE),
            weight,
            earliest - now, latest - now, accept_earliest - now, accept_latest - now, hard,
            station, links.pods.get(task.pod, NONE), rank,
            links.followers[index], links.groups[index], links.mates[index], robot,
        ))  # fmt: skip
    return np.array(rows, TASK)


def _stations(snapshot: Snapshot, links: _Links) -> Records:
    rows = []
    for station, picker_free, group, group_size, taken, beyond, weight in snapshot.stations:
        newest = links.newest.get((station.id, group), NONE)
        # With no member in the snapshot, nothing would ever close a full group.
        places_taken = 0 if newest == NONE and taken >= group_size else taken
        times = station.service, picker_free - snapshot.now, 0.0, weight
        head = links.heads.get(station.id, NONE)
        rows.append((*times, group, group_size, places_taken, beyond, head, newest, NONE))
    return np.array(rows, STATION)


def _robots(snapshot: Snapshot, planned: int) -> Records:
    rows = [
        (min(max(robot.free - snapshot.now, 0.0), UNREACHABLE), 0.0, NONE, origin)
        for origin, robot in enumerate(snapshot.robots, planned)
    ]
    return np.array(rows, RESOURCE)


def _empty_trips(snapshot: Snapshot, planned: Sequence[Task]) -> NDArray[np.float64]:
    pods = [task.at for task in planned]
    metres = snapshot.floor.distances([*pods, *(robot.at for robot in snapshot.robots)], pods)
    seconds: NDArray[np.float64] = np.divide(metres, snapshot.speed, dtype=float, order="C")
    return np.minimum(seconds, UNREACHABLE, out=seconds)


def _barred(snapshot: Snapshot, links: _Links) -> NDArray[np.bool_]:
    barred = np.zeros((len(snapshot.released), len(snapshot.robots)), np.bool_)
    for index, released in enumerate(snapshot.released):
        for number in released.barred:
            if number in links.robots:
                barred[index, links.robots[number]] = True
    return barred
