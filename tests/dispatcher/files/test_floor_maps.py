import json
import subprocess
import sys
from math import inf

import pytest

from dispatcher.errors import InputError
from dispatcher.files.floor_file import load_map, unreachable
from dispatcher.protocol.requests import Submit
from dispatcher.site import Site, UnworkableTaskError
from dispatcher.site.settings import FloorSettings, Settings
from solver.model import Point
from tests.data import outside

SAMPLES = outside("data/lif")
GRID = "type octile\nheight 3\nwidth 6\nmap\n.ST.@.\nE.@.@.\n....@.\n"


@pytest.fixture
def load(tmp_path):
    def load(content, **settings):
        text = json.dumps(content) if isinstance(content, dict) else content
        (tmp_path / "floor").write_bytes(text.encode() if isinstance(text, str) else text)
        return load_map(FloorSettings(map="floor", **settings), tmp_path).floor

    return load


def node(name, x, y=0, types=("agv",)):
    return {
        "nodeId": name,
        "nodePosition": {"x": x, "y": y},
        "vehicleTypeNodeProperties": [{"vehicleTypeId": kind} for kind in types],
    }


def edge(ends, types=("agv",), **loads):
    permits = [{"vehicleTypeId": kind, "loadRestriction": loads or None} for kind in types]
    start, end = ends
    return {
        "edgeId": ends,
        "startNodeId": start,
        "endNodeId": end,
        "vehicleTypeEdgeProperties": permits,
    }


def lif(nodes, edges):
    return {"layouts": [{"nodes": nodes, "edges": edges}]}


def settings(stations, robots, chargers=()):
    def named(letter, points):
        return [{"id": f"{letter}{n}", "x": x, "y": y} for n, (x, y) in enumerate(points, 1)]

    return Settings(
        name="site",
        stations=named("S", stations),
        robots=named("R", robots),
        chargers=named("C", chargers),
    )


@pytest.mark.parametrize(
    "content",
    [
        GRID,
        GRID.encode("utf-8-sig"),
        GRID.encode("utf-16"),
        GRID.replace("\n", "\r\n"),
        GRID.replace("\n", " \n\n"),
        GRID.replace("height 3\nwidth 6\nmap", "Width\t6\nHEIGHT  3\nMap").rstrip(),
    ],
)
def test_a_grid_reads_the_same_however_it_was_saved(load, content):
    assert load(content, cell_size=2).distance(Point(2, 0), Point(6, 0)) == 12


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "neither a LIF layout"),
        (b"\x89PNG\r\n", "this is a PNG image"),
        (GRID.replace("height 3\n", ""), "add a line 'height N'"),
        (GRID.replace("width 6", "width six"), "line 3: the width must be a whole number"),
        (GRID.replace("height 3", "height 4"), "3 rows, but the height is 4"),
        (GRID.replace("E.@.@.", "E.@"), "line 6 has 3 cells, but the width is 6"),
        (GRID.replace("T", "#"), "line 5, character 3: '#'"),
        ("height 1\nwidth 1\nmap\n@", "no free cell"),
        ('{"layouts":\n[}', "line 2, column 2"),
        ("[]", "must be an object"),
        ({"nodes": []}, "layouts: field required"),
        ({"layouts": []}, "no nodes"),
        (lif([node("A", "left")], []), "layouts[0].nodes[0].nodePosition.x"),
        (lif([node("A", inf)], []), "finite"),
        (lif([node("A", 0), node("A", 1)], []), "node 'A' is listed 2 times"),
        (lif([node("A", 0)], [edge("AB")]), "edge 'AB' names node 'B'"),
    ],
)
def test_a_bad_map_is_refused_with_the_cause(load, content, cause):
    with pytest.raises(InputError, match=r"^floor\.map: ") as refusal:
        load(content)
    assert cause in str(refusal.value)


def test_a_missing_map_is_named(tmp_path):
    with pytest.raises(InputError, match=r"cannot read .*absent\.map"):
        load_map(FloorSettings(map="absent.map"), tmp_path)


def test_edges_join_layouts_and_numbers_may_be_text(load):
    layouts = [{"nodes": [node("A", "0")], "edges": [edge("AB")]}, {"nodes": [node("B", "2.5")]}]
    floor = load(json.dumps({"layouts": layouts}).encode("utf-8-sig"))
    assert floor.distance(Point(0, 0), Point(2.5, 0)) == 2.5
    assert floor.distance(Point(2.5, 0), Point(0, 0)) == inf


def test_each_vehicle_type_has_its_own_nodes_and_edges(load):
    both = ("agv", "tug")
    nodes = [node("A", 0, 0, both), node("B", 3, 0, both), node("C", 3, 4, ["tug"])]
    layout = lif(nodes, [edge("AB"), edge("AC", both), edge("CB", both)])
    assert load(layout, vehicle_type="agv").distance(Point(0, 0), Point(3, 0)) == 3
    assert load(layout, vehicle_type="agv").refusal(Point(3, 4))
    assert load(layout, vehicle_type="tug").distance(Point(0, 0), Point(3, 0)) == 9
    for wrong in (None, "van"):
        with pytest.raises(InputError, match=r"set floor\.vehicle_type to one of agv, tug"):
            load(layout, vehicle_type=wrong)


@pytest.mark.outside("data/lif")
@pytest.mark.parametrize(
    ("example", "start", "end", "there", "back_loaded"),
    [
        ("10.7", (0, 0), (0, 3.4), 3.4, 9.2 + (9.2**2 + 3.4**2) ** 0.5),
        ("10.11", (35, 0), (5, 0), inf, 30),
        ("10.13", (0, 0), (5, 0), 5, inf),
        ("10.14", (0, 0), (12, 3.4), 11.4 + (1.4**2 + 3.4**2) ** 0.5, inf),
    ],
)
def test_the_official_examples_load(example, start, end, there, back_loaded):
    [path] = SAMPLES.glob(f"example-{example}-*")
    floor = load_map(FloorSettings(map=path.name), SAMPLES).floor
    assert floor.distance(Point(*start), Point(*end)) == pytest.approx(there)
    assert floor.distance(Point(*end), Point(*start), loaded=True) == pytest.approx(back_loaded)


@pytest.mark.parametrize(
    ("places", "refusals"),
    [
        (([(0, 0)], [(3, 0)], [(0, 2)]), []),
        (([(2, 0)], [(9, 0)]), ["'S1' at (2, 0) is on a blocked", "'R1' at (9, 0) is outside"]),
        (([(5, 0)], [(0, 0)]), ["station 'S1' at (5, 0) cannot be reached"]),
        (([(5, 0), (0, 0)], [(1, 1)]), ["station 'S1' at (5, 0) cannot be reached"]),
        (([(0, 0)], [(5, 1), (1, 1)]), ["robot 'R1' at (5, 1) cannot be left"]),
        (([(0, 0)], [(1, 1)], [(5, 2)]), ["charger 'C1' at (5, 2) cannot be reached"]),
    ],
)
def test_places_that_are_cut_off_are_named(load, places, refusals):
    found = unreachable(settings(*places), load(GRID))
    assert len(found) == len(refusals)
    assert all(part in sentence for part, sentence in zip(refusals, found, strict=True))


def test_a_robot_may_start_on_a_spur_but_nothing_may_stand_in_a_dead_end(load):
    nodes = [node(name, x) for x, name in enumerate("ABCD")]
    floor = load(lif(nodes, [edge("AB"), edge("BC"), edge("CB"), edge("CD")]))
    site = Site(settings([(1, 0)], [(0, 0)]), floor)
    assert unreachable(site.settings, floor) == []
    with pytest.raises(UnworkableTaskError, match=r"pod 'P' at .* cannot be carried"):
        site.task(Submit(task_id="T", pod="P", x=3, y=0), 0)
    [refusal] = unreachable(settings([(1, 0), (3, 0)], [(0, 0)]), floor)
    assert refusal.startswith("station 'S2' at (3, 0) cannot be left")


def test_a_station_may_be_open_only_to_loaded_robots(load):
    edges = [edge(ends, loaded=False) for ends in ("AB", "BA")]
    edges += [edge(ends, unloaded=False) for ends in ("BC", "CB")]
    floor = load(lif([node(name, x) for x, name in enumerate("ABC")], edges))
    site = Site(settings([(2, 0)], [(0, 0)]), floor)
    assert unreachable(site.settings, floor) == []
    assert site.task(Submit(task_id="T", x=1, y=0), 0).at == (1, 0)
    with pytest.raises(UnworkableTaskError, match="cannot be reached by an empty robot"):
        site.task(Submit(task_id="T", x=2, y=0), 0)


@pytest.mark.slow
def test_the_open_floor_needs_no_compiler():
    code = "import sys, dispatcher.files.floor_file; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
