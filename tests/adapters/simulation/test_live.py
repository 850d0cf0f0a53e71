from dataclasses import replace

import pytest

from adapters.client import Link
from adapters.simulation.clock import Clock
from adapters.simulation.fleet import SimulatedFleet
from adapters.simulation.live import LiveFleet, simulate
from adapters.simulation.pickers_only import simulate_pickers
from adapters.simulation.spec import BatterySpec, FleetSpec
from adapters.streams import append
from dispatcher.site.simulated import fleet_spec
from solver.motion import RobotType
from solver.travel import TravelTimes
from tests.adapters.bench import running
from tests.adapters.commands import fetch, store
from tests.dispatcher.core.desk import Desk
from tests.layouts import lif, site_with

SPEC = FleetSpec(
    {"R1": (0, 0), "R2": (0, 0)}, {"S1": 10}, TravelTimes(RobotType()), BatterySpec(100, 100)
)


def simulating(bench, spec=SPEC):
    return bench.serving(simulate(bench.client, bench.name, spec, speed=100, heartbeat=0.05))


@pytest.mark.slow
@pytest.mark.parametrize("stage", ["accepted", "lifted", "arrived", "picked"])
async def test_a_restart_at_any_stage_carries_on(bench, stage):
    async with simulating(bench):
        await bench.send(fetch())
        await bench.expect(stage)
    async with simulating(bench):
        await bench.expect("picked")
        await bench.send(store())
        await bench.expect("accepted", command_id="s")
    async with simulating(bench):
        await bench.expect("returned")
        status = await bench.next_status()
    assert bench.story("f") == ["accepted", "lifted", "arrived"]
    assert len(bench.reports("picked")) == 1
    assert (status.x, status.y, status.command_id) == (6, 4, "s")
    assert status.battery == pytest.approx(70, abs=0.01)


async def test_a_restart_keeps_the_order_of_the_queue(bench):
    async with simulating(bench, replace(SPEC, stations={"S1": 1e9})):
        await bench.send(fetch("g", "R2", "T2"), fetch())
        await bench.expect("arrived", 2)
    async with simulating(bench):
        await bench.expect("picked", 2)
    assert [report.task_id for report in bench.reports("picked")] == ["T2", "T1"]


async def test_a_deaf_robot_accepts_nothing_and_a_rebooted_one_forgets(bench):
    clock = Clock()
    fleet = SimulatedFleet(SPEC, clock.now(), heartbeat=0.05)
    link = await Link.open(bench.client, bench.name, SPEC.robots)
    async with bench.serving(LiveFleet(link, fleet, clock).run()):
        fleet.break_robot(clock.now(), "R2", "deaf")
        await bench.send(fetch("g", "R2", "T2"), fetch())
        await bench.expect("status", command_id="f")
        fleet.break_robot(clock.now(), "R1", "reboot")
        await bench.next_status()
        assert (await bench.next_status()).command_id is None
    assert bench.story("g") == []


async def test_pickers_alone_confirm_what_is_still_queued_and_what_comes(bench):
    async def tell(task_id, *kinds):
        for kind in kinds:
            station = {"station": "S2"} if kind == "released" else {}
            event = {"type": kind, "task_id": task_id, **station}
            await append(bench.client, bench.keys.events, event)

    await tell("done", "released", "arrived", "picked")
    await tell("cancelled", "released", "arrived", "cancelled")
    await tell("queued", "released", "arrived", "noted", "rejected")
    spec = replace(SPEC, stations={"S1": 1e9, "S2": 1})
    async with running(simulate_pickers(bench.client, bench.name, spec, speed=100)):
        await bench.expect("picked")
        await tell("new", "released", "arrived")
        await bench.expect("picked", 2)
    assert [report.task_id for report in bench.seen] == ["queued", "new"]


@pytest.mark.parametrize("pickers_only", [False, True])
async def test_no_pick_is_confirmed_at_a_manual_station(bench, pickers_only):
    spec = replace(SPEC, stations={"S1": 1, "S2": 30}, manual=frozenset({"S1"}))
    simulator = simulate_pickers if pickers_only else simulate
    async with running(simulator(bench.client, bench.name, spec, speed=100)):
        if not pickers_only:
            await bench.expect("status")
        slower = fetch("g", "R2", "T2").model_copy(update={"station": "S2"})
        await bench.send(fetch(), slower)
        for task_id, station in ("T1", "S1"), ("T2", "S2"):
            event = {"type": "arrived", "task_id": task_id, "station": station}
            await append(bench.client, bench.keys.events, event)
        await bench.expect("picked")
    assert [report.task_id for report in bench.reports("picked")] == ["T2"]


async def test_a_status_names_the_map_that_the_robot_has_driven_to(bench, tmp_path):
    layout = lif({"S": (0, 0, "ground"), "P": (6, 4, "upper")}, ["S=P"])
    desk = Desk(site_with(tmp_path, layout, "S", "S"))
    desk.submit("T1", x=6, y=4)
    spec = fleet_spec(desk.site)
    async with simulating(bench, spec):
        await bench.send(desk.last("fetch"))
        await bench.expect("arrived")
        assert (await bench.next_status()).map_id == "ground"
        desk.finish("T1")
        await bench.send(desk.last("store"))
        await bench.expect("returned")
    async with simulating(bench, spec):
        assert (await bench.next_status()).map_id == "upper"
