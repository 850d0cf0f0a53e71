"""Which Redis may have lost the return of a robot that it has as absent."""

import asyncio

import pytest

from adapters.streams import Keys, connect
from dispatcher.service.preflight import server_process
from tests.servers import RedisServer, wait_until


def ask(server):
    async def asking():
        async with connect(server.url) as client:
            return await server_process(client, Keys("depot"))

    return asyncio.run(asking())


@pytest.mark.parametrize(("appendonly", "is_lossy"), [("yes", False), ("no", True)])
def test_a_restart_is_lossy_without_an_append_only_file(tmp_path, appendonly, is_lossy):
    with RedisServer(tmp_path, f"appendonly {appendonly}") as server:
        before = ask(server)
        server.client.set("key", 1)
        server.stop()
        server.start()
        assert ask(server).name != before.name
        assert ask(server).is_lossy == is_lossy


def test_a_promoted_replica_is_lossy(tmp_path, server):
    (folder := tmp_path / "replica").mkdir()
    server.client.config_set("repl-diskless-sync-delay", 0)
    with RedisServer(folder, "appendonly yes", f"replicaof 127.0.0.1 {server.port}") as replica:
        wait_until(lambda: replica.client.info()["master_link_status"] == "up")
        replica.client.replicaof("NO", "ONE")
        assert ask(replica).is_lossy
        assert not ask(server).is_lossy
