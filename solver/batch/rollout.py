"""Working through a batch one horizon at a time, so that no table grows with its square.

A horizon is a snapshot with the next few tasks of each station. Its schedule is followed for
part of the way, and where that leaves the floor is the next snapshot. A small batch is one
horizon, followed to its end.
"""

from collections import deque
from dataclasses import replace
from itertools import islice
from math import inf
from typing import NamedTuple

import numpy as np

from solver.batch.schedule import Batch, Schedule, TimedTask, schedule_of
from solver.kernel.arrays import NONE, UNREACHABLE, Problem, Record, Records, Run, new_run
from solver.kernel.genes import ROBOT, Genome
from solver.kernel.packing import pack
from solver.kernel.timing import time_genome
from solver.model import INSTANT, Task
from solver.snapshot import Objective, Released, Snapshot, Trip, tasks_to_plan

# This many tasks, or fewer, are taken in one horizon.
WHOLE = 120
# Otherwise a horizon has this many, or three groups for each station if that is more.
_HORIZON = 48
_FOLLOWED = 2 / 3  # of a horizon, up to where a station runs out of tasks
# Before the last horizon the makespan is out of sight. These stand in for it.
_ON_THE_WAY = Objective(flow=1.0, empty=0.6, next_group=3.0, last_pick=1.0)
_STEEPNESS = 4  # how much more the station with the longest backlog counts, since it ends last


class Horizon(NamedTuple):
    """The next tasks of a batch, packed for a search."""

    tasks: list[Task]  # in the genome's order
    problem: Problem
    last: bool


class Rollout:
    """A batch, as far as it has been followed."""

    def __init__(self, batch: Batch) -> None:
        self._batch, self._opening = batch, batch.opening()
        in_sequence = self._opening.waiting
        self._ranks = {task.id: rank for rank, task in enumerate(in_sequence)}
        self._sequences: dict[str, deque[Task]] = {s.id: deque() for s in batch.stations}
        for task in in_sequence:
            self._sequences[task.station].append(task)
        self._now = 0.0
        self._stations, self._robots = self._opening.stations, list(self._opening.robots)
        self._trips: list[Trip] = []
        self._released: list[Released] = []
        self._promised: list[int] = []  # the robot of each
        self._pods_back: dict[str, float] = {}
        self._timed: dict[str, TimedTask] = {}

    @property
    def unstarted(self) -> int:
        return len(self._released) + sum(map(len, self._sequences.values()))

    @property
    def now(self) -> float:
        return self._now

    def horizon(self) -> Horizon:
        last = self.unstarted <= WHOLE
        each = max(3 * self._batch.group_size, _HORIZON // len(self._stations))
        depth = WHOLE if last else each
        waiting = [task for tasks in self._sequences.values() for task in islice(tasks, depth)]
        waiting.sort(key=lambda task: self._ranks[task.id])
        snapshot = self._snapshot(waiting, depth)
        tasks, problem = tasks_to_plan(snapshot), pack(snapshot, in_order=True)
        everything = [*tasks, *(trip.task for trip in self._trips)]
        problem.tasks["rank"] = [self._ranks[task.id] for task in everything]
        # A released task keeps its robot: another might have been free to start it in the past.
        problem.barred[:] = True
        problem.barred[range(len(self._promised)), self._promised] = False
        return Horizon(tasks, problem, last=len(tasks) == self.unstarted)

    def follow(self, horizon: Horizon, genome: Genome) -> None:
        """Carry out the start of a horizon's schedule, or all of the last one's."""
        problem, run = horizon.problem, new_run(horizon.problem)
        for task, robot in enumerate(self._promised):  # bars yield in a fleet smaller than a group
            genome[task] = robot * ROBOT + genome[task] % ROBOT
        time_genome(problem, run, genome, NONE)
        if not horizon.last:
            time_genome(problem, run, genome, self._releases_to_follow(horizon, run))
        self._record(horizon, run)

    def schedule(self) -> Schedule:
        return schedule_of(self._batch, [self._timed[task.id] for task in self._batch.tasks])

    def _snapshot(self, waiting: list[Task], depth: int) -> Snapshot:
        backlogs = list(map(len, self._sequences.values()))
        longest = max(1, *backlogs)
        stations = [
            state._replace(beyond=max(0, backlog - depth), weight=(backlog / longest) ** _STEEPNESS)
            for state, backlog in zip(self._stations, backlogs, strict=True)
        ]
        return replace(
            self._opening,
            now=self._now,
            objective=_ON_THE_WAY if max(backlogs) > depth else self._opening.objective,
            stations=stations,
            robots=self._robots,
            trips=self._trips,
            released=self._released,
            waiting=waiting,
            pods_out=self._pods_back,
        )

    def _releases_to_follow(self, horizon: Horizon, run: Run) -> int:
        """The timing is true only until a station wants a task that the horizon leaves out."""
        tasks, stations = horizon.problem.tasks, horizon.problem.stations
        known = len(self._released)
        order = run.releases["task"][known:]
        in_order = tasks[order]
        runs_out = (in_order["follower"] == NONE) & (stations["beyond"][in_order["station"]] > 0)
        true = int(runs_out.argmax()) + 1
        # Halting between two moments keeps simultaneous releases in their order.
        gaps = np.flatnonzero(np.diff(run.timings["released"][order[:true]]) > INSTANT) + 1
        aim = _FOLLOWED * true
        return known + (int(gaps[np.abs(gaps - aim).argmin()]) if len(gaps) else true)

    def _record(self, horizon: Horizon, run: Run) -> None:
        """Make the state in which `run` halted the present one."""
        in_order: list[int] = run.releases["task"][: run.counters[0]["released"]].tolist()
        earlier_trips, known = self._trips, len(self._released)
        self._trips, self._released, self._promised = [], [], []
        for index, trip in enumerate(earlier_trips, len(horizon.tasks)):
            self._record_pick(trip, horizon.problem.legs[:, index], run.timings[index])
        for index in in_order:
            task, timing = horizon.tasks[index], run.timings[index]
            if index >= known:
                self._record_release(task, timing)
            if timing["blockers"]:
                self._released.append(Released(task, int(timing["group"])))
                self._promised.append(int(timing["robot"]))
            else:
                trip = self._record_start(task, timing)
                self._record_pick(trip, horizon.problem.legs[:, index], timing)
        self._stations = [
            state._replace(
                picker_free=self._now + float(row["picker_free"]),
                group=int(row["group"]),
                taken=int(row["taken"]),
            )
            for state, row in zip(self._stations, run.stations, strict=True)
        ]
        self._now += float(run.timings[in_order[-1]]["released"])

    def _record_release(self, task: Task, timing: Record) -> None:
        self._sequences[task.station].popleft()
        released = self._now + float(timing["released"])
        group = int(timing["group"])
        self._timed[task.id] = TimedTask(task, "", group, released, inf, inf, inf, inf, inf)

    def _record_start(self, task: Task, timing: Record) -> Trip:
        if timing["arrived"] - timing["started"] >= UNREACHABLE:
            raise ValueError(f"no robot can bring the pod of task {task.id} to {task.station}")
        robot, started = int(timing["robot"]), self._now + float(timing["started"])
        timed = self._timed[task.id] = self._timed[task.id]._replace(
            robot=self._batch.robots[robot].id,
            started=started,
            lifted=started + float(timing["empty"]) + self._batch.fleet.types[timing["type"]].lift,
            arrived=self._now + float(timing["arrived"]),
            held=bool(timing["held"]),
        )
        self._robots[robot] = self._batch.robot_state(robot, task.at, started)
        return Trip(task, robot, timed.group, timed.arrived)

    def _record_pick(self, trip: Trip, legs: Records, timing: Record) -> None:
        task, picked = trip.task, self._now + float(timing["picked"])
        if picked == inf:
            self._trips.append(trip)
            return
        if (store := float(legs[timing["type"]]["store"])) >= UNREACHABLE:
            raise ValueError(f"the pod of task {task.id} has no way back from {task.station}")
        returned = picked + store
        penalty = self._batch.costs.penalty(task.window, picked)
        self._timed[task.id] = self._timed[task.id]._replace(
            picked=picked, returned=returned, penalty=penalty
        )
        self._pods_back[task.pod] = returned
        if trip.robot is not None:
            self._robots[trip.robot] = self._batch.robot_state(trip.robot, task.at, returned)
