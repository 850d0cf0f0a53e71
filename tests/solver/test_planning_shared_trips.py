from dataclasses import replace

import pytest

from solver import Point, Station, Window
from solver.live import improve
from solver.snapshot import Budget, Objective, Released, StationState, Trip
from tests.solver.test_live_search import FAR, NEAR, NOW, STATION, snapshot, task

BOTH = Objective(flow=1, empty=1)


def search(**fields):
    return improve(snapshot(**{"objective": BOTH, **fields}), Budget(2000), 0, {})


def picks(plan):
    planned = plan.assignments | plan.rides
    return {name: timed.picked - NOW for name, timed in planned.items()}


def stations(**places):
    others = (Station(name, Point(0, y), 10) for name, y in places.items())
    return [StationState(station, NOW, 4, 2, 0) for station in (STATION, *others)]


def test_one_visit_serves_every_task_for_its_pod_each_in_its_own_time():
    waiting = [task("A", pod="P"), task("B", pod="P", service=3)]
    plan = search(sharing="shared", waiting=waiting, riders=[task("C", pod="P")])
    assert list(plan.assignments) == ["A"]
    assert picks(plan) == {"A": 20, "C": 30, "B": 33}  # B's group has closed, so it can wait


def test_a_joiner_gives_its_place_to_the_next_task():
    waiting = [*(task(name, pod="P") for name in "ABCD"), task("E")]
    plan = search(sharing="shared", waiting=waiting, robots=[NEAR, NEAR._replace(number=8)])
    # A's arrival releases C and D, and C joins at once.
    assert plan.assignments["E"].started == NOW + 10


def test_a_task_does_not_join_before_its_window_opens():
    later = task("B", pod="P", window=Window(NOW + 200, hard=True))
    plan = search(sharing="shared", waiting=[task("A", pod="P"), later])
    assert picks(plan) == {"A": 20, "B": 200}


@pytest.mark.parametrize(("reach", "trips"), [(None, 2), (0, 3)])
def test_a_visit_reaches_only_so_far_down_the_sequence(reach, trips):
    waiting = [task("A", pod="P"), task("B", pod="Q"), task("C", pod="P")]
    one_place = [StationState(STATION, NOW, 4, 1, 0)]
    plan = search(sharing="shared", reach=reach, stations=one_place, waiting=waiting)
    assert len(plan.assignments) == trips


def test_a_visit_is_cut_short_for_the_deadline_of_the_robot_behind():
    urgent = task("urgent", window=Window(latest=NOW + 35, hard=True))
    trips = [Trip(task("A", pod="P"), NEAR.number, 3, NOW), Trip(urgent, FAR.number, 3, NOW + 1)]
    released = [Released(task(name, pod="P"), 2) for name in "BCD"]
    plan = search(sharing="shared", trips=trips, released=released)
    assert [plan.rides[name].lead for name in "BCD"].count("A") == 1
    assert any(plan.rides[name].stays for name in "BCD")


@pytest.mark.parametrize(("latest", "order"), [(1000, "ABC"), (55, "ACB")])
def test_a_pod_goes_on_to_the_near_station_unless_the_far_one_has_a_deadline(latest, order):
    far = task("C", pod="P", station="far", window=Window(latest=NOW + latest, hard=True))
    plan = search(
        sharing="chained",
        stations=stations(near=10, far=30),
        trips=[Trip(task("A", pod="P"), NEAR.number, 3, NOW)],
        waiting=[task("B", pod="P", station="near"), far],
    )
    assert not plan.assignments
    assert "".join(sorted(picks(plan), key=picks(plan).get)) == order


def test_a_shared_trip_goes_home_between_two_stations():
    waiting = [task("A", pod="P"), task("B", pod="P", station="other")]
    plan = search(sharing="shared", stations=stations(other=10), waiting=waiting)
    assert picks(plan) == {"A": 20, "B": 50}


def test_a_robot_takes_released_tasks_in_the_order_that_suits_it():
    released = [
        Released(task(name, x), group)
        for group, (name, x) in enumerate(zip("ABC", (90, 5, 40), strict=True))
    ]
    plan = search(robots=[NEAR], released=released)
    assert sorted(picks(plan), key=picks(plan).get) == ["B", "C", "A"]


@pytest.mark.parametrize(
    ("terms", "second"), [({}, 30), ({"changeover": 4}, 34), ({"limit": 1}, 35)]
)
def test_a_station_can_limit_its_queue_and_need_time_to_change_robots(terms, second):
    state = snapshot(waiting=[task("A"), task("B")], robots=[NEAR, NEAR._replace(number=8)])
    state = replace(state, stations=[state.stations[0]._replace(**terms)])
    assert picks(improve(state, Budget(100), 0, {})) == {"A": 20, "B": second}
