"""A halt stops robots, keeps their work, and ends only with `proceed`."""

import json
from pathlib import Path
from random import Random

import pytest

from dispatcher.protocol.requests import Malformed, parse_request
from tests.dispatcher.core.desk import Desk, site_with
from tests.dispatcher.traffic.floors import drawn, site_on, with_inertia
from tests.dispatcher.traffic.shift import Shift
from tests.dispatcher.traffic.test_trouble import FLOOR, STARTS, reasons, submit

PODS = [(x, y) for x in (4, 6, 8) for y in (2, 4)]


def at_work(*, control=True, holdless=(), seconds=7.3):
    site = site_on(drawn(*FLOOR), [(0, 3), (0, 7)], STARTS, traffic={"control": control})
    shift = Shift(with_inertia(site, Random(1)), Random(0))
    shift.holdless = set(holdless)
    shift.run(4)
    submit(shift, *PODS)
    submit(shift, (5, 5), (7, 1), station="S2")
    shift.run(seconds)
    return shift


def places(shift):
    return {name: robot.body.position(shift.now) for name, robot in shift.floor.robots.items()}


def halts(shift):
    return {robot.id: robot.halt for robot in shift.status().robots}


def assert_nothing_went_wrong(shift):
    shift.finish()
    counts = shift.state.record.counts
    assert counts["completed"] == counts["dispatched"] == 8
    assert not counts.keys() & {"overdue", "overdue_legs", "failed"}
    assert not shift.state.record.slow_legs


@pytest.mark.parametrize("seconds", [1, 7.3, 14, 21])
@pytest.mark.parametrize(("control", "holdless"), [(True, ()), (False, ()), (True, ("R1", "R2"))])
def test_robots_stop_within_seconds_and_carry_on_an_hour_later(control, holdless, seconds):
    shift = at_work(control=control, holdless=holdless, seconds=seconds)
    shift.request(type="halt")
    shift.run(8 if holdless else 4)
    stood = places(shift)
    assert set(halts(shift).values()) == {"stopped"}
    shift.run(1800)
    shift.restart()
    shift.request(type="resume")
    shift.run(1800)
    assert places(shift) == stood
    assert set(reasons(shift).values()) <= {"halted", "under_way"}
    shift.request(type="proceed")
    assert_nothing_went_wrong(shift)
    assert not [entry for entry in shift.log if entry.type == "trouble"]


def test_an_absent_picker_is_not_overdue_during_a_halt_and_is_afterwards():
    shift = at_work()
    shift.floor.stop_picker(shift.now, "S1")
    while not shift.state.stations["S1"].queue:
        shift.run(1)
    shift.request(type="halt")
    shift.run(600)
    shift.request(type="proceed")
    shift.run(20)
    assert not shift.state.stations["S1"].stalled
    shift.run(20)
    assert shift.state.stations["S1"].stalled


def test_a_robot_that_cannot_be_halted_is_named_gets_no_hold_and_no_further_command():
    shift = at_work(control=False, holdless=["R1"], seconds=2)
    shift.request(type="halt")
    assert shift.events[-1].note == "cannot be halted, and will finish the command in hand: R1"
    assert halts(shift)["R1"] == "unable"
    shift.run(100)
    assert halts(shift)["R1"] == "stopped"
    assert shift.floor.robots["R1"].body.loaded
    assert {entry.robot for entry in shift.guidance} == {"R2", "R3", "R4"}
    shift.request(type="proceed")
    assert_nothing_went_wrong(shift)
    of_r1 = [(entry.type, entry.code) for entry in shift.log if entry.robot == "R1"]
    assert of_r1 == [("trouble", "cannot_halt"), ("trouble_over", "cannot_halt")]


def test_a_silent_robot_is_named_and_halts_once_it_hears():
    shift = at_work(control=False, seconds=2)
    shift.floor.break_robot(shift.now, "R2", "offline")
    shift.run(1)
    shift.request(type="halt")
    assert shift.events[-1].note == "out of touch, and may not have stopped: R2"
    shift.floor.repair(shift.now, "R2")
    shift.run(4)
    assert halts(shift)["R2"] == "stopped"


def test_the_others_work_around_one_halted_robot_which_keeps_its_task():
    shift = at_work(seconds=1)
    robot = next(one for one in shift.state.robots.values() if one.trip)
    task = robot.trip.task_id
    shift.request(type="halt", robot=robot.id)
    shift.request(type="halt")
    shift.request(type="proceed")
    assert shift.events[-1].note == f"still halted: {robot.id}"
    shift.finish(300)
    assert reasons(shift)[task] == "halted"
    assert len(shift.unfinished) <= 2  # it may stand under another task's pod
    shift.request(type="proceed", robot=robot.id)
    shift.finish()
    assert shift.state.tasks[task].robot == robot.id and not shift.unfinished


def test_one_robot_cannot_leave_the_halt_of_the_site():
    shift = at_work()
    shift.request(type="halt")
    shift.request(type="proceed", robot="R1")
    assert "the whole site is halted" in shift.rejections[-1]


@pytest.mark.parametrize("whom", [{}, {"robot": "R1"}])
@pytest.mark.parametrize("control", [True, False])
def test_a_halt_that_redis_loses_is_taken_up_from_the_robots(control, whom):
    shift = at_work(control=control)
    shift.fail_over(1.5, lambda: shift.request(type="halt", **whom))
    shift.run(6)
    stood = places(shift)["R1"]
    shift.run(60)
    assert places(shift)["R1"] == stood
    assert (shift.status().halted, halts(shift)["R1"]) == (not whom, "stopped")
    assert not (control and shift.state.traffic.in_doubt)
    shift.request(type="proceed", **whom)
    shift.finish()
    assert not shift.unfinished


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"type": "proceed", "robot": ""}, "robot: is empty"),
        ({"type": "proceed", "robot_id": "R1"}, "name a robot"),
        ({"type": "halt", "station": "S1"}, "name a robot"),
        ({"type": "park", "robot": "R1"}, "give either a charger"),
        ({"type": "park", "robot": "R1", "charger": "C1", "place": "A"}, "give either a charger"),
        ({"type": "park", "robot": "R1", "x": "3"}, "y: Field required"),
    ],
)
def test_an_entry_that_would_do_more_than_was_meant_is_rejected(fields, cause):
    request = parse_request("1-0", fields, "control").request
    assert isinstance(request, Malformed) and cause in request.reason


def test_stored_halts_open_with_a_parking_an_open_trouble_and_own_fields():
    saved = json.loads(Path(__file__).with_name("format-3.json").read_text())
    site = site_with(chargers=[{"id": "C1", "x": 40, "y": 0}], dispatch={"own_fields": True})
    desk = Desk(site, **saved)
    state = desk.state
    assert [(one.id, one.code) for one in state.conditions.values()] == [("R3", "offline")]
    assert state.robots["R2"].parking_charger == "C1"
    assert all(map(state.halt_of, state.robots.values()))
    desk.request(type="proceed")
    assert [name for name, robot in state.robots.items() if state.halt_of(robot)] == ["R1"]
    desk.request(type="proceed", robot="R1")
    desk.answer(state.robots["R1"].command.message, "arrived")
    assert (desk.events[-1].type, desk.events[-1].own) == ("arrived", {"wave": "7"})
