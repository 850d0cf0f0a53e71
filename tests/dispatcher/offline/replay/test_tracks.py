import json
import random
from itertools import pairwise

import pytest

from dispatcher.files.site_file import load_site
from dispatcher.offline.replay import replay
from dispatcher.offline.run_report import summarise
from dispatcher.protocol.requests import Received, Recording, Submit
from tests.track_audit import audit_tracks

TRIPS = ("single", "shared", "chained")
PODS = [(0, 6), (3, 6), (6, 6), (6, 3), (0, 3)]
SITE = """name = "t"
stations = [{ id = "S1", x = 0, y = 0 }, { id = "S2", x = 6, y = 0 }]
robots = [{ id = "R1", x = 3, y = 0 }, { id = "R2", x = 3, y = 6 }, { id = "R3", x = 0, y = 3 }]
fleet = { speed = 0.7, lift_time = 2 }
"""
CHARGING = """chargers = [{ id = "C1", x = 3, y = 0 }]
battery = { drive_time = 200, charge_time = 40 }
"""
GRID = "type octile\nheight 7\nwidth 7\nmap\n.......\n" + ".@@@@@.\n" * 5 + ".......\n"
RING = [(0, 0), (3, 0), (6, 0), (6, 3), (6, 6), (3, 6), (0, 6), (0, 3)]
LAYOUT = {
    "layoutId": "one-way ring",
    "nodes": [{"nodeId": f"{x}-{y}", "nodePosition": {"x": x, "y": y}} for x, y in RING],
    "edges": [
        {"edgeId": f"from {x}-{y}", "startNodeId": f"{x}-{y}", "endNodeId": f"{u}-{v}"}
        for (x, y), (u, v) in pairwise([*RING, RING[0]])
    ],
}
MAPS = {"open": None, "grid.map": GRID, "ring.json": json.dumps({"layouts": [LAYOUT]})}


@pytest.fixture(params=MAPS)
def run(request, tmp_path):
    def run(trips, more="", **options):
        if text := MAPS[request.param]:
            (tmp_path / request.param).write_text(text)
            more += f'floor = {{ map = "{request.param}" }}\n'
        (tmp_path / "site.toml").write_text(SITE + more)
        site, tracks = load_site(tmp_path / "site.toml", [f"dispatch.trips={trips}"]), {}
        report = replay(site, stream(), policy="closest-pair", tracks=tracks, **options)
        return site, stream(), report, tracks

    return run


def stream():
    draw, orders = random.Random(1).choice, []
    for n in range(40):
        (x, y), station, own = draw(PODS), draw(["S1", "S2"]), draw([None, 1, 20])
        submit = Submit(task_id=f"T{n}", x=x, y=y, station=station, pick_time=own)
        orders.append(Received(5.0 * n, submit))
    return Recording(orders)


@pytest.mark.slow
@pytest.mark.parametrize("trips", TRIPS)
@pytest.mark.parametrize("more", ["", CHARGING], ids=["mains", "batteries"])
def test_the_tracks_bear_the_report_out(run, trips, more):
    site, recording, report, tracks = run(trips, more)
    audit_tracks(site, recording, report, tracks)
    assert (report.trips == 40) == (trips == "single")
    if not more:  # a plan or an export has only the rows, which tell nothing of charging
        assert summarise(site, "", report.tasks).metres == pytest.approx(report.metres)


@pytest.mark.slow
@pytest.mark.parametrize("trips", TRIPS)
def test_noise_changes_the_pace_and_not_the_way(run, trips):
    audit_tracks(*run(trips, noise=0.3), timed=False)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_robot_that_meets_faults_stops_and_never_jumps(run, seed):
    audit_tracks(*run("chained", CHARGING, faults=0.8, seed=seed), faults=True)


@pytest.mark.parametrize("run", ["ring.json"], indirect=True)
def test_a_layout_has_a_mark_at_each_node(run):
    for track in run("shared")[-1].values():
        nodes = [RING.index(mark[1:3]) for mark in track]
        assert {(after - before) % len(RING) for before, after in pairwise(nodes)} == {0, 1}


@pytest.mark.parametrize("run", ["grid.map"], indirect=True)
def test_the_audit_misses_no_lost_mark(run):
    *case, tracks = run("shared")
    track = tracks["R1"]
    for lost in range(20):
        with pytest.raises((AssertionError, ValueError)):
            audit_tracks(*case, tracks | {"R1": track[:lost] + track[lost + 1 :]})
