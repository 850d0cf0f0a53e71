from math import inf

import pytest

from tests.dispatcher.core.desk import Desk


def backlog(desk, count, **fields):
    for number in range(1, count + 1):
        desk.submit(f"T{number}", x=10 * number, **fields)


def test_a_task_goes_through_each_event_once():
    desk = Desk()
    desk.submit("T1")
    desk.finish("T1")
    steps = ["accepted", "released", "dispatched", "arrived", "picked", "completed"]
    assert desk.history("T1") == steps


def test_a_fetch_carries_its_route():
    desk = Desk()
    desk.submit("T1", x=12, y=30)
    legs = desk.last("fetch").route.legs
    assert [(leg.to, [(p.x, p.y) for p in leg.points]) for leg in legs] == [
        ("pod", [(10, 0), (12, 0), (12, 30)]),
        ("station", [(12, 30), (0, 30), (0, 0)]),
    ]


def test_only_the_first_arrival_of_the_open_group_releases_the_next():
    desk = Desk(robots=9)
    backlog(desk, 9)
    assert desk.released() == [("T1", 0), ("T2", 0), ("T3", 0)]
    desk.answer(desk.last("fetch", task_id="T2"), "arrived")
    desk.answer(desk.last("fetch", task_id="T1"), "arrived")
    assert desk.released()[3:] == [("T4", 1), ("T5", 1), ("T6", 1)]


def test_a_first_arrival_closes_a_group_that_is_not_full():
    desk = Desk()
    desk.submit("T1")
    desk.answer(desk.last("fetch"), "arrived")
    desk.submit("T2", x=20)
    assert desk.released() == [("T1", 0), ("T2", 1)]


def test_a_group_waits_for_another_robot_rather_than_use_one_twice():
    desk = Desk(robots=2, dispatch={"group_size": 2})
    backlog(desk, 4)
    desk.finish("T1")
    desk.finish("T3")
    assert not desk.sent("fetch", task_id="T4")
    desk.finish("T2")
    assert desk.last("fetch", task_id="T4").robot == "R2"


def test_different_robots_yields_when_the_others_leave():
    desk = Desk(robots=2, dispatch={"group_size": 2})
    backlog(desk, 4)
    desk.finish("T1")
    desk.finish("T3")
    desk.request(type="pause", robot="R2")
    assert desk.last("fetch", task_id="T4").robot == "R1"


def test_a_pod_is_not_sent_for_while_it_is_out():
    desk = Desk()
    desk.submit("T1", pod="P")
    desk.submit("T2", pod="P")
    assert len(desk.sent("fetch")) == 1
    desk.finish("T1")
    assert desk.last("fetch").task_id == "T2"


def test_a_distant_window_steps_aside_and_rejoins_at_the_head():
    desk = Desk(dispatch={"group_size": 1, "lookahead": 10})
    desk.submit("far", earliest=15)
    desk.submit("T1", x=20)
    desk.submit("T2", x=30)
    first = desk.last("fetch")
    desk.answer(first, "accepted")
    desk.wait(5)
    desk.answer(first, "arrived")
    assert desk.released() == [("T1", 0), ("far", 1)]


def released_under_urgency(desk):
    order = []
    while sent := [c for c in desk.sent("fetch") if c.task_id not in order]:
        order.append(sent[0].task_id)
        desk.finish(sent[0].task_id)
    return order


def test_urgency_releases_by_priority_and_then_by_slack():
    desk = Desk(dispatch={"group_size": 1, "order": "urgency"})
    desk.submit("first")
    desk.submit("plain")
    desk.submit("relaxed", latest=500)
    desk.submit("tight", latest=100)
    desk.submit("important", priority=1)
    assert released_under_urgency(desk) == ["first", "important", "tight", "relaxed", "plain"]


def test_under_urgency_a_task_that_has_aged_goes_before_a_higher_priority():
    desk = Desk(dispatch={"group_size": 1, "order": "urgency", "ageing": 10})
    desk.request(type="pause")
    desk.submit("old")
    desk.wait(11)
    desk.submit("important", priority=1)
    desk.request(type="resume")
    assert released_under_urgency(desk) == ["old", "important"]


def with_an_old_backlog(age, **dispatch):
    """Three tasks with no deadline have waited that long at a paused site."""
    desk = Desk(dispatch={"group_size": 1, "order": "urgency"} | dispatch, timeouts={"robot": inf})
    desk.request(type="pause")
    for name in "ABC":
        desk.submit(name)
    desk.now += age
    return desk


@pytest.mark.parametrize(
    ("age", "terms", "place"),
    [
        (4000, {"latest": "+400"}, 0),
        (4000, {"latest": "+1"}, 0),
        (4000, {"latest": "+9000"}, 3),
        (4000, {"latest": "+400", "priority": -1}, 3),
        (14_399, {"latest": "+400"}, 0),
        (14_400, {"latest": "+400"}, 3),
    ],
)
def test_a_near_deadline_overtakes_old_tasks_up_to_their_longest_wait(age, terms, place):
    desk = with_an_old_backlog(age)
    desk.submit("express", **terms)
    sequence = desk.state.release.sequences["S1"]
    foreseen = [task.id for task in sequence]
    assert [sequence.bisect_left(task) for task in sequence] == [0, 1, 2, 3]
    desk.request(type="resume")
    assert released_under_urgency(desk) == foreseen
    assert foreseen.index("express") == place


def test_a_far_deadline_overtakes_once_it_is_near_and_also_after_a_restart():
    desk = with_an_old_backlog(2000)
    desk.submit("dated", latest="+5000")
    desk.submit("important", latest="+90000", priority=0.5)
    desk.request(type="resume")
    desk.now += 4500
    desk.restart()
    assert released_under_urgency(desk) == ["A", "dated", "B", "C", "important"]


def test_many_tasks_with_one_deadline_overtake_in_time_for_all_their_picks():
    desk = with_an_old_backlog(2000)
    for number in range(200):  # 2,800 s of picking
        desk.submit(f"wave{number}", latest="+3000")
    desk.request(type="resume")
    assert desk.released() == [("wave0", 0)]


def test_endless_near_deadlines_hold_an_old_task_back_only_for_its_longest_wait():
    desk = with_an_old_backlog(0, longest_wait=3000)
    desk.submit("express", latest="+60")
    desk.request(type="resume")
    for number in range(40):
        desk.now += 100
        desk.submit(f"express{number}", latest="+60")
        desk.finish(desk.last("fetch").task_id)
    assert [desk.state.tasks[name].released for name in "ABC"] == [3000, 3100, 3200]


@pytest.mark.parametrize(("tasks", "released"), [(5, 5), (40, 7)])
def test_auto_releases_all_of_a_short_sequence_or_a_share_of_the_fleet(tasks, released):
    desk = Desk(robots=12, stations=2, dispatch={"group_size": "auto"})
    desk.request(type="pause")
    for number in range(2 * tasks):
        desk.submit(f"T{number}", x=number, station=f"S{1 + number % 2}")
    desk.request(type="resume")
    assert len(desk.released()) == 2 * released
