"""A robot that stops for good costs only what it blocks."""

import json
from pathlib import Path
from random import Random

import pytest

from adapters.messages import Status
from tests.dispatcher.traffic.floors import drawn, site_on
from tests.dispatcher.traffic.shift import Shift
from tests.layouts import lif, site_with

FLOOR = (
    "v<.........",
    "v@..PPPPP..",
    "v@..PPPPP..",
    ">>.........",
    "@@..PPPPP..",
    "v<..PPPPP..",
    "v@.........",
    ">>..@@@@@@@",
)
STARTS = [(4, 1), (5, 1), (7, 5), (8, 5)]


def shift_with(starts=STARTS, **sections):
    shift = Shift(site_on(drawn(*FLOOR), [(0, 3), (0, 7)], starts, **sections), Random(0))
    shift.run(1)
    return shift


def submit(shift, *pods, station="S1"):
    for x, y in pods:
        shift.request(task_id=f"{x},{y} {station}", x=x, y=y, station=station)


def reasons(shift):
    return {task.task_id: task.reason for task in shift.status().tasks}


@pytest.mark.parametrize("how", ["silent", "offline", "blocked"])
def test_with_a_robot_dead_in_an_aisle_all_that_can_be_reached_is_done(how):
    shift = shift_with()
    shift.floor.push(shift.now, "R1", (6, 3))
    shift.floor.break_robot(shift.now, "R1", how)
    shift.run(40)
    submit(shift, *((x, y) for x in (4, 5, 6, 7, 8) for y in (2, 4)))
    shift.finish(200)
    assert reasons(shift) == {"6,2 S1": "cut_off", "6,4 S1": "cut_off"}
    assert "cut off by R1" in shift.status().tasks[0].explanation
    assert "podwave remove SITE R1" in shift.status().robots[0].cure
    shift.restart()
    shift.floor.repair(shift.now, "R1")
    shift.finish(200)
    assert not shift.unfinished


def test_a_robot_that_was_carried_off_frees_its_place():
    shift = shift_with([(6, 3), (5, 1)])
    shift.request(type="remove", robot="R1")
    assert "is in service" in shift.rejections[0]
    shift.floor.break_robot(shift.now, "R1", "offline")
    submit(shift, (6, 2))
    shift.run(100)
    assert shift.unfinished
    shift.request(type="remove", robot="R1")
    shift.restart()
    shift.finish(100)
    assert not shift.unfinished


def test_a_robot_dead_in_a_lane_stops_only_its_own_station():
    shift = shift_with(dispatch={"group_size": 4})
    submit(shift, (4, 1), (5, 1), (7, 5), (8, 5), (8, 1))
    while shift.floor.robots["R1"].body.at != (0, 1):
        shift.run(0.5)
    shift.floor.break_robot(shift.now, "R1", "silent")
    submit(shift, (6, 2), (7, 2), station="S2")
    shift.finish(200)
    left = reasons(shift)
    assert all(task.endswith("S1") for task in left)
    assert left.pop("4,1 S1") == "pod_stuck"
    assert set(left.values()) == {"cut_off"}
    assert shift.status().robots[1].waits_for == "R1"
    assert shift.closest() >= 0.8


def test_a_robot_that_is_pushed_off_the_layout_is_an_obstacle_until_it_is_put_back():
    shift = shift_with([(4, 1)])
    submit(shift, (8, 5))
    shift.run(2)
    shift.floor.push(shift.now, "R1", (9.5, 1.5))
    shift.run(60)
    assert "off the layout" in shift.status().robots[0].trouble
    shift.floor.push(shift.now, "R1", (10, 1.4))
    shift.finish(400)
    assert not shift.unfinished


def test_no_robot_enters_a_closed_area():
    shift = shift_with()
    shift.request(type="close", area="spill", x=5, y=3, x2=7, y2=3)
    submit(shift, (4, 2), (6, 2), (8, 4))
    shift.restart()
    shift.finish(100)
    assert reasons(shift) == {"6,2 S1": "cut_off"}
    cleared = {(p.x, p.y) for entry in shift.guidance for p in entry.points}
    assert not cleared & {(5, 3), (6, 3), (7, 3)}
    shift.request(type="open", area="spill")
    shift.finish(100)
    assert not shift.unfinished


def test_an_idle_robot_makes_way_from_under_a_pod_and_off_a_charger():
    shift = shift_with([(4, 1), (8, 5)], chargers=[(4, 1)])
    shift.floor.robots["R2"].body.battery = 10
    shift.run(60)
    assert shift.floor.robots["R2"].body.at == (4, 1)
    assert shift.closest() >= 0.8


def test_a_robot_that_cannot_follow_clearances_is_kept_out_of_service():
    shift = shift_with([(4, 1)])
    shift.core.apply(shift.now, Status(robot="R1", x=4, y=1, can="carry"))
    submit(shift, (4, 1))
    assert shift.state.robots["R1"].command is None
    assert "cannot follow clearances" in shift.status().robots[0].trouble


def test_after_a_failover_nothing_is_cleared_until_every_robot_has_said_where_it_is():
    shift = shift_with()
    submit(shift, (8, 1), (4, 5), (8, 2))
    shift.fail_over(4)
    shift.floor.break_robot(shift.now, "R4", "silent")
    del shift.guidance[:]
    shift.run(60)
    assert {entry.type for entry in shift.guidance} == {"recall"}
    assert "until this one has reported its position" in shift.status().robots[3].trouble
    shift.floor.repair(shift.now, "R4")
    shift.finish()
    assert not shift.unfinished
    assert shift.closest() >= 0.8


def test_a_charging_robot_does_not_keep_the_floor_waiting_after_a_failover():
    shift = shift_with([(10, 0), (8, 5)], chargers=[(10, 0)])
    shift.floor.robots["R1"].body.battery = 10
    shift.run(20)
    shift.fail_over(1)
    submit(shift, (8, 5))
    shift.run(60)
    assert not shift.unfinished
    assert shift.floor.robots["R1"].command.type == "charge"


def test_when_control_is_turned_on_nothing_is_cleared_while_a_robot_drives_by_itself():
    shift = shift_with([(10, 0), (10, 6)])
    guided, shift.site = shift.site, shift.site.changed(traffic={"control": False})
    shift.restart()
    submit(shift, (4, 1))
    while shift.floor.robots["R1"].command is None:
        shift.run(0.5)
    shift.floor.break_robot(shift.now, "R1", "deaf")
    shift.site = guided
    shift.restart()
    submit(shift, (8, 5), station="S2")
    del shift.guidance[:]
    while shift.floor.robots["R1"].command:
        assert not [entry for entry in shift.guidance if entry.type == "clear"]
        shift.run(0.5)
    shift.floor.repair(shift.now, "R1")
    shift.finish()
    assert not shift.unfinished


def test_a_restart_on_the_same_server_carries_on_without_a_recall():
    shift = shift_with()
    submit(shift, (8, 1), (4, 5), (8, 2))
    shift.run(4)
    shift.restart()
    shift.finish()
    assert not shift.unfinished
    assert {entry.type for entry in shift.guidance} == {"clear"}


def test_a_group_closes_when_its_robot_joins_the_queue():
    shift = shift_with([(4, 1)])
    submit(shift, (4, 1))
    task = shift.state.tasks["4,1 S1"]
    while task.arrived is None:
        assert not shift.status().stations[0].queue
        shift.run(0.5)
    assert task.state == "carrying"
    assert [place.robot for place in shift.status().stations[0].queue] == ["R1"]
    shift.finish()
    assert (task.arrived - task.lifted, task.picked - task.arrived) == (4, 4 + 4)


@pytest.mark.parametrize("pod", [(0, 0), (0, 1), (0, 2), (1, 0), (0, 4)])
def test_a_pod_in_or_behind_a_lane_is_named_and_holds_up_no_other(pod):
    floor = drawn("v<....", "v@..P.", "v@....", ">>..P.", ".@@@@@")
    shift = Shift(site_on(floor, [(0, 3)], [(4, 1)]), Random(0))
    shift.run(1)
    submit(shift, pod, (4, 3))
    shift.finish(200)
    assert "4,3 S1" not in shift.unfinished
    assert shift.state.record.commands < 10
    assert all("lane" in task.explanation for task in shift.status().tasks)


def test_with_no_other_place_to_pass_a_robot_steps_aside_into_a_station(tmp_path):
    nodes = {"S": (0, 3), "E": (0, 0), "A": (-2, 0), "Q": (-4, 0), "C": (2, 0), "D": (4, 0)}
    tree = lif(nodes, ["S=E", "E=A", "A=Q", "E=C", "C=D"])
    site = site_with(tmp_path, tree, ["S"], ["Q", "D"], traffic={"control": True})
    shift = Shift(site, Random(0))
    shift.run(1)
    shift.request(type="pause", robot="R2")
    submit(shift, (4, 0))
    shift.finish(200)
    assert not shift.unfinished and shift.closest() >= site.settings.traffic.clearance


@pytest.mark.parametrize("near", [(10, 0), (1, 0)], ids=["in a closed area", "in a lane"])
def test_a_charger_that_is_cut_off_is_passed_over(near):
    shift = shift_with([(7, 1)], chargers=[near, (10, 6)])
    if near == (10, 0):
        shift.request(type="close", area="corner", x=10, y=0, x2=10, y2=0)
    shift.floor.robots["R1"].body.battery = 10
    shift.run(60)
    assert shift.floor.robots["R1"].body.at == (10, 6)
    assert shift.state.record.commands < 5


def test_a_robot_charges_once_the_way_to_the_only_charger_opens():
    shift = shift_with([(7, 1)], chargers=[(10, 0)])
    shift.request(type="close", area="corner", x=10, y=0, x2=10, y2=0)
    shift.floor.robots["R1"].body.battery = 10
    shift.run(60)
    assert shift.state.record.commands == 0 and shift.status().robots[0].trouble
    shift.request(type="open", area="corner")
    shift.run(60)
    assert shift.floor.robots["R1"].body.at == (10, 0)


def test_format_2_opens_with_all_that_robots_were_cleared_to():
    saved, shift = json.loads(Path(__file__).with_name("format-2.json").read_text()), shift_with()
    shift.now, shift.records = saved["now"], saved["records"]
    shift.restart()
    traffic = shift.state.traffic
    assert not traffic.in_doubt and list(shift.state.record.closed) == ["corner"]
    for name, place in saved["places"].items():
        found, cleared = traffic.reservations[name], [tuple(point) for point in place["points"]]
        assert (found.run, found.step) == (place["run"], place["step"])
        assert found.points[: len(cleared)] == cleared
    assert [task.state for task in shift.state.tasks.values()] == [*["carrying"] * 3, "fetching"]


def test_a_robot_whose_lift_was_lost_is_not_led_under_pods():
    shift = shift_with([(5, 4)])
    submit(shift, (5, 4))
    shift.fail_over(7)
    body, pods = shift.floor.robots["R1"].body, {(4, 4), (4, 5), (4, 2), (5, 5), (5, 2)}
    assert body.loaded and body.position(shift.now)[0] < 4
    shift.finish()
    assert not shift.unfinished
    assert not any(mark.loaded and mark[1:3] in pods for mark in shift.tracks["R1"])
    assert len([mark for mark in shift.tracks["R1"] if mark[1:3] == (5, 3)]) == 2
