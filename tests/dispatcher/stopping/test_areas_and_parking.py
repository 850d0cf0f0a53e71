"""Closing and evacuating an area, parking a robot, and what is blamed for a way that is shut."""

from collections import Counter
from random import Random

import pytest

from dispatcher.traffic.types import is_in
from solver.model import Point
from tests.dispatcher.stopping.test_halts import at_work, places
from tests.dispatcher.traffic.floors import drawn, site_on
from tests.dispatcher.traffic.shift import Shift
from tests.dispatcher.traffic.test_trouble import FLOOR, STARTS, shift_with, submit

SPILL = {"area": "Spill", "x": 3.6, "y": 0.6, "x2": 8.4, "y2": 3.4}


def inside(shift):
    return sorted(r for r, at in places(shift).items() if is_in(Point(*at), [*SPILL.values()][1:]))


def states_logged(shift):
    return [entry.code for entry in shift.log if entry.type == "state" and entry.area]


def test_an_area_is_closing_then_stopped_with_its_robots_and_clear_once_evacuated():
    shift = at_work(seconds=0.5)
    shift.request(type="close", **SPILL)
    assert shift.status().areas[0].state == "closing"
    shift.run(15)
    (area,) = shift.status().areas
    assert (area.state, area.may_move) == ("stopped", [])
    assert area.inside == inside(shift) != []
    shift.request(type="evacuate", area="Spill")
    shift.run(1)
    shift.restart()
    shift.run(90)
    assert (shift.status().areas[0].state, inside(shift)) == ("clear", [])
    assert [*dict.fromkeys(states_logged(shift))] == ["closing", "stopped", "evacuating", "clear"]
    shift.request(type="open", area="Spill")
    shift.finish()
    assert not shift.unfinished and shift.closest() >= 0.8


@pytest.mark.parametrize("seconds", [3, 6, 9, 12, 16, 22, 28, 35])
def test_loaded_robots_are_led_out_too_and_none_comes_back(seconds):
    shift = at_work(seconds=seconds)
    shift.request(type="close", **SPILL)
    shift.request(type="evacuate", area="Spill")
    shift.run(90)
    for _ in range(100):
        shift.run(1)
        assert (shift.status().areas[0].state, inside(shift)) == ("clear", [])


def test_robots_leave_a_station_that_is_evacuated_without_their_picks():
    shift = at_work()
    shift.floor.stop_picker(shift.now, "S1")
    while not shift.state.stations["S1"].queue:
        shift.run(1)
    shift.request(type="close", area="Station", x=-0.4, y=0.6, x2=0.4, y2=3.4)
    shift.request(type="evacuate", area="Station")
    shift.run(25)
    assert shift.status().areas[0].state == "clear"


def test_an_evacuation_ends_with_the_robot_named_that_cannot_leave():
    shift = shift_with()
    shift.floor.break_robot(shift.now, "R1", "offline")
    shift.run(1)
    shift.request(type="evacuate", area="Spill")
    assert "close it first" in shift.rejections[-1]
    shift.request(type="close", **SPILL)
    shift.request(type="evacuate", area="Spill")
    shift.run(30)
    assert shift.status().areas[0].explanation == "it is stopped, with R1 inside"
    shift.floor.repair(shift.now, "R1")
    shift.run(30)
    assert inside(shift) == ["R1"]  # people may have gone in meanwhile


def test_a_robot_finishes_its_trip_parks_at_a_place_and_stays_there_until_it_is_resumed():
    shift = at_work(seconds=2)
    robot = next(one for one in shift.state.robots.values() if one.trip)
    task = robot.trip.task_id
    shift.request(type="park", robot=robot.id, x=10, y=3)
    shift.restart()
    shift.finish()
    assert shift.state.tasks[task].robot == robot.id and not shift.unfinished
    submit(shift, (8, 1), (8, 5), (7, 2), station="S2")
    shift.finish()
    view = next(one for one in shift.status().robots if one.id == robot.id)
    assert (view.state, view.parking, places(shift)[robot.id]) == ("parked", "(10, 3)", (10, 3))
    shift.request(type="resume", robot=robot.id)
    shift.run(30)
    assert places(shift)[robot.id] != (10, 3)


@pytest.mark.parametrize("control", [True, False])
def test_a_robot_parks_at_a_charger_and_keeps_it(control):
    site = site_on(drawn(*FLOOR), [(0, 3)], STARTS, [(10, 0)], traffic={"control": control})
    shift = Shift(site, Random(0))
    shift.run(1)
    shift.request(type="park", robot="R3", charger="C1")
    shift.request(type="park", robot="R1", charger="C1")
    assert "R3 is parked there" in shift.rejections[-1]
    submit(shift, (8, 2), (8, 4), (5, 2))
    shift.finish()
    status = shift.status()
    assert (status.robots[2].state, places(shift)["R3"]) == ("parked", (10, 0))
    assert (status.chargers[0].state, status.chargers[0].robot) == ("taken", "R3")
    assert "R3" not in {event.robot for event in shift.events}


@pytest.mark.parametrize(
    ("where", "cause"),
    [
        ({"x": 0, "y": 2}, "in its lane"),
        ({"x": 1, "y": 1}, "blocked cell"),
        ({"place": "Dock"}, "not a place"),
        ({"charger": "C9"}, "unknown"),
    ],
)
def test_no_robot_is_parked_where_it_cannot_stay(where, cause):
    shift = shift_with()
    shift.request(type="park", robot="R1", **where)
    assert cause in shift.rejections[-1] and not shift.state.robots["R1"].paused


def test_a_robot_that_dies_in_a_lane_blocks_its_station_and_is_the_only_fault():
    shift = shift_with()
    shift.floor.stop_picker(shift.now, "S1")
    submit(shift, *((x, y) for x in range(4, 9) for y in (1, 2, 4, 5)))
    while len(lane := shift.state.traffic.lane("S1")) < 3:
        shift.run(1)
    shift.floor.break_robot(shift.now, lane[0], "offline")
    shift.floor.resume_picker(shift.now, "S1")
    shift.run(20)
    status = shift.status()
    station, unsent = status.stations[0], [t for t in status.tasks if t.stage == "waiting"]
    assert (station.state, station.trouble) == ("blocked", f"it is blocked by {lane[0]}")
    assert station.waiting == len(unsent) == shift.state.release.waiting("S1") > 10
    assert status.stations[1].state == "working"
    assert [robot.id for robot in status.robots if robot.stuck_pod] == lane[:1]
    troubles = {(e.code, e.robot or e.station) for e in shift.log if e.type == "trouble"}
    assert troubles == {("offline", lane[0]), ("blocked", "S1")}


def test_only_what_is_truly_in_the_way_is_blamed_and_offered_for_opening():
    shift = shift_with([(4, 1), (5, 1), (10, 6), (8, 5)])
    shift.request(task_id="T", x=6, y=2, station="S1")
    while not (carrier := shift.state.robots.get(shift.state.tasks["T"].robot)).trip.lifted:
        shift.run(0.5)
    shift.floor.stop_picker(shift.now, "S1")
    while not shift.state.stations["S1"].queue:
        shift.run(0.5)
    shift.floor.break_robot(shift.now, "R3", "offline")
    shift.request(type="close", area="Far", x=9.6, y=0, x2=10.4, y2=1)
    shift.request(type="close", area="Near", x=5.6, y=2.6, x2=6.4, y2=3.4)
    submit(shift, (6, 4))
    shift.floor.resume_picker(shift.now, "S1")
    shift.run(30)
    status = shift.status()
    assert Counter(task.explanation.partition(" by ")[2] for task in status.tasks) == {
        "area Near": 2
    }
    (view,) = (robot for robot in status.robots if robot.id == carrier.id)
    assert view.remedies == ({"type": "open", "area": "Near"},)


def test_a_removed_robot_is_shown_as_removed_with_no_task_and_no_trouble():
    shift = at_work(seconds=0.5)
    robot = next(one.id for one in shift.state.robots.values() if one.trip)
    shift.floor.break_robot(shift.now, robot, "offline")
    shift.run(1)
    shift.request(type="remove", robot=robot)
    (view,) = (one for one in shift.status().robots if one.id == robot)
    assert (view.state, view.task_id, view.trouble) == ("removed", None, None)
    assert [entry.type for entry in shift.log if entry.robot == robot] == [
        "trouble",
        "action",
        "trouble_over",
    ]
