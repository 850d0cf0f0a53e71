from dataclasses import fields, is_dataclass

import pytest

from dispatcher.core import entities
from dispatcher.core.recovery import clock
from dispatcher.core.state.fleet import Contact
from tests.dispatcher.core.desk import Desk

START = 1_800_000_000.0
either_way = pytest.mark.parametrize("seconds", [-3600, 3600])


def step(desk, seconds):
    desk.now += seconds
    desk.core.step_clock(seconds)


@either_way
def test_silence_keeps_its_length(seconds):
    desk = Desk(now=START)
    desk.silent.add("R1")
    desk.wait(20)
    step(desk, seconds)
    desk.wait(9)
    assert desk.state.robots["R1"].online
    desk.wait(2)
    assert [robot.online for robot in desk.state.robots.values()] == [False, True, True]


@either_way
def test_a_rest_keeps_its_length_through_a_restart(seconds):
    desk = Desk(now=START, robots=1, dispatch={"tries": 9})
    desk.submit("A")
    desk.state.robots["R1"].failures = 5
    desk.answer(desk.last("fetch"), "failed", reason="lift")
    left = desk.state.robots["R1"].backoff_until - desk.now
    step(desk, seconds)
    desk.wait(1)
    desk.restart()
    assert desk.state.robots["R1"].backoff_until - desk.now == left - 1 > 0


@either_way
@pytest.mark.parametrize("lookahead", [10, 600])
def test_a_relative_window_keeps_its_distance_and_a_time_of_day_stays(seconds, lookahead):
    desk = Desk(now=START, policy="ga", dispatch={"lookahead": lookahead})
    desk.submit("relative", earliest="+100", latest="+200", window="hard")
    desk.submit("absolute", x=20, earliest=START + 9000, window="hard")
    desk.submit("updated", x=30, earliest="+8000")
    desk.request(type="update", task_id="updated", earliest=START + 8000, latest="+20000")
    step(desk, seconds)
    desk.wait(40)
    assert not desk.commands
    desk.wait(55)
    assert [command.task_id for command in desk.sent("fetch")][:1] == ["relative"]
    desk.restart()
    absolute, updated = (desk.state.tasks[name].terms for name in ("absolute", "updated"))
    assert absolute.earliest == START + 9000
    assert (updated.earliest, updated.latest) == (START + 8000, START + seconds + 20000)


def test_a_backlog_keeps_its_turn_before_what_comes_after_a_step_back(monkeypatch):
    monkeypatch.setattr(clock, "TASKS_A_STEP", 4)
    desk = Desk(now=START, dispatch={"order": "urgency"})
    for number in range(20):
        desk.submit(f"T{number}", x=number)
    step(desk, -3600)
    desk.submit("new")
    assert desk.core.wake_at == desk.now
    desk.wait(2)
    assert [task.id for task in desk.state.release.sequences["S1"]][-2:] == ["T19", "new"]
    assert desk.core.wake_at > desk.now


def test_every_number_in_a_record_is_known_to_be_a_moment_or_not():
    kinds = [Contact, *filter(is_dataclass, vars(entities).values())]
    numbers = {f.name for kind in kinds for f in fields(kind) if f.type in (float, float | None)}
    assert numbers - clock.MOMENTS == {
        "arrival",
        "battery",
        "counted",
        "heading",
        "left",
        "slow_legs",
        "stride",
    }
