"""Robots that cannot stop at once, watched closely under faults, delays and lost entries."""

from itertools import pairwise
from random import Random

import numpy as np
import pytest

from adapters.messages import Clear
from dispatcher.site.drawing import USUAL_PHYSICS
from dispatcher.traffic.types import AT_NODE
from solver import motion
from tests.data import seeds
from tests.dispatcher.traffic.floors import any_accepted_site, drawn, site_on, with_inertia
from tests.dispatcher.traffic.shift import Shift
from tests.dispatcher.traffic.witness import gap

TICK = 0.1
HALL = drawn("." * 60, "." * 60)


def watched_shift(seed):
    """Each robot's positions, a tick apart. At each of them it is on what it was cleared to."""
    random = Random(seed)
    site, pods = any_accepted_site(random, "closest-pair")
    site = with_inertia(site, random)
    shift = Shift(site, random, loss=random.choice([0, 0.1]), delay=random.choice([0, 0.5]))
    shift.run(1)
    for number, (x, y) in enumerate(pods):
        shift.request(task_id=f"T{number}", x=x, y=y, station=random.choice(list(site.stations)))
    seen = {name: [] for name in shift.floor.robots}
    for _ in range(900):
        shift.run(TICK)
        for name, robot in shift.floor.robots.items():
            seen[name].append(at := complex(*robot.body.position(shift.now)))
            clear = shift.cleared.get(name)
            base = np.array([complex(p.x, p.y) for p in clear.points] if clear else seen[name][:1])
            gaps = gap(at, base, np.append(base[1:], base[-1]))
            # A robot that a fault has stopped this close to a node makes its first move from there.
            begins = clear and clear.step == 0 and gaps[0] <= AT_NODE
            assert gaps.min() < 1e-5 or begins, f"{name} left its base"
        name = random.choice(list(seen))
        if (draw := random.random()) < 0.02:
            how = random.choice(["fail", "offline", "silent", "reboot", "blocked"])
            shift.floor.break_robot(shift.now, name, how)
        elif draw < 0.1:
            shift.floor.repair(shift.now, name)
    return site, seen


def check_inertia(site, seen):
    assert any(len(set(own)) > 20 for own in seen.values())
    for name, own in seen.items():
        robot, speeds = site.fleet.of(name).robot, abs(np.diff(own)) / TICK
        assert speeds.max() <= robot.speed + 1e-6
        # A gentle bend makes the line between two positions a little shorter than the way.
        assert np.diff(speeds).max() <= robot.acceleration * TICK + 0.01
        assert np.diff(speeds).min() >= -robot.deceleration * TICK - 0.01, "it stopped at once"


@pytest.mark.parametrize("seed", seeds(quick=2, slow=12, sweep=60))
def test_a_robot_brakes_for_every_stop_and_never_leaves_its_base(seed):
    check_inertia(*watched_shift(seed))


@pytest.mark.slow
def test_the_check_fails_when_a_broken_robot_stops_at_once(monkeypatch):
    monkeypatch.setattr(motion.Profile, "brake", lambda profile, now: now)
    with pytest.raises(AssertionError, match="at once"):
        for seed in range(4):
            check_inertia(*watched_shift(seed))


def drive_down_the_hall(fleet, base):
    site = site_on(HALL, [(0, 0)], [(1, 0)], fleet=fleet, traffic={"control": True, "base": base})
    shift = Shift(site, Random(0))
    shift.run(1)
    shift.request(task_id="T", x=59, y=0)
    shift.finish()
    longest = max(len(entry.points) - 1 for entry in shift.guidance if isinstance(entry, Clear))
    return shift.state.tasks["T"], longest


@pytest.mark.parametrize("base", [1, 3])
def test_a_robot_is_cleared_far_enough_to_keep_its_speed(base):
    task, longest = drive_down_the_hall({"speed": 3, "acceleration": 0.5}, base)
    assert task.lifted - task.started == pytest.approx(58 / 3 + 6)
    assert 10 <= longest <= 11  # it needs 9 m to stop


def test_a_base_is_no_longer_than_the_setting_unless_the_robot_needs_it():
    assert drive_down_the_hall(USUAL_PHYSICS, 3)[1] == 3


def test_a_robot_that_is_cleared_late_loses_that_time():
    site = site_on(HALL, [(0, 0)], [(1, 0)], fleet=USUAL_PHYSICS)
    lifts = []
    for delay in (0, 1):
        shift = Shift(site, Random(0), delay=delay)
        shift.run(1)
        shift.request(task_id="T", x=59, y=0)
        shift.finish()
        lifts.append(shift.state.tasks["T"].lifted)
    assert lifts[1] > lifts[0] + 5


def test_the_planner_takes_a_longer_way_with_fewer_stops():
    floor = drawn("......", ".@@@@.", "..@@@.", "@..@@.", "@@..@.", "@@@...")
    site = site_on(floor, [(5, 0)], [(0, 1)], fleet=USUAL_PHYSICS)
    shift = Shift(site, Random(0))
    shift.run(1)
    shift.request(task_id="T", x=4, y=5)
    shift.finish()
    empty = [mark[1:3] for mark in shift.tracks["R1"] if mark.time <= shift.state.tasks["T"].lifted]
    assert sum(one != other for one, other in pairwise(empty)) == 12  # the stairs have 8 moves
