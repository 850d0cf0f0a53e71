"""A cost that no schedule of a batch can beat, whatever its policy and whichever tasks it holds."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import reduce
from math import inf, isfinite
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.batch import Batch
from solver.model import INSTANT, WINDOW_SLACK, Point, Sharing, Task
from solver.travel import TravelTimes

# With more pods than this, empty trips count as 0: the nearest pod is close, and slow to find.
MOST_PODS_COMPARED = 3000
# Keeps a bound that is reached from exceeding that cost by a rounding error.
MARGIN = 1 - 1e-9


class Job(NamedTuple):
    """A task, and the least time that each part of it takes."""

    task: Task
    empty: float
    carry: float
    service: float
    back: float

    @property
    def fetch(self) -> float:
        return self.empty + self.carry


def lower_bound(batch: Batch, *, in_sequence: bool = True, trips: Sharing = "single") -> float:
    """The pickers, the fleet and each pod all need time, and some penalties are unavoidable.

    `in_sequence=False` gives a weaker bound that does not rest on the release rule, for runs in
    which tasks step aside, go by urgency, or form groups of changing size. Nor does the
    bound for shared or chained `trips`.
    """
    if not batch.tasks:
        return 0.0
    jobs = _jobs(batch)
    stations, families = defaultdict(list), defaultdict(list)
    for job in jobs:
        stations[job.task.station].append(job)
        families[_family(job.task, trips)].append(job)

    # The tasks that could share a trip need one at least, no sooner than the first of them comes.
    fleet: list[tuple[float, float]] = []
    pods: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for family in families.values():
        first, drive = family[0], max(job.carry + job.back for job in family)
        work = [(first.task.arrival, drive), *((job.task.arrival, job.service) for job in family)]
        fleet += [*work, (first.task.arrival, min(job.empty for job in family))]
        pods[first.task.pod] += work
    makespan = max(_shared(fleet, len(batch.robots)), *(_shared(own, 1) for own in pods.values()))
    late = 0.0
    for name, own in stations.items():
        if in_sequence and trips == "single":
            starts = _releases(own, batch.group_size)
        else:
            starts = [families[_family(job.task, trips)][0].task.arrival for job in own]
        arrived = [
            max(job.task.arrival, start + job.fetch) for start, job in zip(starts, own, strict=True)
        ]
        makespan = max(makespan, _picker(own, arrived, batch.sorting.get(name, 0.0)))
        for at, job in zip(arrived, own, strict=True):
            if at + job.service > job.task.window.latest:
                late += batch.costs.penalty(job.task.window, at + job.service - INSTANT)
    return (_running_and_early(batch, jobs, makespan) + late) * MARGIN


def _family(task: Task, trips: Sharing) -> tuple[str, ...]:
    if trips == "single":
        return (task.id,)
    return (task.pod, task.station) if trips == "shared" else (task.pod,)


def _jobs(batch: Batch) -> list[Job]:
    stations = {station.id: station for station in batch.stations}
    types = [_never_too_long(times) for times in batch.fleet.types]
    empty, jobs = _shortest_empty_trips(batch, types), []
    for task in sorted(batch.tasks, key=lambda task: task.arrival):
        station = stations[task.station]
        there = min(times.carry(task.at, station.at) for times in types)
        back = min(times.carry(station.at, task.at) for times in types)
        jobs.append(Job(task, empty.get(task.at, 0.0), there, task.service_at(station), back))
    return jobs


def _never_too_long(times: TravelTimes) -> TravelTimes:
    """Where a time could be an overestimate, the bound counts on instant motion."""
    if times.is_exact:
        return times
    instant = times.robot._replace(acceleration=None, deceleration=None, turn_time=0.0)
    return TravelTimes(instant, times.floor)


def _shortest_empty_trips(batch: Batch, types: Sequence[TravelTimes]) -> dict[Point, float]:
    """A robot comes to a pod from its start, or from the pod of another task."""
    visits = Counter(task.at for task in batch.tasks)
    if len(visits) > MOST_PODS_COMPARED:
        return {}
    once = [at for at, count in visits.items() if count == 1]
    others = [at for at, count in visits.items() if count > 1] + [r.at for r in batch.robots]
    drives = reduce(np.minimum, (times.drives(once + others, once) for times in types))
    np.fill_diagonal(drives, inf)
    return dict(zip(once, drives.min(axis=0).tolist(), strict=True))


def _shared(work: Sequence[tuple[float, float]], workers: int) -> float:
    """When work ends at best, from its (arrival, seconds)."""
    end = remaining = 0.0
    for arrival, seconds in sorted(work, reverse=True):
        remaining += seconds
        end = max(end, arrival + remaining / workers)
    return end


def _releases(jobs: Sequence[Job], size: int) -> list[float]:
    """The soonest release of each of one station's tasks: a group waits for a first arrival."""
    released: list[float] = []

    def first_arrival(members: Iterable[int]) -> float:
        return min(released[member] + jobs[member].fetch for member in members)

    # Groups are full for as long as their tasks come before they can possibly close.
    opened = 0.0
    for first in range(0, len(jobs), size):
        group = range(first, min(first + size, len(jobs)))
        released += [max(opened, jobs[member].task.arrival) for member in group]
        closed = first_arrival(group)
        if released[-1] > opened and released[-1] >= closed - INSTANT:
            break
        opened = closed

    # After that, only this is sure: the group of the task `size` places ahead has closed.
    for place in range(len(released), len(jobs)):
        closed = first_arrival(range(max(0, place - 2 * size + 1), place))
        released.append(max(closed, released[-1], jobs[place].task.arrival))
    return released


def _picker(jobs: Sequence[Job], arrived: Sequence[float], sorting: float) -> float:
    """Jackson's bound: a picker who may break off always serves the longest way back first."""
    work = zip(arrived, jobs, strict=True)
    coming = sorted((at, sorting - job.back, job.service + sorting) for at, job in work)
    queue: list[tuple[float, float]] = []
    now = end = 0.0
    for next_arrival, urgency, service in [*coming, (inf, 0.0, 0.0)]:
        while queue and now < next_arrival:
            first, remaining = heapq.heappop(queue)
            if now + remaining > next_arrival:
                heapq.heappush(queue, (first, remaining - (next_arrival - now)))
                break
            now += remaining
            end = max(end, now - first)
        now = next_arrival
        heapq.heappush(queue, (urgency, service))
    return end


def _running_and_early(batch: Batch, jobs: Sequence[Job], makespan: float) -> float:
    """A run must last until a window opens, or pay for being early: take the cheapest length."""
    steps, ramps = [], []
    for job in jobs:
        window = job.task.window
        if not isfinite(window.earliest):
            continue
        on_time = window.earliest - WINDOW_SLACK - INSTANT + job.back
        ramp = window.earliest - window.accept_earliest
        if window.hard or ramp <= WINDOW_SLACK:
            costs = batch.costs
            steps.append((on_time, costs.hard_penalty if window.hard else costs.early_penalty))
        elif isfinite(ramp):
            slope = batch.costs.early_penalty / ramp
            ramps += [(on_time, slope), (on_time - ramp, -slope)]

    lengths = np.array([makespan, *(at for at, _ in steps + ramps if at > makespan)])
    early = _sum_beyond(lengths, steps)
    early += _sum_beyond(lengths, [(at, at * slope) for at, slope in ramps])
    early -= lengths * _sum_beyond(lengths, ramps)
    return float(np.min(lengths * batch.costs.running(1.0, len(batch.robots)) + early))


def _sum_beyond(
    times: NDArray[np.float64], amounts: list[tuple[float, float]]
) -> NDArray[np.float64]:
    """For each time, the sum of the (time, amount) pairs that come later."""
    at, amount = np.array([*sorted(amounts), (inf, 0.0)]).T
    remaining: NDArray[np.float64] = np.cumsum(amount[::-1])[::-1]
    return remaining[np.searchsorted(at, times, side="right")]
