"""No Docker engine is needed: the file is checked, and its commands run as local processes."""

import re
import shutil
import subprocess
import sys
from contextlib import ExitStack

import httpx
import pytest
import redis
import yaml

from dispatcher.web.metrics import Metrics
from tests.dispatcher.overview.scenes import Scene
from tests.servers import ROOT, Process, free_port, podwave, server_binary, wait_until

COMPOSE = ROOT / "docker-compose.yml"
SECRETS = {
    "REDIS_PASSWORD": "pass1",
    "PODWAVE_HTTP_TOKEN": "token1",
    "PODWAVE_HTTP_WRITE_TOKEN": "token2",
}


class Stack(ExitStack):
    """The services, with each container's name and port turned into a loopback port."""

    def __init__(self, folder):
        super().__init__()
        self.folder = shutil.copytree(ROOT / "deploy", folder / "site")
        self.ports = {name: free_port() for name in ("redis", "mosquitto", "leader", "standby")}
        self.redis = redis.Redis("127.0.0.1", self.ports["redis"], password="pass1")
        self.callback(self.redis.close)

    def localise(self, text, service):
        ports = {"6379": "redis", "1883": "mosquitto", "8080": service}
        text = re.sub(r"\$\{(\w+)[^}]*\}", lambda found: SECRETS[found[1]], text)
        text = re.sub(r"(?<=[@/])(redis|mosquitto)(?=:\d)|0\.0\.0\.0", "127.0.0.1", text)
        text = re.sub("6379|1883|8080", lambda found: str(self.ports.get(ports[found[0]])), text)
        return text.replace("/mosquitto/config", str(self.folder))

    def service(self, name):
        return yaml.safe_load(self.localise(COMPOSE.read_text(), name))["services"][name]

    def up(self, name, *more):
        service = self.service(name)
        command, where = service["command"], {"cwd": self.folder, "env": service.get("environment")}
        if name == "redis":
            process = Process(server_binary(), *command[1:], "--bind", "127.0.0.1", **where)
        else:
            process = (podwave if "build" in service else Process)(*command, *more, **where)
        self.enter_context(process)
        if name == "mosquitto" and not shutil.which("mosquitto_pub"):
            process.wait_for("running")  # its health check comes in a package of its own
        elif "healthcheck" in service:
            wait_until(lambda: self.is_healthy(service), lambda: process.output, every=0.3)
        return process

    def is_healthy(self, service):
        kind, *check = service["healthcheck"]["test"]
        check = ["sh", "-c", *check] if kind == "CMD-SHELL" else check
        check[0] = sys.executable if check[0] == "python" else check[0]
        with Process(*check, env=service.get("environment", {}) | {"no_proxy": "*"}) as probe:
            return probe.wait() == 0

    def get(self, service, path, **headers):
        url = f"http://127.0.0.1:{self.ports[service]}{path}"
        return httpx.get(url, headers=headers, trust_env=False, timeout=60)

    def submit(self, service, token):
        url = f"http://127.0.0.1:{self.ports[service]}/api/tasks"
        task, headers = (
            {"task_id": "by-http", "x": 10, "y": 10, "station": "S1"},
            {"authorization": f"Bearer {token}"},
        )
        return httpx.post(url, json=task, headers=headers, trust_env=False, timeout=60)

    def completed(self):
        events = self.redis.xrange("podwave:{sample}:events")
        return sum(fields[b"type"] == b"completed" for _, fields in events)


def needs(*programs):
    return pytest.mark.skipif(not all(map(shutil.which, programs)), reason=f"needs {programs}")


def test_the_file_follows_the_compose_schema():
    check = ["-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", COMPOSE]
    checked = subprocess.run([sys.executable, *check], capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout


def test_nothing_runs_as_root_or_is_published_beyond_loopback():
    assert re.findall("^USER (.*)", (ROOT / "Dockerfile").read_text(), re.M) == ["podwave"]
    for service in yaml.safe_load(COMPOSE.read_text())["services"].values():
        assert "build" in service or service["user"] != "root"
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))


def test_made_up_tasks_are_fed_to_the_simulated_robots_but_never_to_real_vehicles():
    def commands(profile):
        services = yaml.safe_load(COMPOSE.read_text())["services"].values()
        return {one["command"][0] for one in services if profile in one.get("profiles", [profile])}

    assert {"simulate", "submit"} <= commands("") and "vda5050" not in commands("")
    assert "vda5050" in commands("vda5050") and "submit" not in commands("vda5050")


def test_the_alert_rules_and_the_manual_name_the_metrics_that_exist():
    exposition = Metrics(Scene().health).exposition().decode()
    served = set(re.findall(r"^# TYPE (podwave_(?!process)\w+)", exposition, re.M))
    served = {name for name in served if not name.endswith("_created")}
    rules = yaml.safe_load((ROOT / "deploy/alerts.yml").read_text())["groups"][0]["rules"]
    used = {name for rule in rules for name in re.findall(r"podwave_\w+", rule["expr"])}
    assert {name.removesuffix("_bucket") for name in used} <= served
    manual = (ROOT / "docs/operations.md").read_text()
    assert set(re.findall(r"`(podwave_(?!process)\w+)", manual)) == served


@pytest.mark.slow
@needs("redis-cli")
def test_the_services_work_through_the_feed_and_survive_the_leaders_end(tmp_path):
    with Stack(tmp_path) as stack:
        stack.up("redis")
        assert stack.redis.config_get("appendonly") == {"appendonly": "yes"}
        leader = stack.up("leader")
        leader.wait_for("leading")
        stack.up("standby")
        stack.up("robots", "--speed", 20)
        stack.up("feed")
        wait_until(stack.completed, "a task to complete", every=0.2)

        assert stack.get("standby", "/readyz").status_code == 503
        assert stack.get("leader", "/metrics").status_code == 401
        scrape = stack.get("leader", "/metrics", host="leader:8080", authorization="Bearer token1")
        assert "podwave_leader 1.0" in scrape.text
        assert stack.submit("standby", "token1").status_code == 403
        assert stack.submit("standby", "token2").is_success

        leader.kill()
        before = stack.completed()
        wait_until(lambda: stack.get("standby", "/readyz").is_success, "a failover", every=0.2)
        wait_until(lambda: stack.completed() > before, "work to go on", every=0.2)
        assert stack.submit("standby", "token2").json()["verdict"] == "repeated"


@pytest.mark.slow
@needs("redis-cli", "mosquitto")
def test_the_vda5050_profile_reaches_its_broker(tmp_path):
    with Stack(tmp_path) as stack:
        configuration = stack.folder / "mosquitto.conf"
        local = stack.localise(configuration.read_text(), "mosquitto")
        configuration.write_text(f"{local}log_type all\n")
        stack.up("redis")
        broker = stack.up("mosquitto")
        adapter = stack.up("vda5050")
        broker.wait_for("/state")
        assert adapter.stop() == 0
