"""The model's rules, checked on the report of a run with no noise and no faults."""

from collections import defaultdict
from itertools import pairwise

from pytest import approx

from solver.model import Point

SLACK = 1e-4


def split(runs, key):
    parts = defaultdict(list)
    for run in runs:
        parts[getattr(run, key)].append(run)
    return parts


def check(site, recording, report):
    """`report.tasks` is in sequence order."""
    assert [run.task_id for run in report.tasks] == [s.task_id for _, s in recording.submissions]
    starts = {robot.id: robot.at for robot in site.settings.robots}
    for robot, runs in split(report.tasks, "robot").items():
        one_at_a_time(runs)
        check_travel(site, starts[robot], runs)
    for runs in split(report.tasks, "pod").values():
        one_at_a_time(runs)
    for station, runs in split(report.tasks, "station").items():
        check_queue(site.stations[station].service, runs)
        check_release(site, runs)


def one_at_a_time(runs):
    for before, after in pairwise(sorted(runs, key=lambda run: run.started)):
        assert after.started >= before.returned - SLACK


def check_travel(site, at, runs):
    for run in sorted(runs, key=lambda run: run.started):
        pod, station = Point(run.x, run.y), site.stations[run.station].at
        assert run.started >= run.released - SLACK
        there = site.travel(at, pod) + site.carry(pod, station)
        assert run.arrived == approx(run.started + there, abs=SLACK)
        assert run.returned == approx(run.picked + site.carry(station, pod), abs=SLACK)
        at = pod


def check_queue(service, runs):
    free = arrived = 0.0
    for run in sorted(runs, key=lambda run: run.picked):
        assert run.arrived >= arrived - SLACK
        assert run.picked == approx(max(free, run.arrived) + service, abs=SLACK)
        free, arrived = run.picked, run.arrived


def check_release(site, runs):
    size = site.settings.dispatch.group_size
    assert [run.group for run in runs] == sorted(run.group for run in runs)
    opened, had_room = 0.0, False
    for group in split(runs, "group").values():
        assert len(group) <= size
        assert not (had_room and group[0].arrival < opened - SLACK)
        if len(site.settings.robots) >= size:
            assert len({run.robot for run in group}) == len(group)
        for run in group:
            assert run.released == approx(max(opened, run.arrival), abs=SLACK)
        opened, had_room = min(run.arrived for run in group), len(group) < size
