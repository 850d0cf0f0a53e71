"""What to say at the start about a server that cannot keep podwave's promises."""

import secrets
from typing import Any, NamedTuple

import structlog
from redis.asyncio import RedisCluster
from redis.exceptions import ResponseError

from adapters.errors import RefusedError
from adapters.streams import Client, Keys
from dispatcher.errors import PodwaveError

log = structlog.get_logger()


async def check_server(client: Client, keys: Keys) -> None:
    """Asks with INFO, which hosted servers allow where they forbid CONFIG."""
    await client.exists(keys.lease)  # so that a wrong password is not taken for a ban on INFO
    if not (info := await _info(client, keys)):
        log.warning("Redis does not allow INFO, so its persistence and eviction were not checked")
        return
    version = str(info.get("redis_version", "7"))
    if int(version.partition(".")[0]) < 7:
        raise PodwaveError(f"this is Redis {version}; podwave needs Redis 7 or later, or Valkey")
    if info.get("aof_enabled") == 0:
        log.warning(
            "Redis has no append-only persistence, so its restart would lose tasks",
            cure="set appendonly yes",
        )
    if (policy := info.get("maxmemory_policy", "noeviction")) != "noeviction":
        log.warning(
            "Redis has an eviction policy, which can delete the streams or the lease",
            policy=policy,
            cure="set maxmemory-policy noeviction",
        )


class ServerProcess(NamedTuple):
    """Which Redis process this is, and whether it can lose many writes."""

    name: str  # it changes when the server restarts or fails over, and always if it will not say
    is_lossy: bool  # it began from a snapshot or as a replica, either of which may be far behind


async def server_process(client: Client, keys: Keys) -> ServerProcess:
    info = await _info(client, keys)
    was_replica = int(info.get("second_repl_offset", -1)) >= 0
    name = str(info.get("run_id") or secrets.token_hex(8))
    return ServerProcess(name, info.get("aof_enabled") == 0 or was_replica)


async def _info(client: Client, keys: Keys) -> Any:
    try:
        if isinstance(client, RedisCluster):
            return await client.info(target_nodes=client.get_node_from_key(keys.lease))
        return await client.info()
    except (RefusedError, ResponseError):
        return {}
