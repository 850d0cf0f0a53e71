"""The runbook's steps to back up a site and to restore it."""

import json
import shutil
import subprocess

import pytest

from tests.dispatcher.service.warehouse import Warehouse
from tests.servers import RedisServer, podwave, wait_until

pytestmark = pytest.mark.slow


def run(*arguments, env=None):
    with podwave(*arguments, env=env) as process:
        assert process.wait() == 0, process.output
        return process.output


def test_a_snapshot_of_a_running_site_is_restored_halted_and_then_finishes_its_work(tmp_path):
    if not shutil.which("redis-cli"):
        pytest.skip("needs redis-cli on the PATH")
    backup = tmp_path / "backup.rdb"
    with RedisServer(tmp_path) as server:
        site = Warehouse(tmp_path, server.client, server.url)
        with site.daemon(), site.robots(picks=False):
            site.add("control", type="pause", robot="R4", by="anna")
            site.submit(30)
            site.wait_for("events", "arrived")
            subprocess.run(
                ["redis-cli", "-u", server.url, "--rdb", backup], check=True, capture_output=True
            )

    restored = RedisServer(tmp_path, "appendonly no")
    shutil.copy(backup, restored.folder / "dump.rdb")
    with restored:
        site.client, site.url = restored.client, restored.url
        run("halt", site.path, "--redis", site.url)
        sent = len(site.entries("commands", "fetch"))
        with site.daemon("timeouts.accept=0.2") as health, site.robots():
            wait_until(lambda: health.core and health.core.state.record.halt)
            restored.client.config_set("appendonly", "yes")
            assert len(site.entries("commands", "fetch")) == sent
            assert site.entries("log", "action")[0]["by"] == "anna"
            run("proceed", site.path, "--redis", site.url)
            for event in site.entries("events", "arrived"):
                site.add("reports", type="picked", task_id=event["task_id"])
            wait_until(lambda: len(site.entries("events", "completed")) == 30)


def test_the_embedded_servers_folder_is_the_whole_site(tmp_path):
    site = Warehouse(tmp_path, None, None).path
    (tmp_path / "tasks.csv").write_text("task_id,x,y\nT1,10,10\nT2,20,20\n")
    env = {"PODWAVE_HOME": str(tmp_path / "home")}
    with podwave("serve", site, "--http", "off", "--policy", "nearest", env=env) as daemon:
        daemon.wait_for("leading")
        run("submit", site, tmp_path / "tasks.csv", env=env)
        daemon.stop()
    shutil.copytree(tmp_path / "home", tmp_path / "backup")
    shutil.rmtree(tmp_path / "home")
    status = run("status", site, "--json", env={"PODWAVE_HOME": str(tmp_path / "backup")})
    assert [task["task_id"] for task in json.loads(status)["tasks"]] == ["T1", "T2"]
