"""Redis loses writes, and then an adapter restarts from the journal that has lost them too."""

import pytest

from tests.dispatcher.core.desk import Desk


def after_a_lost_store():
    desk = Desk(robots=1)
    desk.submit("T1")
    fetch = desk.last("fetch")
    desk.answer(fetch, "accepted", "lifted")
    kept = dict(desk.records)
    desk.answer(fetch, "arrived")
    desk.report("picked", task_id="T1")
    desk.answer(desk.last("store"), "accepted")
    desk.records = kept
    desk.restart()
    desk.status("R1")
    desk.answer(desk.last("abort"), "aborted", loaded=1)
    return desk, fetch


@pytest.mark.parametrize("takeover", [False, True])
def test_the_command_that_it_takes_for_open_is_aborted_once_it_refuses_another(takeover):
    desk, fetch = after_a_lost_store()
    if takeover:
        desk.restart()
    desk.answer(desk.last("store"), "failed", reason="busy", loaded=1)
    assert desk.last("abort").target == fetch.command_id
    desk.answer(desk.last("abort"), "aborted", loaded=1)
    desk.wait(3)
    desk.answer(desk.last("store"), "returned")
    assert desk.history("T1")[-1] == "completed"


def test_a_robot_that_has_worked_on_gets_no_such_abort():
    desk, _ = after_a_lost_store()
    desk.answer(desk.last("store"), "returned")
    desk.submit("T2")
    desk.answer(desk.last("fetch"), "failed", reason="no pod")
    assert len(desk.sent("abort")) == 1
