"""Sentinel, Cluster, TLS and ACL users, with simulated robots in a process of their own."""

import re
from contextlib import ExitStack

import pytest
import redis
import trustme

from tests.dispatcher.service.warehouse import Warehouse
from tests.servers import (
    HOST,
    ROOT,
    RedisServer,
    cluster,
    free_port,
    podwave,
    sentinel_group,
    wait_until,
)


def simulate(warehouse):
    quick = "--set", "fleet.speed=1000"
    warehouse.path.write_text(
        warehouse.path.read_text().replace("y = 2}", "y = 2, pick_time = 0.02, sort_time = 0}")
    )
    return podwave("simulate", warehouse.path, "--redis", warehouse.url, *quick)


@pytest.mark.slow
def test_work_goes_on_through_a_sentinel_failover(tmp_path):
    with sentinel_group(tmp_path) as ([primary, replica], sentinel):
        url = f"redis+sentinel://{HOST}:{sentinel.port}/podwave"
        warehouse = Warehouse(tmp_path, primary.client, url)
        with simulate(warehouse), warehouse.daemon():
            warehouse.submit(100)
            warehouse.wait_for("events", "completed", 5)
            primary.stop()  # it lets the replica catch up first, so no write is lost
            wait_until(lambda: replica.replication["role"] == "master")
            warehouse.client = replica.client
            warehouse.submit(5)
            warehouse.assert_all_done_once()


@pytest.mark.slow
def test_the_daemon_leaves_a_replaced_primary_that_has_not_been_told(tmp_path):
    with sentinel_group(tmp_path) as ([primary, replica], sentinel):
        url = f"redis+sentinel://{HOST}:{sentinel.port}/podwave"
        warehouse = Warehouse(tmp_path, replica.client, url)
        with warehouse.daemon() as health:
            wait_until(lambda: health.core)
            primary.client.execute_command("ACL", "SETUSER", "default", "-slaveof", "-replicaof")
            sentinel.client.sentinel_failover("podwave")
            wait_until(lambda: replica.replication["role"] == "master")
            warehouse.submit(1)
            warehouse.wait_for("events", "accepted")
            assert primary.replication["role"] == "master"


@pytest.mark.slow
def test_sites_on_different_nodes_of_a_cluster_work_side_by_side(tmp_path):
    with cluster(tmp_path) as nodes, ExitStack() as stack:
        client = stack.enter_context(redis.RedisCluster(HOST, nodes[0].port, decode_responses=True))
        url = f"redis+cluster://{HOST}:{nodes[0].port}"
        sites = [Warehouse(tmp_path, client, url, name) for name in "abc"]
        assert len({client.get_node_from_key(site.key("tasks")).port for site in sites}) == 3
        for site in sites:
            stack.enter_context(simulate(site))
            stack.enter_context(site.daemon("retention.stream_entries=1000"))
            site.submit(10)
        for site in sites:
            site.assert_all_done_once()


def test_the_runbook_s_acl_user_is_enough(tmp_path):
    rule = re.search(r"ACL SETUSER (.*)", (ROOT / "docs/runbook.md").read_text())[1]
    with RedisServer(tmp_path, f"user {rule}") as server:
        url = f"redis://podwave:SECRET@{HOST}:{server.port}"
        warehouse = Warehouse(tmp_path, server.client, url, "paper")
        with warehouse.daemon() as health, warehouse.robots():
            warehouse.submit(3)
            warehouse.assert_all_done_once()
            wait_until(lambda: health.leader)
        assert server.client.acl_log() == []


def test_it_works_over_tls(tmp_path):
    authority, port = trustme.CA(), free_port()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    authority.issue_cert(HOST).private_key_and_cert_chain_pem.write_to_path(tmp_path / "own.pem")
    files = [f'tls-{kind}-file "{tmp_path}/own.pem"' for kind in ("cert", "key")]
    with ExitStack() as stack:
        try:
            server = RedisServer(tmp_path, f"tls-port {port}", "tls-auth-clients no", *files)
            stack.enter_context(server)
        except AssertionError as error:
            if not re.search("Bad directive|Failed finding TLS support", str(error)):
                raise
            pytest.skip("this server was built without TLS")
        url = f"rediss://{HOST}:{port}?ssl_ca_certs={tmp_path}/ca.pem"
        warehouse = Warehouse(tmp_path, server.client, url)
        with warehouse.daemon(), warehouse.robots():
            warehouse.submit(3)
            warehouse.assert_all_done_once()
