"""No cycle moves a whole backlog, and the order of release does not show that."""

import pytest

from dispatcher.core.state import release
from dispatcher.core.storage.loading import Loader
from dispatcher.protocol.requests import Pause, Received
from tests.dispatcher.core.desk import Desk
from tests.dispatcher.traffic.test_trouble import shift_with


@pytest.fixture(autouse=True)
def few_moves(monkeypatch):
    monkeypatch.setattr(release, "MOST_MOVES", 5)


def cycles_until_calm(desk):
    cycles = 0
    while desk.core.wake_at <= desk.now:
        before = len(desk.state.release.aside)
        desk.core.advance(desk.now)
        assert abs(len(desk.state.release.aside) - before) <= 6
        cycles += 1
    desk.status("R1")
    return cycles


@pytest.mark.parametrize("earliest", [5000, 500], ids=["beyond the lookahead", "giving way"])
def test_ready_work_is_reached_behind_many_windows(earliest):
    desk = Desk(policy="ga")
    desk.request(type="pause")
    for number in range(40):
        desk.submit(f"T{number}", x=number, earliest=earliest, window="hard")
    desk.submit("ready", y=20)
    desk.core.apply(desk.now, Received(desk.now, Pause(type="resume")))
    desk.core.advance(desk.now)
    assert cycles_until_calm(desk) > 5
    assert [command.task_id for command in desk.sent("fetch")] == ["ready"]


def test_windows_that_open_together_are_released_in_their_turn():
    desk = Desk(timeouts={"robot": 9000})
    for number in range(40):
        desk.submit(f"T{99 - number}", x=number, earliest=5000)
    desk.now = 5000
    assert cycles_until_calm(desk) > 5
    assert [task for task, _ in desk.released()] == ["T99", "T98", "T97"]


def test_the_tasks_of_a_pod_that_is_found_come_back_in_their_turn():
    desk = Desk(dispatch={"tries": 1})
    for number in range(40):
        desk.submit(f"T{99 - number}")
    desk.answer(desk.last("fetch"), "failed", reason="no pod")
    cycles_until_calm(desk)
    assert desk.history("T99")[-1] == "failed" and len(desk.state.release.aside) == 39
    desk.request(type="cancel", task_id="T98")
    desk.request(type="found", x=10, y=10)
    assert cycles_until_calm(desk) > 5
    assert [task for task, _ in desk.released()[-3:]] == ["T97", "T96", "T95"]


def test_the_tasks_behind_an_area_that_opens_come_back_in_their_turn():
    shift = shift_with()
    shift.request(type="close", area="spill", x=5, y=3, x2=7, y2=3)
    shift.request(type="close", area="west", x=4, y=3, x2=4, y2=3)
    for number in range(40):
        shift.request(task_id=f"T{99 - number}", x=6, y=2, station="S1")
    shift.request(type="open", area="west")  # which frees none, and is left half reviewed
    shift.request(type="open", area="spill")
    assert len(shift.state.release.aside) == 35
    shift.run(0.01)
    assert not shift.state.release.aside
    assert list(shift.state.release.places_of(shift.state.tasks["T99"])) == ["T99", "T98", "T97"]


def test_a_closed_area_costs_nothing_for_tasks_that_wait_for_their_windows():
    shift = shift_with()
    for number in range(40):
        shift.request(task_id=f"T{number}", x=6, y=2, station="S1", earliest=5000)
    asked = []
    shift.state.release.can_be_worked_on = asked.append
    shift.request(type="close", area="spill", x=5, y=3, x2=7, y2=3)
    assert len(shift.state.release.aside) == 40 and not asked


def test_a_standby_lines_tasks_up_as_their_windows_draw_near():
    desk = Desk()
    desk.submit("A", earliest=5000)
    loader = Loader(desk.site, 0.0)
    loader.take("task:A", desk.records["task:A"])
    assert list(loader.state.release.aside) == ["A"]
    loader.pass_time(4500)
    assert [task.id for task in loader.state.release.sequences["S1"]] == ["A"]
