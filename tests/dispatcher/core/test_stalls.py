"""Every wait has a deadline and a culprit."""

import pytest

from dispatcher.overview import Inspector
from tests.dispatcher.core.desk import Desk

CHARGERS = [{"id": "C1", "x": 10, "y": 2}, {"id": "C2", "x": 10, "y": 9}]
POLICIES = ["nearest", "earliest-finish", "ga"]


def seen(desk):
    """As `podwave status` sees it."""
    return Inspector.of_stored(desk.site, desk.now, desk.records, {}).overview()


def troubles(desk):
    view = seen(desk)
    return {v.id: v.trouble for v in (*view.robots, *view.chargers, *view.pods) if v.trouble}


def reason(desk, task):
    return next(view.reason for view in seen(desk).tasks if view.task_id == task)


@pytest.mark.parametrize("policy", POLICIES)
def test_a_blocked_robot_loses_its_task_at_twice_the_leg_plus_the_timeout(policy):
    desk = Desk(policy=policy)
    desk.submit("T")
    desk.answer(desk.last("fetch", robot="R1"), "accepted")
    desk.wait(49)
    assert not desk.sent("abort")
    desk.wait(1)
    desk.answer(desk.last("abort"), "aborted")
    desk.wait(5)
    assert desk.last("fetch").robot == "R2"
    assert desk.state.tasks["T"].tries == 0
    assert troubles(desk) == {"R1": "its fetch is overdue: it is blocked or slow"}
    desk.request(type="resume", robot="R1")
    assert "R1" in desk.state.fleet.idle


def test_a_slow_robot_keeps_its_task_while_it_gets_closer():
    desk = Desk()
    desk.submit("T")
    desk.answer(desk.last("fetch"), "accepted")
    for metres in range(1, 10):
        desk.wait(20)
        desk.status("R1", y=metres)
    assert not desk.sent("abort")
    assert "R1" in troubles(desk)
    desk.wait(30)
    assert desk.sent("abort")


def test_a_robot_that_is_blocked_under_its_pod_holds_only_that_pod():
    desk = Desk(robots=2, dispatch={"group_size": 1})
    desk.submit("T")
    desk.submit("same pod")
    desk.submit("other", x=20)
    fetch = desk.last("fetch")
    desk.answer(fetch, "lifted")
    desk.wait(70)
    assert desk.last("fetch", task_id="other").robot == "R2"
    assert reason(desk, "same pod") == "pod_stuck"
    desk.answer(fetch, "arrived")
    assert "R1" not in troubles(desk)


@pytest.mark.parametrize("policy", POLICIES)
def test_a_group_shares_a_robot_when_the_others_cannot_do_its_tasks(policy):
    desk = Desk(policy=policy, robots=2, chargers=CHARGERS[:1])
    desk.request(type="pause", charger="C1")
    desk.status("R2", battery=5)
    desk.submit("A", x=30)
    desk.submit("B", x=40)
    desk.finish(desk.last("fetch").task_id)
    assert [fetch.robot for fetch in desk.sent("fetch")] == ["R1", "R1"]
    assert "battery is too low" in troubles(desk)["R2"]


def test_tasks_beyond_every_battery_let_nearer_ones_by():
    desk = Desk(robots=1, chargers=CHARGERS[:1], battery={"drive_time": 1000})
    desk.request(type="pause", charger="C1")
    desk.status("R1", battery=15)
    for number in range(5):
        desk.submit(f"far {number}", x=80 + number)
    desk.submit("near", x=5, y=2)
    assert desk.last("fetch").task_id == "near"
    assert reason(desk, "far 0") == "low_batteries"


def test_a_robot_far_off_the_floor_gets_no_task():
    desk = Desk(robots=1, floor={"width": 50, "height": 50})
    desk.status("R1", x=12500)
    desk.submit("T")
    assert not desk.commands
    assert "no way from (12500, 0)" in troubles(desk)["R1"]


def fail_every_fetch_of(desk, pod, seconds):
    answered = set()
    for _ in range(seconds):
        for fetch in desk.sent("fetch", pod=pod):
            if fetch.command_id not in answered:
                answered.add(fetch.command_id)
                desk.answer(fetch, "failed", reason="nothing to lift")
        desk.wait(1)


@pytest.mark.parametrize("policy", POLICIES)
def test_a_missing_pod_is_blamed_and_not_the_robots(policy):
    desk = Desk(policy=policy)
    for number in range(12):
        desk.submit(f"G{number}", pod="GONE")
    desk.submit("sound", x=20)
    fail_every_fetch_of(desk, "GONE", 10)
    assert len(desk.sent("fetch", pod="GONE")) == 3
    desk.restart()
    desk.finish("sound")
    tried = ", ".join(dict.fromkeys(fetch.robot for fetch in desk.sent("fetch", pod="GONE")))
    assert troubles(desk) == {
        "GONE": f"robots failed to fetch it: nothing to lift (tried by {tried})"
    }
    assert reason(desk, "G11") == "pod_failing"
    desk.request(type="found", pod="GONE")
    assert len(desk.sent("fetch", pod="GONE")) == 4


def test_a_missing_pod_is_tried_later_and_later():
    desk = Desk()
    for number in range(12):
        desk.submit(f"G{number}", pod="GONE")
    fail_every_fetch_of(desk, "GONE", 240)
    assert len(desk.sent("fetch", pod="GONE")) == 3 + len([30, 90, 210])


@pytest.mark.parametrize("named", [{"pod": "10,10"}, {"x": 10, "y": 10}])
def test_a_lost_pod_fails_its_tasks_and_takes_none_until_it_is_found(named):
    desk = Desk()
    desk.submit("sent")
    desk.submit("waits")
    desk.request(type="lost", **named)
    desk.request(type="lost", **named)
    told = [(event.type, event.reason) for event in desk.events[-3:]]
    assert told == [("pod_lost", None), *[("failed", "pod 10,10 is lost")] * 2]
    assert desk.sent("abort")
    desk.restart()
    desk.submit("new")
    assert "pod 10,10 is lost" in desk.rejections()[0]
    desk.request(type="found", **named)
    assert desk.events[-1].type == "pod_found"
    desk.restart()
    desk.submit("new")
    assert desk.sent("fetch", task_id="new")


def test_a_pod_that_a_robot_carries_cannot_be_lost():
    desk = Desk()
    desk.submit("T", pod="P")
    desk.answer(desk.last("fetch"), "lifted")
    desk.request(type="lost", pod="P")
    assert "R1 has lifted that pod" in desk.rejections()[0]


def test_a_pod_that_is_lost_after_its_pick_is_told_of():
    desk = Desk()
    desk.submit("T", pod="P")
    desk.answer(desk.last("fetch"), "arrived")
    desk.report("picked", task_id="T")
    desk.report("offline", robot="R1")
    desk.request(type="settle", robot="R1", lost=1)
    told = [(event.type, event.pod or event.reason) for event in desk.events[-2:]]
    assert told == [("pod_lost", "P"), ("completed", "pod P is lost")]


def test_after_a_failure_the_other_charger_is_tried():
    desk = Desk(robots=1, chargers=CHARGERS)
    desk.status("R1", battery=20)
    desk.answer(desk.last("charge"), "failed", reason="no current")
    desk.status("R1", battery=20)
    assert [charge.charger for charge in desk.sent("charge")] == ["C1", "C2"]
    assert troubles(desk) == {"C1": "charging failed there: no current"}
    desk.request(type="resume", charger="C1")
    assert not troubles(desk)


def test_pausing_a_charger_sends_its_robot_to_another():
    desk = Desk(robots=1, chargers=CHARGERS)
    desk.status("R1", battery=20)
    desk.request(type="pause", charger="C1")
    desk.restart()
    desk.answer(desk.last("abort"), "aborted")
    assert desk.last("charge").charger == "C2"


def test_a_dead_robot_blocks_its_charger_until_it_is_taken_away():
    desk = Desk(robots=2, chargers=CHARGERS[:1])
    desk.status("R1", x=10, y=2, battery=20)
    desk.report("offline", robot="R1")
    desk.status("R2", battery=20)
    assert not desk.sent("charge", robot="R2")
    assert troubles(desk)["C1"] == "R1 stands there, out of service"
    desk.request(type="resume", charger="C1")
    assert desk.sent("charge", robot="R2")


def test_a_charge_that_levels_off_is_ended_and_the_robot_works():
    desk = Desk(robots=1, chargers=CHARGERS[:1], battery={"charge_time": 10})
    desk.status("R1", battery=20)
    desk.answer(desk.last("charge"), "accepted")
    desk.submit("T")
    while not desk.sent("abort") and desk.now < 100:
        desk.now += 1
        desk.status("R1", x=10, y=2, battery=88)
    desk.answer(desk.last("abort"), "aborted")
    assert desk.sent("fetch")
    assert not troubles(desk)


def test_an_overdue_pick_is_cured_by_a_confirmation_and_not_by_settling():
    desk = Desk(timeouts={"pick": 1})
    desk.submit("T")
    desk.answer(desk.last("fetch"), "arrived")
    desk.wait(16)
    robot = seen(desk).robots[0]
    assert (robot.trouble, robot.stuck_pod) == ("the pick of T is overdue", None)
    assert robot.cure.endswith("podwave cancel SITE T")
