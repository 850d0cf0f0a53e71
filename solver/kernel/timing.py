"""Timing a schedule: a discrete-event simulation of the release rule and the station queues.

A trip's start is known once the trips ahead of it in its lines have had their last pick. A whole
visit is known once its robot arrives, since a station serves in order of arrival. So picks and
returns need no events.
"""

from math import inf

from solver.jit import inlined, kernel, routine
from solver.kernel.arrays import NONE, Problem, Run, legs_of
from solver.kernel.events import ARRIVES, COMES, JOINS_A_TRIP, expect
from solver.kernel.genes import Genome, set_turn, turn_of
from solver.kernel.lines import end_trip, line_up, resume_trip
from solver.kernel.visits import carry_on, left_behind, pile_on, time_the_rest
from solver.model import INSTANT

_LONG_AGO = 1e12


@kernel
def time_genome(problem: Problem, run: Run, genome: Genome, release_limit: int) -> None:
    """`simulate`, for Python to call."""
    simulate(problem, run, genome, release_limit)


@routine
def simulate(problem: Problem, run: Run, genome: Genome, release_limit: int) -> None:
    """Time a genome into `run`. It halts once `release_limit` trips are lined up, if ever."""
    counters = run.counters[0]
    _reset(problem, run, release_limit)
    for station in range(len(run.stations)):  # The first events fill the open groups.
        if run.stations[station].head != NONE:
            expect(problem, run, station - _LONG_AGO, COMES, run.stations[station].head)
    for task in range(len(genome), len(problem.tasks)):
        resume_trip(problem, run, task)
    _sort_by_turn(problem, run, genome)
    for turn in range(len(run.turns)):
        task = run.turns[turn]
        given, timing = problem.tasks[task], run.timings[task]
        timing.released, timing.group, timing.crew = 0.0, given.group, given.crew
        _release(problem, run, genome, task)

    while counters.first_event < counters.end_event and counters.released != release_limit:
        event = run.events[counters.first_event]
        counters.first_event += 1
        task, station, now = event.task, problem.tasks[event.task].station, max(event.time, 0.0)
        in_open_group = run.timings[task].group == run.stations[station].group
        if event.kind == ARRIVES:
            closes = in_open_group and run.timings[task].lead == task
            if closes:
                _open_next_group(run, station, task, now)
            _visit(problem, run, genome, task)
            if not closes:
                continue
        elif event.kind == JOINS_A_TRIP and in_open_group:
            run.stations[station].taken -= 1
        _fill_group(problem, run, genome, station, now)
    time_the_rest(problem, run)


@inlined
def _reset(problem: Problem, run: Run, release_limit: int) -> None:
    counters = run.counters[0]
    counters.first_event = counters.end_event = counters.released = 0
    counters.release_limit, counters.loaded = release_limit, 0.0
    for station in range(len(run.stations)):
        run.stations[station] = problem.stations[station]
    for robot in range(len(run.robots)):
        run.robots[robot] = problem.robots[robot]
    for pod in range(len(run.pods)):
        run.pods[pod].free, run.pods[pod].last = 0.0, NONE
    for slot in range(len(run.slots)):
        run.slots[slot] = -inf
    for crew in range(len(problem.tasks), len(run.crews)):
        run.crews[crew] = NONE
    for family in range(len(run.planned)):
        run.planned[family] = False
    for index in range(len(problem.kin)):
        timing = run.timings[problem.kin[index]]
        timing.lead = timing.group = NONE
        timing.empty = timing.held = 0.0
        timing.type = 0


@inlined
def _sort_by_turn(problem: Problem, run: Run, genome: Genome) -> None:
    """The last genome's order is nearly right. Odd turns are written back, to leave room."""
    turns = run.turns
    for end in range(1, problem.movable):
        task, place = turns[end], end
        key = turn_of(genome[task]), task
        while place > 0 and (turn_of(genome[turns[place - 1]]), turns[place - 1]) > key:
            turns[place] = turns[place - 1]
            place -= 1
        turns[place] = task
    for place in range(problem.movable):
        set_turn(genome, turns[place], 2 * place + 1)


@inlined
def _fill_group(problem: Problem, run: Run, genome: Genome, index: int, now: float) -> None:
    """Give the open group's free places to the tasks that have arrived."""
    station, counters = run.stations[index], run.counters[0]
    while station.head != NONE and station.taken < station.group_size:
        task = station.head
        given, timing = problem.tasks[task], run.timings[task]
        if counters.released == counters.release_limit:
            return
        if given.arrival > now + INSTANT:
            if station.awaited != task:
                station.awaited = task
                expect(problem, run, given.arrival, COMES, task)
            return
        station.head = given.follower
        if given.stop != NONE and timing.lead != NONE:
            if timing.called <= now + INSTANT:
                continue
            expect(problem, run, timing.called, JOINS_A_TRIP, task)
        timing.released, timing.group, timing.crew = now, station.group, station.crew
        station.taken += 1
        _release(problem, run, genome, task)


@inlined
def _release(problem: Problem, run: Run, genome: Genome, task: int) -> None:
    """A task that could join a trip that is planned counts on that, and takes no robot."""
    stop = problem.tasks[task].stop
    if stop == NONE or not (
        run.planned[problem.stops[stop].family] or run.timings[task].lead != NONE
    ):
        line_up(problem, run, genome, task)


@inlined
def _open_next_group(run: Run, index: int, first_arrival: int, now: float) -> None:
    station = run.stations[index]
    station.group += 1
    station.taken, station.opened = 0, now
    station.crew, run.crews[first_arrival] = first_arrival, NONE


@inlined
def _visit(problem: Problem, run: Run, genome: Genome, task: int) -> None:
    given, timing = problem.tasks[task], run.timings[task]
    station, legs = run.stations[given.station], legs_of(problem, run, task)
    slot = NONE
    if station.limit > 0:
        slot = station.first_slot + station.visits % station.limit
        station.visits += 1
        if timing.lead == task:  # It waits under its pod until the queue has room.
            timing.arrived = max(timing.arrived, run.slots[slot] + legs.carry)
    # A pick that is overdue cannot end in the past.
    timing.picked = max(max(timing.arrived, station.picker_free) + given.service, 0.0)
    last = task if given.stop == NONE else pile_on(problem, run, genome, task)
    leaves = run.timings[last].picked
    station.picker_free = leaves + max(station.changeover, station.sorting)
    if slot != NONE:
        run.slots[slot] = leaves
    if given.stop != NONE and carry_on(problem, run, genome, last):
        return
    end_trip(problem, run, genome, timing.lead, leaves + legs.store)
    if given.stop != NONE:
        run.counters[0].loaded += legs.store
        family = problem.stops[given.stop].family
        run.planned[family] = False
        heir = left_behind(problem, run, family)
        if heir != NONE:
            line_up(problem, run, genome, heir)
