"""Makes a real server refuse writes for a while, in each of the ways that pass."""

from contextlib import contextmanager
from pathlib import Path

from tests.servers import HOST, free_port, wait_until

REFUSALS = ["NOREPLICAS", "maxmemory", "read only", "MISCONF"]  # words of the server's reply


@contextmanager
def refusing(client, cause):
    if cause == "read only":
        client.replicaof(HOST, free_port())
    elif cause == "MISCONF":
        (Path(client.config_get("dir")["dir"]) / "dump.rdb").mkdir()  # so that no save succeeds
        client.config_set("save", "3600 1")
        client.bgsave()
        wait_until(lambda: client.info("persistence")["rdb_last_bgsave_status"] == "err")
    else:
        client.config_set("maxmemory" if cause == "maxmemory" else "min-replicas-to-write", 1)
    try:
        yield
    finally:
        client.replicaof("NO", "ONE")
        client.config_set("save", "", "maxmemory", 0, "min-replicas-to-write", 0)
