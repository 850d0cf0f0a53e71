"""How much HTTP is served at a time, and what the rest is told."""

import sys
import time
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple, Self

import structlog
from starlette.datastructures import Headers
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from dispatcher.web import sse
from dispatcher.web.access import HEALTH_ROUTES, Refusal
from dispatcher.web.throttle import Throttle

log = structlog.get_logger()

MOST_CONNECTIONS = 400
OWN_FILES = 160  # for connections to Redis, the search's cache and the like
RETRY_SECONDS = 3
REMIND_SECONDS = 60.0

_WORDS = {
    "requests": "requests",
    "followers": "readers of server-sent events",
    "viewers": "live pages",
}


class Limits(NamedTuple):
    """Each leaves room in the one before, so that a health check always gets through."""

    connections: int
    requests: int  # under way, with the two kinds of stream
    viewers: int  # of /live/events
    followers: int  # of /api/events

    @classmethod
    def for_files(cls, files: int) -> Self:
        most = max(min(MOST_CONNECTIONS, files - OWN_FILES), 10)
        return cls(most, most * 9 // 10, most // 2, most // 4)


def open_files_allowed() -> int:
    if sys.platform == "win32":
        return sys.maxsize
    import resource

    allowed, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
    return sys.maxsize if allowed == resource.RLIM_INFINITY else allowed


class LimitLog:
    """Warns of each limit now and then, so that a flood of clients is no flood of lines."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._said: dict[str, float] = {}

    def reached(self, name: str) -> None:
        now = time.monotonic()
        if name not in self._said or now - self._said[name] >= REMIND_SECONDS:
            self._said[name] = now
            log.warning("HTTP is at a limit", of=name, limit=getattr(self._limits, name))


class Admission:
    """Middleware. Each request, and each piece of a stream, waits for its turn on the loop.

    It stands before the guard, whose refusals are work too, and gives its own through the guard.
    """

    def __init__(
        self, app: ASGIApp, guard: Callable[[ASGIApp], ASGIApp], limits: Limits, throttle: Throttle
    ) -> None:
        self._app, self._guard = guard(app), guard
        self._limits, self._log, self._throttle = limits, LimitLog(limits), throttle
        self._quick = Throttle()  # health checks and refusals wait for no large reply
        self._open = Counter[str]()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if (path := scope["path"]) in HEALTH_ROUTES:
            await self._quick.turn(path)
            return await self._app(scope, receive, send)
        counted = [stream, "requests"] if (stream := _stream_of(scope)) else ["requests"]
        for name in counted:
            if self._open[name] >= getattr(self._limits, name):
                await self._quick.turn("refusals")
                return await self._guard(self._refusal(name, scope))(scope, receive, send)

        async def send_in_turn(message: Message) -> None:
            if message.get("more_body"):
                await self._throttle.turn(path)
            await send(message)

        self._open.update(counted)
        try:
            await self._throttle.turn(path)
            await self._app(scope, receive, send_in_turn)
        finally:
            self._open.subtract(counted)

    def _refusal(self, name: str, scope: Scope) -> Response:
        self._log.reached(name)
        reason = (
            f"This dispatcher is at its limit of {getattr(self._limits, name)} {_WORDS[name]} "
            "at a time. Try again shortly."
        )
        if _stream_of(scope) and sse.is_wanted(scope):
            last_id = Headers(scope=scope).get("last-event-id")
            event = sse.unavailable(reason, last_id, RETRY_SECONDS)
            response = Response(event, media_type=sse.MEDIA_TYPE)
        else:
            response = Refusal(503, reason).response(scope["path"])
        response.headers.update({"retry-after": str(RETRY_SECONDS), "connection": "close"})
        return response


def _stream_of(scope: Scope) -> str | None:
    if scope["path"] == "/live/events":
        return "viewers"
    return (
        "followers"
        if scope["path"] in ("/api/events", "/api/log") and sse.is_wanted(scope)
        else None
    )
