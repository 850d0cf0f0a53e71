"""Which robot a task gets at its release: its gene's if that is allowed, or else a rule's."""

from math import inf

from solver.jit import inlined
from solver.kernel.arrays import NONE, UNREACHABLE, Problem, Run
from solver.kernel.genes import EMPTY_CHARGES, Genome, assign, robot_of


@inlined
def choose_robot(problem: Problem, run: Run, genome: Genome, task: int) -> int:
    """The choice is written back, so a genome that was timed once is valid."""
    robot = robot_of(genome[task])
    if robot < 0 or _is_barred(problem, run, task, robot) or _is_cut_off(problem, run, task, robot):
        robot = _by_rule(problem, run, task, robot)
        assign(genome, task, robot)
    return robot


@inlined
def _is_barred(problem: Problem, run: Run, task: int, robot: int) -> bool:
    mate = run.timings[task].mate
    while mate != NONE:
        if run.timings[mate].robot == robot:
            return True
        mate = run.timings[mate].mate
    return task < len(problem.barred) and problem.barred[task, robot]


@inlined
def _is_cut_off(problem: Problem, run: Run, task: int, robot: int) -> bool:
    return bool(problem.empty[run.robots[robot].origin, task] >= UNREACHABLE)


@inlined
def _by_rule(problem: Problem, run: Run, task: int, wanted: int) -> int:
    charge = EMPTY_CHARGES[-1 - wanted if wanted < 0 else 1]
    ready = max(run.timings[task].released, problem.tasks[task].ready)
    allowed, allowed_score = NONE, inf
    anyone, anyone_score = 0, inf
    for robot in range(len(run.robots)):
        state = run.robots[robot]
        empty = problem.empty[state.origin, task]
        score = max(ready, state.free + state.work) + empty * (1 + charge)
        if state.type:
            score += problem.legs[state.type, task].fetch - problem.legs[0, task].fetch
        if score < anyone_score:
            anyone, anyone_score = robot, score
        better = score < allowed_score and empty < UNREACHABLE
        if better and not _is_barred(problem, run, task, robot):
            allowed, allowed_score = robot, score
    if allowed != NONE:
        return allowed
    # No usable robot outside the group remains, so the rule of different robots yields.
    return anyone if wanted < 0 or _is_cut_off(problem, run, task, wanted) else wanted
