import asyncio

import pytest

from dispatcher.errors import PodwaveError
from dispatcher.files.site_file import load_site
from dispatcher.service.daemon import run_daemon
from dispatcher.service.health import Health
from dispatcher.web.metrics import Metrics
from tests.servers import wait_until


def errors(logs):
    return [line["event"] for line in logs if line["log_level"] == "error"]


def loss_metrics(health):
    lines = Metrics(health).exposition().decode().splitlines()
    return [line for line in lines if line.startswith("podwave") and "_los" in line]


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys", [["state"], ["meta"], ["state", "meta", "changes", "lease", "tasks"]], ids=" ".join
)
def test_deleted_keys_are_an_error_and_are_counted_and_work_goes_on(warehouse, logs, keys):
    warehouse.submit(3)
    with warehouse.daemon() as health:
        wait_until(lambda: health.core)
        warehouse.client.delete(*map(warehouse.key, keys))
        wait_until(lambda: health.losses.state and health.core)
        warehouse.add("tasks", task_id="after", x=1, y=1)
        wait_until(lambda: warehouse.entries("events", "accepted")[-1]["task_id"] == "after")
    assert errors(logs)
    assert all(error.startswith("STATE LOST") for error in errors(logs))


def test_a_damaged_record_is_set_aside_and_a_restart_tells_of_no_new_loss(warehouse, logs):
    warehouse.submit(3)
    with warehouse.daemon():
        warehouse.wait_for("events", "released", 3)
    warehouse.client.hset(warehouse.key("state"), "task:T2", "{oops")
    with warehouse.daemon() as first, warehouse.robots():
        warehouse.wait_for("events", "completed", 2)
        wait_until(lambda: first.losses.state)
    assert warehouse.client.hget(warehouse.key("state"), "damaged:task:T2") == "{oops"
    assert "podwave_state_losses_total 1.0" in loss_metrics(first)
    assert loss_metrics(Health(first.site)) == []
    with warehouse.daemon() as second:
        wait_until(lambda: second.core)
        assert loss_metrics(second) == loss_metrics(first)
    assert len(errors(logs)) == 1


def test_a_record_that_was_deleted_between_two_daemons_is_noticed(warehouse, logs):
    warehouse.submit(5)
    with warehouse.daemon():
        warehouse.wait_for("events", "accepted", 5)
    warehouse.client.hdel(warehouse.key("state"), "task:T5")
    with warehouse.daemon() as health:
        wait_until(lambda: health.losses.state)
    assert [line["records"] for line in logs if line["log_level"] == "error"] == [1]


@pytest.mark.parametrize("field", ["step", "tasks:position", "reports:passed", "lost"])
async def test_damaged_meta_is_refused_with_the_cure(warehouse, field):
    warehouse.client.hset(warehouse.key("meta"), field, "oops")
    health = Health(load_site(warehouse.path, ["dispatch.policy=nearest"]))
    with pytest.raises(PodwaveError, match=r"meta is damaged.*oops.*Correct"):
        await asyncio.wait_for(run_daemon(health, warehouse.url), 60)
