"""The table of pods, the bins on them, and task files that name either."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from dispatcher.cli import app
from dispatcher.errors import InputError
from dispatcher.files.site_file import load_site

SITE = """name = "pods"
stations = [{ id = "S1", x = 0, y = 0 }]
robots = [{ id = "R1", x = 1, y = 1 }]
floor = { pods = "pods.csv", places = "bins.csv" }
dispatch = { storage = "free", policy = "nearest" }
"""
PODS = "pod,x,y\n007,20.5,8\nP2,30,8\n,4,2\n"
BINS = "place,x,y,pod,face\nA1,20.5,8,,\nA2,30,8,,\nA3,4,2,,\nB-1,,,P2,north\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"site.toml": SITE, "pods.csv": PODS, "bins.csv": BINS}.items():
        Path(name).write_text(text)


def podwave(*words, tasks=None):
    return CliRunner().invoke(app, [*words, *["-"] * bool(tasks)], tasks)


@pytest.mark.parametrize(
    "table",
    [
        PODS,
        PODS + "P2,30,8\n",
        PODS.replace("\n,", "\nfree,") + "Total,54.5,18\n",
        "Racks\nRack no;X (mm);Y (mm)\n007;20500;8000\nP2;30000;8000\n;4000;2000\n",
        "Pod,Location\n007,a1\nP2,A2\n,A3\n",
        '[{"pod": "007", "xy": [20.5, 8]}, {"pod": "P2", "xy": [30, 8]}, {"xy": [4, 2]}]',
    ],
)
def test_the_table_is_read_as_people_save_it(table):
    Path("pods.csv").write_text(table)
    pods = load_site("site.toml").pods
    assert pods.pods == {"007": (20.5, 8), "P2": (30, 8)}
    assert pods.places == [(20.5, 8), (30, 8), (4, 2)]
    assert [pods.pod_with(name) for name in ("A1", "B-1", "A3")] == ["007", "P2", None]


@pytest.mark.parametrize(
    ("table", "told"),
    [
        (PODS + "P3,30,8\n", "line 5: (30, 8) has pod 'P3' here, and pod 'P2' on line 3"),
        (PODS + "P2,9,9\n", "line 5: pod 'P2' is elsewhere on line 3"),
        (PODS + "P3,9,\n", "line 5: y: empty"),
        (PODS + "P3,0,0\n", "station 'S1' at (0, 0) is at a storage place"),
        ("pod,place\nP1,A9\n", "'A9' is not a place of the site"),
        ("pod,x,y\n", "holds no places"),
    ],
)
def test_a_bad_table_is_refused_with_its_line(table, told):
    Path("pods.csv").write_text(table)
    with pytest.raises(InputError) as error:
        load_site("site.toml")
    assert told in str(error.value)


def test_check_names_a_floor_with_no_room():
    assert podwave("check", "site.toml").exit_code == 0
    Path("pods.csv").write_text(PODS.replace("\n,", "\nP3,"))
    assert "free" in str(podwave("check", "site.toml").exception)
    assert podwave("check", "site.toml", "--set", "dispatch.storage=fixed").exit_code == 0


def test_free_storage_needs_the_table():
    Path("site.toml").write_text(SITE.replace('pods = "pods.csv", places = "bins.csv"', ""))
    with pytest.raises(InputError, match="free storage needs a table of pods"):
        load_site("site.toml")


def test_in_a_task_file_a_position_or_a_bin_means_the_pod_that_began_there():
    tasks = "task_id,arrival,x,y,place\nT1,0,20.5,8,\nT2,0,,,A1\nT3,500,20.5,8,\nT4,900,,,b-1\n"
    runs = json.loads(podwave("replay", "--json", "site.toml", tasks=tasks).stdout)["tasks"]
    assert [(run["pod"], run["face"]) for run in runs] == [*[("007", None)] * 3, ("P2", "north")]
    assert [(run["x"], run["y"]) for run in runs[:2]] == [(20.5, 8), (4, 2)]


def test_a_plan_keeps_fixed_storage_and_says_so():
    tasks = "type,task_id,pod,x,y\nsubmit,T1,P2,,\nsubmit,T2,P2,,\nmove,M1,007,4,2\n"
    done = podwave("plan", "--json", "--policy", "nearest", "site.toml", tasks=tasks)
    assert {(run["x"], run["y"]) for run in json.loads(done.stdout)["tasks"]} == {(30, 8)}
    assert "keeps fixed storage" in done.stderr and "moving of pods" in done.stderr


def test_init_writes_a_table_with_room_for_free_storage():
    assert (
        podwave("init", "drawn", "--size", "17x7", "--set", "dispatch.storage=free").exit_code == 0
    )
    assert podwave("check", "drawn/site.toml", "drawn/tasks.csv").exit_code == 0
    pods = load_site("drawn/site.toml").pods
    assert (len(pods.pods), len(pods.places)) == (33, 40)
