"""Running the paper's algorithm on a batch, or on a live snapshot."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from math import inf
from time import perf_counter
from typing import NamedTuple

import numpy as np

from solver.batch import Batch, Progress, Schedule, time_schedule
from solver.genetic.pacing import worthwhile
from solver.genetic.rng import new_rng
from solver.kernel.arrays import NONE, Problem, new_run
from solver.kernel.genes import ROBOT, Genome
from solver.kernel.packing import pack
from solver.kernel.timing import time_genome
from solver.paper_ga.operators import Groups, Population, breed, draw
from solver.snapshot import Assignment, Budget, Genes, Objective, Plan, Snapshot, tasks_to_plan

POPULATION = 100
GENERATIONS = 500
RUNS = 10
# A whole batch is one genome, and its table of empty trips grows with the square.
MOST_TASKS = 5_000
_FULL_RUN = POPULATION * (1 + GENERATIONS)
_THREADS = 2


class Outcome(NamedTuple):
    """The result of one run."""

    best: Genome
    improvements: list[Progress]
    evaluations: int


def solve(
    batch: Batch,
    *,
    seconds: float | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    progress: Callable[[float], None] | None = None,
) -> Schedule:
    """The best of 10 runs of 500 generations, or of as many as `evaluations` pay for.

    `seconds` cuts each run short. `progress` hears the share done, 0 to 1.
    """
    if len(batch.tasks) > MOST_TASKS:
        raise ValueError(f"paper-ga takes at most {MOST_TASKS:,} tasks, not {len(batch.tasks):,}")
    if not batch.tasks:
        return time_schedule(batch, {})
    snapshot = batch.opening()
    problem, groups = pack(snapshot), groups_of(snapshot)
    each = Budget(
        _FULL_RUN if evaluations is None else evaluations // RUNS,
        None if seconds is None else seconds * _THREADS / RUNS,
    )
    _evolve(problem, groups, Budget(2 * POPULATION), seed)  # compiles before any clock starts

    convergence: list[Progress] = []
    spent = 0
    with ThreadPoolExecutor(_THREADS, "search") as pool:
        runs = pool.map(lambda n: _evolve(problem, groups, each, seed * RUNS + n), range(RUNS))
        for done, outcome in enumerate(runs, 1):
            for step in outcome.improvements:
                if not convergence or step.cost < convergence[-1].cost:
                    convergence.append(Progress(spent + step.evaluations, step.cost))
                    best = outcome.best
            spent += outcome.evaluations
            if progress:
                progress(done / RUNS)
    genes = zip(snapshot.waiting, best.tolist(), strict=True)
    schedule = time_schedule(batch, {task.id: batch.robots[g // ROBOT].id for task, g in genes})
    return replace(schedule, convergence=convergence)


def improve(snapshot: Snapshot, budget: Budget, seed: int, genes: Mapping[str, Genes]) -> Plan:
    """One run on the model's cost, within the budget. It starts cold, so `genes` go unused."""
    tasks = tasks_to_plan(snapshot)
    if not tasks or not snapshot.robots:
        return Plan({}, {}, 0.0, 0)
    problem = pack(
        replace(snapshot, objective=Objective(makespan=len(snapshot.robots))), in_order=True
    )
    evaluations = min(budget.evaluations, _FULL_RUN, worthwhile(problem, POPULATION))
    outcome = _evolve(problem, groups_of(snapshot), Budget(evaluations, budget.seconds), seed)
    run, now = new_run(problem), snapshot.now
    time_genome(problem, run, outcome.best, NONE)
    timings = run.timings[["robot", "started", "picked"]][: len(tasks)].tolist()
    assignments = {
        task.id: Assignment(snapshot.robots[robot].number, now + started, now + picked)
        for task, (robot, started, picked) in zip(tasks, timings, strict=True)
    }
    return Plan(assignments, {}, outcome.improvements[-1].cost, outcome.evaluations)


def _evolve(problem: Problem, groups: Groups, budget: Budget, seed: int) -> Outcome:
    deadline = inf if budget.seconds is None else perf_counter() + budget.seconds
    size, run, rng = min(POPULATION, budget.evaluations) or 1, new_run(problem), new_rng(seed)
    parents, children = (
        Population(np.empty((size, len(groups.genes)), np.int32), np.empty(size)) for _ in range(2)
    )
    draw(problem, run, groups, parents, rng)
    spent, improvements = size, [Progress(size, float(parents.costs.min()))]
    while spent + POPULATION <= budget.evaluations and perf_counter() < deadline:
        breed(problem, run, groups, parents, children, rng)
        spent += POPULATION
        if (cost := float(parents.costs.min())) < improvements[-1].cost:
            improvements.append(Progress(spent, cost))
    return Outcome(parents.genomes[parents.costs.argmin()], improvements, spent)


def groups_of(snapshot: Snapshot) -> Groups:
    members: dict[tuple[str, int], list[int]] = defaultdict(list)
    for gene, released in enumerate(snapshot.released):
        members[released.task.station, released.group].append(gene)
    stations = {state.station.id: state for state in snapshot.stations}
    places = {name: min(state.taken, state.group_size) for name, state in stations.items()}
    for gene, task in enumerate(snapshot.waiting, len(snapshot.released)):
        state = stations[task.station]
        members[task.station, state.group + places[task.station] // state.group_size].append(gene)
        places[task.station] += 1

    rows = {group: row for row, group in enumerate(members)}
    columns = {robot.number: column for column, robot in enumerate(snapshot.robots)}
    on_the_way = [(t.task.station, t.group, t.robot) for t in snapshot.trips if t.group is not None]
    on_the_way += [(r.task.station, r.group, n) for r in snapshot.released for n in r.barred]
    sent = np.zeros((len(rows), len(columns)), np.bool_)
    for station, group, robot in on_the_way:
        if (station, group) in rows and robot is not None and robot in columns:
            sent[rows[station, group], columns[robot]] = True

    sizes = [len(genes) for genes in members.values()]
    genes = np.concatenate(list(members.values()), dtype=np.int64)
    of_gene = np.repeat(np.arange(len(sizes)), sizes)[np.argsort(genes)]
    return Groups(np.cumsum([0, *sizes]), genes, of_gene, sent)
