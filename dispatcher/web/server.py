"""HTTP on the daemon's own event loop."""

import asyncio
import os
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager
from functools import partial
from urllib.parse import urlsplit

import uvicorn
from starlette.concurrency import run_in_threadpool
from starlette.types import ASGIApp

from adapters.running import cancel
from dispatcher.errors import InputError, PodwaveError
from dispatcher.service.health import Health
from dispatcher.web.access import Guard, is_loopback
from dispatcher.web.api.routes import Api
from dispatcher.web.connections import BACKLOG, Acceptor
from dispatcher.web.feed import Feed
from dispatcher.web.limits import Admission, Limits, open_files_allowed
from dispatcher.web.metrics import Metrics
from dispatcher.web.relay import Peers, Relay
from dispatcher.web.routes import application
from dispatcher.web.stats import Stats
from dispatcher.web.throttle import Throttle
from dispatcher.web.tokens import Token, all_tokens


class CannotListenError(PodwaveError, OSError):
    """The port is taken, or the address is not this machine's."""


class _Server(uvicorn.Server):
    """uvicorn's server, which here leaves the signals to the daemon."""

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Signals are the daemon's."""
        yield


@asynccontextmanager
async def serve_http(
    health: Health,
    address: str,
    token: str | None,
    *,
    write_token: str | None = None,
    redis_url: str | None = None,
) -> AsyncIterator[str]:
    """Serve on HOST:PORT, where port 0 takes a free one, and yield the URL.

    The API is served only with `redis_url`, since it reads and writes the streams.
    Raises `CannotListenError` if it cannot listen there, and `InputError` if it may not.
    """
    host, port = _parse(address)
    tokens = all_tokens(health.site, token, write_token, os.environ.get("PODWAVE_HTTP_TOKENS"))
    is_open = is_loopback(host) and not any(one.role == "reader" for one in tokens)
    if not (tokens or is_open):
        raise InputError(
            f"--http {address} can be reached from other machines, so it needs a token; "
            "set PODWAVE_HTTP_TOKEN, or use 127.0.0.1"
        )
    async with AsyncExitStack() as stack:
        listener = stack.enter_context(_listen(host, port))
        await run_in_threadpool(int)  # loads Starlette's backend, which would hold a leader's loop
        metrics = Metrics(health)
        feed = Feed(health, Stats(health, metrics))
        names = os.environ.get("PODWAVE_HTTP_HOSTS", "").replace(",", " ").split()
        port = listener.getsockname()[1]
        peers = Peers(socket.gethostname() if host in ("0.0.0.0", "::") else host, port)
        app = application(health, feed, metrics, peers)
        hosts, tokens = (
            [host, socket.gethostname(), *names],
            [*tokens, Token(peers.own.secret, "reader")],
        )
        guard = partial(Guard, tokens=tokens, hosts=hosts, is_open=is_open)
        limits, throttle = Limits.for_files(open_files_allowed()), Throttle()
        stopping: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        relay = Relay(app, health, peers, stopping)
        server = _Server(_config(Admission(relay, guard, limits, throttle)))
        if redis_url:
            api = Api(redis_url, health, not is_open, stopping, throttle)
            app.routes.append(await stack.enter_async_context(api.route()))
            stack.push_async_callback(cancel, asyncio.create_task(peers.keep_listed(api.reading)))
        acceptor = Acceptor(server, limits)
        serving = asyncio.create_task(server.serve(sockets=[]))  # the acceptor brings the clients
        accepting = asyncio.create_task(acceptor.run(listener))
        try:
            yield f"http://{f'[{host}]' if ':' in host else host}:{port}"
        finally:
            feed.close()
            stopping.set_result(None)
            await cancel(accepting)
            listener.close()
            server.should_exit = True
            await serving
            acceptor.abort_all()


def _parse(address: str) -> tuple[str, int]:
    try:
        parts = urlsplit(f"//{address}")
        if parts.hostname and parts.port is not None and parts.netloc == address:
            return parts.hostname, parts.port
    except ValueError:
        pass
    raise InputError(f"--http {address!r}: use HOST:PORT, such as 127.0.0.1:8080, or off")


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family, backlog=BACKLOG)
    except OSError as error:
        cause = str(error.strerror).partition(" (while")[0]
        raise CannotListenError(
            f"cannot serve HTTP on {host}:{port}: {cause}; give another --http HOST:PORT, or off"
        ) from None


def _config(app: ASGIApp) -> uvicorn.Config:
    return uvicorn.Config(
        app,
        ws="none",
        lifespan="off",
        log_config=None,
        log_level="error",
        access_log=False,
        server_header=False,
        proxy_headers=False,
        timeout_graceful_shutdown=1,
    )
