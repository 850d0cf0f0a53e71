"""The lines in which trips wait for a robot and a pod.

Both are taken in one order, so that no two trips can wait for each other.
"""

from math import inf

from solver.jit import inlined
from solver.kernel.arrays import NONE, Problem, Record, Run, legs_of
from solver.kernel.choice import choose_robot
from solver.kernel.events import ARRIVES, expect
from solver.kernel.genes import Genome, hold_of


@inlined
def resume_trip(problem: Problem, run: Run, task: int) -> None:
    trip, timing = problem.tasks[task], run.timings[task]
    timing.robot, timing.group, timing.crew = trip.robot, trip.group, trip.crew
    timing.arrived, timing.empty = trip.arrival, 0.0
    timing.type = 0 if trip.robot == NONE else run.robots[trip.robot].type
    _lead(problem, run, task)
    _join_crew(run, task)
    if trip.robot != NONE:
        robot, legs = run.robots[trip.robot], legs_of(problem, run, task)
        robot.last, robot.free, robot.work = task, trip.arrival - legs.fetch, legs.work
    if trip.pod != NONE:
        run.pods[trip.pod].last = task
    expect(problem, run, timing.arrived, ARRIVES, task)


@inlined
def line_up(problem: Problem, run: Run, genome: Genome, task: int) -> None:
    """Give a released task a trip of its own."""
    given, timing, counters = problem.tasks[task], run.timings[task], run.counters[0]
    _join_crew(run, task)
    timing.robot = choose_robot(problem, run, genome, task)
    robot = run.robots[timing.robot]
    timing.type = robot.type
    _lead(problem, run, task)
    release = run.releases[counters.released]
    release.task, release.origin = task, robot.origin
    counters.released += 1

    timing.started, timing.blockers = max(timing.released, given.ready), 0
    timing.empty = problem.empty[robot.origin, task]
    robot.origin = robot.rows + task
    robot.work += timing.empty + legs_of(problem, run, task).work
    ahead = _claim(robot, task, timing)
    if ahead != NONE:
        run.timings[ahead].robot_next = task
    if given.pod != NONE:
        ahead = _claim(run.pods[given.pod], task, timing)
        if ahead != NONE:
            run.timings[ahead].pod_next = task
    if timing.blockers == 0:
        _start(problem, run, genome, task)


@inlined
def end_trip(problem: Problem, run: Run, genome: Genome, lead: int, returned: float) -> None:
    given, timing = problem.tasks[lead], run.timings[lead]
    timing.returned = returned
    if timing.robot != NONE:
        run.robots[timing.robot].work -= timing.empty + legs_of(problem, run, lead).work
        _hand_over(problem, run, genome, run.robots[timing.robot], timing.robot_next, returned)
    if given.pod != NONE:
        _hand_over(problem, run, genome, run.pods[given.pod], timing.pod_next, returned)


@inlined
def _lead(problem: Problem, run: Run, task: int) -> None:
    given, timing = problem.tasks[task], run.timings[task]
    timing.lead, timing.picked = task, inf
    timing.robot_next = timing.pod_next = NONE
    if given.stop != NONE:
        run.planned[problem.stops[given.stop].family] = True
        run.counters[0].loaded += legs_of(problem, run, task).fetch


@inlined
def _join_crew(run: Run, task: int) -> None:
    timing = run.timings[task]
    timing.mate = run.crews[timing.crew]
    run.crews[timing.crew] = task


@inlined
def _claim(resource: Record, task: int, timing: Record) -> int:
    """Join a line, and return the task ahead in it."""
    ahead: int = resource.last
    resource.last = task
    if ahead == NONE:
        timing.started = max(timing.started, resource.free)
    else:
        timing.blockers += 1
    return ahead


@inlined
def _hand_over(
    problem: Problem, run: Run, genome: Genome, resource: Record, successor: int, time: float
) -> None:
    resource.free = time
    if successor == NONE:
        resource.last = NONE
        return
    timing = run.timings[successor]
    timing.started = max(timing.started, time)
    timing.blockers -= 1
    if timing.blockers == 0:
        _start(problem, run, genome, successor)


@inlined
def _start(problem: Problem, run: Run, genome: Genome, task: int) -> None:
    given, timing = problem.tasks[task], run.timings[task]
    timing.arrived = timing.started + timing.empty + legs_of(problem, run, task).fetch
    timing.held = 0.0
    if given.earliest > timing.arrived and hold_of(genome[task]) > 0:
        station = run.stations[given.station]
        queue = (hold_of(genome[task]) - 1) * (station.service + station.sorting)
        timing.held = max(0.0, given.earliest - given.service - queue - timing.arrived)
        timing.started += timing.held
        timing.arrived += timing.held
    run.robots[timing.robot].free = timing.started
    expect(problem, run, timing.arrived, ARRIVES, task)
