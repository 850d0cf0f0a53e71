from dataclasses import replace
from math import inf, log
from statistics import fmean, stdev

import pytest

from adapters.messages import Clear, RoutePoint
from adapters.simulation.fleet import SimulatedFleet
from adapters.simulation.noise import Noise
from adapters.simulation.spec import BatterySpec, FleetSpec
from solver.motion import RobotType
from solver.travel import TravelTimes
from tests.adapters.commands import abort, charge, fetch, store

SPEC = FleetSpec({"R1": (0, 0), "R2": (0, 0)}, {"S1": 14}, TravelTimes(RobotType(2, 3)))


def started(spec=SPEC, **options):
    fleet = SimulatedFleet(spec, 0, **options)
    assert [report.robot for report in fleet.advance(0)] == ["R1", "R2"]
    return fleet


def run(fleet):
    timed = []
    while (now := fleet.next_time) < inf:
        timed += [(now, report) for report in fleet.advance(now)]
    return timed


def timeline(fleet):
    return [(now, report.type) for now, report in run(fleet)]


def picks(fleet):
    return [(now, report.task_id) for now, report in run(fleet) if report.type == "picked"]


def test_a_cycle_takes_the_times_of_the_model():
    fleet = started()
    fleet.command(1, fetch())
    assert timeline(fleet) == [(1, "accepted"), (9, "lifted"), (14, "arrived"), (28, "picked")]
    fleet.command(28, store())
    assert timeline(fleet) == [(28, "accepted"), (36, "returned")]


@pytest.mark.parametrize(("x", "order"), [(6, ["T2", "T1"]), (8, ["T1", "T2"])])
def test_pickers_serve_by_arrival_and_then_by_command(x, order):
    fleet = started()
    fleet.command(0, fetch("g", "R2", "T2", x=x))
    fleet.command(0, fetch())
    assert picks(fleet) == list(zip([27, 41], order, strict=True))


@pytest.mark.parametrize("command", [store(), abort()])
def test_a_robot_that_leaves_the_queue_is_not_picked(command):
    fleet = started()
    fleet.command(0, fetch())
    fleet.command(0, fetch("g", "R2", "T2"))
    fleet.command(20, command)
    assert picks(fleet) == [(34, "T2")]


def test_a_repeat_gets_the_latest_report_and_is_not_done_again():
    fleet = started()
    fleet.command(0, fetch())
    fleet.advance(10)
    fleet.command(10, fetch())
    assert timeline(fleet) == [(10, "lifted"), (13, "arrived"), (27, "picked")]


@pytest.mark.parametrize(("when", "state"), [(4, (6, 2, False)), (10, (2, 4, True))])
def test_an_abort_stops_the_robot_where_it_is(when, state):
    fleet = started()
    fleet.command(0, fetch())
    fleet.command(when, abort())
    _, last = run(fleet)[-1]
    assert (last.type, last.command_id, last.x, last.y, last.loaded) == ("aborted", "a", *state)


def test_neither_a_stray_abort_nor_a_second_command_disturbs_the_one_in_hand():
    fleet = started()
    fleet.command(0, fetch())
    fleet.command(1, abort("unknown"))
    fleet.command(1, fetch("g", task_id="T2"))
    assert [report.type for report in fleet.advance(1)][2:] == ["aborted", "accepted", "failed"]
    assert picks(fleet) == [(27, "T1")]


def test_noise_is_log_normal_with_a_mean_of_one():
    factors = [Noise(0.3, 1).factor(f"T{n}", "pick") for n in range(20_000)]
    assert fmean(factors) == pytest.approx(1, abs=0.01)
    assert stdev(map(log, factors)) == pytest.approx(0.3, abs=0.01)


def test_noise_follows_the_seed_and_the_task_but_not_the_robot():
    def picked(robot, seed):
        fleet = started(noise=0.2, seed=seed)
        fleet.command(0, fetch(f"for {robot}", robot))
        return picks(fleet)

    assert picked("R1", 1) == picked("R2", 1) != picked("R1", 2)


def test_heartbeats_follow_the_robot():
    fleet = started(heartbeat=1)
    fleet.command(0, fetch())
    beats = [r for r in fleet.advance(2) if r.type == "status" and r.robot == "R1"]
    assert [(r.x, r.y, r.command_id, r.battery) for r in beats] == [
        (2, 0, "f", None),
        (4, 0, "f", None),
    ]


def test_the_battery_drains_only_while_driving_and_charges_to_the_level_asked():
    fleet = started(replace(SPEC, battery=BatterySpec(drive_time=100, charge_time=200)))
    fleet.command(0, fetch())
    fleet.command(50, store())
    (_, status), (_, returned) = run(fleet)[-2:]
    assert (status.battery, returned.type) == (85, "returned")
    fleet.command(100, charge(x=12, until=90, start=(6, 4)))
    (_, status), (when, charged) = run(fleet)[-2:]
    assert (status.battery, charged.type, when) == (90, "charged", 125)


def test_a_flat_robot_fails_where_it_stands():
    fleet = started(replace(SPEC, battery=BatterySpec(drive_time=2, charge_time=1)))
    fleet.command(0, fetch())
    (when, failed), (_, status) = run(fleet)[-2:]
    assert (when, failed.reason, failed.x, status.battery) == (2, "the battery is flat", 4, 0)


def test_a_failing_robot_fails_everything_until_it_is_repaired():
    fleet = started()
    fleet.command(0, fetch())
    fleet.break_robot(10, "R1", "fail")
    fleet.command(11, store())
    failures = [(r.command_id, r.loaded) for _, r in run(fleet) if r.type == "failed"]
    assert failures == [("f", True), ("s", True)]
    fleet.repair(12, "R1")
    fleet.command(12, store("again", start=(2, 4)))
    assert timeline(fleet)[-1] == (17, "returned")


@pytest.mark.parametrize(("how", "said"), [("silent", []), ("offline", [(1, "offline")])])
def test_a_robot_out_of_touch_stands_still_and_later_carries_on(how, said):
    fleet = started()
    fleet.command(0, fetch())
    fleet.advance(0)
    fleet.break_robot(1, "R1", how)
    fleet.command(1, abort())
    assert timeline(fleet) == said
    fleet.repair(101, "R1")
    assert timeline(fleet) == [(101, "status"), (108, "lifted"), (113, "arrived"), (127, "picked")]


def test_a_rebooted_robot_forgets_its_command():
    fleet = started()
    fleet.command(0, fetch())
    fleet.break_robot(1, "R1", "reboot")
    _, last = run(fleet)[-1]
    assert (last.type, last.x, last.command_id) == ("status", 2, None)


def test_a_deaf_robot_accepts_nothing():
    fleet = started()
    fleet.break_robot(0, "R1", "deaf")
    fleet.command(0, fetch())
    assert timeline(fleet) == []


def test_a_stopped_picker_confirms_nothing_until_resumed():
    fleet = started()
    fleet.command(0, fetch())
    fleet.stop_picker(20, "S1")
    assert picks(fleet) == []
    fleet.resume_picker(100, "S1")
    assert picks(fleet) == [(114, "T1")]


def test_the_heartbeats_of_a_large_fleet_are_spread_over_their_period():
    robots = {f"R{number}": (0, 0) for number in range(70)}
    fleet = SimulatedFleet(replace(SPEC, robots=robots), 0, heartbeat=4)
    assert len(fleet.advance(0)) == 70
    turns = [[report.robot for report in fleet.advance(now)] for now in range(1, 9)]
    assert [len(turn) for turn in turns[:4]] == [18, 18, 17, 17]
    assert {robot for turn in turns[:4] for robot in turn} == set(robots)
    assert turns[4:] == turns[:4]


def test_a_command_that_comes_in_the_middle_of_a_move_adds_no_row_to_the_track():
    fleet = started()
    track = fleet.robots["R1"].body.keep_track(0)
    points = [RoutePoint(x=0, y=0), RoutePoint(x=4, y=0)]
    fleet.guide(0, Clear(robot="R1", run="0.000", step=0, points=points))
    fleet.command(1, fetch().model_copy(update={"guided": True}))
    run(fleet)
    assert [mark[:3] for mark in track] == [(0, 0, 0), (2, 4, 0)]
