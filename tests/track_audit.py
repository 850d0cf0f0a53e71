"""Holds a run's tracks against its site and its report, with none of the dispatcher's logic."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from itertools import combinations, pairwise
from math import dist, inf
from operator import attrgetter

import numpy as np
from pytest import approx

from solver.model import Point

SLACK = 1e-4  # seconds or metres


def audit_tracks(site, recording, report, tracks, *, timed=True, faults=False):
    """Noise needs `timed=False`."""
    assert list(tracks) == [robot.id for robot in site.settings.robots]
    trips, hops = [], _hops(site)
    for robot in site.settings.robots:
        track = tracks[robot.id]
        assert track[0] == (0, *site.floor.spot(robot.at), False)
        for before, mark in pairwise(track):
            _check_move(site, hops, before, mark, timed, faults)
        if not faults:
            trips += _trips(site, robot.id, track, timed)
    assert report.metres == approx(_metres(tracks), abs=100 * SLACK)
    for one, other in pairwise(sorted(trips)):
        assert one[0] != other[0] or one[2] <= other[1] + SLACK, "two robots have one pod"
    if site.settings.traffic.control:
        audit_clearance(tracks, site.settings.traffic.clearance)
    if not faults:
        _check_picks(site, recording, report, tracks, trips, timed)
        assert report.trips == len(trips)


def audit_clearance(tracks, clearance):
    metres, time, one, other = closest_meeting(tracks)
    assert metres >= clearance - SLACK, f"{one} and {other}: {metres:.3f} m apart at {time:.2f}"


def closest_meeting(tracks):
    """It sees only rows of time, x and y. A robot stays at its last for ever."""
    columns = {name: np.array([mark[:3] for mark in track]).T for name, track in tracks.items()}
    paths = {name: (times.copy(), x + 1j * y) for name, (times, x, y) in columns.items()}
    meetings = ((*_closest(paths[a], paths[b]), a, b) for a, b in combinations(paths, 2))
    return min(meetings, default=(np.inf, 0.0, None, None))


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


def _check_move(site, hops, before, mark, timed, faults):
    start, end, seconds = Point(*before[1:3]), Point(*mark[1:3]), mark.time - before.time
    assert seconds >= 0
    if dist(start, end) <= SLACK:
        return
    assert seconds > 0, f"jumps from {before} to {mark}"
    if timed:
        assert dist(start, end) / site.settings.fleet.speed == approx(seconds, abs=SLACK)
    # Faults leave robots between two cells or nodes.
    if not faults and (start, end, bool(before.loaded)) not in hops:
        way = site.floor.distance(start, end, loaded=bool(before.loaded))
        assert way == approx(dist(start, end), abs=SLACK), f"no way from {before} to {mark}"


def _stands(track, at, start, end):
    time = attrgetter("time")
    first = bisect_right(track, start + SLACK, key=time) - 1
    last = max(first, bisect_left(track, end - SLACK, key=time))
    return first >= 0 and all(dist(mark[1:3], at) <= SLACK for mark in track[first : last + 1])


def _trips(site, robot, track, timed):
    handlings = [mark for before, mark in pairwise(track) if mark.loaded != before.loaded]
    lift_time = site.settings.fleet.lift_time if timed else 0
    for mark in handlings:
        assert _stands(track, mark[1:3], mark.time - lift_time, mark.time)
    for lift, put in zip(handlings[::2], handlings[1::2], strict=True):
        assert lift[1:3] == put[1:3], "a pod is set down away from its home"
        yield lift[1:3], lift.time, put.time, robot


def _check_picks(site, recording, report, tracks, trips, timed):
    own = {submit.task_id: submit.pick_time for _, submit in recording.submissions}
    stations = {station.id: station for station in site.settings.stations}
    free_at, by_robot = dict.fromkeys(stations, -inf), defaultdict(list)
    for home, lifted, returned, robot in trips:
        by_robot[robot].append((lifted, returned, *home))
    for run in sorted(report.tasks, key=lambda run: (run.picked, run.arrived)):
        station = stations[run.station]
        pick_time = station.pick_time if own[run.task_id] is None else own[run.task_id]
        begun = run.picked - (pick_time + station.sort_time if timed else 0)
        assert begun >= max(free_at[run.station], run.arrival) - SLACK, run
        free_at[run.station] = run.picked
        assert _stands(tracks[run.robot], site.floor.spot(station.at), begun, run.picked), run
        trip = run.lifted, run.returned, *site.floor.spot(Point(run.x, run.y))
        assert any(dist(trip, driven) <= 2 * SLACK for driven in by_robot[run.robot]), run
