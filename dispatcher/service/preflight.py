"""What to say at the start about a server that cannot keep podwave's promises."""

import secrets
from typing import Any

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


async def server_process(client: Client, keys: Keys) -> str:
    """A name that changes when the server restarts or fails over, and always if it will not say."""
    return str((await _info(client, keys)).get("run_id") or secrets.token_hex(8))


async def _info(client: Client, keys: Keys) -> Any:
    try:
        if isinstance(client, RedisCluster):
            return await client.info(target_nodes=client.get_node_from_key(keys.lease))
        return await client.info()
    except (RefusedError, ResponseError):
        return {}
