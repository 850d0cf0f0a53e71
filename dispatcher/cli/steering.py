"""What the commands that write to a site share: sending, and telling how it was taken."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Sequence
from contextlib import asynccontextmanager, suppress
from typing import NamedTuple, TypeVar

from adapters.running import cancel
from adapters.streams import last_id
from dispatcher.cli.logs import configure_logging
from dispatcher.cli.terminal import err, out, plain
from dispatcher.client.connection import Connection, Receipt
from dispatcher.client.ledger import Ledger, RejectedError
from dispatcher.errors import InputError
from dispatcher.protocol.events import Event
from dispatcher.protocol.fields import checked
from dispatcher.service.embedded import server_url
from dispatcher.site import Site

T = TypeVar("T")

PATIENCE = 10.0  # seconds, for Redis to answer
NO_DISPATCHER = "No dispatcher is running; `podwave serve` will read this when it starts."
_MOST_NAMED = 10


class SiteAccess(NamedTuple):
    connection: Connection
    ledger: Ledger  # of the events since the command began

    async def was_read(self, receipt: Receipt) -> bool:
        """Wait for the dispatcher to get this far, for as long as there is one."""
        while await self.connection.has_dispatcher():
            with suppress(TimeoutError):
                async with asyncio.timeout(1):
                    return await self.ledger.until(
                        lambda: self.ledger.was_read(receipt.stream, receipt.entry)
                    )
        return False


def on_site(site: Site, redis_url: str | None, work: Callable[[SiteAccess], Awaitable[T]]) -> T:
    async def run(url: str) -> T:
        async with _access(url, site.name) as access:
            return await work(access)

    configure_logging()
    with server_url(site, redis_url) as url:
        return asyncio.run(run(url))


def steer(
    site: Site, redis_url: str | None, stream: str, requests: Sequence[dict[str, str]], done: str
) -> None:
    """Send an operator's requests. Says `done` if the dispatcher took them all."""
    try:
        entries = [checked(fields) for fields in requests]
    except ValueError as error:
        raise InputError(str(error)) from None

    async def send(access: SiteAccess) -> None:
        receipts = await access.connection.send(stream, entries)
        if not await access.was_read(receipts[-1]):
            out.print(f"Sent. {NO_DISPATCHER}")
        elif rejections := list(filter(None, map(access.ledger.rejection, receipts))):
            others = len(receipts) - len(rejections)
            taken = [f"The other {others:,} went through."] if others else []
            raise InputError("\n".join([*rejection_lines(rejections), *taken]))
        else:
            out.print(plain(done))

    on_site(site, redis_url, send)


def rejection_lines(rejections: Iterable[Event]) -> list[str]:
    return first_few([plain(str(RejectedError(event))) for event in rejections])


def first_few(lines: Sequence[str]) -> list[str]:
    more = len(lines) - _MOST_NAMED
    return [*lines[:_MOST_NAMED], *([f"... and {more:,} more"] if more > 0 else [])]


def warn(lines: Iterable[str]) -> None:
    for line in lines:
        err.print(line, style="yellow", soft_wrap=True)


@asynccontextmanager
async def _access(url: str, site_name: str) -> AsyncIterator[SiteAccess]:
    connection = Connection(url, site_name, PATIENCE)
    async with connection.redis:
        ledger = Ledger(
            connection,
            await connection.call(lambda: last_id(connection.redis, connection.keys.events)),
        )
        # A feed can last for hours, by when its first events would have been trimmed.
        following = asyncio.create_task(ledger.until(lambda: False))
        try:
            yield SiteAccess(connection, ledger)
        finally:
            await cancel(following)
            await ledger.close()
