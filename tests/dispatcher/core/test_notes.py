"""A request that is accepted, but would not do what its sender meant, gets a note."""

import pytest

from dispatcher.files.site_file import build_site
from tests.dispatcher.core.desk import Desk

NOW = 1.8e9


def notes(desk):
    return [(event.type, event.note) for event in desk.events if event.note]


def with_tasks(order):
    """One is sent, and one waits."""
    desk = Desk(now=NOW, dispatch={"group_size": 1, "order": order})
    desk.submit("sent")
    desk.submit("waits", x=20)
    return desk


@pytest.mark.parametrize(
    ("fields", "told"),
    [
        ({"priority": 3}, 'priority has no effect unless dispatch.order is "urgency"'),
        ({"accept_latest": "+90"}, "accept_latest has no effect without latest"),
        ({"latest": "+9", "accept_latest": "+90", "window": "hard"}, "unless the window is soft"),
        ({"window": "hard"}, "window has no effect without earliest or latest"),
        ({"latest": 300}, "latest is long past, as a Unix time; for seconds from now, write"),
        ({"earliest": 300}, "earliest is long past"),
        ({"latest": NOW - 60}, "latest has already passed"),
        ({"latest": "+90", "robot": "R2"}, "robot has no effect in a"),
    ],
)
def test_a_submission_and_an_update_get_the_same_note(fields, told):
    desk = with_tasks("arrival")
    desk.submit("new", **fields)
    desk.request(type="update", task_id="waits", **fields)
    assert [(kind, told in note) for kind, note in notes(desk)] == [
        ("accepted", True),
        ("noted", True),
    ]
    assert desk.state.tasks["waits"].amended and not desk.rejections()


@pytest.mark.parametrize(
    ("fields", "told"),
    [
        ({"priority": 3}, "priority has no effect once the task is released"),
        ({"earliest": "+500"}, "earliest cannot hold the task back, since R1 was sent"),
    ],
)
def test_an_update_that_comes_too_late_to_matter_says_so(fields, told):
    desk = with_tasks("urgency")
    for task in ("waits", "sent"):
        desk.request(type="update", task_id=task, **fields)
    assert notes(desk) == [("noted", told)]
    assert desk.history("sent")[-1] == "noted"


def test_an_update_may_add_to_a_window_and_repeat_the_position_without_a_note():
    desk = with_tasks("arrival")
    desk.request(type="update", task_id="waits", latest="+90", x=20, y=10)
    desk.request(type="update", task_id="waits", accept_latest="+200")
    desk.request(type="update", task_id="waits", window="hard")
    assert desk.state.record.counts["updated"] == 3
    assert notes(desk) == []


@pytest.mark.parametrize(
    ("row", "x", "told"),
    [
        ("..PP.", 2, None),
        ("..PP.", 2.4, None),
        ("..PP.", 4, "the pod is in an aisle"),
        ("..PP.", 0, "the pod is where station S1 is"),
        (".....", 4, None),
    ],
)
def test_a_pod_where_none_can_stand_is_noted(tmp_path, row, x, told):
    (tmp_path / "row.map").write_text(f"height 2\nwidth 5\nmap\n{row}\n.....\n")
    at = {"x": 0, "y": 0}
    keys = {"name": "row", "stations": [{"id": "S1", **at}], "robots": [{"id": "R1", **at}]}
    keys |= {"floor": {"map": "row.map"}, "dispatch": {"policy": "nearest"}}
    desk = Desk(build_site(keys, folder=tmp_path))
    desk.submit("T", x=x, y=0)
    assert [note.partition(";")[0] for _, note in notes(desk)] == ([told] if told else [])
    assert desk.sent("fetch")
