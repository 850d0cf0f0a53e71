import json
import subprocess
import sys

import pytest

SITE = """name = "t"
stations = [{ id = "S1", x = 0, y = 0 }]
robots = [{ id = "R1", x = 10, y = 0 }]
"""


@pytest.fixture
def run(tmp_path):
    def run(tasks, *options):
        (tmp_path / "site.toml").write_text(SITE)
        (tmp_path / "tasks.csv").write_text(tasks)
        command = [sys.executable, "-m", "dispatcher", "replay", "site.toml", "tasks.csv"]
        options = options if "--policy" in options else [*options, "--policy", "nearest"]
        return subprocess.run([*command, *options], cwd=tmp_path, text=True, capture_output=True)

    return run


@pytest.mark.slow
def test_the_report_has_the_times_and_costs_of_the_model(run):
    report = json.loads(run("task_id,x,y,arrival,latest\nT1,10,20,5,39\n", "--json").stdout)
    names = ("released", "started", "arrived", "picked", "returned")
    assert [report["tasks"][0][name] for name in names] == [5, 5, 55, 69, 99]
    assert (report["makespan"], report["mean_flow"], report["missed"]) == (99, 64, ["T1"])
    assert report["cost"] == pytest.approx({"running": 0.08217, "penalty": 0.3, "total": 0.38217})


@pytest.mark.slow
def test_a_missed_hard_window_is_named_as_text_and_is_no_error(run):
    done = run("task_id,x,y,latest,window\n[red]T1,10,20,1,hard\n")
    assert done.returncode == 0
    assert "Missed hard windows: [red]T1" in done.stdout


@pytest.mark.slow
def test_recorded_cancels_are_replayed_and_late_ones_reported(run):
    rows = "type,task_id,x,y,arrival\n,A,10,20,0\n,B,10,30,0\ncancel,B,,,5\ncancel,A,,,70\n"
    done = run(rows, "--json")
    report = json.loads(done.stdout)
    assert ([task["task_id"] for task in report["tasks"]], report["cancelled"]) == (["A"], ["B"])
    assert "too late" in done.stderr


def test_an_unknown_policy_is_bad_usage(run):
    done = run("task_id,x,y\nT1,1,1\n", "--policy", "exact")
    assert done.returncode == 2
    assert "only for `plan`" in done.stderr


@pytest.mark.slow
def test_tracks_are_written_beside_the_json(run, tmp_path):
    options = "--json", "--tracks", "tracks.csv", "--set", "fleet.lift_time=3"
    assert json.loads(run("task_id,x,y\nT1,12,10\n", *options).stdout)["makespan"] == 76
    assert (tmp_path / "tracks.csv").read_text().split() == [
        "robot,time,x,y,loaded",
        *("R1,0,10,0,0", "R1,2,12,0,0", "R1,12,12,10,0", "R1,15,12,10,1", "R1,27,0,10,1"),
        *("R1,37,0,0,1", "R1,51,0,0,1", "R1,63,12,0,1", "R1,73,12,10,1", "R1,76,12,10,0"),
    ]


@pytest.mark.slow
def test_tracks_never_replace_an_input(run):
    done = run("task_id,x,y\nT1,12,10\n", "--tracks", "tasks.csv")
    assert (done.returncode, "is the task file" in done.stderr) == (2, True)


@pytest.mark.slow
def test_the_summary_counts_trips_and_notes_that_they_could_be_shared(run):
    tasks = "task_id,x,y\nA,30,20\nB,30,20\nC,30,20\n"
    single, shared = run(tasks), run(tasks, "--set", "dispatch.trips=shared")
    assert "dispatch.trips=shared" in single.stderr and "dispatch.trips" not in shared.stderr
    assert "Trips 1 Picks a visit 3.00 Metres driven 140" in " ".join(shared.stdout.split())
