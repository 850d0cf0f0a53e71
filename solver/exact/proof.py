"""Solving the constraint program, and saying what that proves."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from math import ceil, inf
from time import perf_counter
from typing import NamedTuple

from ortools.sat.python import cp_model

from solver import batch as search
from solver.batch import Batch, Schedule, time_schedule
from solver.bound import lower_bound
from solver.exact.program import Program
from solver.exact.ticks import Ticks

# The program grows with the square of this, and proofs are out of reach long before.
MOST_TASKS = 100
DEFAULT_SECONDS = 30.0
_FIRST_SEARCH = 100_000  # evaluations, for a schedule to start from
_WORKERS = 8  # CP-SAT's strategies, which pay even on fewer cores
_SAME_COST = 1e-7


class Proof(NamedTuple):
    """The best schedule found, and what is proven about it."""

    schedule: Schedule
    bound: float  # no schedule in which robots take their tasks in order of release costs less
    optimal: bool
    doubt: str | None = None  # why the solver's own bound was set aside


def solve(
    batch: Batch,
    *,
    seconds: float | None = None,
    seed: int = 0,
    progress: Callable[[float], None] | None = None,
) -> Proof:
    """Search every schedule that `ga` can reach, with holds of any length.

    The result is timed by the same code as any other schedule, and never worse than a short `ga`.
    """
    if len(batch.tasks) > MOST_TASKS:
        raise ValueError(f"exact takes at most {MOST_TASKS} tasks, not {len(batch.tasks):,}")
    if len(batch.fleet.types) > 1 or not batch.fleet.types[0].is_instant:
        raise ValueError("exact proves nothing for robots that accelerate, turn or differ in type")
    if any(batch.sorting.values()):
        raise ValueError("exact proves nothing for stations with early_leave")
    if not batch.tasks:
        return Proof(time_schedule(batch, {}), 0.0, optimal=True)
    best = replace(search.solve(batch, evaluations=_FIRST_SEARCH, seed=seed), convergence=())
    ticks = Ticks(batch)
    program = Program(batch, ticks, _horizon(batch, ticks, best.cost))
    _suggest(program, batch, ticks, best)

    solver = _solver(DEFAULT_SECONDS if seconds is None else seconds, seed)
    status = _run(solver, program, progress or (lambda share: None))
    if status == cp_model.MODEL_INVALID:
        raise ValueError("exact cannot count times as large as this batch's")
    proven = -inf
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        proven = solver.best_objective_bound
        if (found := _timed(batch, ticks, program, solver)) and found.cost < best.cost:
            best = found

    tolerance = _SAME_COST * max(1.0, best.cost)
    doubt = _doubt(ticks)
    if not doubt and status == cp_model.OPTIMAL and abs(best.cost - proven) > tolerance:
        doubt = "the solver's optimum costs something else when it is timed"
    bound = max(lower_bound(batch), -inf if doubt else proven)
    if bound >= best.cost - tolerance:
        return Proof(best, best.cost, optimal=True)
    return Proof(best, bound, optimal=False, doubt=doubt)


def _solver(seconds: float, seed: int) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.random_seed = seed % 2**31
    solver.parameters.num_workers = _WORKERS
    solver.parameters.absolute_gap_limit = 0.0
    solver.parameters.mip_wanted_precision = _SAME_COST / 100
    solver.parameters.catch_sigint_signal = False
    return solver


def _run(
    solver: cp_model.CpSolver, program: Program, progress: Callable[[float], None]
) -> cp_model.CpSolverStatus:
    """Solve in a thread, which leaves this one free to show progress and to be interrupted."""
    began, seconds = perf_counter(), solver.parameters.max_time_in_seconds
    with ThreadPoolExecutor(1, "exact") as pool:
        solving = pool.submit(solver.solve, program.model)
        try:
            while wait([solving], timeout=0.1).not_done:
                progress(min(1.0, (perf_counter() - began) / seconds) if seconds else 1.0)
        finally:
            solver.stop_search()
    return solving.result()


def _doubt(ticks: Ticks) -> str | None:
    """The least change in a time can reorder a queue, so a near model proves nothing."""
    if ticks.rounded:
        return "the solver had to round times to milliseconds"
    if len({job.station for job in ticks.jobs}) > 1 and any(not job.carry for job in ticks.jobs):
        return "a pod stands at its station, so the order of releases is not settled"
    return None


def _horizon(batch: Batch, ticks: Ticks, cost_to_beat: float) -> int:
    """No schedule ends later: done one by one, or dearer for its length alone."""
    waits = (max(job.task.arrival, job.task.window.earliest, 0.0) for job in ticks.jobs)
    one_by_one = ticks(max(waits)) + sum(
        max(*job.from_robots, *job.from_pods) + job.carry + job.service + job.back
        for job in ticks.jobs
    )
    price = batch.costs.running(1 / ticks.per_second, len(batch.robots))
    spare = 4 * len(ticks.jobs) if ticks.rounded else 1
    return min(one_by_one, ceil(cost_to_beat / price) + spare) if price else one_by_one


def _suggest(program: Program, batch: Batch, ticks: Ticks, schedule: Schedule) -> None:
    numbers = {robot.id: number for number, robot in enumerate(batch.robots)}
    by_task = {timed.task.id: timed for timed in schedule.tasks}
    for j, job in enumerate(ticks.jobs):
        timed = by_task[job.task.id]
        program.model.add_hint(program.robot[j], numbers[timed.robot])
        program.model.add_hint(program.arrived[j], ticks(timed.arrived))


def _timed(
    batch: Batch, ticks: Ticks, program: Program, solver: cp_model.CpSolver
) -> Schedule | None:
    """The solver's schedule in true times, unless those put a robot twice in a group."""
    robots, holds = {}, {}
    for j, job in enumerate(ticks.jobs):
        robots[job.task.id] = batch.robots[solver.value(program.robot[j])].id
        if solver.value(program.hold[j]):
            started = solver.value(program.arrived[j] - program.empty[j]) - job.carry
            holds[job.task.id] = started / ticks.per_second
    try:
        return time_schedule(batch, robots, holds)
    except ValueError:
        return None
