import pytest

from dispatcher.protocol.requests import Malformed, parse_request
from tests.dispatcher.core.desk import Desk


@pytest.mark.parametrize(
    ("written", "seconds"),
    [("+90", 1_000_090), ("1700000000.5", 1_700_000_000.5), ("1970-01-02T01:00:00+01:00", 86_400)],
)
def test_times_on_the_stream(written, seconds):
    order = parse_request("1000000000-0", {"task_id": "T", "x": "1", "y": "2", "latest": written})
    assert (order.arrival, order.request.latest) == (1_000_000, seconds)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"x": "abc"}, "x: "),
        ({"x": "nan"}, "x: "),
        ({"y": ""}, "y: Field required"),
        ({"type": "sumbit"}, "type: 'sumbit' is unknown"),
        ({"y": "-inf"}, "y: "),
        ({"x": "0" * 2_000_000}, "x: has 2,000,000 characters"),
        ({"latest": "2026-01-01T10:00"}, "latest: add an offset"),
        ({"latest": "1700000000000"}, "latest: "),
        ({"earliest": "+20", "latest": "+10"}, "earliest is after latest"),
        ({"station": "S9"}, "station: 'S9' is unknown"),
        ({"x": "51"}, "outside the floor"),
    ],
)
def test_a_bad_entry_is_rejected_and_work_goes_on(fields, cause):
    desk = Desk(floor={"width": 50, "height": 50})
    desk.request(**{"task_id": "bad", "x": 1, "y": 1} | fields)
    desk.submit("good")
    assert desk.history("bad") == ["rejected"]
    assert cause in desk.rejections()[0]
    assert desk.last("fetch").task_id == "good"


@pytest.mark.parametrize("field", ["task_id", "type", "x", "latest", "window"])
def test_bytes_that_are_not_text_give_a_rejection_that_can_be_written(field):
    order = parse_request("1-0", {"task_id": "T", "x": "1", "y": "1", field: "\udcff"})
    assert isinstance(order.request, Malformed)
    assert order.request.reason.startswith(f"{field}: ")
    assert f"{order.request.reason}{order.request.task_id}".encode()


def test_a_submission_beyond_the_backlog_limit_is_rejected_and_can_come_again():
    desk = Desk(dispatch={"backlog_limit": 1})
    desk.submit("A")
    desk.submit("B")
    desk.finish("A")
    desk.submit("B")
    assert desk.history("B")[:2] == ["rejected", "accepted"]


def test_a_repeat_changes_nothing_even_later_and_after_the_end():
    desk = Desk()
    desk.submit("T1", latest="+90")
    desk.finish("T1")
    desk.wait(2)
    before = len(desk.events)
    desk.submit("T1", latest="+90", comment="unknown fields do not count")
    assert len(desk.events) == before


def test_the_same_id_written_differently_is_rejected():
    desk = Desk()
    desk.submit("T1", x="10")
    desk.submit("T1", x="10.0")
    assert "already submitted" in desk.rejections()[0]


def test_finished_tasks_are_forgotten_beyond_the_retention():
    desk = Desk(retention={"finished_tasks": 2})
    for task in "ABC":
        desk.submit(task)
        desk.finish(task)
    assert sorted(name for name in desk.records if name.startswith("task:")) == ["task:B", "task:C"]


def test_cancelling_a_waiting_or_released_task_ends_it_and_frees_its_place():
    desk = Desk(robots=1, dispatch={"group_size": 2})
    for task in "ABCD":
        desk.submit(task)
    desk.request(type="cancel", task_id="C")
    desk.request(type="cancel", task_id="B")
    assert desk.history("C") == ["accepted", "cancelled"]
    assert desk.history("B") == ["accepted", "released", "cancelled"]
    assert desk.released()[-1] == ("D", 0)


def test_cancelling_on_the_way_aborts_the_fetch():
    desk = Desk(dispatch={"group_size": 1})
    desk.submit("A")
    desk.submit("B", x=20)
    desk.request(type="cancel", task_id="A")
    assert desk.last("abort").target == desk.sent("fetch")[0].command_id
    assert desk.released()[-1] == ("B", 0)
    desk.answer(desk.last("abort"), "aborted")
    assert desk.history("A")[-1] == "cancelled"
    assert not desk.sent("store")


@pytest.mark.parametrize("reported", ["lifted", "arrived", "only with the abort"])
def test_a_lifted_pod_goes_back_before_its_task_is_cancelled(reported):
    desk = Desk()
    desk.submit("A")
    if reported != "only with the abort":
        desk.answer(desk.last("fetch"), reported)
    desk.request(type="cancel", task_id="A")
    if reported != "arrived":
        desk.answer(desk.last("abort"), "aborted", loaded=1)
    assert "cancelled" not in desk.history("A")
    desk.answer(desk.last("store"), "returned")
    assert desk.history("A")[-1] == "cancelled"
    assert not desk.state.stations["S1"].queue


def test_a_cancel_after_the_pick_is_too_late():
    desk = Desk()
    desk.submit("A")
    desk.answer(desk.last("fetch"), "arrived")
    desk.report("picked", task_id="A")
    desk.request(type="cancel", task_id="A")
    desk.answer(desk.last("store"), "returned")
    assert desk.rejections() == ["too late: the task is picked"]
    assert desk.history("A")[-1] == "completed"


def test_an_update_moves_a_task_up_its_sequence():
    desk = Desk(dispatch={"group_size": 1, "order": "urgency"})
    for task in "ABC":
        desk.submit(task)
    desk.request(type="update", task_id="C", priority=5)
    desk.finish("A")
    assert desk.released()[1] == ("C", 1)


def test_the_plan_follows_an_updated_window():
    desk = Desk(policy="ga")
    desk.submit("A", earliest=300, window="hard")
    assert not desk.sent("fetch")
    assert desk.core.forecast()["A"].held
    desk.request(type="update", task_id="A", earliest=0)
    assert desk.sent("fetch")


def test_an_impossible_update_is_rejected():
    desk = Desk()
    desk.submit("A", earliest=100)
    desk.request(type="update", task_id="A", latest=50)
    assert "earliest is after latest" in desk.rejections()[0]


@pytest.mark.parametrize("scope", [{"robot": "R1"}, {"station": "S1"}, {}])
def test_a_pause_lets_work_in_hand_finish_and_starts_nothing(scope):
    desk = Desk(robots=1)
    desk.submit("A")
    desk.submit("B", x=20)
    desk.request(type="pause", **scope)
    desk.finish("A")
    desk.restart()
    assert desk.history("A")[-1] == "completed"
    assert not desk.sent("fetch", task_id="B")
    desk.request(type="resume", **scope)
    assert desk.sent("fetch", task_id="B")
