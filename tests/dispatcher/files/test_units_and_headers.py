"""Units in headings and cells, tables with no header, and files of other kinds."""

import gzip

import pytest

from dispatcher.errors import InputError
from dispatcher.files.site_file import load_site
from tests.dispatcher.files.samples import site_with

BY_NUMBER = ["task_id=#1", "x=#2", "y=#3"]
SITE = 'name = "a"\nstations = [{id = "S", x = 0, y = 0}]\nrobots = [{id = "R", x = 1, y = 0}]\n'


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("{} (mm)", "3048"),
        ("{} [CM]", "304.8"),
        ("{}_mm", "3048"),
        ("{}Mm", "3048"),
        ("{}mm", "3048"),
        ("{} in mm", "3 048"),
        ("{}/ft", "10"),
        ("{} (in)", "120"),
        ("{} (in feet)", "10"),
        ("{}", "3048\xa0mm"),
        ("{}", "9 ft 12 in"),
        ("{} (mm)", "3.048m"),
        ("{}", "\u200e3.048"),
    ],
)
def test_lengths_become_metres(read, heading, cell):
    saved = f"task_id,{heading.format('x')},{heading.format('y')}\nA,{cell},-{cell}\n"
    assert read.rows(saved, "x", "y") == [(3.048, -3.048)]


@pytest.mark.parametrize("cell", ["[1500; 2000]", "1.5 m 200 cm"])
def test_a_mapped_column_keeps_its_unit(read, cell):
    saved = f"task_id,Spot (mm),Due_min\nA,{cell},2\n"
    columns = ["xy=Spot (mm)", "latest=Due_min"]
    assert read.rows(saved, "x", "y", "latest", columns=columns) == [(1.5, 2, 120)]


@pytest.mark.parametrize(
    ("unit", "cell"),
    [(" (min)", "1.5"), ("_ms", "90000"), (" [h]", "0.025"), ("", "1 min 30 s"), (" (h)", "90s")],
)
def test_times_become_seconds(read, unit, cell):
    saved = f"task_id,x,y,arrival{unit},latest{unit},pick_time{unit}\nA,1,2,{cell},+{cell},{cell}"
    assert read.rows(saved, "arrival", "latest", "pick_time") == [(90, 180, 90)]


def test_a_headings_unit_leaves_dates_and_filled_values_alone(read):
    saved = "task_id,x,y,arrival (min),latest (min)\nA,1,2,2025-03-14 08:00,+2\n"
    saved += "B,1,2,2025-03-14 08:01,\n"
    assert read.rows(saved, "arrival", "latest", fill=["latest=+5"]) == [(0, 120), (60, 65)]


def test_unix_milliseconds(read):
    saved = "task_id,x,y,arrival (ms)\nA,1,2,1741937400000\nB,1,2,1741937401500\n"
    assert read.rows(saved, "arrival", dates="unix") == [0, 1.5]


def test_a_unit_in_doubt_is_never_passed_over(read):
    assert "cannot be read as metres" in read.refusal("task_id,x,y\nA,1 min,2\n")
    assert "name one for y too" in read.refusal("task_id,x (mm),y\nA,1,2\n")
    notes = read.notes("task_id,x (px),y (px)\nA,1,2\n", columns=BY_NUMBER)
    assert "x: 'px' is not a known unit; read as metres" in notes


@pytest.mark.parametrize(
    "saved",
    [
        "1,12.5,30\n2,40,8\n",
        "1;12,5;30\n2;40;8\n",
        "1;12,5;30,0\n2;40,0;8,0\n",
        "1\t12.5 m\t30 m\t\n2\t40 m\t8 m\turgent\n",
        "Picks of Monday\n\n1,12.5,30\n2,40,8\n",
        "1,12.5,30,X\n2,40,8,Y\n",
        "1,12.5,30,,,,\n2,40,8,with,many,more,cells\n",
        "Nr,A,B\n1,12.5,30\n2,40,8\n",
        "Monday\nNr;A;B;;\n1;12,5;30;many;words\n2;40;8;more;words\n",
    ],
)
def test_counted_columns_lose_no_row(read, saved):
    rows = read.rows(saved, "task_id", "x", "y", columns=BY_NUMBER)
    assert rows == [("1", 12.5, 30), ("2", 40, 8)]


def test_the_user_can_say_whether_there_is_a_header(read):
    saved = "0,1,2\nA,3,4\n"
    assert "line 1: read as a task" in read.notes(saved, columns=BY_NUMBER)
    assert read.rows(saved, "task_id", columns=BY_NUMBER, header="yes") == ["A"]
    assert "line 1: x (column '#2')" in read.refusal(
        "a,b,c\n" + saved, columns=BY_NUMBER, header="no"
    )
    assert "--header yes" in read.refusal("Nr,A,B,2025\nA,3,4,5\n", columns=BY_NUMBER)
    assert "line 1: read as the header" in read.notes("a,b,c\nA,3,4\n", columns=BY_NUMBER)
    assert "it has no header" in read.refusal(saved)


KINDS = {
    "a PGM, PBM or PPM image": b"P5\n2 2\n255\n\xfe\xfe\0\xfe",
    "XML": '<?xml version="1.0"?>\n<orders><order id="1"/></orders>'.encode("utf-16"),
    "an HTML page": b"<!DOCTYPE html>\n<html><table><tr><td>x</td></tr></table>",
    "a PDF document": b"%PDF-1.7\n",
    "a gzip archive": gzip.compress(b"task_id,x,y\n", mtime=0),
    "an SQLite database": b"SQLite format 3\0\x10\0",
    "a ROS map's YAML": b"image: floor.pgm\nresolution: 0.05\norigin: [0, 0, 0]\n",
    "a DXF drawing": b"  0\nSECTION\n  2\nHEADER\n",
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_file_of_another_kind_is_named(read, kind):
    assert f"this is {kind}, but tables are read from CSV" in read.refusal(KINDS[kind])
    for setting, expected in (("map", "a map is a MovingAI grid"), ("places", "tables are read")):
        with pytest.raises(InputError, match=f"this is {kind}, but {expected}"):
            site_with("S1", overrides=[f"floor.{setting}={read.path}"])
    with pytest.raises(InputError, match=f"this is {kind}, but a site file is TOML"):
        load_site(read.path)


def test_swapped_arguments_are_named(read):
    assert "this is a site file" in read.refusal(SITE)
    read.file("task_id,x,y\nA,1,2\n")
    with pytest.raises(InputError, match="this is a table of text"):
        load_site(read.path)


@pytest.mark.parametrize("space", ["\xa0", "\u202f", "\u3000", "\u200b"])
def test_an_odd_space_is_accepted_or_named(read, space):
    read.path.write_text(SITE.replace(" ", space), encoding="utf-8")
    assert load_site(read.path).name == "a"
    with pytest.raises(InputError, match=rf"replace the .*space \(U\+{ord(space):04X}\)"):
        load_site(read.path, [f"name=north{space}hall"])
    saved = f'[{{"task_id":{space}"A{space}1",{space}"x":1,"y":2,"station":"S1{space}"}}]'
    assert read.rows(saved, "task_id", "station") == [(f"A{space}1", "S1")]
