"""A client's connection to one site, which rides out short outages."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from adapters.streams import Keys, connect, guarded, mask, persist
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
    def __init__(self, url: str, site: str, patience: float) -> None:
        self.redis = connect(url)
        self.keys = Keys(site)
        self._address, self._patience = mask(url), patience
        self._turn = asyncio.Lock()  # so that a retry is never overtaken by a later request

    async def call(self, request: Callable[[], Awaitable[T]]) -> T:
        """Repeats the request until it is answered, so it must be safe to repeat."""
        try:
            async with asyncio.timeout(self._patience), self._turn:
                return await persist(request)
        except TimeoutError:
            raise UnreachableError(
                f"Redis at {self._address} did not take the request within {self._patience:g} s; "
                "it is safe to send it again"
            ) from None

    async def send(self, stream: str, entries: Sequence[Mapping[str, str]]) -> list[Receipt]:
        """Append up to `BATCH` entries in order, in one round trip."""

        async def append_all() -> list[Any]:
            pipeline = self.redis.pipeline(transaction=False)
            for fields in entries:
                entry: dict[Any, Any] = dict(fields)
                pipeline.xadd(self.keys.named(stream), entry)
            async with guarded():
                return list(await pipeline.execute())

        ids = await self.call(append_all)
        return [Receipt(stream, i, e.get("task_id")) for i, e in zip(ids, entries, strict=True)]

    async def now(self) -> float:
        """By the server's clock, which is the dispatcher's."""
        seconds, microseconds = await self.call(self.redis.time)
        return float(seconds + microseconds / 1e6)

    async def has_dispatcher(self) -> bool:
        return bool(await self.call(lambda: self.redis.exists(self.keys.lease)))
