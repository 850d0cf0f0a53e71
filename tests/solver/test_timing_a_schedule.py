from dataclasses import replace
from math import nan

import pytest

from solver import Batch, Point, Robot, Station, Task, solve, time_schedule
from solver.batch import rollout
from tests.data import load_case, reference
from tests.solver.model_rules import assert_obeys_the_model
from tests.solver.small_batches import small_batch

ORIGIN = Point(0, 0)


def on_a_line(*tasks, robots=2, group_size=2):
    fleet = [Robot(name, ORIGIN) for name in "ABC"[:robots]]
    return Batch([Station("S", ORIGIN, 10)], fleet, tasks, group_size=group_size)


def task(name, x, *, pod=None, arrival=0):
    return Task(name, pod or name, Point(x, 0), "S", arrival)


def test_a_later_groups_robot_overtakes():
    batch = on_a_line(task("far", 50), task("near", 5), task("next", 5), robots=3)
    far, near, following = time_schedule(batch, {"far": "A", "near": "B", "next": "C"}).tasks
    assert (near.arrived, near.picked, near.returned) == (10, 20, 25)
    assert (following.group, following.released, following.picked) == (1, 10, 30)
    assert far.picked == 110


def test_a_group_closes_unfilled_at_its_first_arrival():
    batch = on_a_line(task("first", 5), task("late", 5, arrival=11))
    late = time_schedule(batch, {"first": "A", "late": "A"}).tasks[1]
    assert (late.group, late.released, late.started) == (1, 11, 25)


def test_a_pod_is_fetched_again_only_once_it_is_back():
    batch = on_a_line(task("one", 5, pod="P"), task("two", 5, pod="P"))
    one, two = time_schedule(batch, {"one": "A", "two": "B"}).tasks
    assert two.started == one.returned == 25


def test_a_held_task_starts_at_its_time():
    (timed,) = time_schedule(on_a_line(task("T", 5)), {"T": "A"}, holds={"T": 40}).tasks
    assert (timed.started, timed.picked, timed.held) == (40, 60, True)


@pytest.mark.parametrize(
    ("robots", "message"),
    [({"one": "A", "two": "A"}, "same group"), ({"one": "A", "two": "Z"}, "task two is not given")],
)
def test_a_schedule_that_the_model_forbids_is_refused(robots, message):
    with pytest.raises(ValueError, match=message):
        time_schedule(on_a_line(task("one", 5), task("two", 6)), robots)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"speed": 0}, "speed"),
        ({"group_size": 0}, "group_size"),
        ({"robots": []}, "needs a robot"),
        ({"tasks": [task("T", 1), task("T", 2)]}, "task T is listed 2 times"),
        ({"tasks": [task("T", 1)._replace(station="X")]}, "unknown station, X"),
        ({"tasks": [task("T", nan)]}, "finite position"),
    ],
)
def test_a_bad_batch_is_refused(change, message):
    with pytest.raises(ValueError, match=message):
        replace(on_a_line(task("T", 5)), **change)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(25))
def test_horizons_time_a_large_batch_as_one_simulation_would(seed, monkeypatch):
    batch = small_batch(seed, tasks=200, earliest=True, speed=1.5)
    schedule = solve(batch, evaluations=2_000, seed=seed)
    assert_obeys_the_model(batch, schedule)
    monkeypatch.setattr(rollout, "WHOLE", 200)
    whole = time_schedule(batch, schedule.robots_by_task, schedule.holds)
    assert [t.picked for t in whole.tasks] == pytest.approx([t.picked for t in schedule.tasks])


@pytest.mark.parametrize("kind", ["free", "hard10", "hard19", "soft22"])
def test_every_best_known_schedule_is_reproduced(kind):
    for case in (f"{kind}-{letter}" for letter in "abc"):
        row = reference(case)["best-known"]
        site, recording = load_case(case)
        tasks = [site.task(submit, arrival) for arrival, submit in recording.submissions]
        robots = [Robot(robot.id, robot.at) for robot in site.settings.robots]
        batch = Batch(list(site.stations.values()), robots, tasks)
        given = dict(zip((task.id for task in tasks), row["robots"].split(), strict=True))
        schedule = time_schedule(batch, given)
        mean_flow = sum(timed.picked for timed in schedule.tasks) / len(tasks)
        assert schedule.makespan == float(row["makespan"])
        assert round(schedule.cost, 4) == float(row["cost"])
        assert round(mean_flow, 4) == float(row["mean_flow"])
        assert len(schedule.missed) == int(row["missed"])
