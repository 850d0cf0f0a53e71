"""One visit: which orders the pod serves, and which of them get a slot.

Orders on the wall go first, and then those that the pod finishes alone. Slots go to the orders
that the visits to come would finish, and what room is left to those that are cheap to finish.
"""

from math import exp

from solver.jit import inlined
from solver.kernel.arrays import NONE
from solver.orders.arrays import Problem, Run

ALONE, COVERED, SPECULATIVE, NOT_HERE = 0, 1, 2, 3
_NEVER = -1e18


@inlined
def pick_from(problem: Problem, run: Run, pod: int, station: int, visit: int) -> None:
    """Picks from `run.tally.now` on. `visit` is a number that no earlier one had."""
    offers = range(problem.pods[pod].first, problem.pods[pod].end)
    for offer in offers:
        run.here[problem.offers[offer].article] = offer
    count = _serve_wall(problem, run, pod, station, visit)
    count = _start_sure_ones(problem, run, station, count, ALONE)
    count = _start_sure_ones(problem, run, station, count, COVERED)
    _speculate(problem, run, station, count)
    for offer in offers:
        run.here[problem.offers[offer].article] = NONE


@inlined
def _serve_wall(problem: Problem, run: Run, pod: int, station: int, visit: int) -> int:
    """Returns how many waiting orders it has found for `run.candidates`."""
    count = 0
    for offer in range(problem.pods[pod].first, problem.pods[pod].end):
        article = problem.offers[offer].article
        for index in range(problem.wanted_from[article], problem.wanted_from[article + 1]):
            line = problem.wanted[index]
            order = problem.lines[line].order
            progress = run.orders[order]
            if run.left[offer] == 0 or run.need[line] == 0 or progress.seen == visit:
                continue
            progress.seen = visit
            if progress.station == station:
                _serve(problem, run, order, station)
            elif progress.station == NONE and problem.orders[order].allowed >> station & 1:
                run.candidates[count] = order
                count += 1
    return count


@inlined
def _start_sure_ones(problem: Problem, run: Run, station: int, count: int, kind: int) -> int:
    """Returns how many candidates are left."""
    left = 0
    for index in range(count):
        order = run.candidates[index]
        own = _kind(problem, run, order, station)
        if own == kind and _has_room(problem, run, order, station, kind != ALONE):
            _start(problem, run, order, station)
        elif own != NOT_HERE:
            run.candidates[left] = order
            left += 1
    return left


@inlined
def _speculate(problem: Problem, run: Run, station: int, count: int) -> None:
    for index in range(count):
        run.gains[index] = _gain(problem, run, run.candidates[index])
    for _ in range(count):
        best = 0
        for index in range(count):
            best = index if run.gains[index] > run.gains[best] else best
        order, room = run.candidates[best], run.desks[station].room
        share = room / problem.stations[station].slots
        if room <= 0 or (share <= 0.5 and run.gains[best] + problem.params.roomy * share <= 0):
            return
        run.gains[best] = _NEVER
        has_room = _has_room(problem, run, order, station, True)
        if has_room and _kind(problem, run, order, station) != NOT_HERE:
            _start(problem, run, order, station)


@inlined
def _kind(problem: Problem, run: Run, order: int, station: int) -> int:
    """An order that the visits to come would finish at another station is left to those."""
    is_served, is_alone, here, anywhere = False, True, 1 << station, problem.orders[order].allowed
    for line in range(problem.orders[order].first, problem.orders[order].end):
        article, units = problem.lines[line].article, _on_pod(problem, run, line)
        is_served |= units > 0
        anywhere &= run.covered[article]
        if units < run.need[line]:
            is_alone = False
            here &= run.covered[article]
    if not is_served:
        return NOT_HERE
    return ALONE if is_alone else COVERED if here else NOT_HERE if anywhere else SPECULATIVE


@inlined
def _on_pod(problem: Problem, run: Run, line: int) -> int:
    offer = run.here[problem.lines[line].article]
    return 0 if offer == NONE else int(min(run.left[offer], run.need[line]))


@inlined
def _gain(problem: Problem, run: Run, order: int) -> float:
    gain = -problem.params.slot
    for line in range(problem.orders[order].first, problem.orders[order].end):
        units, terms = _on_pod(problem, run, line), problem.lines[line]
        gain += units * terms.worth - (run.need[line] - units) * terms.debt
    return gain


@inlined
def _has_room(problem: Problem, run: Run, order: int, station: int, stays: bool) -> bool:
    desk, spare = run.desks[station], problem.stations[station].spare
    if problem.orders[order].weight >= problem.params.pressing:
        spare = 0
    kept = max(spare, min(1, desk.passing)) if stays else 0
    return bool(desk.room > kept and run.tally[0].picks < problem.params.longest_visit)


@inlined
def _start(problem: Problem, run: Run, order: int, station: int) -> None:
    run.orders[order].station, run.orders[order].keeps_slot = station, 1
    run.desks[station].room -= 1
    debt = problem.params.slot
    for line in range(problem.orders[order].first, problem.orders[order].end):
        debt += run.need[line] * problem.lines[line].debt
    run.tally[0].value -= debt * _discount(problem, run)
    _serve(problem, run, order, station)


@inlined
def _serve(problem: Problem, run: Run, order: int, station: int) -> None:
    tally, progress, terms = run.tally[0], run.orders[order], problem.orders[order]
    picker, worth = problem.stations[station], 0.0
    discount = _discount(problem, run)
    for line in range(terms.first, terms.end):
        units = _on_pod(problem, run, line)
        if units:
            run.left[run.here[problem.lines[line].article]] -= units
            run.need[line] -= units
            progress.missing -= run.need[line] == 0
            worth += units * (problem.lines[line].worth + problem.lines[line].debt)
            tally.now += picker.pick + (units - 1) * picker.unit
            tally.picks += 1
            tally.units += units
    if progress.missing == 0:
        worth += problem.params.slot + terms.bonus * (tally.now <= terms.latest)
        run.desks[station].room += progress.keeps_slot
        run.desks[station].passing -= 1 - progress.keeps_slot
    tally.value += worth * discount
    run.services[tally.services].order = order
    tally.services += 1


@inlined
def _discount(problem: Problem, run: Run) -> float:
    return exp(-run.tally[0].now / problem.site[0].horizon)
