"""What a robot says is amiss, and a robot that is out of reach but expected back."""

from tests.dispatcher.core.desk import Desk
from tests.dispatcher.core.test_stalls import seen


def out_of_reach(desk, seconds):
    desk.silent = {"R1"}
    for _ in range(seconds):
        desk.status("R1", x=99, unsure=1)
        desk.wait(1)


def on_its_way():
    desk = Desk()
    desk.submit("T")
    desk.answer(desk.last("fetch", robot="R1"), "accepted")
    return desk


def test_a_robots_words_are_shown_until_it_drops_them_and_change_no_decision():
    desk = Desk()
    desk.status("R1", reason="a dirty scanner")
    desk.report("offline", robot="R2", reason="MANUAL mode")
    desk.report("offline", robot="R2", reason="x" * 9999)
    first, second, _ = seen(desk).robots
    assert (first.state, first.trouble, first.says) == ("idle", None, "a dirty scanner")
    assert second.trouble == "offline or silent; " + "x" * 500
    desk.wait(1)
    assert [robot.says for robot in seen(desk).robots] == [None] * 3


def test_a_robot_that_is_expected_back_keeps_its_pod_and_gets_a_fresh_deadline():
    desk = on_its_way()
    out_of_reach(desk, 200)
    assert (
        len(desk.commands) - len(desk.sent("fetch", robot="R1")),
        desk.state.robots["R1"].at.x,
    ) == (0, 10)
    desk.silent = set()
    desk.wait(50)
    assert not desk.sent("abort")
    desk.wait(1)
    assert desk.sent("abort")


def test_its_pod_stays_its_own_through_a_cancel_until_it_is_offline():
    desk = on_its_way()
    desk.submit("same pod")
    out_of_reach(desk, 1)
    desk.request(type="cancel", task_id="T")
    out_of_reach(desk, 100)
    assert not desk.sent("fetch", task_id="same pod")
    desk.report("offline", robot="R1")
    out_of_reach(desk, 1)
    assert desk.last("fetch", task_id="same pod").robot == "R2"
    assert not desk.state.robots["R1"].online
