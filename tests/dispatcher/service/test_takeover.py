import asyncio
import json
import signal

import pytest

from dispatcher.core.storage.stored import FORMAT
from dispatcher.errors import InputError, PodwaveError
from dispatcher.files.site_file import load_site
from dispatcher.service.daemon import run_daemon
from dispatcher.service.health import Health
from tests.dispatcher.service.warehouse import ROBOTS
from tests.servers import podwave, wait_until

QUICK = "--policy", "nearest", "--set", "timeouts.lease=1"
LEADING = '"leading"'


@pytest.mark.slow
def test_standbys_take_over_from_a_paused_leader_and_from_a_killed_one(warehouse):
    def leads(daemon):
        return f":{daemon.pid} " in (warehouse.client.get(warehouse.key("lease")) or "")

    warehouse.submit(60)
    with warehouse.serve(*QUICK) as first, warehouse.serve(*QUICK) as second:
        wait_until(lambda: "standing by" in first.output + second.output)
        with warehouse.robots(leg=0.02):
            warehouse.wait_for("events", "completed", 5)
            leader, standby = (first, second) if leads(first) else (second, first)
            leader.pause()
            wait_until(lambda: leads(standby), "the takeover")
            warehouse.submit(10)
            leader.resume()
            leader.wait_for("no longer leading")
            standby.kill()
            warehouse.assert_all_done_once()


def test_a_restart_keeps_open_commands_and_plans_without_new_input(warehouse):
    warehouse.add("reports", type="status", robot="R1", x=0, y=0)
    warehouse.submit(4)
    with warehouse.daemon():
        warehouse.wait_for("commands", "fetch")
    assert not warehouse.client.exists(warehouse.key("lease"))
    with warehouse.daemon("dispatch.policy=ga"), warehouse.robots():
        warehouse.assert_all_done_once()
    assert len({command["command_id"] for command in warehouse.entries("commands", "fetch")}) == 4


@pytest.mark.slow
def test_two_with_default_options_share_the_embedded_server_and_stop_cleanly(warehouse, tmp_path):
    home = tmp_path / "home"
    patient = "--policy", "nearest", "--set", "timeouts.lease=600"
    first, second = (
        podwave("serve", warehouse.path, *patient, env={"PODWAVE_HOME": home}) for _ in "12"
    )
    with first, second:
        wait_until(lambda: "standing by" in first.output + second.output)
        standby, leader = (first, second) if "standing by" in first.output else (second, first)
        assert leader.stop(signal.SIGINT) == 0
        standby.wait_for(LEADING)  # long before the lease could have run out
        assert standby.stop(signal.SIGTERM) == 0
        lines = [json.loads(line) for line in (first.output + second.output).splitlines()]
    assert len({line["page"] for line in lines if "page" in line}) == 2
    assert not list(home.glob("*/server.sock"))


async def test_a_newer_format_is_refused_untouched(warehouse):
    warehouse.client.hset(warehouse.key("meta"), "format", FORMAT + 1)
    warehouse.submit(1)
    writes = warehouse.client.info()["rdb_changes_since_last_save"]
    with pytest.raises(PodwaveError, match=f"format {FORMAT + 1}"):
        await run_daemon(Health(load_site(warehouse.path)), warehouse.url)
    assert warehouse.client.info()["rdb_changes_since_last_save"] == writes


def test_a_new_robot_is_taken_up_and_a_station_with_work_cannot_be_removed(warehouse):
    warehouse.submit(1)
    with warehouse.daemon():
        warehouse.wait_for("events", "accepted")
    warehouse.write_site(station="S2")
    with pytest.raises(InputError, match="S1"):
        asyncio.run(run_daemon(Health(load_site(warehouse.path)), warehouse.url))
    warehouse.write_site(ROBOTS | {"R5": (1, 1)})
    warehouse.add("reports", type="status", robot="R5", x=1, y=1)
    with warehouse.daemon():
        assert warehouse.wait_for("commands", "fetch")[0]["robot"] == "R5"
