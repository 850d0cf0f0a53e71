from dataclasses import replace
from math import inf

import pytest

from benchmarks.cases import paper_batch
from solver import Costs, OpenFloor, Point, Station, Task, Window
from solver.live import improve
from solver.snapshot import Budget, Objective, Released, RobotState, Snapshot, StationState, Trip

NOW = 1_800_000_000.0
ORIGIN = Point(0, 0)
STATION = Station("S", ORIGIN, 10)
NEAR, FAR = RobotState(7, ORIGIN, NOW), RobotState(9, Point(100, 0), NOW)


def task(name, x=5, **fields):
    return Task(name, name, Point(x, 0), "S")._replace(**fields)


def snapshot(*, taken=0, group_size=2, **fields):
    stations = [StationState(STATION, NOW, 4, group_size, taken)]
    plain = Snapshot(NOW, OpenFloor(), 1, 0, Costs(), Objective(flow=1), stations, [NEAR, FAR])
    return replace(plain, **fields)


def backlog():
    batch = paper_batch(0, tasks=30)
    robots = [RobotState(100 + n, robot.at, NOW) for n, robot in enumerate(batch.robots)]
    stations = [StationState(batch.stations[0], NOW, 0, 3, 0)]
    return snapshot(stations=stations, robots=robots, waiting=batch.tasks)


def planned(state):
    return improve(state, Budget(1000), 0, {}).assignments


def test_a_robot_on_a_trip_is_free_once_its_pod_is_back():
    trip = Trip(task("sent", 20), NEAR.number, group=3, arrived=NOW + 6)
    state = snapshot(robots=[NEAR._replace(at=Point(20, 0))], trips=[trip], waiting=[task("T")])
    assert planned(state)["T"] == (NEAR.number, NOW + 36, NOW + 66, False)


def test_a_full_group_opens_the_next_at_its_trips_arrival():
    trip = Trip(task("sent"), None, group=4, arrived=NOW + 30)
    state = snapshot(taken=1, group_size=1, trips=[trip], waiting=[task("T")])
    assert planned(state)["T"] == (NEAR.number, NOW + 30, NOW + 50, False)


def test_a_task_that_joins_an_open_group_avoids_its_trips_robots():
    trip = Trip(task("sent"), NEAR.number, group=4, arrived=NOW + 1)
    assert planned(snapshot(taken=1, trips=[trip], waiting=[task("T")]))["T"].robot == FAR.number


@pytest.mark.parametrize(("barred", "robot"), [({7}, 9), ({7, 9}, 7)])
def test_a_barred_robot_is_used_only_when_no_other_remains(barred, robot):
    state = snapshot(released=[Released(task("T"), 3, frozenset(barred))])
    assert planned(state)["T"].robot == robot


def test_a_group_shares_a_robot_when_the_others_are_cut_off():
    class Split(OpenFloor):
        def distances(self, starts, ends):
            table = super().distances(starts, ends)
            table[table > 50] = inf
            return table

    plan = planned(snapshot(floor=Split(), waiting=[task("one"), task("two")]))
    assert {assignment.robot for assignment in plan.values()} == {NEAR.number}


def test_a_task_waits_for_a_pod_that_is_out():
    assert planned(snapshot(waiting=[task("T")], pods_out={"T": NOW + 70}))["T"].started == NOW + 70


def test_a_task_is_held_for_its_window():
    state = snapshot(waiting=[task("T", window=Window(NOW + 60, hard=True))])
    assert planned(state)["T"] == (NEAR.number, NOW + 40, NOW + 60, True)


def test_the_near_robot_goes_to_the_task_with_a_deadline():
    urgent = task("urgent", 4, window=Window(latest=NOW + 20, hard=True))
    assert planned(snapshot(waiting=[task("other", 3), urgent]))["urgent"].robot == NEAR.number


def test_a_zero_budget_returns_the_warm_start():
    first = improve(backlog(), Budget(5000), 1, {})
    again = improve(backlog(), Budget(0), 2, first.genes)
    assert (again.assignments, again.objective) == (first.assignments, first.objective)
    assert again.evaluations == 0
    assert first.objective < improve(backlog(), Budget(0), 2, {}).objective


def test_the_whole_population_carries_over_and_is_never_made_worse():
    first = improve(backlog(), Budget(2000), 1, {})
    members = set(zip(*first.genes.values(), strict=True))
    assert len(members) > 1
    carried = improve(backlog(), Budget(4), 2, first.genes)
    assert len(members & set(zip(*carried.genes.values(), strict=True))) >= len(members) - 1
    assert improve(backlog(), Budget(500), 2, first.genes).objective <= first.objective


def test_a_warm_start_takes_in_new_tasks_and_lets_go_of_missing_robots():
    state = backlog()
    first = improve(replace(state, waiting=state.waiting[:20]), Budget(2000), 1, {})
    plan = improve(replace(state, robots=state.robots[2:]), Budget(0), 1, first.genes)
    assert plan.assignments.keys() == {task.id for task in state.waiting}
    assert {assignment.robot for assignment in plan.assignments.values()} <= set(range(102, 110))


def test_one_seed_gives_one_plan():
    one, again = (improve(backlog(), Budget(2000), 3, {}) for _ in range(2))
    assert one.assignments == again.assignments
    assert one.evaluations == 2000


def test_a_small_problem_stops_far_below_its_budget():
    assert improve(snapshot(waiting=[task("T")]), Budget(20_000), 0, {}).evaluations < 50


def test_a_clock_cuts_the_search_short():
    plan = improve(backlog(), Budget(20_000, seconds=0), 0, {})
    assert len(plan.assignments) == 30
    assert plan.evaluations < 1000


def test_with_no_robot_the_plan_is_empty():
    assert planned(snapshot(robots=[], waiting=[task("T")])) == {}
