"""`podwave status`, on a state that a core stored in a real server."""

import json
import time

import pytest
from typer.testing import CliRunner

from adapters.messages import Status
from dispatcher.cli import app
from dispatcher.cli.terminal import out
from dispatcher.errors import InputError, PodwaveError
from dispatcher.files.site_file import load_site
from tests.dispatcher.overview.scenes import Scene
from tests.servers import RedisServer, podwave, wait_until

SITE = """
name = "scene"
stations = [{ id = "S1", x = 0, y = 0 }]
robots = [{ id = "R1", x = 0, y = 5 }, { id = "R2", x = 10, y = 5 }]
dispatch = { policy = "nearest" }
"""
ODD = "[red]x[/red]\x1b[2J:smile:"


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with RedisServer(tmp_path_factory.mktemp("status")) as server:
        yield server


@pytest.fixture
def server(running, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(out, "width", 80)
    (tmp_path / "site.toml").write_text(SITE)
    scene = Scene(load_site(tmp_path / "site.toml"), start=time.time())
    scene.submit("stranded", pod="P")
    scene.submit(ODD, x=1, latest=scene.now + 1)
    scene.submit("long" * 50, x=2)
    for n in range(30):
        scene.submit(f"T{n}", x=n + 3)
    scene.strand("R1")
    running.client.flushall()
    running.client.hset("podwave:{scene}:state", mapping=scene.records)
    return running


def status(server, *options):
    arguments = ["status", "site.toml", "--redis", server.url, *options]
    return CliRunner().invoke(app, arguments, catch_exceptions=False).stdout


def test_the_tables_fit_80_columns_and_give_the_cause_and_cure_of_a_stuck_pod(server):
    text = status(server)
    assert max(map(len, text.splitlines())) <= 80
    assert "no dispatcher leads" in text
    assert "pod P is stuck: its robot is offline or silent" in text
    assert "podwave settle site.toml R1" in text
    assert "--lost" in text
    assert "and 18 more" in text
    assert "T29" in status(server, "--all")


def test_names_stay_text(server):
    text = status(server) + status(server, "--task", ODD)
    assert r"[red]x[/red]\x1b[2J:smile:" in text
    assert "\x1b" not in text


def test_json_gives_every_unfinished_task_a_reason_and_a_pick_time(server):
    server.client.set("podwave:{scene}:lease", "host:7 token")
    server.client.xadd("podwave:{scene}:tasks", {"task_id": "new", "x": 1, "y": 1})
    told = json.loads(status(server, "--json"))
    assert (told["leader"], told["unread"]["tasks"]) == ("host:7", 1)
    assert len(told["tasks"]) == sum(told["backlog"].values()) == 33
    assert [t["task_id"] for t in told["tasks"] if t["expected_pick"] is None] == ["stranded"]
    reasons = {task["reason"] for task in told["tasks"]}
    assert reasons == {"under_way", "robot_busy", "group_not_open", "pod_stuck"}
    assert [task["task_id"] for task in told["at_risk"]] == [ODD]


def test_one_task_shows_its_history_and_an_unknown_one_is_an_error(server):
    assert "pod lifted" in status(server, "--task", "stranded")
    assert json.loads(status(server, "--task", "T29", "--json"))["task"]["estimated"]
    with pytest.raises(InputError, match="no task 'nobody'"):
        status(server, "--task", "nobody")


def test_a_site_that_was_never_served_is_empty(server):
    server.client.flushall()
    text = status(server)
    assert "Backlog  none" in text
    assert "0 (0/3)" in text


def test_a_server_that_is_down_is_named_without_its_password(server, tmp_path):
    with RedisServer(tmp_path, password="hush") as other:
        other.kill()
        with pytest.raises(PodwaveError, match="cannot reach Redis") as raised:
            status(other)
    assert "hush" not in str(raised.value)


@pytest.mark.slow
def test_watching_prints_a_line_of_json_for_each_look(server):
    with podwave("status", "site.toml", "--redis", server.url, "--watch", "--json") as watcher:
        watcher.wait_for('"leader":null')
        server.client.set("podwave:{scene}:lease", "host:7 token")
        wait_until(lambda: "host:7" in watcher.output and watcher.output.endswith("\n"))
        assert json.loads(watcher.output.splitlines()[-1])["leader"] == "host:7"


def test_a_robots_own_words_are_shown_as_text(server):
    scene = Scene(load_site("site.toml"), start=time.time())
    scene.tell(Status(robot="R2", x=10, y=5, reason=f"blocked by {ODD}"))
    server.client.flushall()
    server.client.hset("podwave:{scene}:state", mapping=scene.records)
    assert r"blocked by [red]x[/red]\x1b[2J:smile:" in status(server)


@pytest.mark.parametrize(("pace", "is_told"), [(1.2, False), (2.2, True)])
def test_it_says_when_legs_take_much_longer_than_the_site_file_predicts(server, pace, is_told):
    scene = Scene(load_site("site.toml"), start=time.time() - 3000)
    for n in range(20):
        scene.submit(f"T{n}", x=0, y=5)
        for report in ("accepted", "lifted", "arrived", "accepted", "returned"):
            scene.wait(5 * pace if report in ("arrived", "returned") else 0)
            scene.report("R1", report)
            if report == "arrived":
                scene.pick(f"T{n}")
    server.client.flushall()
    server.client.hset("podwave:{scene}:state", mapping=scene.records)
    assert ("times as long as the site file predicts" in status(server)) == is_told
