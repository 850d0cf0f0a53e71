"""No robot is forgotten, whatever state it is in."""

import json
from pathlib import Path
from random import Random

import pytest

from adapters.messages import Picked
from tests.dispatcher.traffic.floors import drawn, site_on
from tests.dispatcher.traffic.shift import Shift
from tests.dispatcher.traffic.test_holding_ground import watched
from tests.dispatcher.traffic.test_trouble import FLOOR, reasons, shift_with, submit


def stuck_with_a_pod():
    shift = shift_with([(8, 2), (8, 5)])
    submit(shift, (8, 2))
    while shift.floor.robots["R1"].body.at != (6, 3):
        shift.run(0.5)
    shift.floor.break_robot(shift.now, "R1", "blocked")
    shift.run(30)
    return shift


@pytest.mark.parametrize("how", ["muted", "unguided", "runless"])
def test_a_robot_that_is_not_guided_from_the_start_holds_its_place_and_gets_no_work(how):
    shift = Shift(site_on(drawn(*FLOOR), [(0, 3)], [(4, 1), (8, 5)]), Random(0))
    getattr(shift, how).add("R1")
    submit(shift, (4, 1), (5, 1), (5, 2))
    shift.finish(100)
    assert reasons(shift) == {"4,1 S1": "cut_off"}
    assert not shift.state.robots["R1"].recent


def test_a_robot_that_died_before_control_was_turned_on_holds_its_last_position():
    shift = shift_with([(4, 1), (8, 5)], traffic={"control": False})
    shift.floor.push(shift.now, "R2", (5, 3))
    shift.floor.break_robot(shift.now, "R2", "silent")
    shift.run(20)
    shift.site = shift.site.changed(traffic={"control": True})
    shift.restart()
    watched(shift)
    submit(shift, (6, 2), (8, 5))
    shift.finish(200)
    assert not shift.unfinished


def test_a_robot_that_names_no_run_keeps_its_base():
    shift = shift_with([(4, 1)])
    shift.floor.break_robot(shift.now, "R1", "blocked")
    shift.floor.push(shift.now, "R1", (10, 6))
    shift.run(1)
    base = shift.state.traffic.reservations["R1"].points
    shift.runless.add("R1")
    shift.run(4)
    assert shift.state.traffic.reservations["R1"].points == base != base[:1]
    assert "names no run" in shift.status().robots[0].trouble


def test_a_removed_robot_that_reports_its_old_run_gets_nothing_and_its_pod_stays_settled():
    shift = stuck_with_a_pod()
    heard = []
    shift.floor.robots["R1"].receive = lambda *entry: heard.append(entry)
    shift.request(type="remove", robot="R1")
    shift.request(type="settle", robot="R1")
    shift.restart()
    shift.finish(100)
    assert not (shift.unfinished or shift.rejections or heard)
    assert shift.status().robots[0].state == "removed"


def test_a_removed_robot_comes_back_with_a_new_run_on_the_floor_and_not_in_the_workshop():
    shift = stuck_with_a_pod()
    shift.request(type="remove", robot="R1")
    shift.request(type="settle", robot="R1")
    shift.floor.robots["R1"].body.loaded = False
    shift.floor.push(shift.now, "R1", (-30, 5))
    shift.floor.repair(shift.now, "R1")
    shift.finish(100)
    assert shift.state.traffic.presence("R1") == "removed"
    shift.request(type="pause", robot="R2")
    shift.floor.push(shift.now, "R1", (4, 1))
    submit(shift, (5, 1))
    shift.finish(100)
    assert not shift.unfinished and not shift.status().robots[0].trouble


@pytest.mark.parametrize("removed", [True, False])
def test_after_lost_writes_the_floor_waits_for_a_robot_that_may_have_come_back(removed):
    shift = shift_with([(4, 1), (8, 5)])
    shift.floor.break_robot(shift.now, "R2", "offline")
    shift.run(1)
    if removed:
        shift.request(type="remove", robot="R2")
    shift.restart("restarted from its append-only file")
    submit(shift, (4, 1))
    shift.finish(100)
    assert not shift.unfinished
    shift.fail_over(1)
    submit(shift, (5, 1))
    shift.finish(100)
    assert shift.unfinished and "no robot may move" in shift.status().robots[1].trouble
    shift.request(type="remove", robot="R2")
    shift.finish(100)
    assert not shift.unfinished


def test_a_robot_that_came_back_and_lifted_a_pod_in_the_lost_time_takes_it_back():
    shift = shift_with([(4, 1)])
    shift.floor.break_robot(shift.now, "R1", "offline")
    shift.run(1)
    shift.request(type="remove", robot="R1")
    submit(shift, (5, 1))
    shift.floor.push(shift.now, "R1", (5, 1))
    shift.floor.repair(shift.now, "R1")
    shift.fail_over(5)
    assert shift.floor.robots["R1"].body.loaded
    shift.finish(100)
    assert not shift.unfinished


def test_a_lost_command_is_found_although_its_robot_was_silent_for_long():
    shift = shift_with([(4, 1)])
    submit(shift, (4, 1))
    kept = dict(shift.records)
    while shift.state.tasks["4,1 S1"].picked is None:
        shift.run(1)
    shift.floor.break_robot(shift.now, "R1", "silent")
    shift.records = kept
    shift.restart("promoted", lossy=True)
    shift.run(60)
    shift.floor.repair(shift.now, "R1")
    shift.finish(100)
    assert not shift.unfinished


def test_an_absent_picker_keeps_one_robot_and_the_rest_work_for_other_stations():
    shift = shift_with(dispatch={"group_size": 4})
    shift.floor.stop_picker(shift.now, "S1")
    submit(shift, (4, 1), (5, 1), (7, 5), (8, 5), (8, 1))
    shift.run(30)
    assert len(shift.state.traffic.lane("S1")) == 4
    watched(shift)
    submit(shift, *((x, 2) for x in range(4, 9)), station="S2")
    sent = shift.state.record.counts["dispatched"]
    shift.run(400)
    assert all(task.endswith("S1") for task in shift.unfinished)
    assert len(shift.state.traffic.lane("S1")) == 1
    assert shift.state.record.counts["dispatched"] == sent + 5
    shift.floor.resume_picker(shift.now, "S1")
    shift.run(400)
    assert not shift.unfinished


def test_a_late_pick_counts_while_the_pod_that_was_sent_away_is_still_out():
    shift = shift_with([(8, 1), (8, 2)])
    shift.floor.stop_picker(shift.now, "S1")
    submit(shift, (8, 1), (8, 2))
    shift.run(25)
    first = shift.state.tasks[shift.state.stations["S1"].queue[0]]
    submit(shift, (4, 4), station="S2")
    while first.robot:
        shift.run(1)
    shift.run(3)
    assert shift.core.apply(shift.now, Picked(task_id=first.id)) is None
    shift.run(30)
    assert first.state == "completed"


def test_a_robot_that_is_pushed_away_from_its_picker_brings_the_pod_again():
    shift = shift_with([(4, 1)])
    shift.floor.stop_picker(shift.now, "S1")
    submit(shift, (4, 1))
    shift.run(20)
    shift.floor.push(shift.now, "R1", (9, 3))
    shift.run(60)
    assert shift.floor.robots["R1"].body.at == (0, 3)


@pytest.mark.parametrize("name", ["format-2-astray.json", "format-3.json"])
def test_stored_state_keeps_a_stray_pod_a_robot_off_the_map_and_a_removed_one(name):
    saved, shift = json.loads(Path(__file__).with_name(name).read_text()), shift_with()
    shift.now, shift.records = saved["now"], saved["records"]
    shift.restart()
    traffic = shift.state.traffic
    assert list(shift.state.pods.strays.values()) == [(6, 3)]
    assert traffic.reservations["R2"].stands_at == (9.5, 0.5)
    assert [name for name in traffic.reservations if not traffic.is_frozen(name)] == ["R1", "R4"]
    assert traffic.presence("R3") == "removed"
