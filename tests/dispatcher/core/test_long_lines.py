"""No cycle moves a whole backlog, and the order of release does not show that."""

import pytest

from dispatcher.core.loading import Loader
from dispatcher.core.state import release
from dispatcher.protocol.requests import Pause, Received
from tests.dispatcher.core.desk import Desk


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


def test_a_standby_lines_tasks_up_as_their_windows_draw_near():
    desk = Desk()
    desk.submit("A", earliest=5000)
    loader = Loader(desk.site, 0.0)
    loader.take("task:A", desk.records["task:A"])
    assert list(loader.state.release.aside) == ["A"]
    loader.pass_time(4500)
    assert [task.id for task in loader.state.release.sequences["S1"]] == ["A"]
