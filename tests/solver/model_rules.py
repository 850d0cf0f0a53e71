"""The model's rules, checked on a finished schedule with none of the kernel's code."""

from collections import defaultdict
from itertools import pairwise

from pytest import approx

SLACK = 1e-5


def assert_obeys_the_model(batch, schedule):
    assert [timed.task for timed in schedule.tasks] == list(batch.tasks)
    _robots_drive(batch, schedule)
    for uses in _by(lambda timed: timed.task.pod, schedule.tasks).values():
        for one, other in pairwise(sorted(uses, key=lambda timed: timed.started)):
            assert other.started >= one.returned - SLACK
    at_station = _by(lambda timed: timed.task.station, schedule.tasks)
    for station in batch.stations:
        _picker_serves(batch, station, at_station[station.id])
        _groups_open(batch, at_station[station.id])
    makespan = max(timed.returned for timed in schedule.tasks)
    penalties = sum(batch.costs.penalty(t.task.window, t.picked) for t in schedule.tasks)
    assert schedule.cost == approx(batch.costs.running(makespan, len(batch.robots)) + penalties)


def _by(key, tasks):
    buckets = defaultdict(list)
    for timed in tasks:
        buckets[key(timed)].append(timed)
    return buckets


def _leg(batch, start, end):
    return batch.floor.distance(start, end) / batch.speed + batch.lift_time


def _robots_drive(batch, schedule):
    routes = _by(lambda timed: timed.robot, schedule.tasks)
    for robot in batch.robots:
        at, free = robot.at, 0.0
        for timed in sorted(routes[robot.id], key=lambda timed: timed.started):
            assert timed.started >= max(free, timed.released) - SLACK
            assert timed.lifted == approx(timed.started + _leg(batch, at, timed.task.at))
            at, free = timed.task.at, timed.returned


def _picker_serves(batch, station, tasks):
    free = arrived = 0.0
    for timed in sorted(tasks, key=lambda timed: (round(timed.picked, 4), timed.arrived)):
        carry = _leg(batch, timed.task.at, station.at)
        assert timed.arrived >= arrived - SLACK
        assert timed.arrived == approx(timed.lifted + carry - batch.lift_time)
        assert timed.picked == approx(max(free, timed.arrived) + station.service)
        assert timed.returned == approx(timed.picked + carry)
        free, arrived = timed.picked, timed.arrived


def _groups_open(batch, tasks):
    sequence = sorted(tasks, key=lambda timed: timed.task.arrival)
    assert [timed.group for timed in sequence] == sorted(timed.group for timed in sequence)
    groups, opened = _by(lambda timed: timed.group, sequence), 0.0
    for number in range(len(groups)):
        members, following = groups[number], groups.get(number + 1)
        closed = min(timed.arrived for timed in members)
        assert len(members) <= batch.group_size
        assert len({timed.robot for timed in members}) == min(len(members), len(batch.robots))
        for timed in members:
            assert timed.released == approx(max(opened, timed.task.arrival), abs=SLACK)
            assert timed.released <= closed + SLACK
        if following and len(members) < batch.group_size:
            assert following[0].task.arrival >= closed - SLACK
        opened = closed
