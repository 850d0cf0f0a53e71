"""Waiting work never blocks ready work."""

import pytest

from dispatcher.files.site_file import build_site
from dispatcher.offline.replay import replay
from dispatcher.protocol.requests import Received, Recording, Submit
from tests.dispatcher.core.desk import Desk


def site_with(**dispatch):
    robots = [{"id": f"R{n}", "x": 5 * n, "y": 10} for n in range(1, 9)]
    stations = [{"id": "S1", "x": 5, "y": 2}]
    return build_site({"name": "t", "stations": stations, "robots": robots, "dispatch": dispatch})


def held_and_then(arrival, *tasks):
    held = [Submit(task_id=f"F{n}", x=10 + n, y=30, earliest=590, window="hard") for n in range(6)]
    return Recording([Received(0, task) for task in held] + [Received(arrival, t) for t in tasks])


@pytest.mark.parametrize("order", ["arrival", "urgency"])
@pytest.mark.parametrize("arrival", [5, 300, 450])
def test_far_windows_do_not_make_an_urgent_task_late(order, arrival):
    urgent = Submit(task_id="now", x=12, y=12, latest=arrival + 60, window="hard")
    assert replay(site_with(order=order), held_and_then(arrival, urgent)).missed == []


@pytest.mark.parametrize(("give_way", "done_by"), [(True, 200), (False, 800)])
def test_work_with_no_window_goes_by_unless_that_is_turned_off(give_way, done_by):
    ready = [Submit(task_id=f"T{n}", x=20 + n, y=12) for n in range(6)]
    report = replay(site_with(give_way=give_way), held_and_then(5, *ready))
    last = max(run.picked for run in report.tasks if run.task_id.startswith("T"))
    assert done_by / 2 < last < done_by
    assert report.missed == []


def test_a_task_that_stepped_aside_rejoins_in_its_turn():
    desk = Desk(robots=1, dispatch={"group_size": 1, "lookahead": 10, "order": "urgency"})
    desk.submit("aside", earliest="+12")
    desk.submit("first", x=20)
    desk.submit("urgent", x=30, priority=5)
    desk.wait(3)
    desk.finish("first")
    assert [task for task, _ in desk.released()] == ["first", "urgent"]
