"""The baseline rules: their forecasts agree with the model, and their work stays bounded."""

import random

import pytest

from dispatcher.files.site_file import build_site
from solver.floors.grid import GridFloor
from tests.dispatcher.core.desk import Desk

CHARGERS = [{"id": "C1", "x": 0, "y": 10}]


def promising(robots, *tasks, levels=(), **settings):
    """Under `earliest-finish`, with three stations, these tasks are released together."""
    desk = Desk(policy="earliest-finish", robots=robots, stations=3, **settings)
    for number, level in enumerate(levels, 1):
        desk.status(f"R{number}", battery=level)
    desk.request(type="pause")
    for number, task in enumerate(tasks):
        desk.submit(f"T{number}", **task)
    desk.request(type="resume")
    return desk


def robots_sent(desk):
    return {fetch.task_id: fetch.robot for fetch in desk.sent("fetch")}


@pytest.mark.parametrize(("pick_time", "robot"), [("", "R1"), (900, "R2")])
def test_earliest_finish_counts_the_pick_time_of_a_task_that_it_has_promised(pick_time, robot):
    desk = promising(
        2,
        {"x": 10, "y": 1, "station": "S1", "pick_time": pick_time},
        {"x": 20, "y": 1, "station": "S2"},
        {"x": 10, "y": 2, "station": "S3"},
    )
    desk.finish("T1")
    desk.finish("T0")
    assert robots_sent(desk) == {"T0": "R1", "T1": "R2", "T2": robot}


@pytest.mark.parametrize("slow", [0, 1])
def test_earliest_finish_counts_the_queue_behind_a_long_pick(slow):
    """The long pick is nearer to S1, and is promised before or after the one that it holds up."""
    at_one_station = [{"x": 20, "y": 1, "station": "S1"}]
    at_one_station.insert(slow, {"x": 10, "y": 1, "station": "S1", "pick_time": 900})
    others = {"x": 30, "y": 1, "station": "S2"}, {"x": 20, "y": 2, "station": "S3"}
    desk = promising(3, *at_one_station, *others)
    desk.finish("T2")
    assert robots_sent(desk)["T3"] == "R3"


def test_earliest_finish_uses_a_robot_while_the_pod_of_its_promised_task_is_out():
    slow = {"x": 10, "y": 1, "station": "S1", "pick_time": 900}
    desk = promising(2, slow, slow, {"x": 10, "y": 2, "station": "S2"})
    assert robots_sent(desk) == {"T0": "R1", "T2": "R2"}


@pytest.mark.parametrize(("level", "sent"), [(100, {"T0": "R1"}), (26, {"T0": "R1", "T1": "R2"})])
@pytest.mark.parametrize("together", [True, False])
def test_earliest_finish_keeps_no_task_for_a_robot_that_must_charge_first(level, sent, together):
    desk = promising(2, levels=[level, 100], chargers=CHARGERS, battery={"drive_time": 1000})
    desk.status("R2", x=200)
    if together:
        desk.request(type="pause")
    desk.submit("T0", x=10, y=1, station="S1")
    desk.submit("T1", x=10, y=2, station="S2")
    desk.request(type="resume")
    assert robots_sent(desk) == sent


@pytest.mark.parametrize("policy", ["nearest", "closest-pair"])
def test_of_two_tasks_for_one_pod_only_one_is_sent_in_a_cycle(policy):
    desk = Desk(policy=policy)
    desk.request(type="pause")
    for task, x in ("A", 10), ("B", 10), ("C", 29):
        desk.submit(task, x=x)
    desk.request(type="resume")
    assert robots_sent(desk) == {"A": "R1", "C": "R3"}


@pytest.mark.parametrize("policy", ["nearest", "closest-pair", "earliest-finish"])
@pytest.mark.parametrize("chargers", [[], CHARGERS])
def test_pairing_takes_a_few_searches_a_robot_when_the_cache_is_too_small(
    tmp_path, monkeypatch, policy, chargers
):
    side, count = 30, 40
    rows = ("." * side + "\n") * side
    (tmp_path / "open.map").write_text(f"height {side}\nwidth {side}\nmap\n{rows}")
    cells = [divmod(cell, side) for cell in random.Random(0).sample(range(side**2), 2 * count)]
    keys = {
        "name": "crowded",
        "stations": [{"id": "S1", "x": 0, "y": 0}],
        "robots": [{"id": f"R{n}", "x": x, "y": y} for n, (x, y) in enumerate(cells[:count])],
        "chargers": chargers,
        "floor": {"map": "open.map", "cache_megabytes": 10 * 2 * side**2 / 1e6},
        "dispatch": {"policy": policy, "group_size": count},
    }
    searches, search = [], GridFloor._search
    monkeypatch.setattr(GridFloor, "_search", lambda *args: searches.append(1) or search(*args))
    desk = Desk(build_site(keys, folder=tmp_path))
    desk.request(type="pause")
    for number, (x, y) in enumerate(cells[count:]):
        desk.status(f"R{number}", battery=80)
        desk.submit(f"T{number}", x=x, y=y)
    searches.clear()
    desk.request(type="resume")
    assert len(set(robots_sent(desk).values())) == count
    assert count / 2 < len(searches) <= 4 * count
