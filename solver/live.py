"""The search of a running site: a snapshot and the last population in, a plan out."""

from collections.abc import Mapping, Sequence

import numpy as np

from solver.floors.base import Floor
from solver.floors.open import OpenFloor
from solver.genetic.evolution import Stage, evolve
from solver.genetic.inheritance import bequeath, inherit
from solver.genetic.pacing import stages, worthwhile
from solver.genetic.state import Island, new_island
from solver.kernel.arrays import NONE, Problem, Run
from solver.kernel.genes import RIDE, STAYS, TURN, UNASSIGNED
from solver.kernel.packing import pack
from solver.model import Costs, Point, Station, Task
from solver.params import LIVE, GeneticParams
from solver.snapshot import (
    Assignment,
    Budget,
    Genes,
    Improve,
    Objective,
    Plan,
    Ride,
    RobotState,
    Snapshot,
    StationState,
    tasks_to_plan,
)

_STAGES_UNDER_A_CLOCK = 8
_OPEN_FLOOR = OpenFloor()


def improve(
    snapshot: Snapshot,
    budget: Budget,
    seed: int,
    genes: Mapping[str, Genes],
    params: GeneticParams = LIVE,
) -> Plan:
    """Plan the snapshot's released and waiting tasks, starting from an earlier plan's `genes`.

    The result is never worse than that plan with its new tasks inserted, which is what a budget
    of 0 returns. With no robots or no tasks, the plan is empty.
    """
    tasks = tasks_to_plan(snapshot)
    if not tasks or not snapshot.robots:
        return Plan({}, {}, 0.0, 0)
    problem = pack(snapshot)
    numbers = np.array([robot.number for robot in snapshot.robots], np.int64)
    new_task = np.full(params.population, UNASSIGNED, np.int32)
    columns = np.array([genes.get(task.id, new_task) for task in tasks], np.int32)
    island = new_island(problem, inherit(columns, numbers), seed, params)

    evaluations = min(budget.evaluations, worthwhile(problem, params.thoroughness))
    if budget.seconds is None:
        evolve(problem, island, Stage(evaluations))
    else:
        for stage in stages(Budget(evaluations, budget.seconds), len(tasks), _STAGES_UNDER_A_CLOCK):
            evolve(problem, island, stage)

    cost, running = bequeath(problem, island, numbers, columns)
    return Plan(
        assignments=_assignments(snapshot, tasks, island.run),
        genes={task.id: column for task, column in zip(tasks, columns, strict=True)},
        objective=cost if snapshot.costs.per_second else cost - running,
        evaluations=min(evaluations, int(island.tally[0]["evaluations"])),
        rides=_rides(snapshot, tasks, problem, island),
    )


def warm_up(search: Improve = improve, floor: Floor = _OPEN_FLOOR) -> None:
    """Compile the kernels, or load them from the cache, so that no decision waits for that."""
    here = Point(0.0, 0.0)
    snapshot = Snapshot(
        now=0.0,
        floor=floor,
        speed=1.0,
        lift_time=0.0,
        costs=Costs(),
        objective=Objective(makespan=1.0),
        stations=[StationState(Station("station", here), 0.0, 0, 1, 0)],
        robots=[RobotState(0, here, 0.0), RobotState(1, here, 0.0)],
        waiting=[Task("task", "pod", here, "station")],
    )
    search(snapshot, Budget(1), 0, {})


def _assignments(snapshot: Snapshot, tasks: Sequence[Task], run: Run) -> dict[str, Assignment]:
    now, robots = snapshot.now, snapshot.robots
    timings = run.timings[: len(tasks)]
    fields = (timings[name].tolist() for name in ("lead", "robot", "started", "picked", "held"))
    return {
        tasks[index].id: Assignment(robots[robot].number, now + started, now + picked, held > 0)
        for index, (lead, robot, started, picked, held) in enumerate(zip(*fields, strict=True))
        if lead == index
    }


def _rides(
    snapshot: Snapshot, tasks: Sequence[Task], problem: Problem, island: Island
) -> dict[str, Ride]:
    if not len(problem.stops):
        return {}
    ids = [task.id for task in (*tasks, *(trip.task for trip in snapshot.trips))]
    timings = island.run.timings
    stays = np.zeros(len(ids), np.bool_)
    stays[: len(tasks)] = island.best % TURN // RIDE == STAYS
    fields = problem.tasks["stop"], timings["lead"], timings["picked"] + snapshot.now, stays
    return {
        task: Ride(task if lead == NONE else ids[lead], picked, stays)
        for task, stop, lead, picked, stays in zip(ids, *(f.tolist() for f in fields), strict=True)
        if stop != NONE
    }
