import csv
import json
import re
from pathlib import Path
from random import Random
from xml.etree import ElementTree

import jsonschema
import pytest
from typer.testing import CliRunner

from dispatcher.cli import app
from dispatcher.errors import InputError
from dispatcher.files.site_file import build_site, load_site
from dispatcher.files.task_file import read_tasks
from dispatcher.importing import documents
from dispatcher.importing.reading import read_graph
from dispatcher.offline.replay import replay
from tests.data import outside
from tests.dispatcher.importing.floors import NAV_GRAPH, PLANT, building, route_graph
from tests.track_audit import closest_meeting

SAMPLES = {
    "an openTCS plant model": PLANT,
    "an Open-RMF navigation graph": NAV_GRAPH,
    "an Open-RMF building file": building(),
    "a Nav2 route graph": route_graph(),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def imported(text, *options, encoding="utf-8"):
    Path("floor.txt").write_text(text, encoding=encoding)
    result = CliRunner().invoke(
        app, ["import", "floor.txt", "out", *options], catch_exceptions=False
    )
    assert result.exit_code == 0
    return " ".join(result.output.split())


def graph_of(text, number=None):
    Path("floor.txt").write_text(text)
    return read_graph(Path("floor.txt"), number)


def ways(site):
    return {(edge.start, edge.end): edge.max_speed for edge in site.layout.edges.values()}


def test_a_plant_model_keeps_its_names_directions_speeds_curves_and_places():
    said = imported(PLANT)
    site = load_site("out/site.toml")
    assert ways(site) == {
        ("In", "Far end"): 1.5,
        ("Far end", "In"): 1.0,
        ("Far end", "Bay"): 0.5,
        ("Bay", "Far end"): 0.25,
        ("In", "Side"): 0.5,
        ("Side", "In"): 0.5,
    }
    assert site.table == {"Bay": (10, -5), "Socket": (10, -5), "=Packing": (0, 4)}
    assert max(y for _, y in site.layout.edge("back", "In").course) == pytest.approx(1.5, abs=0.01)
    settings = site.settings
    assert [(c.id, c.at) for c in settings.chargers] == [("Socket", (10, -5))]
    assert [(r.id, r.at) for r in settings.robots] == [("AGV 1", (10, -5))]
    assert (settings.stations[0].place, settings.name) == ("=Packing", "Hall (1)")
    assert (settings.fleet.speed, settings.traffic.clearance, site.remarks) == (1.2, 1.0, ())
    assert all(words in said for words in ("locked, or have no speed: 1", "no point: 1", "blocks"))
    rows = list(csv.DictReader(Path("out/places.csv").read_text().splitlines()))
    assert [(row["place"], row["role"]) for row in rows][::2] == [
        ("Bay", "parking"),
        ("'=Packing", "workplace"),
    ]


def test_an_old_plant_model_that_has_only_a_drawing_is_read_from_that():
    points = "".join(f'<point name="{name}" xPosition="0" yPosition="0"/>' for name in "AB")
    drawn = """<modelLayoutElement visualizedObjectName="B">
        <property name="POSITION_X" value="3000"/><property name="POSITION_Y" value="-4000"/>
      </modelLayoutElement>"""
    path = '<path name="p" sourcePoint="A" destinationPoint="B" maxVelocity="1"/>'
    graph = graph_of(
        f'<model version="0.0.2">{points}{path}<visualLayout>{drawn}</visualLayout></model>'
    )
    assert graph.nodes["B"].at == (3, -4)
    assert "those of the drawing" in graph.notes[0]
    older = graph_of(PLANT.replace("positionX", "xPosition").replace("positionY", "yPosition"))
    assert older.nodes["Bay"].at == (10, -5)


@pytest.mark.parametrize(("height", "levels"), [(300, {None}), (4000, {"0 m", "4 m"})])
def test_only_a_storey_of_height_makes_another_level(height, levels):
    graph = graph_of(PLANT.replace('name="Side" ', f'name="Side" positionZ="{height}" '))
    assert {node.level for node in graph.nodes.values()} == levels


def test_a_navigation_graph_keeps_names_that_yaml_would_take_for_other_things():
    said = imported(NAV_GRAPH)
    site = load_site("out/site.toml")
    assert site.table == {"no": (0, 0), "1.10": (8, 0)}
    assert len(ways(site)) == 6
    assert (ways(site)["no", "L1-1"], ways(site)["L1-1", "no"]) == (0.4, None)
    assert [(robot.id, robot.place) for robot in site.settings.robots] == [("tug", "1.10")]
    assert "door_name of lanes: 1" in said


def test_a_building_is_scaled_flipped_and_its_levels_are_aligned():
    said = imported(building())
    site = load_site("out/site.toml")
    assert site.table == {
        "desk": (0, 0),
        "rack": (10, -5),
        "desk (2)": (0.001, 0),
        "attic": (10.001, -5),
    }
    assert {name: node.map_id for name, node in site.layout.nodes.items()} == {
        **dict.fromkeys(["desk", "A-1", "rack"], "A"),
        **dict.fromkeys(["desk (2)", "attic"], "B"),
    }
    assert (len(ways(site)), ways(site)["A-1", "desk"]) == (6, 0.5)
    told = (
        "graph 1 is taken",
        "lifts, so the levels",
        "chargers that are cut off",
        "Cut off 2 nodes",
    )
    assert all(words in said for words in told)


def test_an_option_chooses_a_fleets_graph():
    assert list(graph_of(building(), 2).edges) == ["desk > rack"]
    with pytest.raises(InputError, match="no such graph; choose from 1, 2"):
        graph_of(building(), 0)
    with pytest.raises(InputError, match="holds only one graph"):
        graph_of(NAV_GRAPH, 0)


def test_a_building_may_be_in_metres_or_degrees():
    assert graph_of(building(coordinate_system="cartesian_meters")).nodes["rack"].at == (100, 50)
    level = {"vertices": [[10, 60, 0, "a"], [10.001, 60.001, 0, "b"]], "lanes": [[0, 1, {}]]}
    graph = graph_of(building(coordinate_system="wgs84", levels={"L": level}))
    assert graph.nodes["b"].at == pytest.approx((55.80, 111.41), abs=0.01)


@pytest.mark.parametrize(
    ("metadata", "speed"),
    [
        ({}, None),
        ({"abs_speed_limit": 0.3}, 0.3),
        ({"speed_limit": 60}, 0.6),
        ({"speed_limit": 100}, None),
    ],
)
def test_a_route_graph_goes_by_its_ids(metadata, speed):
    imported(route_graph(**metadata))
    site = load_site("out/site.toml")
    assert ways(site) == dict.fromkeys([("0", "1"), ("1", "2"), ("2", "0")], speed)
    assert site.places["2"] == (3, -4)
    assert not Path("out/places.csv").exists()


def test_guesses_are_marked_and_options_replace_them():
    assert "is a guess; edit `stations`" in imported(route_graph())
    assert Path("out/site.toml").read_text().count("# GUESS") == 2
    Path("out").rename("guessed")
    said = imported(NAV_GRAPH, "--station", "NO", "--station", "4,-3", "--robot", "L1-1")
    assert "guess" not in (said + Path("out/site.toml").read_text()).lower()
    settings = load_site("out/site.toml").settings
    assert [one.at for one in (*settings.stations, *settings.robots)] == [(0, 0), (4, -3), (4, 0)]


@pytest.mark.parametrize(
    ("place", "cause"), [("Sockit", "did you mean Socket"), ("5,5", "nearest is")]
)
def test_an_unknown_station_is_refused_before_anything_is_written(place, cause):
    with pytest.raises(InputError, match=cause):
        imported(PLANT, "--station", place)
    assert not Path("out").exists()


def test_an_unsafe_floor_is_written_and_its_picture_marks_the_cause():
    text = NAV_GRAPH.replace("&plain {name: ''}", "{name: <hub>}").replace("*plain", "{}")
    said = imported(text, "--station", "L1-3")
    assert "refuses it" in said
    assert "Unsafe places: <hub>." in said
    circles = ElementTree.parse("out/floor.svg").iterfind("{*}circle[@class='unsafe']/{*}title")
    assert [title.text for title in circles] == ["<hub> (4, 0)"]


def test_a_floor_that_does_not_load_is_written_too():
    assert "cannot be reached" in imported(building(), "--station", "desk", "--station", "attic")
    assert Path("out/floor.svg").exists()


@pytest.mark.parametrize("name", ["site.toml", "floor.json", "places.csv", "floor.svg"])
def test_nothing_is_overwritten(name):
    Path("out").mkdir()
    Path("out", name).write_text("mine")
    with pytest.raises(InputError, match="exists, so nothing was written"):
        imported(PLANT)
    assert [(path.name, path.read_text()) for path in Path("out").iterdir()] == [(name, "mine")]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("kind", SAMPLES)
def test_the_content_tells_the_kind_also_to_someone_who_gave_it_as_a_map(kind, encoding):
    text = SAMPLES[kind].replace(' encoding="UTF-8"', "")
    assert f"Read {kind}" in imported(text, encoding=encoding)
    somewhere = [{"id": "A", "x": 0, "y": 0}]
    site = {"name": "a", "stations": somewhere, "robots": somewhere, "floor": {"map": "floor.txt"}}
    with pytest.raises(InputError, match=f"this is {kind}, .*`podwave import"):
        build_site(site)


def laughs(levels=12):
    rows = (f"l{n}: &l{n} [{', '.join([f'*l{n - 1}'] * 9)}]" for n in range(1, levels))
    return "\n".join(["l0: &l0 [ha]", *rows, "levels: {}"])


BAD = {
    "entities": ('<!DOCTYPE model [<!ENTITY a "aa">]><model name="&a;"/>', "declares XML entities"),
    "a file's entity": (
        '<!DOCTYPE m [<!ENTITY a SYSTEM "floor.txt">]><model>&a;</model>',
        "entities",
    ),
    "deep XML": ("<model>" + "<a>" * 100_000, "nested more than 64"),
    "deep JSON": ("[" * 100_000, "nested more than 64"),
    "rather deep JSON": ("[" * 70 + "]" * 70, "nested more than 64"),
    "deep YAML": ("levels: " + "[" * 100_000, "nested more than 64|maximum nesting"),
    "deep aliases": (
        "a0: &a0 []\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(99)),
        "64",
    ),
    "aliases": (laughs(), "more than 1,000,000 values"),
    "a circle": ("levels: &a {L1: *a}", "within itself"),
    "code": ("levels: !!python/object/apply:os.getcwd []", "not valid YAML"),
    "cut off": (PLANT[:500], "not valid XML"),
    "no point": (
        PLANT.replace('destinationPoint="Bay"', 'destinationPoint="X"'),
        "'X' is not among",
    ),
    "no number": (PLANT.replace('"4000"', '"NaN"'), "point 'Side': its positionY 'NaN'"),
    "no vertex": (NAV_GRAPH.replace("[1, 3,", "[1, 9,"), "vertex 9"),
    "backwards": (NAV_GRAPH.replace("[1, 3,", "[1, -1,"), r"levels\.L1\.lanes\.4"),
    "no node": (route_graph().replace('"endid": 2', '"endid": 7'), "names node '7'"),
    "too far": (route_graph(far=(1e300, 0)), "from the origin"),
    "mercator": (building(coordinate_system="web_mercator"), "import its navigation graph"),
    "no ways": ('{"features": []}', "no way that a robot may drive"),
    "LIF": ('{"layouts": []}', "name it as floor.map"),
    "a table": ("a,b\n1,2\n", "this is a table of text"),
    "empty": ("", "its kind is unknown"),
}


@pytest.mark.parametrize("name", BAD)
def test_a_bad_file_is_refused_with_its_cause(name):
    text, cause = BAD[name]
    with pytest.raises(InputError, match=cause):
        imported(text)
    assert not Path("out").exists()


def test_a_large_file_is_refused():
    with pytest.raises(InputError, match="over the limit of 16 MiB"):
        imported(PLANT + " " * documents.MEGABYTES * 2**20)


@pytest.mark.slow
@pytest.mark.parametrize("kind", SAMPLES)
def test_a_damaged_file_is_imported_or_refused_and_never_crashes(kind):
    random, parts = Random(1), re.split(r"([\w.-]+)", SAMPLES[kind])
    words = [
        "",
        "0",
        "-1",
        "1e308",
        "1e-300",
        "null",
        "[]",
        "{}",
        "true",
        "~",
        "\x7f",
        "9" * 30,
        "é",
    ]
    for number in range(400):
        changed = list(parts)
        for _ in range(random.randint(1, 2)):
            changed[random.randrange(1, len(parts), 2)] = random.choice(
                [*words, random.choice(parts)]
            )
        Path("floor.txt").write_text("".join(changed))
        result = CliRunner().invoke(app, ["import", "floor.txt", f"out{number}"])
        assert isinstance(result.exception, InputError | None), "".join(changed)


@pytest.mark.outside("data/floors")
@pytest.mark.parametrize(
    ("name", "nodes", "edges"),
    [
        ("opentcs/Demo-01.xml", 59, 75),
        ("rmf-nav-graph/office_nav.yaml", 24, 54),
        ("rmf-building/office.building.yaml", 29, 60),
        ("nav2-geojson/warehouse_graph.geojson", 96, 172),
    ],
)
def test_real_floors_import_whole_and_replay_to_their_end(name, nodes, edges):
    imported(outside(f"data/floors/{name}").read_text())
    schema = json.loads(outside("data/lif/LIF.schema").read_text())
    jsonschema.validate(json.loads(Path("out/floor.json").read_text()), schema)
    site, random, tracks = load_site("out/site.toml"), Random(1), {}
    assert (len(site.layout.nodes), len(site.layout.edges)) == (nodes, edges)
    places = [n for n, at in (site.table or site.places).items() if at != site.stations["S1"].at]
    rows = (f"T{n},{random.choice(places)}" for n in range(60))
    Path("tasks.csv").write_text("\n".join(["task_id,place", *rows]))
    assert len(replay(site, read_tasks("tasks.csv", site), tracks=tracks).tasks) == 60
    clearance = site.settings.traffic.clearance
    assert closest_meeting(tracks, within=clearance + 1)[0] >= clearance - 0.01
