"""An entry takes effect or is rejected, and is believed only if it is possible."""

import pytest

from dispatcher.protocol.requests import Malformed, parse_request
from tests.dispatcher.core.desk import Desk

TASK = {"task_id": "T", "x": "1", "y": "2"}


@pytest.mark.parametrize(
    ("stream", "fields", "cause"),
    [
        ("tasks", {"type": "pause"}, "belongs on the control stream"),
        ("tasks", {"type": "settle", "robot": "R1"}, "belongs on the control stream"),
        ("control", TASK, "belongs on the tasks stream"),
        ("control", {"type": "pause", "robot_id": "R1"}, "'robot_id' is not a field"),
        ("control", {"type": "pause", "Robot": "R1"}, "write robot"),
        ("control", {"type": "pause", "task_id": "T"}, "'task_id' is not a field"),
        ("control", {"type": "pause", "robot": ""}, "robot: is empty"),
        ("tasks", TASK | {"lastest": "+9"}, "write latest"),
        ("tasks", TASK | {"Latest": "+9"}, "write latest"),
        ("tasks", TASK | {"acceptLatest": "+9"}, "write accept_latest"),
        ("tasks", TASK | {"priorty": "1"}, "write priority"),
        ("tasks", TASK | {"Type": "cancel"}, "write type"),
        ("tasks", {"type": "update", "task_id": "T", "deadline": "+9"}, "changes nothing"),
    ],
)
def test_what_was_plainly_meant_otherwise_is_rejected(stream, fields, cause):
    assert cause in parse_request("1-0", fields, stream).request.reason


@pytest.mark.parametrize(
    ("stream", "fields"),
    [
        ("tasks", TASK | {"sku": "7", "pod_id": "P", "Type": "pallet", "z": "1", "status": "new"}),
        ("tasks", TASK | {"Station": "north", "station": "S1"}),
        ("control", {"type": "pause", "reason": "lunch"}),
        ("control", {"type": "pause", "robot": "", "station": ""}),
    ],
)
def test_a_senders_own_fields_are_still_ignored(stream, fields):
    assert not isinstance(parse_request("1-0", fields, stream).request, Malformed)


@pytest.mark.parametrize(
    "fields", [{"arrival": 90}, {"robot": "R2"}, {"priority": 2}, {"accept_latest": "+9"}]
)
def test_a_field_that_has_no_effect_is_named_in_the_acceptance(fields):
    desk = Desk()
    desk.submit("T", **fields)
    assert desk.events[0].note.startswith(f"{next(iter(fields))} has no effect")


def test_an_update_moves_a_task_until_it_is_sent():
    desk = Desk(robots=1, stations=2)
    desk.submit("sent", station="S1")
    desk.submit("T", x=20, station="S1")
    desk.request(type="update", task_id="T", x="20.0", y=10, station="S2")
    desk.request(type="update", task_id="T", x=21, latest="+9")
    desk.request(type="update", task_id="T", station="S9")
    desk.request(type="update", task_id="sent", station="S2")
    causes = "an update cannot change x", "station: 'S9' is unknown", "station: too late"
    assert all(map(str.startswith, desk.rejections(), causes)) and len(desk.rejections()) == 3
    desk.restart()
    desk.finish("sent")
    assert desk.last("fetch", task_id="T").station == "S2"


@pytest.fixture
def desk():
    desk = Desk(stations=2)
    desk.submit("T", station="S1")
    return desk


@pytest.mark.parametrize("so_far", ["accepted", "lifted"])
def test_a_pick_is_dropped_when_the_robot_says_that_it_is_not_there(desk, so_far):
    fetch = desk.last("fetch")
    desk.answer(fetch, so_far)
    desk.report("picked", task_id="T")
    assert desk.commands == [fetch, fetch]
    desk.answer(fetch, so_far, "arrived")
    desk.wait(10)
    assert desk.history("T")[-1] == "arrived"
    assert desk.state.record.counts["ignored_impossible"] == 1


@pytest.mark.parametrize("proof", ["report", "position", "no answer"])
def test_a_pick_that_overtook_the_arrival_counts(desk, proof):
    desk.answer(desk.last("fetch"), "lifted")
    desk.wait(15)
    desk.report("picked", task_id="T")
    desk.restart()
    assert not desk.sent("store")
    if proof == "report":
        desk.answer(desk.last("fetch"), "arrived")
    elif proof == "position":
        desk.status("R1", x=0, y=0)
    else:
        desk.wait(5)
    assert desk.history("T")[3:] == ["arrived", "picked"]
    assert desk.commands[-1].type == "store"


def test_a_pick_is_dropped_when_a_silent_robot_cannot_have_got_there(desk):
    desk.answer(desk.last("fetch"), "lifted")
    desk.report("picked", task_id="T")
    desk.wait(10)
    assert "picked" not in desk.history("T")


def test_a_pick_from_another_station_is_ignored(desk):
    desk.answer(desk.last("fetch"), "arrived")
    desk.report("picked", task_id="T", station="S2")
    assert "picked" not in desk.history("T")
