"""Timing a schedule: a discrete-event simulation of the release rule and the station queues.

Robots and pods take their tasks in order of release. A task's start is known once the tasks
ahead of it on both are picked, and a pick is known once its robot arrives, since a station
serves in order of arrival. So arrivals are the only events.
"""

from math import inf

from solver.jit import inlined, kernel, routine
from solver.kernel.arrays import NONE, Problem, Record, Run
from solver.kernel.choice import choose_robot
from solver.kernel.genes import Genome, hold_of
from solver.model import INSTANT


@kernel
def time_genome(problem: Problem, run: Run, genome: Genome, release_limit: int) -> None:
    """`simulate`, for Python to call."""
    simulate(problem, run, genome, release_limit)


@routine
def simulate(problem: Problem, run: Run, genome: Genome, release_limit: int) -> None:
    """Time a genome into `run`. It halts once `release_limit` tasks are released, if ever."""
    counters = run.counters[0]
    _reset(problem, run, release_limit)
    for task in range(len(genome), len(problem.tasks)):
        _resume_trip(problem, run, task)
    for task in range(len(problem.barred)):
        timing = run.timings[task]
        timing.released = 0.0
        timing.group, timing.mate = problem.tasks[task].group, problem.tasks[task].mate
        _line_up(problem, run, genome, task)
    for station in range(len(run.stations)):
        _fill_group(problem, run, genome, station, 0.0)

    while counters.first_event < counters.end_event and counters.released != release_limit:
        event = run.events[counters.first_event]
        counters.first_event += 1
        if event.task == NONE or _serve(problem, run, genome, event.task):
            _fill_group(problem, run, genome, event.station, max(event.time, 0.0))


@inlined
def _reset(problem: Problem, run: Run, release_limit: int) -> None:
    counters = run.counters[0]
    counters.first_event = counters.end_event = counters.released = 0
    counters.release_limit = release_limit
    for station in range(len(run.stations)):
        run.stations[station] = problem.stations[station]
    for robot in range(len(run.robots)):
        run.robots[robot] = problem.robots[robot]
    for pod in range(len(run.pods)):
        run.pods[pod].free, run.pods[pod].last = 0.0, NONE


@inlined
def _resume_trip(problem: Problem, run: Run, task: int) -> None:
    trip, timing = problem.tasks[task], run.timings[task]
    timing.robot, timing.group, timing.mate = trip.robot, trip.group, trip.mate
    timing.robot_next = timing.pod_next = NONE
    timing.arrived, timing.picked, timing.empty = trip.arrival, inf, 0.0
    if trip.robot != NONE:
        robot = run.robots[trip.robot]
        robot.last, robot.free = task, trip.arrival - trip.fetch
        robot.work = _duration(problem, run, task)
    if trip.pod != NONE:
        run.pods[trip.pod].last = task
    _expect(run, timing.arrived, trip.rank, task, trip.station)


@inlined
def _fill_group(problem: Problem, run: Run, genome: Genome, index: int, now: float) -> None:
    """Give the open group's free places to the tasks that have arrived."""
    station, counters = run.stations[index], run.counters[0]
    while station.head != NONE and station.taken < station.group_size:
        task = station.head
        if counters.released == counters.release_limit:
            return
        if problem.tasks[task].arrival > now + INSTANT:
            if station.awaited != task:
                station.awaited = task
                _expect(run, problem.tasks[task].arrival, problem.tasks[task].rank, NONE, index)
            return
        timing = run.timings[task]
        timing.released, timing.group, timing.mate = now, station.group, station.newest
        station.head, station.newest = problem.tasks[task].follower, task
        station.taken += 1
        _line_up(problem, run, genome, task)


@inlined
def _line_up(problem: Problem, run: Run, genome: Genome, task: int) -> None:
    """Put a released task in line for its robot and its pod."""
    timing, counters = run.timings[task], run.counters[0]
    timing.robot = choose_robot(problem, run, genome, task)
    robot = run.robots[timing.robot]
    release = run.releases[counters.released]
    release.task, release.origin = task, robot.origin
    counters.released += 1

    timing.started, timing.picked = max(timing.released, problem.tasks[task].ready), inf
    timing.empty = problem.empty[robot.origin, task]
    timing.blockers = 0
    timing.robot_next = timing.pod_next = NONE
    robot.origin = task
    robot.work += _duration(problem, run, task)
    ahead = _claim(robot, task, timing)
    if ahead != NONE:
        run.timings[ahead].robot_next = task
    if problem.tasks[task].pod != NONE:
        ahead = _claim(run.pods[problem.tasks[task].pod], task, timing)
        if ahead != NONE:
            run.timings[ahead].pod_next = task
    if timing.blockers == 0:
        _start(problem, run, genome, task)


@inlined
def _claim(resource: Record, task: int, timing: Record) -> int:
    """Join the line for a robot or a pod, and return the task ahead in it."""
    ahead: int = resource.last
    resource.last = task
    if ahead == NONE:
        timing.started = max(timing.started, resource.free)
    else:
        timing.blockers += 1
    return ahead


@inlined
def _start(problem: Problem, run: Run, genome: Genome, task: int) -> None:
    given, timing = problem.tasks[task], run.timings[task]
    timing.arrived = timing.started + timing.empty + given.fetch
    timing.held = 0.0
    if given.earliest > timing.arrived and hold_of(genome[task]) > 0:
        due = given.earliest - hold_of(genome[task]) * run.stations[given.station].service
        timing.held = max(0.0, due - timing.arrived)
        timing.started += timing.held
        timing.arrived += timing.held
    run.robots[timing.robot].free = timing.started
    _expect(run, timing.arrived, given.rank, task, given.station)


@inlined
def _serve(problem: Problem, run: Run, genome: Genome, task: int) -> bool:
    """A robot reaches its station. Return whether that is the first arrival of the open group."""
    given, timing = problem.tasks[task], run.timings[task]
    station = run.stations[given.station]
    # A pick that is overdue cannot end in the past.
    timing.picked = max(max(timing.arrived, station.picker_free) + station.service, 0.0)
    station.picker_free = timing.picked
    returned = timing.picked + given.store
    if timing.robot != NONE:
        run.robots[timing.robot].work -= _duration(problem, run, task)
        if _hand_over(run, run.robots[timing.robot], timing.robot_next, returned):
            _start(problem, run, genome, timing.robot_next)
    if given.pod != NONE and _hand_over(run, run.pods[given.pod], timing.pod_next, returned):
        _start(problem, run, genome, timing.pod_next)
    if timing.group != station.group:
        return False
    station.group += 1
    station.taken, station.newest, station.opened = 0, NONE, max(timing.arrived, 0.0)
    return True


@inlined
def _hand_over(run: Run, resource: Record, successor: int, returned: float) -> bool:
    """Pass a robot or a pod to the next task in line. Return whether that task can now start."""
    resource.free = returned
    if successor == NONE:
        resource.last = NONE
        return False
    timing = run.timings[successor]
    timing.started = max(timing.started, returned)
    timing.blockers -= 1
    return bool(timing.blockers == 0)


@inlined
def _duration(problem: Problem, run: Run, task: int) -> float:
    given = problem.tasks[task]
    service = run.stations[given.station].service
    seconds: float = run.timings[task].empty + given.fetch + service + given.store
    return seconds


@inlined
def _expect(run: Run, time: float, rank: int, task: int, station: int) -> None:
    """Insert an event in order. Few are pending and most belong last, so this beats a heap."""
    counters, events = run.counters[0], run.events
    place = counters.end_event
    counters.end_event += 1
    while place > counters.first_event:
        before = events[place - 1]
        if before.time < time - INSTANT or (before.time <= time + INSTANT and before.rank <= rank):
            break
        events[place] = before
        place -= 1
    event = events[place]
    event.time, event.rank, event.task, event.station = time, rank, task, station
