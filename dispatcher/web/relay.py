"""Lets any dispatcher serve the pages: a standby fetches from the leader what only that one knows.

Each dispatcher lists its address in Redis, with a secret that allows reading there. So a standby
never passes a user's token on.
"""

import asyncio
import secrets
from contextlib import closing, suppress
from functools import partial
from typing import Any, NoReturn
from urllib.parse import quote

from pydantic import BaseModel, ValidationError
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from adapters.running import first_to_end
from dispatcher.client.asking import FAILURES
from dispatcher.client.connection import Connection
from dispatcher.service.health import Health
from dispatcher.store.lease import process_name

RELAYED = (
    "/live/events",
    "/live/pods",
    "/api/status",
    "/api/robots",
    "/api/stations",
    "/api/tasks",
    "/api/orders",
)
# All in seconds.
LIST_EVERY = 2.0
LISTED_FOR = 10.0
LOOK_EVERY = 0.2
PATIENCE = 2.0
REPLY_SECONDS = 60.0  # for a list, which may take a pass over the whole backlog
_MARK = "x-podwave-relay"  # the secret of the dispatcher that is meant, and in its reply that it is
_PASSED_ON = b"content-type", b"x-accel-buffering", b"retry-after"
_BROKEN = OSError, TimeoutError, ValueError, asyncio.IncompleteReadError, asyncio.LimitOverrunError


class Listing(BaseModel):
    """Where a dispatcher serves HTTP."""

    process: str
    host: str
    port: int
    secret: str
    time: float = 0.0

    @property
    def address(self) -> str:
        return f"{f'[{self.host}]' if ':' in self.host else self.host}:{self.port}"


class Peers:
    """The site's other dispatchers."""

    def __init__(self, host: str, port: int) -> None:
        self.own = Listing(
            process=process_name(), host=host, port=port, secret=secrets.token_hex(16)
        )
        self.others: list[Listing] = []

    async def keep_listed(self, connection: Connection) -> NoReturn:
        while True:
            with suppress(*FAILURES):  # the daemon reports on Redis
                await connection.call(lambda: self._exchange(connection))
            await asyncio.sleep(LIST_EVERY)

    async def _exchange(self, connection: Connection) -> None:
        redis: Any = connection.redis
        key, self.own.time = connection.keys.named("pages"), await connection.now()
        own, others = f"{self.own.process} {self.own.port}", []
        for name, text in (await redis.hgetall(key)).items():
            with suppress(ValidationError):
                if (
                    abs((listing := Listing.model_validate_json(text)).time - self.own.time)
                    > LISTED_FOR
                ):
                    await redis.hdel(key, name)
                elif name != own:
                    others.append(listing)
        self.others = sorted(others, key=lambda listing: -listing.time)
        await redis.hset(key, own, self.own.model_dump_json())
        await redis.expire(key, round(LISTED_FOR))


class Relay:
    """Middleware, behind the guard. If the leader cannot be reached, this process answers."""

    def __init__(
        self, app: ASGIApp, health: Health, peers: Peers, stopping: asyncio.Future[None]
    ) -> None:
        self._app, self._health, self._peers, self._stopping = app, health, peers, stopping

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if Headers(scope=scope).get(_MARK) == self._peers.own.secret:
            send = partial(_send_marked, send)
        elif leader := self._leader_for(scope):
            with suppress(*_BROKEN):
                async with asyncio.timeout(PATIENCE):
                    reader, writer = await asyncio.open_connection(leader.host, leader.port)
                with closing(writer):
                    writer.write(_request(leader, scope))
                    if start := await _reply_start(reader, scope):
                        await send(start)
                        await first_to_end(_copy(reader, send), self._until_over(leader, receive))
                        await send({"type": "http.response.body"})
                        return
        await self._app(scope, receive, send)

    async def _until_over(self, leader: Listing, receive: Receive) -> None:
        """Until the client leaves, another dispatcher leads, or this one stops."""
        while self._health.leader == leader.process and not self._stopping.done():
            with suppress(TimeoutError):
                async with asyncio.timeout(LOOK_EVERY):
                    if (await receive())["type"] == "http.disconnect":
                        return

    def _leader_for(self, scope: Scope) -> Listing | None:
        path, health = scope["path"], self._health
        is_leaders = path in RELAYED or path.startswith("/live/detail/")
        if (
            health.leading
            or scope["method"] != "GET"
            or not is_leaders
            or _MARK in Headers(scope=scope)
        ):
            return None
        return next((one for one in self._peers.others if one.process == health.leader), None)


def _request(leader: Listing, scope: Scope) -> bytes:
    """In HTTP/1.0, so that the reply is not chunked, and ends with its connection."""
    target = quote(scope["path"]).encode() + b"?" + scope["query_string"]
    headers = (
        f"authorization: Bearer {quote(leader.secret)}\r\n{_MARK}: {quote(leader.secret)}\r\n\r\n"
    )
    return b"GET %b HTTP/1.0\r\n%b" % (target, headers.encode())


async def _reply_start(reader: asyncio.StreamReader, scope: Scope) -> Message | None:
    """`None` if another process has the leader's address."""
    async with asyncio.timeout(REPLY_SECONDS if scope["path"].startswith("/api/") else PATIENCE):
        first, *lines = (await reader.readuntil(b"\r\n\r\n")).split(b"\r\n")
    status = int(first[9:12])
    headers = [(name, value) for name, _, value in (line.partition(b": ") for line in lines)]
    if (_MARK.encode(), b"1") not in headers:
        return None
    kept = [(name, value) for name, value in headers if name in _PASSED_ON]
    return {"type": "http.response.start", "status": status, "headers": kept}


async def _send_marked(send: Send, message: Message) -> None:
    if message["type"] == "http.response.start":
        message["headers"] = [*message["headers"], (_MARK.encode(), b"1")]
    await send(message)


async def _copy(reader: asyncio.StreamReader, send: Send) -> None:
    with suppress(OSError):
        while piece := await reader.read(65_536):
            await send({"type": "http.response.body", "body": piece, "more_body": True})
