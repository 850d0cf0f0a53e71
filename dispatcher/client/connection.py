"""A client's connection to one site, which rides out short outages."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping, Sequence
from contextlib import nullcontext
from functools import partial
from typing import Any, NamedTuple, TypeVar

from redis.exceptions import ResponseError

from adapters.errors import RefusedError
from adapters.streams import TRANSIENT, Keys, StreamEntry, append_rest, connect, mask, persist
from dispatcher.errors import PodwaveError

T = TypeVar("T")

BATCH = 1000  # entries or fields in one round trip


class UnreachableError(PodwaveError):
    """Redis did not answer in time. The request may have been written, and is safe to repeat."""


class Receipt(NamedTuple):
    """Redis has the entry. Whether the dispatcher accepts it is not yet known."""

    stream: str  # tasks, control or reports
    entry: str
    task_id: str | None


class Connection:
    """Makes calls to one site's Redis, and repeats them for as long as it has patience."""

    def __init__(self, url: str, site: str, patience: float | None) -> None:
        self.redis = connect(url)
        self.keys = Keys(site)
        self.patience = patience
        self._address = mask(url)
        self._turn = asyncio.Lock()  # so that a retry is never overtaken by a later request

    async def call(self, request: Callable[[], Awaitable[T]], *, in_turn: bool = False) -> T:
        """Repeats the request until it is answered, so it must be safe to repeat."""
        cause = ""

        async def attempt() -> T:
            nonlocal cause
            try:
                return await request()
            except TRANSIENT as error:
                cause = mask(str(error))
                raise

        try:
            async with asyncio.timeout(self.patience), self._turn if in_turn else nullcontext():
                return await persist(attempt)
        except TimeoutError:
            raise UnreachableError(
                f"Redis at {self._address} did not take the request within {self.patience:g} s "
                f"({cause or 'no answer'}); it is safe to send it again"
            ) from None

    async def send(self, stream: str, entries: Sequence[Mapping[str, str]]) -> list[Receipt]:
        """Append the entries in order, `BATCH` in a round trip."""
        key = self.keys.named(stream)
        ids: list[str] = []
        try:
            while len(ids) < len(entries):
                batch = partial(append_rest, self.redis, key, entries[: len(ids) + BATCH], ids)
                await self.call(batch, in_turn=True)
        except ResponseError as error:
            raise RefusedError(
                f"Redis takes no entry on {key} ({error}); if another program wrote that key, "
                "rename or delete it"
            ) from None
        return [Receipt(stream, i, e.get("task_id")) for i, e in zip(ids, entries, strict=True)]

    async def between(self, stream: str, first: str, last: str) -> AsyncIterator[StreamEntry]:
        """The entries that are still there, ends included, through any outage."""
        key = self.keys.named(stream)
        while True:
            page: Any = await persist(partial(self.redis.xrange, key, first, last, BATCH))
            for entry_id, fields in page:
                yield StreamEntry(key, entry_id, fields)
            if len(page) < BATCH or page[-1][0] == last:
                return
            first = f"({page[-1][0]}"

    async def now(self) -> float:
        """By the server's clock, which is the dispatcher's."""
        seconds, microseconds = await self.call(self.redis.time)
        return float(seconds + microseconds / 1e6)

    async def has_dispatcher(self) -> bool:
        """Whether a dispatcher holds the lease."""
        return bool(await self.call(lambda: self.redis.exists(self.keys.lease)))
