"""Vehicles that we did not write, driven through `serve`, the adapter and Mosquitto."""

import shlex
import sys
from collections import Counter
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from adapters.messages import Route
from tests.adapters.commands import abort, charge, fetch, route, store
from tests.adapters.vda5050.real import Mosquitto, SdkVehicles, VirtualVehicles, overheard
from tests.adapters.vda5050.validation import validate
from tests.servers import RedisServer, podwave, wait_until

pytestmark = pytest.mark.vehicles

STARTS = {"R1": (0, 0), "R2": (10, 20), "R3": (20, 20)}
PODS = {f"T{n}": (4 + 3 * n, 10 + 7 * (n % 4)) for n in range(12)}
MAKES = {"2.0.0": VirtualVehicles, "2.1.0": SdkVehicles}
SITE = """
name = "vda"
stations = [{ id = "S1", x = 5, y = 2 }, { id = "S2", x = 45, y = 2 }]
robots = [{ id = "R1", x = 0, y = 0 }, { id = "R2", x = 10, y = 20 }, { id = "R3", x = 20, y = 20 }]

[vda5050]
manufacturer = "acme"
"""


@pytest.fixture
def floor(tmp_path, version):
    """Redis, a broker and three vehicles. Whatever the master sends is validated at the end."""
    site = tmp_path / "site.toml"
    site.write_text(f'{SITE}version = "{version}"\n')
    with ExitStack() as stack:
        redis = stack.enter_context(RedisServer(tmp_path))
        broker = stack.enter_context(Mosquitto(tmp_path))
        sent = stack.enter_context(overheard(broker))
        vehicles = stack.enter_context(MAKES[version](broker, STARTS))

        stack.callback(lambda: print(f"vehicles:\n{vehicles.output}"))

        def run(command, *options):
            process = stack.enter_context(podwave(command, site, "--redis", redis.url, *options))
            stack.callback(lambda: print(f"{command}:\n{process.output}"))  # shown on a failure
            return process

        yield SimpleNamespace(site=site, redis=redis, broker=broker, vehicles=vehicles, run=run)
    assert {topic.rpartition("/")[2] for topic, _ in sent} == {"order", "instantActions"}
    validate(version, sent)


def start_adapter(floor):
    adapter = floor.run("vda5050", "--mqtt", floor.broker.url)
    adapter.wait_for('"in service"', times=len(STARTS))
    return adapter


def start_work(floor):
    floor.run("simulate", "--pickers-only", "--speed", 100)
    daemon = floor.run("serve", "--http", "off")
    adapter = start_adapter(floor)
    daemon.wait_for("leading")
    for task_id, (x, y) in PODS.items():
        floor.redis.client.xadd(
            "podwave:{vda}:tasks", {"task_id": task_id, "x": x, "y": y, "station": "S1"}
        )
    return adapter


def entries(floor, stream, *types):
    return [entry for entry in floor.redis.entries("vda", stream) if entry["type"] in types]


def send(floor, command):
    floor.redis.client.xadd("podwave:{vda}:commands", command.to_fields())


def ending(floor, kind):
    """The first report of that kind, which no failure may come before."""
    report = wait_until(lambda: entries(floor, "reports", kind, "failed"), f"`{kind}`")[0]
    assert report["type"] == kind, report
    return report


def wait_for_handling(floor, count):
    wait_until(lambda: len(floor.vehicles.handled()) >= count, f"{count} picks and drops")


def assert_each_pod_was_moved_once(floor, adapter):
    def endings():
        found = entries(floor, "events", "completed", "failed", "cancelled")
        return found if len(found) >= len(PODS) else None

    ended = wait_until(endings, lambda: f"the tasks to end:\n{adapter.output}", every=0.1)
    assert sorted((e["task_id"], e["type"]) for e in ended) == [
        (t, "completed") for t in sorted(PODS)
    ]
    handled = floor.vehicles.handled()
    moves = Counter((move["actionType"], move["x"], move["y"]) for move in handled)
    assert moves == {(kind, *at): 1 for kind in ("pick", "drop") for at in PODS.values()}
    assert {move["serial"] for move in handled} == set(STARTS)


@pytest.mark.parametrize("version", MAKES)
def test_three_vehicles_finish_every_task(floor):
    adapter = start_work(floor)
    assert_each_pod_was_moved_once(floor, adapter)
    assert not entries(floor, "reports", "failed", "aborted", "offline")
    assert adapter.stop() == 0


def test_they_finish_with_the_broker_and_the_adapter_each_killed_on_the_way(floor):
    adapter = start_work(floor)
    wait_for_handling(floor, 4)
    floor.broker.kill()
    adapter.wait_for("waiting for the MQTT broker")
    floor.broker.start()

    wait_for_handling(floor, 12)
    adapter.kill()
    assert len(entries(floor, "events", "completed")) < len(PODS)
    adapter.start()
    assert_each_pod_was_moved_once(floor, adapter)


@pytest.mark.parametrize("version", MAKES)
def test_a_pod_is_lifted_once_for_two_stations_though_the_adapter_is_killed_between_them(floor):
    floor.site.write_text(
        floor.site.read_text() + '[dispatch]\ntrips = "chained"\npolicy = "nearest"\n'
    )
    floor.run("simulate", "--pickers-only", "--speed", 100)
    adapter = start_adapter(floor)
    floor.run("serve", "--http", "off").wait_for("leading")
    for n, station in enumerate(["S1", "S2"] * 2):
        task = {"task_id": f"T{n}", "x": 30, "y": 30, "station": station}
        floor.redis.client.xadd("podwave:{vda}:tasks", task)
    carry = wait_until(lambda: entries(floor, "commands", "carry"), "a carry")[0]["command_id"]
    wait_until(lambda: carry in [r["command_id"] for r in entries(floor, "reports", "accepted")])
    adapter.kill()
    adapter.start()
    wait_until(lambda: len(entries(floor, "events", "completed")) == 4, "the tasks to complete")
    moves = [(move["actionType"], move["x"], move["y"]) for move in floor.vehicles.handled()]
    assert moves == [("pick", 30, 30), ("drop", 30, 30)]
    assert not entries(floor, "reports", "failed", "aborted")


def test_the_adapter_passes_the_conformance_check(floor):
    adapter = [sys.executable, "-m", "dispatcher", "vda5050", str(floor.site)]
    quick_heartbeat = "--set", "timeouts.robot=1"
    start = shlex.join([*adapter, "--mqtt", floor.broker.url, *quick_heartbeat])
    check = floor.run("conform", "--pod", "40,30", "--start", start)
    assert check.wait() == 0, check.output
    assert "The adapter conforms." in check.output
    assert "carried on to S2" in check.output


def test_a_vehicle_charges(floor):
    start_adapter(floor)
    send(floor, charge(until=81))
    ending(floor, "charged")
    last = [status for status in entries(floor, "reports", "status") if status["robot"] == "R1"][-1]
    assert last["x"] == "10" and float(last["battery"]) >= 81


def test_a_vehicle_aborted_between_nodes_takes_its_pod_back(floor):
    start_adapter(floor)
    send(floor, fetch(x=200, y=2))
    ending(floor, "lifted")
    send(floor, abort())
    stopped = ending(floor, "aborted")
    assert stopped["loaded"] == "1"

    way = Route.model_validate(route(pod=[(round(float(stopped["x"])), 3), (200, 3), (200, 2)]))
    send(floor, store(x=200, y=2).model_copy(update={"route": way}))
    ending(floor, "returned")
    assert [move["actionType"] for move in floor.vehicles.handled()] == ["pick", "drop"]


def test_vehicles_that_reboot_on_the_way_fail_their_command_and_work_again(floor):
    adapter = start_adapter(floor)
    send(floor, fetch(x=5000))
    wait_until(lambda: any(float(s["x"]) > 50 for s in entries(floor, "reports", "status")))
    floor.vehicles.kill()
    adapter.wait_for("the vehicle has left the broker")
    floor.vehicles.start()
    assert "restart" in ending(floor, "failed")["reason"]

    send(floor, fetch("f2"))
    wait_until(lambda: entries(floor, "reports", "arrived"))
    assert [(move["x"], move["y"]) for move in floor.vehicles.handled()] == [(6, 4)]
