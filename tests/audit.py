"""Checks a run report against docs/model.md: `python -m tests.audit SITE TASKS REPORT.json`.

It knows runs in arrival order with a fixed group size, and without noise, faults, cancels or tasks
that step aside, as they may unless `dispatch.give_way` is false. Of podwave it uses only the file
readers and a map's distances.
"""

import sys
from collections import defaultdict
from itertools import pairwise
from math import inf
from pathlib import Path
from statistics import fmean

from podwave import Point, RunReport, load_site, read_tasks

SLACK = 1e-4


def audit(site, recording, report, *, release_rule=True):
    """Raises `AssertionError` with the first broken rule.

    Leave the release rule out for a run in which tasks gave way.
    """
    settings = site.settings
    asked = {submit.task_id: (arrival, submit) for arrival, submit in recording.submissions}
    done = {run.task_id: run for run in report.tasks}
    require(done.keys() == asked.keys() and len(done) == len(report.tasks), "each task once")
    runs = [done[name] for name in sorted(asked, key=lambda name: asked[name][0])]
    stations = {station.id: station for station in settings.stations}
    starts = {robot.id: robot.at for robot in settings.robots}
    for run in runs:
        arrival, submit = asked[run.task_id]
        given = arrival, submit.x, submit.y, submit.station or settings.stations[0].id
        require((run.arrival, run.x, run.y, run.station) == given, "as submitted", run)
        require(run.robot in starts, "a robot of the site", run)
    for own in split(runs, lambda r: asked[r.task_id][1].pod or (r.x, r.y)).values():
        one_at_a_time(own, "one robot for a pod")
    for robot, own in split(runs, lambda run: run.robot).items():
        one_at_a_time(own, "one task for a robot")
        check_travel(site, stations, starts[robot], own)
    for station, own in split(runs, lambda run: run.station).items():
        check_queue(stations[station], own)
        if release_rule:
            check_release(settings, own)
    check_figures(settings, {name: submit for name, (_, submit) in asked.items()}, report)


def require(holds, rule, run=None):
    if not holds:
        raise AssertionError(f"broken rule: {rule}" + (f", by {run}" if run else ""))


def near(one, other):
    return abs(one - other) <= SLACK


def split(runs, key):
    parts = defaultdict(list)
    for run in runs:
        parts[key(run)].append(run)
    return parts


def in_turn(runs):
    return sorted(runs, key=lambda run: (run.started, run.returned))


def one_at_a_time(runs, rule):
    for before, after in pairwise(in_turn(runs)):
        require(after.started >= before.returned - SLACK, rule, after)


def check_travel(site, stations, at, runs):
    fleet = site.settings.fleet

    def drive(start, end, loaded=True):
        if site.settings.floor.map:
            return site.floor.distance(start, end, loaded=loaded) / fleet.speed
        return (abs(start.x - end.x) + abs(start.y - end.y)) / fleet.speed

    for run in in_turn(runs):
        pod, station = Point(run.x, run.y), stations[run.station].at
        require(run.started >= run.released - SLACK, "no start before release", run)
        lifted = run.started + drive(at, pod, loaded=False) + fleet.lift_time
        require(near(run.lifted, lifted), "the way to the pod", run)
        require(near(run.arrived, lifted + drive(pod, station)), "the way to the station", run)
        returned = run.picked + drive(station, pod) + fleet.lift_time
        require(near(run.returned, returned), "the way back", run)
        at = pod


def check_queue(station, runs):
    free = arrived = -inf
    for run in sorted(runs, key=lambda run: run.picked):
        require(run.arrived >= arrived - SLACK, "service in order of arrival", run)
        picked = max(free, run.arrived) + station.pick_time + station.sort_time
        require(near(run.picked, picked), "the picker's time", run)
        free, arrived = run.picked, run.arrived


def check_release(settings, runs):
    size = settings.dispatch.group_size
    for before, after in pairwise(runs):
        require(after.group >= before.group, "groups in sequence", after)
    opened, had_room = -inf, False
    for group in split(runs, lambda run: run.group).values():
        first, closed = group[0], min(run.arrived for run in group)
        require(len(group) <= size, "the group size", first)
        require(not had_room or first.arrival >= opened - SLACK, "no place left free", first)
        if len(settings.robots) >= size:
            require(len({run.robot for run in group}) == len(group), "different robots", first)
        for run in group:
            require(near(run.released, max(opened, run.arrival)), "the time of release", run)
            require(run.released <= closed + SLACK, "the first arrival closes a group", run)
        opened, had_room = closed, len(group) < size


def check_figures(settings, submits, report):
    penalties = {r.task_id: penalty(settings.windows, submits[r.task_id], r) for r in report.tasks}
    missed = {name for name, price in penalties.items() if price is not None}
    require(set(report.missed) == missed, "the missed windows")
    makespan = max(run.returned for run in report.tasks)
    running = makespan * settings.fleet.cost_per_second * len(settings.robots)
    fines = sum(penalties[name] for name in missed)
    require(near(report.makespan, makespan), "the makespan")
    require(near(report.mean_flow, fmean(r.picked - r.arrival for r in report.tasks)), "the flow")
    require(near(report.cost.running, running), "the running cost")
    require(near(report.cost.penalty, fines), "the penalties")
    require(near(report.cost.total, running + fines), "the total cost")


def penalty(windows, submit, run):
    """None if the window is met."""
    if submit.earliest is not None and run.picked < submit.earliest - SLACK:
        edge, accepted, most = submit.earliest, submit.accept_earliest, windows.early_penalty
    elif submit.latest is not None and run.picked > submit.latest + SLACK:
        edge, accepted, most = submit.latest, submit.accept_latest, windows.late_penalty
    else:
        return None
    if (submit.window or windows.default) == "hard":
        return windows.hard_penalty
    miss = abs(run.picked - edge)
    return most * miss / max(miss, windows.tolerance if accepted is None else abs(accepted - edge))


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    site = load_site(sys.argv[1])
    report = RunReport.model_validate_json(Path(sys.argv[3]).read_bytes())
    try:
        audit(site, read_tasks(sys.argv[2], site), report)
    except AssertionError as broken:
        sys.exit(str(broken))
    print(f"{len(report.tasks)} tasks follow the model")
