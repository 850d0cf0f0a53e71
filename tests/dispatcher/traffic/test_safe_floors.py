import json
from itertools import permutations, product
from math import dist
from random import Random

import pytest

from dispatcher.errors import InputError
from dispatcher.files.site_file import build_site
from dispatcher.protocol.requests import Received, Recording, Submit
from dispatcher.traffic.well_formed import WellFormedness
from tests.data import load_case

LANE = ["v<.....", "v@..PP.", "v@.....", ">>....."]


def placed(letter, points):
    return [{"id": f"{letter}{n}", "x": x, "y": y} for n, (x, y) in enumerate(points, 1)]


@pytest.fixture
def judge(tmp_path):
    def judge(floor, stations, robots, *overrides, chargers=(), pods=()):
        if isinstance(floor, list):
            floor = f"height {len(floor)}\nwidth {len(floor[0])}\nmap\n" + "\n".join(floor)
        (tmp_path / "floor").write_text(floor)
        data = {"name": "t", "floor": {"map": "floor"}, "traffic": {"control": True}}
        data |= {"stations": placed("S", stations), "robots": placed("R", robots)}
        site = build_site(data | {"chargers": placed("C", chargers)}, overrides, tmp_path)
        tasks = [Received(0, Submit(task_id=f"{x} {y}", x=x, y=y)) for x, y in pods]
        return WellFormedness(site, Recording(tasks)).objection()

    return judge


def layout(edges, empty_only=()):
    """Every edge runs both ways, and those that are `empty_only` are so in one direction."""
    nodes = sorted({end for edge in edges for end in edge})
    rule = {"vehicleTypeId": "v", "loadRestriction": {"unloaded": True, "loaded": False}}
    nodes = [{"nodeId": f"{x} {y}", "nodePosition": {"x": x, "y": y}} for x, y in nodes]
    ways = [
        {"edgeId": f"{x} {y} {u} {v}", "startNodeId": f"{x} {y}", "endNodeId": f"{u} {v}"}
        | ({"vehicleTypeEdgeProperties": [rule]} if ((x, y), (u, v)) in empty_only else {})
        for edge in edges
        for (x, y), (u, v) in permutations(edge)
    ]
    return json.dumps({"layouts": [{"nodes": nodes, "edges": ways}]})


@pytest.mark.parametrize(
    "case",
    [
        *("crowded", "aisles-24", "aisles-96"),
        pytest.param("aisles-250", marks=pytest.mark.slow),
        pytest.param("kit", marks=pytest.mark.outside("cases/kit")),
        pytest.param("rawsimo", marks=pytest.mark.outside("cases/rawsimo")),
    ],
)
def test_the_reference_floors_are_safe(case):
    site, recording = load_case(case, ["traffic.control=true", "dispatch.trips=chained"])
    assert WellFormedness(site, recording).objection() is None


def test_robots_may_start_in_an_aisle_or_a_lane(judge):
    assert judge(LANE, [(0, 3)], [(2, 2), (0, 1)]) is None


def test_a_pod_in_the_middle_of_a_block_is_named(judge):
    rows = [".....", *[".PPP."] * 3, "....."]
    _, fault = judge(rows, [(0, 0)], [(1, 1)]).splitlines()
    assert "a loaded robot has no way from the pod at (2, 2) to station S1" in fault
    assert fault.endswith("give each pod an aisle beside it")


@pytest.mark.parametrize(
    ("more", "obstacle"),
    [({"pods": [(2, 0)]}, "the pod"), ({"chargers": [(2, 0)]}, "charger C1")],
)
def test_what_stands_on_the_only_way_is_named(judge, more, obstacle):
    rows = [".....", "..@.P"]
    assert judge(rows, [(0, 1)], [(4, 1)]) is None
    assert f"keeps 0.8 m from {obstacle} at (2, 0)" in judge(rows, [(0, 1)], [(4, 1)], **more)


def test_the_tables_places_are_pods_unless_they_are_something_else(judge, tmp_path):
    floor = [".....", "..@.."], [(0, 1)], [(4, 1)], "floor.places=bins.csv"
    (tmp_path / "bins.csv").write_text("place,x,y\nDesk,0,1\nA,4,1\nDoor,2,0\n")
    assert "from the pod at (2, 0)" in judge(*floor)
    assert judge(*floor, "robots.place=Door") is None


def test_a_pod_a_charger_or_a_station_in_a_queue_is_named(judge):
    site = LANE, [(0, 3)], [(4, 1)]
    queue = "at (0, 1) is in the queue of station S1 at (0, 3); move it"
    assert f"the pod {queue}" in judge(*site, pods=[(0, 1)])
    assert f"charger C1 {queue}" in judge(*site, chargers=[(0, 1)])
    assert f"station S2 {queue}" in judge(LANE, [(0, 3), (0, 1)], [(4, 1)])


def test_robots_that_start_too_close_are_named(judge):
    site = ["....."] * 3, [(0, 0)], [(4, 2), (2, 2), (3, 2)]
    assert judge(*site) is None
    assert "robot R3 starts at (3, 2), closer to robot" in judge(*site, "traffic.clearance=1.1")
    assert "closer to robot R1" in judge(*site[:2], [(4, 2), (4.2, 2)])


def test_every_robot_needs_a_place_to_stand(judge):
    robots = [(2, 0), (3, 0), (4, 0)]
    assert "3 robots, and room for 2" in judge(LANE, [(0, 3)], robots)
    assert judge(LANE, [(0, 3)], robots, chargers=[(6, 3)]) is None
    assert "3 robots, and room for 1" in judge(["..", ".."], [(0, 0)], [(0, 1), (1, 0), (1, 1)])


def test_an_open_floor_has_room_for_a_third_of_its_cells(judge):
    cells = list(product(range(30), repeat=2))
    assert judge(["." * 30] * 30, cells[:1], cells[1:301]) is None


def test_stations_need_ways_between_them_only_for_chained_trips(judge):
    places, chained = ([(0, 0), (4, 0)], [(2, 0)]), "dispatch.trips=chained"
    assert judge(["....."] * 2, *places, chained, pods=[(2, 0)]) is None
    assert judge(["....."], *places, pods=[(2, 0)]) is None
    assert "from station S" in judge(["....."], *places, chained, pods=[(2, 0)])


@pytest.mark.parametrize(("y", "safe"), [(0.7, False), (0.9, True)])
def test_a_layouts_edge_must_keep_clear_of_a_pod_that_it_only_passes(judge, y, safe):
    edges = [((0, 0), (6, 0)), ((6, 0), (9, 0)), ((6, 0), (6, 4)), ((6, 4), (3, y))]
    objection = judge(layout(edges), [(0, 0)], [(6, 0)], pods=[(9, 0), (3, y)])
    assert objection is None if safe else f"keeps 0.8 m from the pod at (3, {y})" in objection


@pytest.mark.parametrize("way_out", [[], [((3, 3), (3, 0))]])
def test_a_bay_for_empty_robots_needs_no_loaded_way(judge, way_out):
    road = [((0, 0), (3, 0)), ((3, 0), (6, 0)), ((3, 0), (3, 3))]
    floor = layout(road, empty_only=[((3, 0), (3, 3)), *way_out])
    assert judge(floor, [(0, 0)], [(3, 3)], pods=[(6, 0)]) is None


def has_way(cells, start, end, places, clearance):
    standing = places - {start, end}
    free = {cell for cell in cells if all(dist(cell, other) >= clearance for other in standing)}
    reached = {start} & free
    while more := {cell for cell in free - reached if any(dist(cell, r) == 1 for r in reached)}:
        reached |= more
    return end in reached


@pytest.mark.slow
@pytest.mark.parametrize("clearance", [0.8, 1.2])
def test_the_verdict_is_that_of_trying_every_leg(judge, clearance):
    verdicts = []
    for seed in range(150):
        random = Random(seed)
        cells = random.sample(list(product(range(7), range(5))), random.randint(26, 35))
        stations, pods = cells[:2], cells[2 : random.randint(3, 7)]
        kinds = dict.fromkeys(cells, ".") | dict.fromkeys(pods, "P")
        rows = ["".join(kinds.get((x, y), "@") for x in range(7)) for y in range(5)]
        try:
            objection = judge(rows, stations, pods[:1], f"traffic.clearance={clearance}")
        except InputError:
            continue  # a station is walled in
        legs, places = product(pods, [*pods, *stations]), {*pods, *stations}
        verdicts.append(all(has_way(cells, *leg, places, clearance) for leg in legs))
        assert (objection is None) == verdicts[-1], (rows, stations, objection)
    assert min(verdicts.count(True), verdicts.count(False)) > 10
