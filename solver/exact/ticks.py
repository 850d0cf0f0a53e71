"""A batch's times as whole ticks, which is all that CP-SAT can count in."""

from collections.abc import Iterable
from fractions import Fraction
from math import isfinite, lcm
from typing import NamedTuple

from solver.batch import Batch
from solver.model import Task

FINEST = 30_000  # ticks a second
ROUNDED = 1_000  # ticks a second, where no tick fits every time


class Job(NamedTuple):
    """One task, with its times in ticks."""

    task: Task
    station: int
    arrival: int
    carry: int
    service: int
    back: int
    from_robots: list[int]  # the empty trip from each robot's start
    from_pods: list[int]  # and from each job's pod


class Ticks:
    """The longest tick that fits every time: a third of a second at 1.5 m/s, say."""

    def __init__(self, batch: Batch) -> None:
        tasks = sorted(batch.tasks, key=lambda task: task.arrival)
        stations = {station.id: (number, station) for number, station in enumerate(batch.stations)}
        pods, starts = [task.at for task in tasks], [robot.at for robot in batch.robots]
        (usual,) = batch.fleet.types
        empty, carry = usual.drives(starts + pods, pods).T.tolist(), usual.carry
        rows = []
        for task, trips in zip(tasks, empty, strict=True):
            station = stations[task.station][1]
            legs = carry(task.at, station.at), task.service_at(station), carry(station.at, task.at)
            rows.append([max(task.arrival, 0.0), *legs, *trips])
        times = {time for row in rows for time in row}
        if not all(map(isfinite, times)):
            raise ValueError("exact needs a way from every robot and pod to every pod")
        times |= {time for task in tasks for time in task.window[:4] if isfinite(time)}
        fitting = _fitting_rate(times)
        self.per_second, self.rounded = fitting or ROUNDED, fitting is None

        self.jobs = []
        for task, row in zip(tasks, rows, strict=True):
            arrival, there, service, back, *trips = map(self, row)
            by_origin = trips[: len(starts)], trips[len(starts) :]
            number = stations[task.station][0]
            self.jobs.append(Job(task, number, arrival, there, service, back, *by_origin))

    def __call__(self, seconds: float) -> int:
        return round(seconds * self.per_second)


def _fitting_rate(times: Iterable[float]) -> int | None:
    rate = 1
    for time in times:
        fraction = Fraction(time).limit_denominator(FINEST)
        rate = lcm(rate, fraction.denominator)
        if rate > FINEST or abs(time - fraction) > 1e-13 * max(1.0, abs(time)):
            return None
    return rate
