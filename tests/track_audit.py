"""Holds a run's tracks against its site and its report, with none of the dispatcher's logic."""

from bisect import bisect_left, bisect_right
from cmath import phase
from collections import Counter, defaultdict
from itertools import accumulate, pairwise
from math import degrees, dist, inf, sqrt
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from pytest import approx

from solver.model import Point
from tests.true_pods import TruePods

SLACK = 1e-4  # seconds or metres


class Trip(NamedTuple):
    origin: tuple[float, float]
    lifted: float
    returned: float
    robot: str
    target: tuple[float, float]


def audit_tracks(site, recording, report, tracks, *, timed=True, faults=False):
    """Noise needs `timed=False`."""
    assert list(tracks) == [robot.id for robot in site.settings.robots]
    trips, hops = [], _hops(site)
    for robot in site.settings.robots:
        track, physics = tracks[robot.id], site.fleet.of(robot.id).robot
        assert track[0] == (0, *site.floor.spot(robot.at), False)
        for before, mark in pairwise(track):
            _check_move(site, hops, before, mark, faults)
        if timed:
            audit_motion(physics, track)
        if not faults:
            trips += _trips(robot.id, track, physics.lift_time if timed else 0)
    assert report.metres == approx(_metres(tracks), abs=100 * SLACK)
    lifted = _follow_pods(site, trips) if site.pods else None
    for one, other in pairwise([] if site.pods else sorted(trips)):
        assert one.origin != other.origin or one.returned <= other.lifted + SLACK, (
            "two robots have one pod"
        )
    if site.settings.dispatch.storage == "fixed" and not report.moves:
        assert all(t.origin == t.target for t in trips), "a pod is set down away from its home"
    if site.settings.traffic.control:
        audit_clearance(tracks, site.settings.traffic.clearance)
    if not faults:
        _check_picks(site, recording, report, tracks, trips, timed)
        _check_orders(site, recording, report)
        assert report.trips + len(report.moves) == len(trips)
        for run in (*report.tasks, *report.moves) if lifted else ():
            own = (pod for trip, pod in lifted.items() if _is_of(site, run, trip))
            assert next(own, None) == run.pod, f"another pod was lifted for {run.task_id}"


def audit_clearance(tracks, clearance):
    metres, time, one, other = closest_meeting(tracks, within=clearance + 1)
    assert metres >= clearance - SLACK, f"{one} and {other}: {metres:.3f} m apart at {time:.2f}"


def audit_motion(robot, track):
    """An instant robot drives at its top speed. Any other is never quicker than its physics."""
    ended, heading, was_loaded = -inf, None, False
    for run in _runs(track):
        start, loaded = run[0], bool(run[0].loaded)
        top = (loaded and robot.loaded_speed) or robot.speed
        metres = np.cumsum([0, *(dist(a[1:3], b[1:3]) for a, b in pairwise(run))])
        seconds = np.diff([mark.time for mark in run])
        if not (robot.acceleration or robot.deceleration or robot.turn_time):
            assert np.abs(seconds - np.diff(metres) / top).max() <= SLACK, start
            continue
        soonest = np.diff([_soonest(robot, top, part, metres[-1]) for part in metres])
        assert (seconds >= soonest - 10 * SLACK).all(), f"drives too fast from {start}"
        needed = robot.lift_time if loaded != was_loaded else 0
        if heading and (bend := _bend(heading, _step(*run[:2]))) >= 10:
            needed += robot.turn_time * bend / 90
        assert start.time - ended >= needed - SLACK, f"turns too fast at {start}"
        ended, heading, was_loaded = run[-1].time, _step(*run[-2:]), loaded


def _runs(track):
    """The marks of each stretch that it drove without standing or turning."""
    run = []
    for before, mark in pairwise(track):
        if abs(step := _step(before, mark)) <= SLACK:
            continue
        is_same = run and before.time - run[-1].time <= SLACK and before.loaded == run[0].loaded
        if run and not (is_same and _bend(_step(*run[-2:]), step) < 10):
            yield run
            run = []
        run += [mark] if run else [before, mark]
    if run:
        yield run


def _step(before, mark):
    return complex(*mark[1:3]) - complex(*before[1:3])


def _bend(one, other):
    return abs(degrees(phase(other / one)))


def _soonest(robot, top, part, whole):
    """When the quickest run of this length has come so far."""
    gaining = 1 / robot.acceleration if robot.acceleration else 0
    losing = 1 / robot.deceleration if robot.deceleration else gaining
    if gaining + losing:
        top = min(top, sqrt(2 * whole / (gaining + losing)))
    rising, falling = min(part, top**2 * gaining / 2), top**2 * losing / 2
    left = min(falling, max(0.0, whole - part))
    braked = top * losing - sqrt(2 * left * losing)
    return sqrt(2 * rising * gaining) + (part - rising - (falling - left)) / top + braked


def closest_meeting(tracks, within=inf):
    """It sees only rows of time, x and y. A robot stays at its last for ever.

    Robots that stay further apart than `within` are not looked at.
    """
    names = list(tracks)
    columns = [np.array([mark[:3] for mark in track]).T for track in tracks.values()]
    paths = [(times.copy(), x + 1j * y) for times, x, y in columns]
    end, periods = max(times[-1] for times, _ in paths), len(names) // 5 if within < inf else 0
    meetings = [(np.inf, 0.0, None, None)]
    for period in pairwise(np.linspace(0, end, 2 + periods)):
        parts = [_during(path, *period) for path in paths]
        near = np.ones((len(names), len(names)), bool)
        for axis in (np.real, np.imag):
            low, high = (np.array([most(axis(at)) for _, at in parts]) for most in (np.min, np.max))
            near &= (low[:, None] - high <= within) & (low - high[:, None] <= within)
        pairs = np.argwhere(np.triu(near, 1))
        meetings += ((*_closest(parts[a], parts[b]), names[a], names[b]) for a, b in pairs)
    return min(meetings, key=lambda meeting: meeting[:2])


def _during(path, start, end):
    times = np.array([start, *path[0][(start < path[0]) & (path[0] < end)], end])
    return times, np.interp(times, *path)


def _closest(one, other):
    """Between two marks of either robot, the one moves straight as seen from the other."""
    times = np.sort(np.concatenate([one[0], other[0]]), kind="stable")
    apart = np.interp(times, *one) - np.interp(times, *other)
    start, change = apart[:-1], np.diff(apart)
    share = np.clip(-(start * change.conj()).real / np.maximum(abs(change) ** 2, 1e-18), 0, 1)
    metres = abs(start + share * change)
    worst = metres.argmin()
    return metres[worst], times[worst] + share[worst] * (times[worst + 1] - times[worst])


def _metres(tracks):
    return sum(dist(a[1:3], b[1:3]) for track in tracks.values() for a, b in pairwise(track))


def _hops(site):
    """The single moves of a floor in traffic, each of which would otherwise cost a search."""
    if not site.settings.traffic.control:
        return set()
    arcs = site.floor.arcs()
    return {
        (Point(*start), Point(*end), loaded)
        for loaded, open_ in ((False, arcs.empty), (True, arcs.loaded))
        for start, end in zip(
            arcs.points[arcs.tails[open_]].tolist(),
            arcs.points[arcs.heads[open_]].tolist(),
            strict=True,
        )
    }


def _check_move(site, hops, before, mark, faults):
    start, end, seconds = Point(*before[1:3]), Point(*mark[1:3]), mark.time - before.time
    assert seconds >= 0
    if dist(start, end) <= SLACK:
        return
    assert seconds > 0, f"jumps from {before} to {mark}"
    # Faults leave robots between two cells or nodes.
    if not faults and (start, end, bool(before.loaded)) not in hops:
        way = site.floor.distance(start, end, loaded=bool(before.loaded))
        assert way == approx(dist(start, end), abs=SLACK), f"no way from {before} to {mark}"


def _stands(track, at, start, end):
    time = attrgetter("time")
    first = bisect_right(track, start + SLACK, key=time) - 1
    last = max(first, bisect_left(track, end - SLACK, key=time))
    return first >= 0 and all(dist(mark[1:3], at) <= SLACK for mark in track[first : last + 1])


def _trips(robot, track, lift_time):
    handlings = [mark for before, mark in pairwise(track) if mark.loaded != before.loaded]
    for mark in handlings:
        assert _stands(track, mark[1:3], mark.time - lift_time, mark.time)
    for lift, put in zip(handlings[::2], handlings[1::2], strict=True):
        yield Trip(lift[1:3], lift.time, put.time, robot, put[1:3])


def _follow_pods(site, trips):
    """The pod that each trip truly lifted."""
    true, lifted = TruePods(site.pods.pods), {}
    handlings = [(t.returned, False, t) for t in trips] + [(t.lifted, True, t) for t in trips]
    for _, lifts, trip in sorted(handlings):
        at = trip.origin if lifts else trip.target
        assert at in site.pods.numbers, f"{at} is no storage place"
        lifted.setdefault(trip, true.standing.get(at))
        true.note(trip.robot, lifted[trip], at, lifts)
    assert not true.two_at_a_place, true.two_at_a_place
    return lifted


def _is_of(site, run, trip):
    if trip.robot != run.robot or abs(trip.lifted - run.lifted) > 2 * SLACK:
        return False
    said = run.returned, *site.floor.spot(run.at), *site.floor.spot(run.stored_at)
    return dist(said, (trip.returned, *trip.origin, *trip.target)) <= 2 * SLACK


def _check_picks(site, recording, report, tracks, trips, timed):
    own = {submit.task_id: submit.pick_time for _, submit in recording.submissions}
    stations = {station.id: station for station in site.settings.stations}
    free_at, by_robot = dict.fromkeys(stations, -inf), defaultdict(list)
    for trip in trips:
        by_robot[trip.robot].append(trip)
    for run in sorted(report.tasks, key=lambda run: (run.picked, run.arrived)):
        station = stations[run.station]
        usual = station.pick_time + ((run.units or 1) - 1) * station.unit_time
        pick_time = usual if run.order or own[run.task_id] is None else own[run.task_id]
        sorting = station.sort_time if timed and station.early_leave else 0
        begun = run.picked + sorting - (pick_time + station.sort_time if timed else 0)
        assert begun >= max(free_at[run.station], run.arrival) - SLACK, run
        free_at[run.station] = run.picked + sorting
        assert _stands(tracks[run.robot], site.floor.spot(station.at), begun, run.picked), run
        assert any(_is_of(site, run, trip) for trip in by_robot[run.robot]), run


def _check_orders(site, recording, report):
    """For orders that name articles, and that the stock can fill."""
    left, picks, walls = Counter(), defaultdict(list), defaultdict(list)
    for count in recording.stock:
        left[count.pod, count.sku] += count.units
    for run in filter(attrgetter("order"), report.tasks):
        left[run.pod, run.sku] -= run.units
        picks[run.order].append(run)
    assert min(left.values(), default=0) >= 0, "more was picked than a pod held"
    for arrival, order in recording.customer_orders:
        runs, lacking = sorted(picks[order.order], key=attrgetter("picked")), Counter()
        for line in order.lines:
            lacking[line.sku] += line.units
        for run in runs:
            lacking[run.sku] -= run.units
        assert not any(lacking.values()), f"{order.order} got other units than it asked for"
        assert len({run.station for run in runs}) == 1, f"{order.order} is at two stations"
        assert runs[0].picked >= arrival
        walls[runs[0].station] += (runs[0].picked, 1), (runs[-1].picked + SLACK, -1)
    for station in site.settings.stations:
        held = accumulate(change for _, change in sorted(walls[station.id]))
        assert max(held, default=0) <= (station.slots or inf), f"{station.id} holds too many"
