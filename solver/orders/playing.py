"""Playing a schedule through, visit by visit, to find what it is worth.

That is what it picks, less the robots' time at a price. Whatever comes later counts for less,
since it is less sure, and since sooner is better.
"""

from math import exp, inf, isnan

from solver.jit import inlined, loop
from solver.kernel.arrays import NONE
from solver.orders.arrays import STOPS, Problem, Routes, Run
from solver.orders.picking import pick_from


@loop
def play(problem: Problem, run: Run, routes: Routes) -> float:
    """Returns the schedule's worth, and leaves its course in `run`."""
    _reset(problem, run, routes)
    for robot in range(len(routes)):
        _set_out(problem, run, routes, robot)
    visit = 0
    while True:
        first = 0
        for robot in range(len(routes)):
            first = robot if run.tours[robot].arrival < run.tours[first].arrival else first
        if run.tours[first].arrival == inf:
            return float(run.tally[0].value - _cost_of_robots(problem, run))
        visit += 1
        _visit(problem, run, routes, first, visit)
        _set_out(problem, run, routes, first)


@inlined
def _reset(problem: Problem, run: Run, routes: Routes) -> None:
    tally = run.tally[0]
    tally.value, tally.services, tally.units = 0.0, 0, 0
    for index in range(len(problem.orders)):
        order, progress = problem.orders[index], run.orders[index]
        progress.station, progress.keeps_slot = order.station, order.keeps_slot
        progress.missing, progress.seen = order.end - order.first, 0
    for line in range(len(problem.lines)):
        run.need[line] = problem.lines[line].units
    for index in range(len(problem.stations)):
        station, desk = problem.stations[index], run.desks[index]
        desk.picker_free, desk.left = station.picker_free, -inf
        desk.room, desk.passing = station.room, station.passing
    for robot in range(len(routes)):
        tour = run.tours[robot]
        tour.free, tour.trip, tour.stop, tour.pod = problem.robots[robot].free, 0, 0, NONE
        for trip in range(routes.shape[1]):
            _expect(problem, run, routes, robot, trip)


@inlined
def _expect(problem: Problem, run: Run, routes: Routes, robot: int, trip: int) -> None:
    pod = routes[robot, trip, 0]
    if pod == NONE:
        return
    for offer in range(problem.pods[pod].first, problem.pods[pod].end):
        run.left[offer] = problem.offers[offer].units
    for stop in range(1, STOPS + 1):
        if routes[robot, trip, stop] != NONE:
            _count_coming(problem, run, pod, routes[robot, trip, stop], 1)


@inlined
def _count_coming(problem: Problem, run: Run, pod: int, station: int, change: int) -> None:
    for offer in range(problem.pods[pod].first, problem.pods[pod].end):
        article = problem.offers[offer].article
        run.coming[article, station] += change
        if run.coming[article, station]:
            run.covered[article] |= 1 << station
        else:
            run.covered[article] &= ~(1 << station)


@inlined
def _set_out(problem: Problem, run: Run, routes: Routes, robot: int) -> None:
    """Find the robot's next stop, and when it arrives there."""
    tour = run.tours[robot]
    tour.arrival = inf
    while tour.trip < routes.shape[1]:
        tour.stop += 1
        pod = routes[robot, tour.trip, 0]
        if pod == NONE or tour.stop > STOPS:
            tour.trip, tour.stop = tour.trip + 1, 0
        elif routes[robot, tour.trip, tour.stop] != NONE:
            station = routes[robot, tour.trip, tour.stop]
            tour.arrival = _arrival(problem, run, robot, pod, station)
            return


@inlined
def _arrival(problem: Problem, run: Run, robot: int, pod: int, station: int) -> float:
    tour, site, given = run.tours[robot], problem.site[0], problem.robots[robot]
    if tour.pod == NONE and not isnan(given.arrival):
        return float(given.arrival)
    if tour.pod == pod:
        return float(tour.free + problem.between[tour.station, station])
    x, y, free, goal = given.x, given.y, tour.free, problem.pods[pod]
    if tour.pod != NONE:
        x, y = problem.pods[tour.pod].x, problem.pods[tour.pod].y
        free += problem.ways[tour.pod, tour.station].store
    if tour.pod != NONE and site.free_storage:
        free += problem.ways[pod, tour.station].reach
    else:
        free += site.overhead + site.pace * (abs(goal.x - x) + abs(goal.y - y))
    return float(max(free, goal.ready) + problem.ways[pod, station].fetch)


@inlined
def _visit(problem: Problem, run: Run, routes: Routes, robot: int, visit: int) -> None:
    tour, tally = run.tours[robot], run.tally[0]
    pod, station = routes[robot, tour.trip, 0], routes[robot, tour.trip, tour.stop]
    desk, picker, first = run.desks[station], problem.stations[station], tally.services
    began = max(tour.arrival, desk.picker_free, desk.left + picker.changeover)
    tally.now, tally.picks = began, 0
    if tour.pod == NONE:
        tally.now += problem.robots[robot].other_work
    _count_coming(problem, run, pod, station, -1)
    pick_from(problem, run, pod, station, visit)
    for index in range(first, tally.services):
        service = run.services[index]
        service.robot, service.trip, service.stop = robot, tour.trip, tour.stop
        service.free = tour.free
        service.wait = began - tour.arrival - problem.params.longest_wait * picker.pick
    desk.picker_free, desk.left = tally.now, max(began, tally.now - picker.sorting)
    tour.free, tour.pod, tour.station = desk.left, pod, station


@inlined
def _cost_of_robots(problem: Problem, run: Run) -> float:
    site, cost = problem.site[0], 0.0
    for tour in run.tours:
        free = tour.free
        if tour.pod != NONE:
            free += problem.ways[tour.pod, tour.station].store
        cost += site.price * site.horizon * (1 - exp(-free / site.horizon))
    return cost
