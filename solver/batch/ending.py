"""Improving a schedule that was made live, by planning its ending again with all of it in view."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import replace
from itertools import groupby
from math import inf
from typing import NamedTuple

import numpy as np

from solver.batch.rollout import WHOLE
from solver.batch.schedule import Batch, Progress, Schedule, TimedTask, schedule_of
from solver.genetic.islands import IslandModel
from solver.kernel.arrays import NONE, Record, Run, new_run
from solver.kernel.genes import ROBOT
from solver.kernel.packing import pack
from solver.kernel.timing import time_genome
from solver.live import warm_up
from solver.model import INSTANT, Sharing
from solver.params import BATCH, GeneticParams
from solver.snapshot import (
    Budget,
    Released,
    Snapshot,
    StationState,
    Trip,
    tasks_to_plan,
)

# Each round plans a third as many tasks as the one before, with this share of the budget.
_ROUNDS = (0.88, 0.1, 0.02)


class Trips(NamedTuple):
    """How trips may be shared."""

    sharing: Sharing = "single"
    reach: int | None = None


def improve_ending(
    batch: Batch,
    timed: Sequence[TimedTask],
    trips: Trips,
    budget: Budget,
    seed: int = 0,
    progress: Callable[[float], None] = lambda share: None,
    params: GeneticParams = BATCH,
) -> Schedule:
    """A schedule that costs no more than `timed`, which a budget of 0 returns.

    A round keeps all that happens up to some moment, and searches on from there by the model's
    cost. The first round of a small batch starts at its beginning.
    """
    best, spent = schedule_of(batch, timed), 0
    convergence = [Progress(0, best.cost)]
    if timed and budget.evaluations > 0 and budget.seconds != 0:
        warm_up()  # before the clock starts
        with ThreadPoolExecutor(1, "search") as helper:
            for number, share in enumerate(_ROUNDS):
                ending = _Ending(batch, best, trips, min(WHOLE, len(timed)) // 3**number)
                portion = Budget(
                    int(budget.evaluations * share), budget.seconds and budget.seconds * share
                )
                used = 0
                for done, used, found in ending.search(portion, seed, params, helper):
                    progress(sum(_ROUNDS[:number]) + done * share)
                    if found.cost < best.cost * (1 - 1e-9):
                        best = found
                        convergence.append(Progress(spent + used, best.cost))
                spent += used
    progress(1.0)
    return replace(best, convergence=convergence)


class _Ending:
    """A schedule, cut at the first moment after which at most `size` tasks are left to start."""

    def __init__(self, batch: Batch, schedule: Schedule, trips: Trips, size: int) -> None:
        self._batch, self._timed = batch, {timed.task.id: timed for timed in schedule.tasks}
        self._numbers = {robot.id: number for number, robot in enumerate(batch.robots)}
        self._whole = size == len(schedule.tasks)
        by_trip = _by_trip(schedule.tasks)
        # A task is settled once its trip sets out for it, or the pick before it has ended.
        settled = [
            time
            for trip in by_trip
            for time in (trip[0].started, *(timed.picked for timed in trip[:-1]))
        ]
        self._cut = -inf if self._whole else sorted(settled)[-1 - size] + INSTANT
        self._begun = [trip for trip in by_trip if trip[0].started <= self._cut]
        # The trips that have picks to come, each under the task in hand.
        self._under_way = {
            next(timed for timed in trip if timed.picked > self._cut).task.id: trip
            for trip in self._begun
            if trip[-1].picked > self._cut
        }
        self._snapshot = self._snapshot_at_cut(trips)

    def search(
        self, budget: Budget, seed: int, params: GeneticParams, helper: Executor
    ) -> Iterator[tuple[float, int, Schedule]]:
        """After each stage: the share done, the evaluations, and the best whole schedule."""
        tasks = [self._timed[task.id] for task in tasks_to_plan(self._snapshot)]
        # A pod that was moved can be out from both places at once, which a search cannot time.
        pods = {sent.task.pod for sent in self._snapshot.trips}
        if not tasks or len(pods) < len(self._snapshot.trips):
            return
        problem = pack(self._snapshot)
        run = new_run(problem)
        genes = [self._numbers[t.robot] * ROBOT + (t.task.window.earliest > 0) for t in tasks]
        islands = IslandModel(problem, np.array(genes, np.int32), budget, seed, params)
        lowest = inf
        for done in islands.search(helper):
            if islands.best_cost < lowest:
                lowest = islands.best_cost
                time_genome(problem, run, islands.best.copy(), NONE)
                found = self._spliced(run)
            yield done, islands.evaluations, found

    def _snapshot_at_cut(self, trips: Trips) -> Snapshot:
        batch, cut = self._batch, self._cut
        now = 0.0 if self._whole else cut - INSTANT
        robots = [batch.robot_state(n, robot.at, now) for n, robot in enumerate(batch.robots)]
        pods_out: dict[str, float] = {}
        crews: dict[tuple[str, int], set[int]] = defaultdict(set)
        for trip in self._begun:
            lead = trip[0]
            number = self._numbers[lead.robot]
            robots[number] = batch.robot_state(number, lead.task.at, lead.returned)
            crews[lead.task.station, lead.group].add(number)
            if trip[-1].picked <= cut:
                pods_out[lead.task.pod] = max(lead.returned, pods_out.get(lead.task.pod, -inf))

        in_sequence = sorted(self._timed.values(), key=lambda timed: timed.task.arrival)
        unsettled = [t for t in in_sequence if t.picked > cut and t.task.id not in self._under_way]
        released = [timed for timed in unsettled if timed.released <= cut]
        in_hand = sorted(map(self._timed.__getitem__, self._under_way), key=lambda t: t.picked)
        return replace(
            batch.opening(),
            now=now,
            stations=self._stations(now, released),
            robots=robots,
            trips=list(map(self._trip, in_hand)),
            released=[
                Released(timed.task, timed.group, frozenset(crews[timed.task.station, timed.group]))
                for timed in sorted(released, key=lambda timed: timed.started)
            ],
            waiting=[timed.task for timed in unsettled if timed.released > cut],
            pods_out=pods_out,
            sharing=trips.sharing,
            reach=trips.reach,
        )

    def _stations(self, now: float, released: list[TimedTask]) -> list[StationState]:
        leads = [trip[0] for trip in self._begun]
        groups = {station.id: 0 for station in self._batch.stations}
        free, sorting = dict.fromkeys(groups, min(now, 0.0)), self._batch.sorting
        for lead in leads:
            if lead.arrived <= self._cut:
                groups[lead.task.station] = max(groups[lead.task.station], lead.group + 1)
        for timed in self._timed.values():
            if timed.picked <= self._cut:
                station = timed.task.station
                free[station] = max(free[station], timed.picked + sorting.get(station, 0.0))
        taken = [t.task.station for t in (*leads, *released) if t.group == groups[t.task.station]]
        return [
            state._replace(picker_free=free[name], group=groups[name], taken=taken.count(name))
            for name, state in zip(groups, self._batch.opening().stations, strict=True)
        ]

    def _trip(self, timed: TimedTask) -> Trip:
        trip = self._under_way[timed.task.id]
        visits = (list(visit) for _, visit in groupby(trip, lambda other: other.task.station))
        arrived = next(visit[0].arrived for visit in visits if timed in visit)
        group = timed.group if timed is trip[0] else None
        return Trip(timed.task, self._numbers[timed.robot], group, arrived)

    def _spliced(self, run: Run) -> Schedule:
        batch, snapshot, now = self._batch, self._snapshot, self._snapshot.now
        tasks = [*tasks_to_plan(snapshot), *(sent.task for sent in snapshot.trips)]
        spliced = dict(self._timed)
        for task, timing in zip(tasks, run.timings, strict=True):
            timed, lead = self._timed[task.id], run.timings[timing["lead"]]
            returned = now + float(lead["returned"])
            if task.id in self._under_way:
                for earlier in self._under_way[task.id]:
                    if earlier.picked <= self._cut:
                        spliced[earlier.task.id] = earlier._replace(returned=returned)
            else:
                timed = self._set_out(timed, timing, tasks[timing["lead"]].id, lead)
            picked = now + float(timing["picked"])
            spliced[task.id] = timed._replace(
                picked=picked, returned=returned, penalty=batch.costs.penalty(task.window, picked)
            )
        return schedule_of(batch, list(spliced.values()))

    def _set_out(self, timed: TimedTask, timing: Record, lead_id: str, lead: Record) -> TimedTask:
        now = self._snapshot.now
        if lead_id in self._under_way:
            started, lifted = self._timed[lead_id].started, self._timed[lead_id].lifted
        else:
            started = now + float(lead["started"])
            lifted = started + float(lead["empty"]) + self._batch.fleet.types[lead["type"]].lift
        joins = lead_id != timed.task.id
        if timed.released > self._cut:
            released = timing["called"] if timing["group"] == NONE else timing["released"]
            group = timing["group"] if timing["group"] != NONE else max(0, lead["group"])
            timed = timed._replace(released=now + float(released), group=int(group))
        return timed._replace(
            robot=self._batch.robots[lead["robot"]].id,
            started=started,
            lifted=lifted,
            arrived=now + float(max(timing["arrived"], timing["called"] if joins else -inf)),
        )


def _by_trip(timed: Sequence[TimedTask]) -> list[list[TimedTask]]:
    """The tasks of each trip in the order of their picks, and the trips in order of start."""
    by_trip: dict[tuple[float, float, str], list[TimedTask]] = defaultdict(list)
    for one in sorted(timed, key=lambda one: (one.started, one.picked)):
        by_trip[one.started, one.returned, one.robot].append(one)
    return list(by_trip.values())
