"""What a report tells a reader who did not run it, and what it must not tell."""

import csv
import hashlib
import json

import pytest
from typer.testing import CliRunner

from dispatcher.cli import app
from tests.servers import RedisServer

SITE = """
name = "hall"
stations = [{ id = "S1", x = 0, y = 0 }, { id = "S2", x = 0, y = 90 }, { id = "S3", x = 9, y = 9 }]
robots = [{ id = "R1", x = 10, y = 0 }, { id = "R2", x = 20, y = 90 }]
dispatch = { policy = "nearest" }
"""
# Each pick takes 14 s. A waits for no robot, C for A's, and the last pod is back after 68 s.
TASKS = """task_id,x,y,station,arrival,latest
A,10,0,S1,2025-03-14T06:00:00+01:00,
B,20,90,S2,2025-03-14T06:00:00+01:00,+5
C,10,0,S1,2025-03-14T06:00:30+01:00,
"""
COMMANDS = {
    "replay": [],
    "plan": [],
    "compare": ["--policy", "nearest", "--seeds", "1"],
    "sweep": ["fleet.speed", "1,2", "--seeds", "1", "--jobs", "1"],
}


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "private folder"
    folder.mkdir()
    (folder / "site.toml").write_text(SITE)
    (folder / "tasks.csv").write_text(TASKS)
    (folder / "bins.csv").write_text("place,x,y\nB1,3,4\n")
    return folder


def run(folder, command, *options, **more):
    words = [command, folder / "site.toml", folder / "tasks.csv", *options]
    result = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False, **more)
    assert result.exit_code == 0, result.output
    return result.stdout


@pytest.mark.parametrize("command", ["replay", "plan"])
def test_a_run_has_its_start_its_rate_and_figures_for_each_station(folder, command):
    report = json.loads(run(folder, command, "--json"))
    assert (report["start"], report["makespan"]) == ("2025-03-14T06:00:00+01:00", 68)
    assert report["picks_per_hour"] == pytest.approx(3 * 3600 / 68)
    first, second, idle = report["stations"]
    assert first == pytest.approx(
        {
            "id": "S1",
            "picks": 2,
            "picks_per_hour": 2 * 3600 / 68,
            "visits": 2,
            "picker_utilisation": 28 / 68,
            "mean_queue_wait": 0,
            "mean_flow": (24 + 28) / 2,
            "missed": 0,
        }
    )
    assert (second["mean_flow"], second["missed"], idle["picks"]) == (34, 1, 0)


def test_the_terminal_and_the_rows_give_clock_times_only_if_the_input_did(folder):
    words = run(folder, "replay", "--report", folder / "run.csv")
    assert "2025-03-14 06:01:08+01:00" in words
    assert "158.8" in words
    with (folder / "run.csv").open() as file:
        assert next(csv.DictReader(file))["picked_at"] == "2025-03-14 06:00:24+01:00"
    (folder / "tasks.csv").write_text("task_id,x,y,station\nA,1,1,S1\n")
    assert "Until" not in run(folder, "replay", "--report", folder / "run.csv")
    assert "picked_at" not in (folder / "run.csv").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS)
def test_a_report_names_its_files_and_settings_but_no_folder(folder, command):
    sets = [f"floor.places={folder}/bins.csv", "vda5050.manufacturer=private", "fleet.lift_time=2"]
    options = [*COMMANDS[command], *(word for text in sets for word in ("--set", text))]
    for name in ("run.html", "run.json"):
        run(folder, command, *options, "--report", folder / name)
        text = (folder / name).read_text()
        assert "private" not in text
        assert hashlib.sha256(TASKS.encode()).hexdigest() in text
    origin = json.loads(text)["origin"]
    assert [file["name"] for file in origin["files"]] == ["site.toml", "bins.csv", "tasks.csv"]
    assert origin["command"].startswith(f"podwave {command} site.toml tasks.csv")
    assert origin["command"].endswith("--set floor.places=bins.csv --set fleet.lift_time=2")
    assert origin["settings"]["fleet.lift_time"] == ["2"]
    assert origin["settings"]["fleet.speed"] == (["1", "2"] if command == "sweep" else ["1"])


def test_a_sweep_of_files_names_no_folder_either(folder):
    (folder / "more.csv").write_text("place,x,y\nB1,5,4\n")
    values = f"{folder}/bins.csv,{folder}/more.csv"
    run(folder, "sweep", "floor.places", values, "--jobs", 1, "--report", folder / "run.html")
    assert "private" not in (folder / "run.html").read_text()


@pytest.mark.parametrize("by_option", [False, True])
def test_an_export_names_no_server_or_password(folder, tmp_path, by_option):
    with RedisServer(tmp_path, password="hunter2") as server:
        options = ["--report", folder / "run.html", "--force", *["--redis", server.url] * by_option]
        run(folder, "export", *options, env={"PODWAVE_REDIS_URL": server.url})
    page = (folder / "run.html").read_text()
    assert "hunter2" in server.url
    assert not any(word in page for word in ("hunter2", "redis", "private"))
    assert "has never been served" in page
