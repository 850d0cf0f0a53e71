"""Vehicles under traffic control, through `serve`, the adapter and Mosquitto."""

import json
import tomllib
from collections import Counter
from contextlib import ExitStack
from csv import DictReader
from itertools import combinations, product
from random import Random
from types import SimpleNamespace

import pytest

from tests.adapters.vda5050.fleet import TICK, Fleet
from tests.adapters.vda5050.real import Mosquitto, VirtualVehicles, overheard
from tests.adapters.vda5050.scripted import ScriptedVehicle
from tests.adapters.vda5050.validation import validate
from tests.data import outside
from tests.layouts import lif
from tests.servers import RedisServer, podwave, wait_until
from tests.true_pods import TruePods

pytestmark = pytest.mark.vehicles

CLEARANCE, SPEED = 0.8, 8.0
MESH = [(2.0 * x, 2.0 * y) for x, y in product(range(7), range(3))]
PODS = [(2.0 * x, y) for x in range(7) for y in (-2.0, 6.0)]
STATIONS = {"S1": (-2.0, 0.0), "S2": (-2.0, 4.0), "S3": (14.0, 0.0), "S4": (14.0, 4.0)}
VERSIONS = ["2.0.0", "2.1.0", "3.0.0"]


def layout():
    """A mesh with crossing diagonals, and a spur for each pod and station."""
    places = {f"N{n}": at for n, at in enumerate([*MESH, *PODS, *STATIONS.values()])}

    def are_joined(a, b):
        apart = abs(a[0] - b[0]), abs(a[1] - b[1])
        crossing = apart == (2, 2) and {a, b} <= set(MESH) and min(a, b)[0] % 4 == 2
        return crossing or (sum(apart) == 2 and {a, b} & set(MESH))

    pairs = (pair for pair in combinations(places, 2) if are_joined(*map(places.get, pair)))
    return lif(places, [f"{a}={b}" for a, b in pairs])


def write_site(folder, robots, control=True):
    def listed(places):
        tables = (", ".join(f"{k} = {json.dumps(v)}" for k, v in place.items()) for place in places)
        return "[" + ", ".join(f"{{ {table} }}" for table in tables) + "]"

    (folder / "hall.json").write_text(json.dumps(layout()))
    (site := folder / "site.toml").write_text(f"""
name = "hall"
stations = {listed({"id": name, "x": x, "y": y} for name, (x, y) in STATIONS.items())}
robots = {listed(robots)}
floor = {{ map = "hall.json" }}
fleet = {{ speed = {SPEED} }}
dispatch = {{ policy = "closest-pair" }}
traffic = {{ control = {json.dumps(control)}, clearance = {CLEARANCE} }}
vda5050 = {{ manufacturer = "acme" }}
""")
    return site


def tasks(count):
    random = Random(5)
    pods = [*random.sample(PODS, len(PODS)), *random.sample(PODS, len(PODS))][:count]
    return [
        {"task_id": f"T{n}", "x": x, "y": y, "station": f"S{n % 4 + 1}"}
        for n, (x, y) in enumerate(pods)
    ]


@pytest.fixture
def hall(tmp_path):
    with ExitStack() as stack:
        redis = stack.enter_context(RedisServer(tmp_path))
        broker = stack.enter_context(Mosquitto(tmp_path))
        sent = stack.enter_context(overheard(broker))
        hall = SimpleNamespace(broker=broker, enter=stack.enter_context)

        def start(site, work, *settings):
            def run(command, *options):
                process = hall.enter(
                    podwave(command, site, "--redis", redis.url, *options, *settings)
                )
                stack.callback(lambda: print(f"{command}:\n{process.output}"))  # shown on a failure
                return process

            keys = tomllib.loads(site.read_text())
            hall.entries = lambda stream, *kinds: [
                e for e in redis.entries(keys["name"], stream) if e["type"] in kinds
            ]
            hall.control = lambda **fields: redis.client.xadd(
                f"podwave:{{{keys['name']}}}:control", fields
            )
            hall.status = lambda: json.loads(finished(run("status", "--json")))
            run("simulate", "--pickers-only", "--speed", 100)
            hall.daemon = run("serve", "--http", "off")
            hall.adapter = run("vda5050", "--mqtt", broker.url)
            hall.adapter.wait_for('"in service"', times=len(keys["robots"]))
            hall.daemon.wait_for("leading")
            for task in work:
                redis.client.xadd(f"podwave:{{{keys['name']}}}:tasks", task)

        def complete(count):
            wait_until(
                lambda: len(hall.entries("events", "completed")) >= count,
                f"{count} tasks",
                timeout=200,
                every=0.2,
            )

        hall.start, hall.complete = start, complete
        yield hall
    for message in sent:
        validate(message[1]["version"], [message])


def finished(process):
    assert process.wait() == 0, process.output
    return process.output


def moves_for(work):
    return Counter(
        (kind, float(task["x"]), float(task["y"])) for task in work for kind in ("pick", "drop")
    )


def trips_home(commands):
    """One `store` for each trip. One that went unanswered in an outage is replaced by another."""
    fetching, stores = {}, {}
    for command in commands:
        if command["type"] == "fetch":
            fetching[command["robot"]] = command["command_id"]
        else:
            stores[fetching[command["robot"]]] = command
    return stores.values()


def eight_vehicles(hall, folder, control):
    """They speak three versions. Some miss each node by a few centimetres, or have other quirks."""
    robots = [
        {"id": f"R{n}", "x": x, "y": y, "version": VERSIONS[n % 3]}
        for n, (x, y) in enumerate(PODS[:8])
    ]
    vehicles = [
        ScriptedVehicle(r["version"], r["x"] + 0.04, r["y"] - 0.05, r["id"]) for r in robots
    ]
    for vehicle in vehicles:
        vehicle.stride, vehicle.map_id = SPEED * TICK, "hall"
    vehicles[0].miss = vehicles[1].miss = 0.05, -0.03
    vehicles[2].wipes, fussy = "id", vehicles[3]
    fussy.objection = lambda order: (
        order["orderUpdateId"] and fussy.nodes != fussy.base and "a horizon"
    )
    fleet = hall.enter(Fleet(hall.broker, vehicles, Random(1)))
    hall.start(write_site(folder, robots, control), tasks(24))
    return fleet


@pytest.mark.timeout(600)
def test_eight_vehicles_that_stall_never_meet_through_kills_and_dropped_links(hall, tmp_path):
    fleet = eight_vehicles(hall, tmp_path, control=True)
    for count, process in (
        (2, hall.adapter),
        (7, hall.daemon),
        (12, hall.adapter),
        (16, hall.daemon),
    ):
        hall.complete(count)
        wait_until(lambda: sum(vehicle.driving for vehicle in fleet.vehicles) > 1, "traffic")
        process.kill()
        process.start()
    hall.complete(24)

    assert fleet.closest >= CLEARANCE
    assert fleet.stalls > 10 and fleet.dropped_links > 3
    done = [(kind, round(x), round(y)) for vehicle in fleet.vehicles for kind, x, y in vehicle.done]
    # A pod may be put back and fetched again, so the commands say how often it was to be moved.
    stores = trips_home(hall.entries("commands", "fetch", "store"))
    assert Counter(done) == moves_for(stores) >= moves_for(tasks(24))
    assert not hall.entries("reports", "failed")
    assert not [breach for vehicle in fleet.vehicles for breach in vehicle.breaches]


def halt_until_all_stand(hall):
    hall.control(type="halt")
    wait_until(lambda: {robot["halt"] for robot in hall.status()["robots"]} == {"stopped"})


@pytest.mark.timeout(600)
@pytest.mark.parametrize("control", [True, False])
def test_a_halt_pauses_every_vehicle_through_kills_and_all_work_is_done_after(
    hall, tmp_path, control
):
    fleet = eight_vehicles(hall, tmp_path, control=control)
    hall.complete(2)
    halt_until_all_stand(hall)
    stood = [(vehicle.x, vehicle.y) for vehicle in fleet.vehicles]
    wait_until(lambda: all(vehicle.paused for vehicle in fleet.vehicles))
    for process, ready in (hall.daemon, "leading"), (hall.adapter, "serving"):
        process.kill()
        process.start().wait_for(ready)
    hall.control(type="resume")
    halt_until_all_stand(hall)
    assert [(vehicle.x, vehicle.y) for vehicle in fleet.vehicles] == stood
    hall.control(type="proceed")
    hall.complete(24)
    assert fleet.closest >= CLEARANCE or not control
    assert not hall.entries("reports", "failed")
    assert not [breach for vehicle in fleet.vehicles for breach in vehicle.breaches]


@pytest.mark.timeout(600)
def test_what_is_said_of_a_closed_area_is_true_of_the_vehicles(hall, tmp_path):
    def inside():
        return sorted(v.serial for v in fleet.vehicles if 3 <= v.x <= 9 and -3 <= v.y <= 3)

    def area_once(*states):
        return wait_until(
            lambda: next((a for a in hall.status()["areas"] if a["state"] in states), None)
        )

    fleet = eight_vehicles(hall, tmp_path, control=True)
    wait_until(lambda: sum(vehicle.loaded for vehicle in fleet.vehicles) > 2 and inside())
    hall.control(type="close", area="Spill", x=3, y=-3, x2=9, y2=3)
    assert area_once("stopped", "clear")["inside"] == inside()
    hall.control(type="evacuate", area="Spill")
    area_once("clear")
    assert inside() == []
    hall.control(type="open", area="Spill")
    hall.complete(24)
    assert fleet.closest >= CLEARANCE


def test_the_vehicles_of_vda_5050_lib_take_the_pause_and_carry_on(hall, tmp_path):
    robots = [{"id": f"R{n}", "x": x, "y": y} for n, (x, y) in enumerate(PODS[:3])]
    hall.enter(
        VirtualVehicles(hall.broker, {r["id"]: (r["x"], r["y"]) for r in robots}, 10, "hall")
    )
    hall.start(write_site(tmp_path, robots, control=False), tasks(5))
    wait_until(lambda: hall.entries("reports", "lifted"))
    halt_until_all_stand(hall)
    assert {r["robot"] for r in hall.entries("reports", "status") if r.get("stands") == "1"} == {
        "R0",
        "R1",
        "R2",
    }
    hall.control(type="proceed")
    hall.complete(5)
    assert not hall.entries("reports", "failed")


def test_without_clearances_the_same_vehicles_do_meet(hall, tmp_path):
    fleet = eight_vehicles(hall, tmp_path, control=False)
    wait_until(lambda: fleet.closest < CLEARANCE or len(hall.entries("events", "completed")) == 24)
    assert fleet.closest < CLEARANCE


def finish_with_virtual_vehicles(hall, site, work, map_id, time_lapse, *settings):
    starts = {r["id"]: (r["x"], r["y"]) for r in tomllib.loads(site.read_text())["robots"]}
    vehicles = hall.enter(VirtualVehicles(hall.broker, starts, time_lapse, map_id))
    hall.start(site, work, *settings)
    for count in range(1, len(work) + 1):
        hall.complete(count)
    handled = Counter((move["actionType"], move["x"], move["y"]) for move in vehicles.handled())
    assert handled == moves_for(work)
    assert vehicles.closest() >= CLEARANCE
    assert not hall.entries("reports", "failed")


def test_the_vehicles_of_vda_5050_lib_never_meet(hall, tmp_path):
    robots = [{"id": f"R{n}", "x": x, "y": y} for n, (x, y) in enumerate(PODS[:5])]
    finish_with_virtual_vehicles(hall, write_site(tmp_path, robots), tasks(10), "hall", 20)


def test_under_free_storage_they_set_each_pod_down_where_the_table_then_has_it(hall, tmp_path):
    robots = [{"id": f"R{n}", "x": x, "y": y} for n, (x, y) in enumerate(PODS[:4])]
    site, table = write_site(tmp_path, robots), {f"P{n}": at for n, at in enumerate(PODS[4:])}
    rows = [f"{pod},{x},{y}" for pod, (x, y) in table.items()] + [f",{x},{y}" for x, y in PODS[:4]]
    (tmp_path / "pods.csv").write_text("\n".join(["pod,x,y", *rows]))
    work = [{"type": "move", "task_id": "M", "pod": "P9", "x": PODS[0][0], "y": PODS[0][1]}]
    work += [{"task_id": n, "pod": f"P{n % 7}", "station": f"S{n % 4 + 1}"} for n in range(12)]
    starts = {robot["id"]: (robot["x"], robot["y"]) for robot in robots}
    vehicles = hall.enter(VirtualVehicles(hall.broker, starts, 20, "hall"))
    hall.start(site, work, "--set", "floor.pods=pods.csv", "--set", "dispatch.storage=free")
    hall.complete(4)
    hall.daemon.kill()
    hall.daemon.start()
    hall.complete(len(work))

    true, sent = TruePods(table), hall.entries("commands", "fetch", "lift")
    for move in vehicles.handled():
        robot, at, lifts = move["serial"], (move["x"], move["y"]), move["actionType"] == "pick"
        meant = (
            c["pod"] for c in sent if (c["robot"], float(c["x"]), float(c["y"])) == (robot, *at)
        )
        pod = true.standing.get(at)
        assert not lifts or pod in meant
        true.note(robot, pod, at, lifts)
    stored = {
        e["pod"]: (float(e["x"]), float(e["y"])) for e in hall.entries("events", "pod_stored")
    }
    assert true.table == table | stored
    assert len(stored) > 3 and stored["P9"] == PODS[0] and hall.entries("commands", "lift")
    assert not (true.two_at_a_place or hall.entries("reports", "failed"))
    assert vehicles.closest() >= CLEARANCE


@pytest.mark.outside("cases/kit")
@pytest.mark.timeout(900)
def test_they_finish_the_work_of_a_real_layout(hall):
    kit = outside("cases/kit")
    work = list(DictReader((kit / "tasks.csv").read_text().splitlines()))
    settings = "--set", "vda5050.manufacturer=acme", "--set", "fleet.speed=20"
    finish_with_virtual_vehicles(hall, kit / "site.toml", work, "Map_1", 30, *settings)
