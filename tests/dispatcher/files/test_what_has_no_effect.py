"""What a file holds is obeyed, or gets a note."""

import json

import pytest

from dispatcher.files.place_table import read_places
from dispatcher.files.site_file import load_site
from tests.dispatcher.files.samples import site_with
from tests.layouts import lif

SITE = """name = "test"
stations = [{ id = "S1", x = 0, y = 0 }]
robots = [{ id = "R1", x = 0, y = 0 }]
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "grid.map").write_text("height 2\nwidth 3\nmap\n..P\n...\n")
    (tmp_path / "lif.json").write_text(json.dumps(lif({"A": (0, 0), "B": (5, 0)}, ["A=B"])))
    return tmp_path


def places(folder, content):
    (folder / "places.csv").write_text(content, encoding="utf-8")
    return list(read_places(folder / "places.csv").positions.values())


@pytest.mark.parametrize(
    "content",
    [
        "place,x,y,unit\nA,1500,2000,mm\nB,3,4,m\n",
        "Fach;Einheit;X;Y\nA;CM;150;200\nB;CM;300;400\n",
        "place,x,x_unit,y,Unit Y\nA,1500,mm,200,cm\nB,3000,mm,400,cm\n",
        'bin,xy,UoM\nA,"[1500, 2000]",[mm]\nB,"[3000, 4000]",[mm]\n',
        "place,x,y,units\nA,1.5 m,2000,millimetres\nB,3000,4000,millimetres\n",
        "place,x (mm),y (mm),unit\nA,1500,2000,mm\nB,3000,4000,mm\n",
        "place,POSXMM,POSYMM\nA,1500,2000\nB,3000,4000\n",
        "Unit,x,y\nA,1.5,2\nB,3,4\n",
        json.dumps(
            [{"id": str(x), "x": x, "y": y, "unit": "cm"} for x, y in [(150, 200), (300, 400)]]
        ),
    ],
)
def test_a_table_of_places_is_read_in_the_unit_that_it_names(folder, caplog, content):
    assert places(folder, content) == [(1.5, 2), (3, 4)]
    assert caplog.messages == []


@pytest.mark.parametrize(
    ("content", "told"),
    [
        ("place,x,y,unit\nA,1,2,px\n", "column 'unit' says px, but positions are not read in"),
        ("place,x,y,unit\nA,1,2,ft\nB,3,4,pcs\n", "column 'unit' says ft, pcs, but"),
        ("place,x (m),y (m),unit\nA,1,2,mm\n", "remove it, or correct the headings"),
        ("place,x,y,unit\nA,1,2,\nB,3,4,mm\n", "line 2: the unit is empty"),
        ("All in mm\nplace,x,y\nA,1,2\n", "line 1: above the table, so not read"),
        ('{"unit": "mm", "bins": [{"id": "A", "x": 1, "y": 2}]}', "'unit' is outside the list"),
    ],
)
def test_a_unit_that_is_not_obeyed_is_noted(folder, caplog, content, told):
    assert places(folder, content)[0] == (1, 2)
    assert told in caplog.text


@pytest.mark.parametrize(
    ("content", "told"),
    [
        ("task_id,x,y,unit\nA,1,2,mm\n", "column 'unit' says mm, but positions are not read in"),
        ("task_id,x,y,priority\nA,1,2,\nB,1,2,5\n", "line 3: priority has no effect"),
        ("type,task_id,x,y,priority\nsubmit,A,1,2,\nupdate,A,,,5\n", "line 3: priority has no"),
        ("task_id,x,y,accept_latest\nA,1,2,90\n", "line 2: accept_latest has no effect"),
    ],
)
def test_a_task_file_gets_notes_too(read, content, told):
    assert told in read.notes(content)
    assert read.rows(content, "x", "y")[0] == (1, 2)


def test_a_pod_in_an_aisle_is_noted_by_its_line(read, folder):
    (folder / "site.toml").write_text(f'{SITE}floor.map = "grid.map"')
    notes = read.notes("task_id,x,y\nA,2,0\nB,2,1\n", site=load_site(folder / "site.toml"))
    assert notes.startswith("tasks.csv, line 3: the pod is in an aisle")


def test_a_priority_under_urgency_needs_no_note(read):
    site = site_with("S1", overrides=["dispatch.order=urgency"])
    assert read.notes("task_id,x,y,priority\nA,1,2,5\n", site=site) == ""


@pytest.mark.parametrize(
    ("setting", "idle", "effective"),
    [
        ("floor.cell_size = 2", [], ["floor.map=grid.map"]),
        ("floor.cell_size = 2", ["floor.map=lif.json"], ["floor.map=grid.map"]),
        ("floor.width = 9", ["floor.map=grid.map"], []),
        ('floor.vehicle_type = "agv"', ["floor.map=grid.map"], ["floor.map=lif.json"]),
        ("dispatch.reach = 5", [], ["dispatch.trips=shared"]),
        ("dispatch.ageing = 60", [], ["dispatch.order=urgency"]),
        ("traffic.base = 5", [], ["floor.map=grid.map", "traffic.control=true"]),
        ("battery.low = 40", [], ['chargers=[{id="C1", x=1, y=1}]']),
    ],
)
def test_a_setting_with_no_effect_is_noted_by_its_line(folder, caplog, setting, idle, effective):
    (folder / "site.toml").write_text(SITE + setting)
    load_site(folder / "site.toml", effective)
    assert caplog.messages == []
    load_site(folder / "site.toml", idle)
    (note,) = caplog.messages
    assert f"line 4: {setting.split()[0]} has no effect" in note
