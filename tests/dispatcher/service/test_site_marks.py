"""Two dispatchers differ if the files that their site files name differ, wherever those lie."""

import pytest

from dispatcher.files.site_file import build_site
from dispatcher.service.site_fingerprint import differences, marks_of
from tests.layouts import lif, site_with

NODES = {"A": (0, 0), "B": (4, 0), "C": (4, 4)}
EDGES = ["A=B", "B=C", "A=C"]


def marks_with_table(folder, name, rows):
    (folder / name).write_text("\n".join(["place,x,y", *rows]))
    keys = {
        "name": "hall",
        "stations": [{"id": "S1", "x": 0, "y": 0}],
        "robots": [{"id": "R1", "x": 1, "y": 1}],
        "floor": {"places": name},
    }
    return marks_of(build_site(keys, folder=folder))


@pytest.mark.parametrize(
    ("name", "rows", "differing"),
    [
        ("bins.csv", ["B1,1,2", "B2,3,5"], ["the places"]),
        ("bins.csv", ["B1,1,2", "B3,3,4"], ["the places"]),
        ("bins.csv", ["B1,1,2"], ["the places"]),
        ("copy.csv", ["B2,3.0,4", "B1,1,2"], []),
    ],
)
def test_a_table_of_places_is_compared_by_what_it_holds(tmp_path, name, rows, differing):
    leader = marks_with_table(tmp_path, "bins.csv", ["B1,1,2", "B2,3,4"])
    assert differences(marks_with_table(tmp_path, name, rows), leader) == differing


@pytest.mark.parametrize(
    "other",
    [
        lif(NODES, EDGES, of_edges={"A-C": {"maxSpeed": 0.2}}),
        lif(
            NODES, EDGES, of_edges={"A-C": {"loadRestriction": {"unloaded": True, "loaded": False}}}
        ),
        lif({"A": (0, 0), "B": (4, 0), "D": (4, 4)}, ["A=B", "B=D", "A=D"]),
    ],
    ids=["a speed limit", "a load restriction", "a node's name"],
)
def test_layouts_that_look_alike_can_differ(tmp_path, other):
    leader, same, standby = (
        marks_of(site_with(tmp_path, layout, ["A"], ["B"]))
        for layout in (lif(NODES, EDGES), lif(NODES, EDGES), other)
    )
    assert differences(same, leader) == []
    assert "the layout's nodes and edges" in differences(standby, leader)
