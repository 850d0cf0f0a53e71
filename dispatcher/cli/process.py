"""The daemon as a whole process, with its web side and its signals."""

import asyncio
import os
import signal
import sys
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from functools import partial
from typing import NoReturn

import structlog

from adapters.running import first_to_end, interruption
from adapters.streams import mask
from dispatcher.service.background import work_remains
from dispatcher.service.daemon import run_daemon
from dispatcher.service.embedded import server_url
from dispatcher.service.health import Health
from dispatcher.site import Site
from dispatcher.web.server import CannotListenError, serve_http

log = structlog.get_logger()

USUAL_ADDRESS = "127.0.0.1:8080"
ANY_PORT = "127.0.0.1:0"
# The event loop waits this long for the interpreter whenever a search is in its Python part.
SWITCH_SECONDS = 0.0005


def serve(site: Site, redis_url: str | None, http: str | None, seed: int) -> NoReturn:
    """Run until SIGINT or SIGTERM."""

    async def run(url: str) -> None:
        health = Health(site)
        async with web_side(health, http, url, write_token_of_environment()) as page:
            log.info("starting", site=site.name, redis=mask(url), page=page or "off")
            await run_daemon(health, url, seed=seed)

    prepare_process()
    with suppress(KeyboardInterrupt), server_url(site, redis_url) as url:
        asyncio.run(first_to_end(interruption(), run(url)))
    log.info("stopped")
    leave(0)


@asynccontextmanager
async def web_side(
    health: Health, address: str | None, redis_url: str, write_token: str | None
) -> AsyncIterator[str | None]:
    """Yields the live page's URL. With no address, it takes a free port if the usual one is not."""
    if address == "off":
        yield None
        return
    serve_on = partial(
        serve_http,
        health,
        token=os.environ.get("PODWAVE_HTTP_TOKEN") or None,
        write_token=write_token,
        redis_url=redis_url,
    )
    async with AsyncExitStack() as stack:
        try:
            page = await stack.enter_async_context(serve_on(address or USUAL_ADDRESS))
        except CannotListenError:
            if address:
                raise
            page = await stack.enter_async_context(serve_on(ANY_PORT))
        yield page


def write_token_of_environment() -> str | None:
    """The token that allows writes over HTTP, if one is set."""
    return os.environ.get("PODWAVE_HTTP_WRITE_TOKEN", "").strip() or None


def prepare_process() -> None:
    """Set up the interpreter and its signals for a daemon."""
    sys.setswitchinterval(SWITCH_SECONDS)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # until the event loop takes over


def leave(exit_code: int) -> NoReturn:
    """End the process, even while a thread is still compiling."""
    if work_remains():
        # A compilation cannot be interrupted, and may crash an interpreter that is shutting down.
        sys.stdout.flush()
        os._exit(exit_code)
    sys.exit(exit_code)
