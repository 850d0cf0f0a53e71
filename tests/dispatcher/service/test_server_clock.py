"""Steps of the server's clock, played by what they do to TIME, expiries and stream ids."""

import time
from contextlib import ExitStack

import pytest

from dispatcher.store import scripts
from tests.dispatcher.service.warehouse import said
from tests.servers import wait_until


@pytest.fixture
def set_clock(monkeypatch):
    source = scripts.source

    def off_by(seconds):
        skewed = f"{{redis.call('TIME')[1] + {seconds}, redis.call('TIME')[2]}}"
        monkeypatch.setattr(
            scripts, "source", lambda name: source(name).replace("redis.call('TIME')", skewed)
        )

    return off_by


def seconds_to_window(health, task_id):
    return health.core.state.tasks[task_id].terms.earliest - health.core.state.now


@pytest.mark.slow
@pytest.mark.parametrize("seconds", [-3600, 3600])
def test_a_leader_follows_a_step_and_takes_it_for_no_silence(warehouse, logs, set_clock, seconds):
    warehouse.add("reports", type="status", robot="R1", x=0, y=0)
    warehouse.add("tasks", task_id="A", x=1, y=1, earliest="+2000")
    with warehouse.daemon("timeouts.robot=600") as health:
        wait_until(lambda: health.core)
        set_clock(seconds)
        wait_until(lambda: abs(health.core.state.now - time.time() - seconds) < 5)
        wait_until(lambda: 1900 < seconds_to_window(health, "A") < 2001)
        assert health.core.state.robots["R1"].online
    assert not warehouse.entries("commands")
    assert not said(logs, "no longer leading")


def test_a_step_back_between_two_daemons_is_followed(warehouse, set_clock):
    warehouse.add("tasks", task_id="A", x=1, y=1, earliest="+2000")
    with warehouse.daemon():
        warehouse.wait_for("events", "accepted")
    set_clock(-3600)
    with warehouse.daemon() as health:
        wait_until(lambda: health.core)
        assert 1900 < seconds_to_window(health, "A") < 2001


@pytest.mark.slow
@pytest.mark.parametrize("leader_follows", [True, False])
def test_a_step_is_applied_once_by_a_leader_or_its_standby(warehouse, set_clock, leader_follows):
    def written():
        return float(warehouse.client.hget(warehouse.key("meta"), "time"))

    warehouse.add("tasks", task_id="A", x=1, y=1, earliest="+2000")
    with ExitStack() as leader:
        # Another process does not see the patched clock.
        first = warehouse.daemon() if leader_follows else warehouse.serve("--policy", "nearest")
        leader.enter_context(first)
        warehouse.wait_for("events", "accepted")
        with warehouse.daemon() as standby:
            wait_until(lambda: standby.leader)
            set_clock(3600)
            wait_until(lambda: not leader_follows or written() > time.time() + 3000)
            leader.close()
            wait_until(lambda: standby.core)
            assert 1900 < seconds_to_window(standby, "A") < 2001


def test_an_id_from_before_a_step_back_is_not_the_entrys_time(warehouse):
    stuck = f"{round(1000 * (time.time() + 3600))}-7"
    fields = {"task_id": "A", "x": 1, "y": 1, "earliest": "+90"}
    warehouse.client.xadd(warehouse.key("tasks"), fields, id=stuck)
    bad = warehouse.add("tasks", task_id="B")
    with warehouse.daemon() as health:
        wait_until(lambda: health.core)
        task = health.core.state.tasks["A"]
    assert task.arrival < time.time() + 1
    assert task.terms.earliest == pytest.approx(task.arrival + 90, abs=0.01)
    assert warehouse.entries("events", "rejected")[0]["entry"] == bad


@pytest.mark.parametrize("token", ["dead:1 ab 500ms cd", "first-release:1 ab cd"])
def test_a_dead_leaders_lease_is_cut_to_its_length(warehouse, token):
    warehouse.client.set(warehouse.key("lease"), token, ex=3600)
    with warehouse.daemon("timeouts.lease=1") as health:
        wait_until(lambda: health.core)


def test_a_long_lease_is_not_cut_to_a_standbys_shorter_one(warehouse):
    warehouse.client.set(warehouse.key("lease"), "slow:1 ab 600000ms cd", ex=600)
    with warehouse.daemon() as health:
        wait_until(lambda: health.leader)
    assert warehouse.client.ttl(warehouse.key("lease")) > 400


def test_a_lease_that_ran_out_untaken_costs_no_reload(warehouse, logs):
    with warehouse.daemon() as health:
        wait_until(lambda: health.core)
        warehouse.client.delete(warehouse.key("lease"))
        warehouse.submit(1)
        warehouse.wait_for("events", "accepted")
        wait_until(lambda: warehouse.client.exists(warehouse.key("lease")))
    assert not said(logs, "no longer leading")
