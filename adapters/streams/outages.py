"""Telling an outage from a refusal, and waiting out the outage."""

import asyncio
import random
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from typing import TypeVar

import structlog
from redis import exceptions

from adapters.errors import RefusedError
from adapters.streams.masking import mask
from adapters.streams.tls import HINT, may_be_tls, tls_refusal

T = TypeVar("T")

CALL_SECONDS = 5.0

log = structlog.get_logger()


class UnavailableError(exceptions.ConnectionError):
    """The server cannot serve now, for a cause that redis-py has no class for."""


TRANSIENT: tuple[type[Exception], ...] = (
    OSError,  # with TimeoutError
    exceptions.ConnectionError,  # with LOADING, and sentinels that know no master
    exceptions.TimeoutError,
    exceptions.OutOfMemoryError,
    exceptions.ReadOnlyError,
    exceptions.ClusterError,  # with CLUSTERDOWN and MASTERDOWN
    exceptions.TryAgainError,
    exceptions.RedisClusterException,
)
_PASSING_REPLIES = ("BUSY ", "MISCONF ", "NOREPLICAS ", "UNBLOCKED ")
_BAD_LOGIN = "Redis refused the user name or password; check those in the URL"


@asynccontextmanager
async def guarded(seconds: float | None = CALL_SECONDS) -> AsyncIterator[None]:
    """Bound the calls inside in time, and sort their errors into `TRANSIENT` and `RefusedError`.

    A client from `connect` does this for each command by itself, but not for a pipeline.
    """
    try:
        async with asyncio.timeout(seconds):
            yield
    except (exceptions.RedisError, exceptions.RedisClusterException) as error:
        if refusal := _refusal(error):
            raise RefusedError(mask(refusal)) from None
        reply = str(error).rpartition(" of pipeline caused error: ")[2]
        if reply.startswith(_PASSING_REPLIES):
            raise UnavailableError(reply) from error
        raise


def _refusal(error: BaseException) -> str | None:
    """redis-py calls most of these connection errors, and wraps them on Sentinel and Cluster."""
    text = str(error)
    if isinstance(error, exceptions.AuthenticationError) or "AuthenticationError" in text:
        return _BAD_LOGIN
    if isinstance(error, exceptions.NoPermissionError):
        return f"the Redis user lacks a permission: {text}"
    if refusal := tls_refusal(text):
        return refusal
    if "DB index is out of range" in text:
        return "Redis has no database of the number in the URL"
    if "Cluster mode is not enabled" in text:
        return "the server is not part of a cluster; use a redis:// URL"
    if "unknown command 'SENTINEL'" in text:
        return "the server is not a sentinel; use a redis:// URL, or the sentinels' ports"
    if isinstance(error, exceptions.MovedError):
        return "the server is part of a cluster; use a redis+cluster:// URL"
    return _refusal(error.__cause__) if error.__cause__ else None


class Backoff:
    """Waits longer after each failure in a row, and says what for, at first and now and then."""

    REMIND_SECONDS = 10.0
    HINT_AFTER = 3  # failures in a row, since a server that crashes hangs up only once

    def __init__(self, waiting_for: str = "Redis", *, first: float = 0.05, most: float = 1.0):
        self._waiting_for = waiting_for
        self._first, self._most = first, most
        self._delay = first
        self._said: float | None = None
        self._hang_ups = 0

    async def wait(self, error: BaseException) -> None:
        """Call after each failure."""
        now = time.monotonic()
        self._hang_ups = self._hang_ups + 1 if may_be_tls(str(error)) else 0
        is_due = self._said is None or now - self._said >= self.REMIND_SECONDS
        if is_due or self._hang_ups == self.HINT_AFTER:
            cause = mask(str(error)) or "no answer in time"
            hint = {"hint": HINT} if self._hang_ups >= self.HINT_AFTER else {}
            log.warning(f"waiting for {self._waiting_for}", cause=cause, **hint)
            self._said = now
        await asyncio.sleep(self._delay * random.uniform(0.5, 1.0))
        self._delay = min(2 * self._delay, self._most)

    def reset(self) -> None:
        """Call after each success."""
        if self._said is not None:
            log.info(f"done waiting for {self._waiting_for}")
        self._delay, self._said, self._hang_ups = self._first, None, 0


async def unless_foreign(call: Awaitable[T], key: str | None = None) -> T:
    """A key of another type is then an outage, which lasts until someone removes that key."""
    try:
        return await call
    except exceptions.ResponseError as error:
        if "WRONGTYPE" not in str(error):
            raise
        cause = f"WRONGTYPE {key} holds another type of value" if key else error
        raise UnavailableError(f"{cause}; rename or delete that key") from None


async def persist(call: Callable[[], Awaitable[T]], waiting_for: str = "Redis") -> T:
    """Try until the call succeeds. It must be safe to repeat, since a reply can be lost."""
    backoff = Backoff(waiting_for)
    while True:
        try:
            result = await call()
        except TRANSIENT as error:
            await backoff.wait(error)
        else:
            backoff.reset()
            return result
