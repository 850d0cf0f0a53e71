"""Clients for one server, for Sentinel and for Cluster, which all behave alike."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any

from redis.asyncio import Redis, RedisCluster, Sentinel
from redis.asyncio.cluster import ClusterNode
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff
from redis.exceptions import ReadOnlyError, RedisError

from adapters.streams.outages import CALL_SECONDS, guarded
from adapters.streams.urls import Address, parse_url

Client = Redis | RedisCluster

_SENTINEL_SECONDS = 0.5  # for one sentinel, so that a hung one leaves time to ask the next


def connect(url: str) -> Client:
    """A client that connects on first use. Close it with `async with` or `aclose()`.

    It never repeats a command, gives each `CALL_SECONDS` beyond its BLOCK, and raises one of
    `TRANSIENT` for an outage and `RefusedError` for a wrong password. Replies are text, in which
    bytes that are not UTF-8 are lone surrogates. Raises `BadUrlError`.
    """
    address = parse_url(url)
    options = _fixed_options() | address.login | address.tls
    if address.topology == "cluster":
        return _Cluster(startup_nodes=[ClusterNode(*host) for host in address.hosts], **options)
    if address.topology == "sentinel":
        return _watched_master(address, options)
    if address.socket:
        return _Server(unix_socket_path=address.socket, db=address.db, **options)
    host, port = address.hosts[0]
    return _Server(host=host, port=port, db=address.db, **options)


@asynccontextmanager
async def exchange(client: Client, seconds: float | None = CALL_SECONDS) -> AsyncIterator[None]:
    """One round trip, `guarded`. If the wrong server got it, the next looks for the right one."""
    if isinstance(client, _Server):
        client.follow_sentinels()
    try:
        async with guarded(seconds):
            yield
    except (ReadOnlyError, TimeoutError):
        if isinstance(client, RedisCluster):
            await client.aclose()  # so that the next call asks who has the slot now
        else:  # the name may lead to another server by now
            await client.connection_pool.disconnect(inuse_connections=False)
        raise


def _fixed_options() -> dict[str, Any]:
    return {
        "retry": Retry(NoBackoff(), 0),  # after a lost reply, a retry would write twice
        "socket_timeout": None,  # it breaks blocking reads and swallows cancellations
        "socket_connect_timeout": 2.0,
        "protocol": 2,
        "decode_responses": True,
        "encoding_errors": "surrogateescape",  # else one bad entry would stop every reader
    }


def _time_allowed(command: tuple[Any, ...]) -> float | None:
    if command[0] == "XREAD" and b"BLOCK" in command:
        milliseconds = int(command[command.index(b"BLOCK") + 1])
        return CALL_SECONDS + milliseconds / 1000 if milliseconds else None
    return CALL_SECONDS


class _Server(Redis):
    """A client for one server, or for the one that sentinels name."""

    watchers: Sentinel | None = None
    _following: asyncio.Task[None] | None = None

    async def execute_command(self, *args: Any, **options: Any) -> Any:
        async with exchange(self, _time_allowed(args)):
            return await super().execute_command(*args, **options)  # type: ignore[no-untyped-call]

    def follow_sentinels(self) -> None:
        if self.watchers and self._following is None:
            self._following = asyncio.create_task(self._follow_sentinels())

    async def aclose(self, close_connection_pool: bool | None = None) -> None:
        following, self._following = self._following, None
        if following:
            following.cancel()
            await asyncio.wait([following])
        await super().aclose(close_connection_pool)
        if self.watchers:
            await self.watchers.aclose()

    async def _follow_sentinels(self) -> None:
        """A primary that is replaced while it is up takes doomed writes until it is told."""
        pool: Any = self.connection_pool
        while self._following:  # redis-py can swallow a cancellation
            await asyncio.sleep(_SENTINEL_SECONDS)
            with suppress(RedisError, OSError):
                await pool.get_master_address()  # which moves the connections

    def __repr__(self) -> str:
        return "<Redis client>"  # redis-py's lists the connection's arguments


class _Cluster(RedisCluster):
    """A client for a cluster."""

    async def initialize(self, *args: Any, **options: Any) -> RedisCluster:
        async with guarded():
            return await super().initialize(*args, **options)

    async def __aenter__(self) -> RedisCluster:
        return self  # redis-py's connects here, where no caller is ready for an outage

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()

    async def execute_command(self, *args: Any, **options: Any) -> Any:
        async with exchange(self, _time_allowed(args)):
            return await super().execute_command(*args, **options)


def _watched_master(address: Address, options: dict[str, Any]) -> Redis:
    impatient = dict.fromkeys(("socket_timeout", "socket_connect_timeout"), _SENTINEL_SECONDS)
    asking = _fixed_options() | address.sentinel_login | address.tls | impatient
    sentinel = Sentinel(address.hosts, sentinel_kwargs=asking, db=address.db, **options)
    master: _Server = sentinel.master_for(address.service, redis_class=_Server)
    master.watchers = sentinel
    return master
