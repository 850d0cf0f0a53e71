import pytest

from dispatcher.core.robots.charging import level_when_free
from dispatcher.offline.virtual import VirtualRun
from tests.dispatcher.core.desk import Desk
from tests.dispatcher.offline.replay.streams import random_site, random_stream
from tests.layouts import lif, site_with

CHARGERS = [{"id": "C1", "x": 40, "y": 0}]


def test_low_robots_share_a_charger_emptiest_first_and_only_between_tasks():
    desk = Desk(chargers=CHARGERS)
    desk.submit("T")
    desk.status("R1", battery=10)
    assert not desk.sent("charge")
    desk.status("R2", battery=20)
    desk.status("R3", battery=15)
    desk.finish("T")
    desk.answer(desk.last("charge"), "charged")
    assert len(desk.sent("charge")) == 1, "R2 still stands on the charger"
    desk.status("R2", x=45)
    assert [charge.robot for charge in desk.sent("charge")] == ["R2", "R1"]


def test_a_robot_gets_no_task_that_it_cannot_finish():
    desk = Desk(robots=1, chargers=CHARGERS, battery={"drive_time": 400})
    desk.status("R1", battery=40)
    desk.submit("T", x=10, y=40)
    assert [command.type for command in desk.commands] == ["charge"]
    desk.answer(desk.last("charge"), "charged")
    assert desk.commands[-1].type == "fetch"


def test_a_task_beyond_any_charge_is_rejected():
    desk = Desk(chargers=CHARGERS, battery={"drive_time": 100})
    desk.submit("T", x=10, y=40)
    assert "for one charge" in desk.rejections()[0]


def test_the_plan_counts_on_a_robot_that_is_about_to_finish_charging():
    battery = {"charge_time": 10}
    desk = Desk(
        policy="ga", robots=2, chargers=CHARGERS, battery=battery, dispatch={"group_size": 1}
    )
    desk.status("R1", x=500)
    desk.status("R2", x=40, battery=20)
    desk.submit("T", x=40, y=5)
    assert desk.core.forecast()["T"][:2] == ("R2", 7)


def test_without_chargers_a_low_battery_changes_nothing():
    desk = Desk(robots=1)
    desk.status("R1", battery=1)
    desk.submit("T")
    assert [command.type for command in desk.commands] == ["fetch"]


@pytest.mark.slow
def test_in_an_eight_hour_shift_no_robot_runs_flat_and_every_task_ends():
    site = random_site(
        robots=8,
        stations=2,
        chargers=[{"id": "C1", "x": 0, "y": 25}, {"id": "C2", "x": 50, "y": 25}],
        battery={"drive_time": 3600, "charge_time": 900},
        search={"evaluations": 200},
    )
    steps = []
    run = VirtualRun(site, noise=0.1, on_step=steps.append)
    orders = [o for o in random_stream(site, 1200, gap=28).requests if o.arrival < 8 * 3600]
    for order in orders:
        run.send(order)
    lowest = 100
    while not run.is_done:
        run.step()
        lowest = min(lowest, *(robot.battery for robot in run.core.state.robots.values()))
    assert run.core.state.record.counts["completed"] == len(orders) > 900
    assert sum(command.type == "charge" for step in steps for command in step.commands) > 30
    assert lowest > 3


def test_the_battery_forecast_takes_the_long_way_that_a_loaded_robot_must(tmp_path):
    nodes = {"S": (0, 0), "P": (10, 0), "a": (0, 45), "b": (10, 45), "C": (-5, 0)}
    empty_only = {"loadRestriction": {"unloaded": True, "loaded": False}}
    short_cut = dict.fromkeys(["S-P", "P-S"], empty_only)
    layout = lif(nodes, ["S=P", "S=a", "a=b", "b=P", "S=C"], of_edges=short_cut)
    settings = {"chargers": [{"id": "C1", "place": "C"}], "battery": {"drive_time": 1000}}
    desk = Desk(site_with(tmp_path, layout, "S", "S", **settings))
    desk.status("R1", battery=80)
    desk.submit("T", x=10, y=0)
    robot = desk.state.robots["R1"]
    levels = [level_when_free(desk.state, robot)]
    for progress in ("lifted", "arrived"):
        desk.answer(desk.last("fetch"), progress)
        levels.append(level_when_free(desk.state, robot))
    assert levels == [80 - 21, 80 - 20, 80 - 10]
