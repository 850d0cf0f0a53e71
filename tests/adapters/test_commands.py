"""`podwave simulate` and `podwave conform`, as processes."""

import shlex
import sys

import pytest

from tests.servers import HOST, RedisServer, podwave

SITE = """
name = "bench"
stations = [{ id = "S1", x = 5, y = 2 }]
robots = [{ id = "R1", x = 10, y = 20 }, { id = "R2", x = 1, y = 1 }]
floor = { width = 30, height = 30 }
timeouts = { robot = 0.5 }
"""


@pytest.fixture
def site(tmp_path):
    path = tmp_path / "site.toml"
    path.write_text(SITE)
    return path


@pytest.mark.slow
def test_simulate_passes_conform_through_a_kill(site, tmp_path):
    start = shlex.join([sys.executable, "-m", "dispatcher", "simulate", str(site), "--speed=200"])
    with podwave("conform", site, "--start", start, env={"PODWAVE_HOME": tmp_path}) as check:
        assert (check.wait(), check.output.count("PASS")) == (0, 14), check.output


def test_simulate_drives_only_the_robots_named_and_stops_cleanly(site, shared_server):
    with podwave("simulate", site, "--redis", shared_server.url, "--robots", "R2") as simulator:
        simulator.wait_for("simulating")
        shared_server.client.xread({"podwave:{bench}:reports": 0}, block=50_000)
        assert simulator.stop() == 0
    assert {report["robot"] for report in shared_server.entries("bench", "reports")} == {"R2"}


def test_a_wrong_password_is_told_and_not_shown(site, tmp_path):
    with RedisServer(tmp_path, password="right") as server:
        url = f"redis://:hunter2@{HOST}:{server.port}"
        with podwave("simulate", site, "--redis", url) as simulator:
            assert simulator.wait() == 1
            assert "user name or password" in simulator.output
            assert "hunter2" not in simulator.output
            assert "Traceback" not in simulator.output


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "option", "cause"),
    [
        ("simulate", "--robots=R9", "'R9' is not a robot"),
        ("simulate", "--redis=localhost", "must start with"),
        ("conform", "--pod=99,99", "name another place"),
    ],
)
def test_bad_options_exit_with_2(site, tmp_path, command, option, cause):
    with podwave(command, site, option, env={"PODWAVE_HOME": tmp_path}) as process:
        assert (process.wait(), cause in process.output) == (2, True), process.output
