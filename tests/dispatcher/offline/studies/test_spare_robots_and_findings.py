from itertools import combinations
from math import dist, isfinite

import pytest

from dispatcher.errors import InputError
from dispatcher.files.site_file import build_site
from dispatcher.offline.studies.findings import findings
from dispatcher.offline.studies.results import Row, Study
from dispatcher.site.resized import with_fleet_of

BARE = {
    "name": "test",
    "stations": [{"id": "S1", "x": 0, "y": 0}],
    "robots": [{"id": "R2", "x": 1, "y": 0}],
}


def test_spares_stand_only_where_they_can_reach_a_station(tmp_path):
    rows = ["...@..", ".@.@..", "...@.."]
    path = tmp_path / "floor.map"
    path.write_text("type octile\nheight 3\nwidth 6\nmap\n" + "\n".join(rows) + "\n")
    site = build_site(BARE | {"floor": {"map": str(path), "cell_size": 1.0}})
    robots = with_fleet_of(site, 12).settings.robots
    assert len({robot.id for robot in robots}) == 12
    assert len({robot.at for robot in robots}) == 7  # every free cell, before any is shared
    for robot in robots:
        assert rows[int(robot.y)][int(robot.x)] == "."
        assert isfinite(site.times.drive(robot.at, site.stations["S1"].at))


def grid_site(folder, rows, **sections):
    header = f"type octile\nheight {len(rows)}\nwidth {len(rows[0])}\nmap\n"
    (folder / "floor.map").write_text(header + "\n".join(rows))
    return build_site(BARE | {"floor": {"map": "floor.map"}} | sections, folder=folder)


def test_spares_fill_the_storage_cells_first(tmp_path):
    rows = [".P....", "..PPP.", "......", "P....P"]
    robots = with_fleet_of(grid_site(tmp_path, rows), 8).settings.robots
    assert "".join(rows[int(robot.y)][int(robot.x)] for robot in robots) == "PPPPPP.."
    assert len({robot.at for robot in robots}) == 8


def test_under_traffic_control_spares_keep_the_clearance_or_are_refused(tmp_path):
    site = grid_site(
        tmp_path, ["......", *["PPPPPP"] * 5], traffic={"control": True, "clearance": 2}
    )
    starts = [robot.at for robot in with_fleet_of(site, 6).settings.robots]
    assert min(dist(*pair) for pair in combinations(starts, 2)) >= 2
    with pytest.raises(InputError, match=r"room for only \d robots to start apart"):
        with_fleet_of(site, 10)


def test_each_fleet_holds_every_smaller_one():
    site = build_site(BARE | {"floor": {"width": 30, "height": 30}})
    assert with_fleet_of(site, 9).settings.robots[:4] == with_fleet_of(site, 4).settings.robots
    assert with_fleet_of(site, 1).settings.robots == site.settings.robots


def study_of(**costs):
    site, same = build_site(BARE), {"mean_flow": 1, "backlog_growth": 0}
    rows = [
        Row(site, name, [{"cost": c, "failed": name == "failing", **same} for c in runs])
        for name, runs in costs.items()
    ]
    return Study("r", [0, 1], 0.1, rows)


def test_a_lead_within_the_spread_is_said_to_be_so():
    assert findings(study_of(a=[8, 10], b=[9, 11])).lines == [
        "Lowest cost: r = a, 10.0% below r = b (their ranges over the seeds overlap).",
        "Lowest mean flow: the same for all.",
    ]


def test_giving_tasks_up_does_not_win():
    assert findings(study_of(failing=[1, 1], a=[5, 5], b=[10, 10])).lines[::2] == [
        "Lowest cost: r = a, 50.0% below r = b.",
        "Tasks failed or were rejected under r = failing.",
    ]
