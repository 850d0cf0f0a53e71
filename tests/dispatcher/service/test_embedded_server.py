import stat
import sys
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import psutil
import pytest
import redis

from dispatcher.errors import PodwaveError
from dispatcher.service.embedded import LONGEST_LOG, embedded_server, site_folder
from tests.refusals import refusing
from tests.servers import ROOT, Process, wait_until

ATTACH = """
import sys, time, pathlib
from dispatcher.service.embedded import embedded_server
with embedded_server(pathlib.Path(sys.argv[1])):
    print("attached", flush=True)
    time.sleep(200)
"""


def ask(url, *command):
    with redis.Redis.from_url(url, decode_responses=True) as client:
        return client.execute_command(*command)


def server_pid(url):
    try:
        return ask(url, "INFO")["process_id"]
    except redis.ConnectionError:
        return None


def gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("name", ["a b#c?%20", "long " * 30 + "path"])
def test_data_outlives_the_server_in_any_folder(tmp_path, name):
    with embedded_server(tmp_path / name) as url:
        ask(url, "SET", "kept", "yes")
        pid = server_pid(url)
    assert gone(pid)
    with embedded_server(tmp_path / name) as url:
        assert ask(url, "GET", "kept") == "yes"


def test_it_is_closed_to_other_users(tmp_path):
    (tmp_path / "site").mkdir(mode=0o777)
    with embedded_server(tmp_path / "site") as url:
        assert ask(url, "INFO")["tcp_port"] == 0
        assert stat.S_IMODE((tmp_path / "site").stat().st_mode) == 0o700


def test_commands_that_start_together_share_one_server(tmp_path):
    together = Barrier(4, timeout=60)

    def attach(_):
        together.wait()
        with embedded_server(tmp_path) as url:
            together.wait()
            return server_pid(url)

    with ThreadPoolExecutor(4) as pool:
        (pid,) = set(pool.map(attach, range(4)))
    wait_until(lambda: gone(pid))


@pytest.mark.slow
def test_it_outlives_its_starter_and_stops_when_the_last_user_is_killed(tmp_path):
    with embedded_server(tmp_path) as url:
        pid = server_pid(url)
        other = Process(sys.executable, "-c", ATTACH, tmp_path, cwd=ROOT).start()
        other.wait_for("attached")
    try:
        assert server_pid(url) == pid
    finally:
        other.kill()
        other.close()
    wait_until(lambda: gone(pid))


def test_it_comes_back_when_it_dies_under_a_command(tmp_path):
    with embedded_server(tmp_path) as url:
        first = server_pid(url)
        psutil.Process(first).kill()
        second = wait_until(lambda: gone(first) and server_pid(url))
    assert gone(second)
    assert f"{first}:M" in (tmp_path / "server.log").read_text()


def test_a_long_log_is_set_aside_at_a_start(tmp_path):
    (tmp_path / "server.log").write_text(old := "a line\n" * LONGEST_LOG)
    with embedded_server(tmp_path):
        assert (tmp_path / "server.log.1").read_text() == old
        assert "a line" not in (tmp_path / "server.log").read_text()


def test_a_server_that_cannot_write_is_still_read_and_says_so(tmp_path, caplog):
    with embedded_server(tmp_path) as url, redis.Redis.from_url(url, decode_responses=True) as own:
        own.set("kept", "yes")
        with refusing(own, "MISCONF"), embedded_server(tmp_path) as second:
            assert ask(second, "GET", "kept") == "yes"
    assert f"cannot write to {tmp_path}" in caplog.text


def test_a_server_that_cannot_start_says_why(tmp_path):
    with embedded_server(tmp_path):
        pass
    next(tmp_path.glob("appendonlydir/*.manifest")).write_text("damaged\n")
    with pytest.raises(PodwaveError, match="did not start"), embedded_server(tmp_path):
        pass


def test_every_site_name_gets_its_own_folder_under_the_home(tmp_path, monkeypatch):
    monkeypatch.setenv("PODWAVE_HOME", str(tmp_path))
    folders = {site_folder(name) for name in ("a b", "a/b", "..", "仓库", "x" * 256)}
    assert len(folders) == 5
    assert {folder.parent for folder in folders} == {tmp_path}
