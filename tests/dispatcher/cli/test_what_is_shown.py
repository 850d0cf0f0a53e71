"""Commands show no password, send a terminal no user's control code, and name a true cause."""

import os
import socket
import subprocess
import sys
from contextlib import suppress

import pytest

from tests.servers import HOST, ROOT, podwave

SITE = """
name = "test"
stations = [{ id = "S1", x = 5, y = 2 }]
robots = [{ id = "R1", x = 10, y = 10 }]
dispatch.policy = "nearest"
"""
CODES = "\x1b]0;title\x07\x9b2J"


@pytest.fixture
def site(tmp_path):
    (tmp_path / "site.toml").write_text(SITE)
    return tmp_path / "site.toml"


@pytest.fixture
def taken_port():
    """It refuses connections."""
    with socket.socket() as held:
        held.bind((HOST, 0))
        yield held.getsockname()[1]


def on_a_terminal(*arguments):
    ours, theirs = os.openpty()
    command = [sys.executable, "-m", "dispatcher", *arguments]
    with subprocess.Popen(command, stdout=theirs, stderr=theirs, cwd=ROOT) as process:
        os.close(theirs)
        shown = b""
        with os.fdopen(ours, "rb", buffering=0) as screen, suppress(OSError):
            while more := screen.read(65536):
                shown += more
    assert process.returncode == 0, shown
    return shown.decode()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "url"),
    [("status", "redis://:correct horse@{}"), ("export", "redis://{}?password=correct horse")],
)
def test_a_password_with_a_space_is_hidden(site, taken_port, command, url):
    with podwave(command, site, "--redis", url.format(f"{HOST}:{taken_port}")) as run:
        assert run.wait() == 1
        assert "horse" not in run.output
        assert "connecting to" in run.output


@pytest.mark.slow
@pytest.mark.podwave(speed=1000)
def test_export_spells_control_codes_out_only_on_a_terminal(site, podwave_live):
    podwave_live.client.submit(CODES, 6, 3)
    podwave_live.wait_until_done()
    export = "export", site, "--redis", podwave_live.url
    for shown in (on_a_terminal(*export), on_a_terminal(*export, "--json")):
        assert "]0;title" in shown
        assert not any(code in shown for code in ("\x1b]", "\x07", "\x9b"))
    with podwave(*export) as piped:
        piped.wait()
        assert CODES in piped.output


@pytest.mark.slow
def test_a_port_that_is_taken_is_named_as_the_cause(site, taken_port, tmp_path):
    words = "serve", site, "--http", f"{HOST}:{taken_port}"
    with podwave(*words, env={"PODWAVE_HOME": tmp_path}) as run:
        assert run.wait() == 1
        assert "already in use" in run.output
