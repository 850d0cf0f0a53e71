"""`init`, `check` and `export`, as a user runs them."""

import json
import re
from pathlib import Path

import pytest
from typer.testing import CliRunner

from dispatcher.cli import app
from dispatcher.errors import InputError
from dispatcher.files.site_file import load_site
from tests.servers import RedisServer, podwave, wait_until


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(command, stdin=None):
    result = CliRunner().invoke(app, command.split(), input=stdin, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


def test_init_writes_files_that_pass_the_check():
    run("init new/site")
    result = run("check new/site/site.toml new/site/tasks.csv")
    assert "starter: 1 station, 6 robots" in result.stdout
    assert "24, 8 with a window" in result.stdout
    assert result.stderr == ""
    dispatch = load_site("new/site/site.toml").settings.dispatch
    assert (dispatch.trips, dispatch.group_size) == ("shared", "auto")


def test_the_starter_shows_the_true_defaults():
    run("init")
    uncommented = re.sub(r"(?m)^# (\w+ = )", r"\1", Path("site.toml").read_text())
    Path("spelt-out.toml").write_text(uncommented)
    assert "\nspeed = " in uncommented
    assert load_site("spelt-out.toml").settings == load_site("site.toml").settings


def test_init_writes_overrides_into_the_site():
    overrides = ["name=süd", "stations.pick_time=3", "floor.width=60", "dispatch.tries=2"]
    overrides += ["timeouts.pick=inf", "search.warm_start=false", "chargers=[{id=1,x=0,y=0}]"]
    overrides += ["dispatch.trips=single"]
    run("init plain")
    run("init --set " + " --set ".join(overrides))
    assert load_site("site.toml").settings == load_site("plain/site.toml", overrides).settings


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        "--robots 9",
        "--size 7x7",
        "--size 12X9 --stations 3 --robots 24",
        "--size 30x11 --set floor.cell_size=1.1 --set stations.pick_time=2",
    ],
)
def test_init_draws_a_safe_floor_on_which_its_tasks_get_done(options):
    run(f"init {options}")
    assert "the floor is safe for this fleet" in run("check site.toml tasks.csv").stdout
    report = json.loads(run("replay site.toml tasks.csv --policy nearest --json").stdout)
    assert len(report["tasks"]) == len(Path("tasks.csv").read_text().splitlines()) - 1


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ("--size large", "as in 35x22"),
        ("--size 6x50", "7 to 1,000 cells"),
        ("--size 20x8 --stations 3", "1 to 2 stations"),
        ("--size 7x7 --robots 4", "1 to 3 robots"),
        ("--robots 0", "1 to "),
        ("--robots 2 --set floor.cell_size=-1", "--set floor.cell_size=-1"),
    ],
)
def test_init_writes_nothing_for_a_floor_that_it_cannot_draw(options, told):
    with pytest.raises(InputError, match=told):
        run(f"init {options}")
    assert not list(Path().iterdir())


def test_check_tells_how_many_robots_each_lane_holds():
    run("init --size 12x10 --stations 2")
    assert "S1, S2: 6 robots a lane" in run("check site.toml").stdout
    assert json.loads(run("check site.toml --json").stdout)["lanes"] == {"S1": 6, "S2": 6}


@pytest.mark.slow
def test_an_unsafe_floor_fails_the_check_and_draws_one_warning_from_replay_and_serve(tmp_path):
    run("init --size 12x7 --robots 1 --set dispatch.policy=nearest")
    unsafe = "--set", "chargers=[{id=1,x=0,y=3}]"
    with pytest.raises(InputError, match=r"charger 1 at \(0, 3\) is in the queue") as refusal:
        run(f"check site.toml {' '.join(unsafe)}")
    run(f"check site.toml {' '.join(unsafe)} --set traffic.control=false")
    with podwave("replay", "site.toml", "tasks.csv", *unsafe, cwd=tmp_path) as replay:
        assert replay.wait() == 0
        assert replay.output.count(f"warning: {refusal.value}") == 1
    with RedisServer(tmp_path) as server:
        live = "--redis", server.url, "--http", "off"
        with podwave("serve", "site.toml", *live, *unsafe, cwd=tmp_path) as daemon:
            daemon.wait_for('"leading"')
            assert daemon.output.count(json.dumps(f"warning: {refusal.value}")) == 1


def test_init_never_overwrites():
    Path("tasks.csv").write_text("mine")
    with pytest.raises(InputError, match="exists, so nothing was written"):
        run("init")
    assert Path("tasks.csv").read_text() == "mine"
    assert not Path("site.toml").exists()


def test_check_reads_standard_input_with_options_and_keeps_notes_out_of_the_json():
    run("init")
    saved = "Nr;Ort;Frist;Kunde\n007;[1,5 2];3;A\n".encode("utf-16")
    options = "--column task_id=Nr --column xy=Ort --column latest=Frist --json"
    result = run(f"check site.toml - {options}", saved)
    (task,) = json.loads(result.stdout)["tasks"]
    assert task == {"type": "submit", "task_id": "007", "arrival": 0, "x": 1.5, "y": 2, "latest": 3}
    assert "standard input: columns not read: Kunde" in result.stderr
    assert "no robot can meet the window of 1 task: 007" in result.stderr


def test_check_shows_a_files_text_as_text():
    run("init")
    shown = run("check site.toml -", "task_id,x,y,\x1b[2J\n[red]\x1b[2J,1,2\n").output
    assert "[red]\\x1b[2J" in shown
    assert "\x1b" not in shown


@pytest.mark.slow
def test_a_bad_file_exits_with_2_and_no_traceback(tmp_path):
    run("init")
    Path("bad.csv").write_text("task_id,x,y\nA,one,2\n")
    with podwave("check", "site.toml", "bad.csv", cwd=tmp_path) as check:
        assert check.wait() == 2
        assert check.output.startswith("error: bad.csv, line 2: x: 'one' is not a number; write")


@pytest.mark.parametrize(
    ("arguments", "told"),
    [("tasks.csv", "--force"), ("a.xlsx", "name it .csv"), ("--since noon", "--since noon")],
)
def test_export_refuses_before_it_connects(arguments, told):
    run("init")
    with pytest.raises(InputError, match=told):
        run(f"export site.toml {arguments}")


@pytest.mark.slow
def test_a_live_run_exported_and_replayed_has_the_same_tasks_arrivals_and_windows(tmp_path):
    run("init --set dispatch.policy=nearest")
    entries = [
        {"task_id": "=1+1", "x": 12, "y": 30, "latest": "+180", "window": "hard"},
        {"task_id": " 007", "x": 8.125, "y": 4, "pod": "'P", "earliest": "+0.5"},
        {"task_id": "货架", "x": 20, "y": 9, "latest": "+100"},
        {"task_id": "dropped", "x": 30, "y": 9, "earliest": "+5000"},
        {"type": "update", "task_id": "货架", "latest": "+250"},
        {"type": "cancel", "task_id": "dropped"},
    ]
    with RedisServer(tmp_path) as server:
        first = server.client.time()[0] * 1000 - 9000
        for n, entry in enumerate(entries):
            server.client.xadd("podwave:{starter}:tasks", entry, id=f"{first + 1001 * n}-0")
        live = "site.toml", "--redis", server.url
        assert "6 entries are missing" in run(f"export {' '.join(live)}").stderr

        def completed():
            return [event["type"] for event in server.entries("starter", "events")].count(
                "completed"
            )

        with (
            podwave("serve", *live, "--http", "off", cwd=tmp_path) as daemon,
            podwave("simulate", *live, "--speed", "100", cwd=tmp_path),
        ):
            wait_until(lambda: completed() == 3, lambda: daemon.output)
        run(f"export {' '.join(live)} shift.csv --report shift.json")

    ran = json.loads(Path("shift.json").read_text(encoding="utf-8"))
    again = json.loads(run("replay site.toml shift.csv --policy closest-pair --json").stdout)
    fields = "task_id", "arrival", "x", "pod", "earliest", "latest", "hard"
    for report in (ran, again):
        assert [tuple(task[name] for name in fields) for task in report["tasks"]] == [
            ("=1+1", 0, 12, "12,30", None, 180, True),
            (" 007", 1.001, 8.125, "'P", 1.501, None, False),
            ("货架", 2.002, 20, "20,9", None, 254.004, False),
        ]
        assert report["cancelled"] == ["dropped"]
