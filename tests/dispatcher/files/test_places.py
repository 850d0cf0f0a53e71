"""Names of bins, pods and nodes in place of coordinates."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from dispatcher.cli import app
from dispatcher.client.sending import schedule
from dispatcher.errors import InputError
from dispatcher.files.site_file import load_site

SITE = """name = "bins"
stations = [{ id = "S1", place = "Desk" }, { id = "S2", x = 9, y = 0 }]
robots = [{ id = "R1", place = "desk" }]
chargers = [{ id = "C1", place = "007" }]
floor.places = "bins.csv"
"""
BINS = "place,x,y\nDesk,1,0\nB-1,12.5,8\nB-2,12.5,8\n007,3,4\n"
PLACES = {"Desk": (1, 0), "B-1": (12.5, 8), "B-2": (12.5, 8), "007": (3, 4)}


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load(bins=BINS, *overrides):
        Path("site.toml").write_text(SITE)
        Path("bins.csv").write_text(bins, encoding="utf-8")
        return load_site("site.toml", overrides)

    return load


@pytest.mark.parametrize(
    "bins",
    [
        BINS,
        BINS + "Desk,1,0\n",
        BINS + "Total,29,20\n",
        BINS.partition("\n")[2],
        "Bin,X,Y" + BINS[9:],
        "Fach,Pos X,Pos Y" + BINS[9:],
        "Bins\nZone;Bin code;x (mm);y (mm)\nA;Desk;1000;0\nA;B-1;12500;8000\nA;B-2;12500;8000\n"
        "B;007;3000;4000\n",
        json.dumps([{"location": name, "xy": at} for name, at in PLACES.items()]),
    ],
)
def test_the_table_is_read_as_task_files_are(load, bins):
    site = load(bins)
    assert site.places == site.changed(fleet={"speed": 2}).places == PLACES
    placed = *site.settings.stations, *site.settings.robots, *site.settings.chargers
    assert [item.at for item in placed] == [(1, 0), (9, 0), (1, 0), (3, 4)]


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        ([BINS + "B-1,2,2\n"], "bins.csv, line 6: 'B-1' is elsewhere on line 3"),
        ([BINS + "B-3,two,\n"], "line 6: x: 'two' is not a number"),
        ([BINS + ",2,2\n"], "line 6: place: empty"),
        (["place,x,y\n"], "it holds no places"),
        (["place,aisle\nA,1\n"], "x: no such column; name the columns place, x and y"),
        ([BINS.replace("Desk", "Desk1")], r"line 2: stations\[1\].place: .*did you mean Desk1"),
        ([BINS, "stations.S1.x=2"], "give the place, or else x and y"),
        ([BINS, "floor.places=none.csv"], "none.csv: no such file; floor.places"),
    ],
)
def test_a_fault_is_told_by_its_line(load, arguments, told):
    with pytest.raises(InputError, match=told):
        load(*arguments)


def test_an_override_moves_a_station_to_a_place(load):
    assert load(BINS, "stations.S2.place=B-1").stations["S2"].at == (12.5, 8)


def test_a_layouts_nodes_and_stations_are_places(load):
    nodes = [{"nodeId": n, "nodePosition": {"x": x, "y": 0}} for n, x in (("N1", 1), ("007", 9))]
    edges = [
        {"edgeId": a, "startNodeId": a, "endNodeId": b} for a, b in [("N1", "007"), ("007", "N1")]
    ]
    stations = [{"stationId": "Desk", "interactionNodeIds": ["gone", "N1"]}, {"stationId": None}]
    layout = {"nodes": nodes, "edges": edges, "stations": stations}
    Path("lif.json").write_text(json.dumps({"layouts": [layout]}))
    assert load(BINS, "floor={map='lif.json'}").places == {
        "Desk": (1, 0),
        "N1": (1, 0),
        "007": (9, 0),
    }
    assert load("place,x,y\n007,1,0\n", "floor.map=lif.json").places["007"] == (1, 0)


@pytest.mark.parametrize("heading", ["place", "pod", "Bin code"])
def test_a_task_names_its_place(load, read, heading):
    site = load()
    file = read.file(f"task_id,{heading},station\nA,b-1,S1\nB,007,S2\n", site)
    assert [site.task(task, 0).at for _, task in file.recording.submissions] == [(12.5, 8), (3, 4)]
    refusal = read.refusal(f"task_id,{heading},station\nA,B-9,S1\nB,,S1\n", site=site)
    assert "'B-9' is not a place" in refusal
    assert "line 3: " in refusal


def test_a_row_gives_a_place_or_coordinates(load, read):
    site = load()
    saved = "task_id,place,x,y,pod\nA,007,,,P\nB,,5,6,P\nC,007,7,8,\n"
    file = read.file(saved, site, fill=["station=S1"])
    tasks = [site.task(task, 0) for _, task in file.recording.submissions]
    assert [task.at for task in tasks] == [(3, 4), (5, 6), (7, 8)]
    assert "line 3: a pod is named at a second position: P." in file.notes[0]
    assert "line 4: x and y are not where the site has this place" in file.notes[1]


def test_an_exports_own_place_and_pick_time_are_left_out(read):
    saved = "task_id,x,y,Place,Pick time,Placed\nA,1,2,Leeds,2025-03-14 08:00,today\n"
    assert read.notes(saved) == "tasks.csv: columns not read: Place, Pick time, Placed"
    assert "set floor.places" in read.refusal("task_id,place\nA,B-1\n")


def test_an_update_gives_a_station(load, read):
    saved = "type,task_id,place,station\nsubmit,A,B-1,S1\nupdate,A,,{}\n"
    assert read.rows(saved.format("s2"), "station", site=load()) == ["S1", "S2"]
    assert "line 3: station: 'S9' is unknown" in read.refusal(saved.format("S9"), site=load())


def test_submit_sends_the_place_and_the_pick_time(load, read):
    file = read.file("task_id,place,station,pick_time\nA,B-1,S1,0:01:05\n", load())
    ((_, fields),) = schedule(file.recording, None)
    assert (fields["place"], fields["pick_time"], "x" in fields) == ("B-1", "65", False)


@pytest.mark.slow
def test_a_studys_workers_know_the_places(load):
    load()
    Path("far.csv").write_text(BINS.replace("12.5", "22.5"))
    Path("tasks.csv").write_text("task_id,place,station\nA,B-1,S1\n")
    command = "sweep site.toml tasks.csv floor.places bins.csv,far.csv --policy nearest --jobs 2"
    result = CliRunner().invoke(app, [*command.split(), "--seeds", "1", "--json"])
    rows = json.loads(result.stdout)["rows"]
    assert [row["makespan"]["mean"] for row in rows] == [3 * 19.5 + 14, 3 * 29.5 + 14]
