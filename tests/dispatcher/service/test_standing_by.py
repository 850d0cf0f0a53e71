"""A daemon checks its site file before it matters, and keeps no sound daemon out."""

import asyncio

import pytest

from dispatcher.core.machine import Core
from dispatcher.errors import InputError, PodwaveError
from dispatcher.files.site_file import load_site
from dispatcher.service import daemon
from dispatcher.service.health import Health
from tests.dispatcher.service.warehouse import said
from tests.servers import wait_until


def serve_until_it_exits(warehouse, url=None):
    site = load_site(warehouse.path, ["dispatch.policy=nearest", "timeouts.lease=600"])
    asyncio.run(daemon.run_daemon(Health(site), url or warehouse.url))


def test_a_file_that_does_not_fit_is_refused_while_the_leader_still_serves(warehouse):
    warehouse.submit(1)
    with warehouse.daemon() as leader:
        wait_until(lambda: leader.core)
        warehouse.write_site(station="S2")
        with pytest.raises(InputError, match="station S1 still has task T1"):
            serve_until_it_exits(warehouse)
        assert leader.core


def test_a_standby_names_the_settings_that_differ_and_work_that_it_could_not_take(warehouse, logs):
    with warehouse.daemon() as leader:
        wait_until(lambda: leader.core)
        with warehouse.daemon() as standby:
            wait_until(lambda: said(logs, "standing by"))
            assert not standby.loading
        assert not said(logs, "differs")
        with warehouse.daemon("floor.width=46", "dispatch.tries=9"):
            wait_until(lambda: said(logs, "differs"))
            warehouse.add("tasks", task_id="far", x=49, y=1)
            wait_until(lambda: said(logs, "task far is unfinished"))
            warehouse.add("tasks", type="cancel", task_id="far")
            warehouse.wait_for("events", "cancelled")
    (warning,) = [line for line in logs if "differs" in line["event"]]
    assert warning["settings"] == "floor.map, floor.width, dispatch.tries"


@pytest.mark.slow
def test_a_takeover_scans_nothing(warehouse, logs):
    warehouse.submit(30)
    scans = lambda: warehouse.client.info("commandstats")["cmdstat_hscan"]["calls"]  # noqa: E731
    with warehouse.serve("--policy", "nearest") as leader:
        leader.wait_for('"leading"')
        with warehouse.daemon(), warehouse.robots():
            wait_until(lambda: said(logs, "standing by"))
            before = scans()
            warehouse.submit(30)
            warehouse.wait_for("events", "completed", 5)
            leader.stop()
            warehouse.assert_all_done_once()
    assert scans() == before


@pytest.mark.slow
def test_a_daemon_that_fails_at_each_start_gives_the_lease_up_and_exits(warehouse, monkeypatch):
    def fail(*_):
        raise RuntimeError("a bug")

    async def rest(seconds):
        if seconds == daemon.REST_SECONDS:
            held.append(warehouse.client.exists(warehouse.key("lease")))
        else:
            await sleep(seconds)

    held, sleep = [], asyncio.sleep
    monkeypatch.setattr(Core, "advance", fail)
    monkeypatch.setattr(asyncio, "sleep", rest)
    with pytest.raises(PodwaveError, match=r"cannot carry on.*a bug"):
        serve_until_it_exits(warehouse)
    assert held == [0, 0]
    assert not warehouse.client.exists(warehouse.key("lease"))


@pytest.mark.parametrize("command", ["time", "hlen", "hscan", "hset", "xread", "xinfo"])
def test_a_missing_permission_ends_it_with_the_lease_free(warehouse, command):
    warehouse.submit(1)
    warehouse.client.execute_command(*f"ACL SETUSER few on >pw ~* +@all -{command}".split())
    with pytest.raises(PodwaveError, match="lacks a permission"):
        serve_until_it_exits(warehouse, warehouse.url.replace("//", "//few:pw@"))
    assert not warehouse.client.exists(warehouse.key("lease"))


@pytest.mark.parametrize("huge", ["9999999999", "1e300"])
def test_huge_settings_do_no_harm(warehouse, logs, huge):
    seconds = ["retention.event_seconds", "dispatch.lookahead", "dispatch.ageing", "search.seconds"]
    seconds += [f"timeouts.{name}" for name in ("accept", "robot", "pick", "lease")]
    settings = [f"{name}={huge}" for name in seconds]
    settings.append(f"retention.stream_entries={1 if huge.isdecimal() else 10**30}")
    warehouse.submit(3)
    with warehouse.daemon(*settings), warehouse.robots():
        warehouse.wait_for("events", "completed", 3)
        wait_until(lambda: warehouse.client.exists(warehouse.key("forecast")))
    assert {line["log_level"] for line in logs} == {"info"}
