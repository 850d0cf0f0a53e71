"""Whatever stands somewhere keeps the clearance around its true position, and blocks no more."""

from random import Random

import pytest

from adapters.messages import Status, Stopped
from tests.dispatcher.traffic.shift import Shift
from tests.dispatcher.traffic.test_trouble import reasons, shift_with, submit
from tests.dispatcher.traffic.witness import Witness
from tests.layouts import curve, lif, site_with

# A ring with two long edges. The station and a pod are on spurs at the ends of A-B.
NODES = {"A": (2, 0), "B": (22, 0), "C": (22, 6), "D": (2, 6)}
NODES |= {"S": (0, 0), "P": (24, 0), "H": (2, 8), "G": (22, 8)}
EDGES = ["S=A", "A=B", "B=P", "B=C", "C=D", "D=A", "D=H", "C=G"]


@pytest.fixture
def ring(tmp_path):
    site = site_with(tmp_path, lif(NODES, EDGES), ["S"], ["H", "G"], traffic={"control": True})
    shift = Shift(site, Random(0))
    shift.run(1)
    return shift


def watched(shift):
    shift.run(0.01)  # for the report of a robot that was just moved
    witness = Witness(shift)
    shift.on_time = witness.look
    return witness


@pytest.mark.parametrize(
    ("y", "goes_round"), [(0.3, True), (0.79, True), (0.81, False), (-30, False)]
)
def test_a_robot_beside_a_long_edge_shuts_it_only_if_it_is_too_close(ring, y, goes_round):
    ring.floor.push(ring.now, "R2", (12, y))
    watched(ring)
    submit(ring, (24, 0))
    ring.finish(200)
    (task,) = ring.state.tasks.values()
    assert task.state == "completed"
    assert task.arrived - task.lifted == pytest.approx(36 if goes_round else 24)


@pytest.mark.parametrize("at", [(2.4, 2.6), (3.24, 2.5), (2.5, 3.24), (3.1, 2.9)])
@pytest.mark.parametrize("fault", [None, "offline"])
def test_a_robot_between_cells_is_given_room(at, fault):
    shift = shift_with([(4, 1), (8, 5)], traffic={"control": True, "clearance": 0.95})
    shift.floor.push(shift.now, "R2", at)
    if fault:
        shift.floor.break_robot(shift.now, "R2", fault)
    watched(shift)
    submit(shift, (4, 4), (5, 2), station="S2")
    shift.finish(200)
    assert not shift.unfinished


@pytest.mark.parametrize("first", [(22, 0), (21.5, 0), (12.5, 0), (11.5, 0)])
def test_two_robots_on_one_edge_part_and_both_work(ring, first):
    ring.floor.push(ring.now, "R1", first)
    ring.floor.push(ring.now, "R2", (21.9, 0.1) if first == (21.5, 0) else (12, 0))
    watched(ring)
    submit(ring, (24, 0), (22, 8), (2, 8))
    ring.finish(200)
    assert not ring.unfinished
    assert not any(robot.trouble for robot in ring.status().robots)


def test_a_robot_leaves_a_dead_one_that_it_stands_too_close_to(ring):
    ring.floor.push(ring.now, "R2", (22, 6))
    ring.floor.break_robot(ring.now, "R2", "offline")
    ring.floor.push(ring.now, "R1", (21.6, 6))
    watched(ring)
    submit(ring, (24, 0))
    ring.finish(200)
    assert not ring.unfinished


def test_tasks_come_back_when_their_only_robot_is_carried_out_of_a_pocket(ring):
    ring.floor.push(ring.now, "R2", (2, 6))
    ring.floor.break_robot(ring.now, "R2", "offline")
    ring.run(1)
    submit(ring, (24, 0))
    ring.run(30)
    assert reasons(ring) == {"24,0 S1": "cut_off"}
    ring.floor.push(ring.now, "R1", (22, 8))
    ring.finish(200)
    assert not ring.unfinished


def test_a_robot_that_is_shoved_without_noticing_is_recalled_and_given_room():
    shift = shift_with([(4, 2), (8, 5)])
    shift.floor.robots["R1"].body.at = (4.4, 2.4)
    shift.run(7)
    watched(shift)
    submit(shift, (4, 4), (5, 4))
    shift.finish(200)
    assert not shift.unfinished
    assert shift.state.traffic.presence("R1") == "off_map"


def test_a_position_that_lags_behind_the_steps_stops_nobody():
    shift = shift_with([(8, 5)])
    submit(shift, (4, 1))
    place = shift.state.traffic.reservations["R1"]
    while place.step < 3:
        behind = place.points[0]
        shift.run(0.5)
    status = Status(robot="R1", x=behind.x, y=behind.y, can="clear", run=place.run, step=place.step)
    shift.core.apply(shift.now, status)
    assert shift.state.traffic.presence("R1") == "guided"


@pytest.mark.parametrize("area", [(10, -1, 14, 1), (12, 0, 12, 0), (12, 1, 12, -1)])
def test_an_area_shuts_an_edge_that_has_no_node_in_it(ring, area):
    ring.request(type="close", area="work", **dict(zip(("x", "y", "x2", "y2"), area, strict=True)))
    submit(ring, (24, 0))
    ring.finish(200)
    (task,) = ring.state.tasks.values()
    assert task.arrived - task.lifted == pytest.approx(36)


def test_an_area_shuts_a_curve_and_not_its_chord(tmp_path):
    bow = {"A-B": {"trajectory": curve((2, 0), (12, -10), (22, 0))}}
    layout = lif(NODES, [*EDGES[:1], "A>B", *EDGES[2:]], of_edges=bow)
    shift = Shift(site_with(tmp_path, layout, ["S"], ["H"], traffic={"control": True}), Random(0))
    shift.request(type="close", area="chord", x=11, y=-1, x2=13, y2=1)
    shift.request(type="close", area="curve", x=11, y=-6, x2=13, y2=-4)
    assert list(shift.state.record.closed) == ["curve"]
    assert "no cell, node or edge" in shift.rejections[0]


def test_a_robot_in_a_closed_area_stays_there_and_gets_no_work():
    shift = shift_with([(8, 2), (4, 5)])
    shift.request(type="close", area="repair", x=6.5, y=0.5, x2=8.5, y2=2.5)
    submit(shift, (8, 4))
    shift.finish(100)
    assert not shift.unfinished
    assert shift.floor.robots["R1"].body.metres == 0
    assert "podwave open SITE repair" in shift.status().robots[0].cure


def test_a_pod_that_was_set_down_in_an_aisle_is_driven_around_until_it_is_settled():
    shift = shift_with([(8, 2), (8, 4)])
    shift.request(type="pause", robot="R2")
    submit(shift, (8, 2))
    robot, witness = shift.floor.robots["R1"], watched(shift)
    while robot.body.at != (6, 3):
        shift.run(0.5)
    robot.body.load(shift.now, False)
    shift.floor.break_robot(shift.now, "R1", "fail")
    shift.floor.repair(shift.now, "R1")
    witness.set_down("R1")
    shift.run(20)
    shift.restart()
    shift.request(type="resume", robot="R2")
    submit(shift, (8, 4), (6, 2))
    shift.finish(100)
    assert reasons(shift) == {"8,2 S1": "pod_stuck", "6,2 S1": "cut_off"}
    witness.pods.clear()
    shift.request(type="settle", robot="R1")
    shift.finish(100)
    assert not shift.unfinished


@pytest.mark.parametrize(("y", "is_stray"), [(2.1, False), (2.4, True)])
def test_a_pod_that_juts_out_of_its_place_is_astray(y, is_stray):
    shift = shift_with([(8, 2)])
    submit(shift, (8, 2))
    shift.run(2.2)
    command = shift.state.robots["R1"].command.message.command_id
    failed = Stopped(type="failed", robot="R1", command_id=command, x=8, y=y, loaded=False)
    shift.core.apply(shift.now, failed)
    assert bool(shift.state.pods.strays) == is_stray


def test_a_robot_holds_the_position_of_its_failure_if_it_then_falls_silent(ring):
    ring.request(type="pause", robot="R1")
    submit(ring, (2, 8))
    ring.run(0.1)
    robot = ring.floor.robots["R2"]
    robot._stop_short(ring.now)
    robot.body.at = (12, 0.4)
    ring.floor.break_robot(ring.now, "R2", "fail")
    ring.floor.break_robot(ring.now, "R2", "silent")
    ring.run(0.1)
    assert ring.state.traffic.reservations["R2"].stands_at == (12, 0.4)
