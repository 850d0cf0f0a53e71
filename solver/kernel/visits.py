"""Several picks for one trip: what joins a visit, and which station the pod goes to next."""

from math import inf

from solver.jit import inlined
from solver.kernel.arrays import NONE, UNREACHABLE, Problem, Run, legs_of
from solver.kernel.events import ARRIVES, JOINS_A_TRIP, expect
from solver.kernel.genes import BECKONS, STAYS, USUAL_RULE, Genome, assign, ride_of
from solver.model import INSTANT


@inlined
def pile_on(problem: Problem, run: Run, genome: Genome, first: int) -> int:
    """Time the picks that follow the first of a visit, and return the last.

    Tasks of closed groups go last unless they have a deadline. The others take up places, or
    will, and each that joins lets the next of the sequence be released.
    """
    stop = problem.stops[problem.tasks[first].stop]
    station, last = run.stations[stop.station], first
    for sweep in range(2):
        for index in range(stop.first, stop.end):
            task = problem.kin[index]
            given, timing, ahead = problem.tasks[task], run.timings[task], run.timings[last]
            if timing.lead != NONE:
                continue
            if ride_of(genome[task]) == STAYS:
                break
            can_wait = timing.group not in (NONE, station.group) and given.latest == inf
            if (sweep == 0 and can_wait) or not _may_join(problem, run, task, ahead.picked, 0.0):
                continue
            timing.arrived = ahead.arrived
            timing.picked = ahead.picked + station.sorting + given.service
            _call(problem, run, genome, task, last, ahead.picked - problem.tasks[last].service)
            last = task
    return last


@inlined
def carry_on(problem: Problem, run: Run, genome: Genome, last: int) -> bool:
    """Send the pod to the station that could pick from it soonest, if any wants it."""
    here, now = problem.tasks[last].station, run.timings[last].picked
    family = problem.families[problem.stops[problem.tasks[last].stop].family]
    chosen, best, kind = NONE, inf, run.timings[last].type
    for index in range(family.first, family.end):
        stop = problem.stops[index]
        hop = problem.hops[kind, here, stop.station]
        if stop.station == here or hop >= UNREACHABLE:
            continue
        begins = max(now + hop, run.stations[stop.station].picker_free)
        for place in range(stop.first, stop.end):
            task = problem.kin[place]
            if run.timings[task].lead != NONE:
                continue
            ride = ride_of(genome[task])
            if ride == STAYS:
                break
            if _may_join(problem, run, task, now, hop):
                score = begins + hop - (UNREACHABLE if ride == BECKONS else 0.0)
                if score < best:
                    chosen, best = task, score
                break
    if chosen == NONE:
        return False
    hop = problem.hops[kind, here, problem.tasks[chosen].station]
    run.counters[0].loaded += hop
    run.timings[chosen].arrived = now + hop
    _call(problem, run, genome, chosen, last, now)
    expect(problem, run, now + hop, ARRIVES, chosen)
    return True


@inlined
def left_behind(problem: Problem, run: Run, family: int) -> int:
    """A released task that counted on the trip that has just ended, if there is one."""
    first, end = problem.families[family].first, problem.families[family].end
    for index in range(problem.stops[first].first, problem.stops[end - 1].end):
        task: int = problem.kin[index]
        if run.timings[task].lead == NONE and run.timings[task].group != NONE:
            return task
    return NONE


@inlined
def time_the_rest(problem: Problem, run: Run) -> None:
    """Riders that no trip took need one of their own, after all that is planned."""
    for index in range(len(problem.stops)):
        stop = problem.stops[index]
        station, round_trip = run.stations[stop.station], 0.0
        for place in range(stop.first, stop.end):
            given, timing = problem.tasks[problem.kin[place]], run.timings[problem.kin[place]]
            if timing.lead == NONE:
                legs = legs_of(problem, run, problem.kin[place])
                round_trip = legs.fetch + legs.store
                station.picker_free = max(station.picker_free, 0.0) + given.service
                timing.picked = max(station.picker_free + round_trip, given.earliest)
                station.picker_free += station.sorting
        run.counters[0].loaded += round_trip


@inlined
def _may_join(problem: Problem, run: Run, task: int, now: float, drive: float) -> bool:
    given = problem.tasks[task]
    if given.arrival > now + INSTANT or given.earliest > now + drive + INSTANT:
        return False
    station = run.stations[given.station]
    if given.depth == NONE or station.head == NONE:
        return True
    about_to_be_released = station.group_size - station.taken
    depth = given.depth - problem.tasks[station.head].depth
    return bool(depth < problem.reach + about_to_be_released)


@inlined
def _call(problem: Problem, run: Run, genome: Genome, task: int, after: int, time: float) -> None:
    timing, ahead = run.timings[task], run.timings[after]
    timing.lead, timing.robot, timing.started = ahead.lead, ahead.robot, ahead.started
    timing.type = ahead.type
    timing.called = max(time, problem.tasks[task].arrival, 0.0)
    assign(genome, task, USUAL_RULE)  # should it come to need a trip of its own
    if timing.group != NONE:
        expect(problem, run, timing.called, JOINS_A_TRIP, task)
