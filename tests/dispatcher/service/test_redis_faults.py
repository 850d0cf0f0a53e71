import pytest

from tests.chaos.proxy import COMMIT, LossyProxy
from tests.dispatcher.service.warehouse import Warehouse, said
from tests.servers import RedisServer, wait_until


def test_it_waits_for_a_server_that_is_not_there_yet_or_restarts(warehouse, server, logs):
    server.kill()
    with warehouse.daemon() as health, warehouse.robots():
        wait_until(lambda: said(logs, "waiting for Redis"))
        assert not health.connected
        server.start()
        warehouse.submit(20)
        warehouse.wait_for("events", "completed", 3)
        server.kill()
        server.start()
        warehouse.assert_all_done_once()
        assert health.connected


@pytest.mark.slow
@pytest.mark.parametrize("in_a_row", [1, 2])
def test_a_commit_whose_reply_is_lost_is_written_once(warehouse, server, in_a_row):
    with (
        LossyProxy(server.port) as proxy,
        warehouse.daemon(url=proxy.url),
        warehouse.robots(),
    ):
        for losses in (in_a_row, 2 * in_a_row):
            warehouse.submit(5)
            proxy.lose_replies(*[COMMIT] * in_a_row)
            wait_until(lambda losses=losses: proxy.lost >= losses)
        warehouse.assert_all_done_once()


def test_it_keeps_the_lease_and_resumes_when_redis_runs_out_of_memory(warehouse, server, logs):
    warehouse.submit(10)
    server.client.config_set("maxmemory", 1)
    with warehouse.daemon(), warehouse.robots():
        wait_until(lambda: said(logs, "maxmemory"))
        assert not warehouse.entries("events")
        assert server.client.exists(warehouse.key("lease"))
        server.client.config_set("maxmemory", 0)
        warehouse.assert_all_done_once()


def test_a_shorter_retention_makes_room_in_a_full_redis(warehouse, server):
    for _ in range(60):  # each too small to be deleted as soon as it is read
        warehouse.add("reports", type="offline", robot="R1", padding="x" * 50_000)
    warehouse.add("reports", type="status", robot="R1", x=1, y=1)
    with warehouse.daemon() as health:
        wait_until(lambda: health.core and health.core.state.robots["R1"].online)
        warehouse.add("tasks", type="cancel", task_id="unknown")
        warehouse.wait_for("events", "rejected")  # so all before it is stored as read
    warehouse.submit(1)
    server.client.config_set("maxmemory", server.client.info()["used_memory"] - 1_000_000)
    with warehouse.daemon("retention.stream_entries=1"):
        warehouse.wait_for("events", "accepted")


@pytest.mark.parametrize("key", ["events", "control"])
def test_a_key_of_the_wrong_type_is_named_and_no_half_step_is_written(warehouse, server, logs, key):
    server.client.set(warehouse.key(key), "in the way")
    warehouse.submit(3)
    with warehouse.robots(), warehouse.daemon():
        wait_until(lambda: said(logs, f"{key} must be a stream"))
        assert not server.client.exists(*map(warehouse.key, ["state", "meta", "commands"]))
        server.client.delete(warehouse.key(key))
        warehouse.assert_all_done_once()


def test_it_follows_a_server_that_lost_its_last_steps(warehouse, server):
    keys = [warehouse.key(name) for name in ("meta", "state", "events")]
    warehouse.submit(1)
    with warehouse.daemon():
        warehouse.wait_for("events", "released")
        earlier = {key: server.client.dump(key) for key in keys}
        warehouse.submit(1)
        warehouse.wait_for("events", "accepted", 2)
        with server.client.pipeline() as at_once:
            for key, value in earlier.items():
                at_once.restore(key, 0, value, replace=True)
            at_once.execute()
        with warehouse.robots():
            warehouse.assert_all_done_once()


def test_it_warns_of_eviction_and_of_missing_persistence(tmp_path, logs):
    with RedisServer(tmp_path, "appendonly no", "maxmemory-policy allkeys-lru") as server:
        warehouse = Warehouse(tmp_path, server.client, server.url)
        with warehouse.daemon() as health:
            wait_until(lambda: health.core)
    assert said(logs, "appendonly yes")
    assert said(logs, "allkeys-lru")


@pytest.mark.slow
def test_a_wrong_password_ends_it_and_is_not_shown(tmp_path):
    with RedisServer(tmp_path, password="right") as server:
        warehouse = Warehouse(tmp_path, server.client, server.url.replace("right", "hunter2"))
        with warehouse.serve("--policy", "nearest") as daemon:
            assert daemon.wait() == 1
            assert "password" in daemon.output
            assert "hunter2" not in daemon.output
            assert "Traceback" not in daemon.output
