"""What the commands that write to a site share: sending, and telling how it was taken."""

import asyncio
import getpass
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Mapping, Sequence
from contextlib import asynccontextmanager
from typing import NamedTuple, TypeVar

from adapters.running import cancel, first_to_end
from adapters.streams import last_id
from dispatcher.cli.logs import configure_logging
from dispatcher.cli.terminal import out, plain, warn
from dispatcher.client.asking import Asker, Outcome
from dispatcher.client.connection import Connection
from dispatcher.client.ledger import Ledger, RejectedError
from dispatcher.client.verdicts import LostError, Sent, Verdict, explain_loss, verdicts
from dispatcher.core.state import State
from dispatcher.core.storage.loading import restore
from dispatcher.errors import InputError
from dispatcher.files.problems import listing, quoted, suggestion
from dispatcher.protocol.events import Event
from dispatcher.protocol.fields import checked, request_fields
from dispatcher.protocol.subjects import Subject, subject_of
from dispatcher.service.embedded import server_url
from dispatcher.site import Site
from dispatcher.store.reading import read_site

T = TypeVar("T")

PATIENCE = 10.0  # seconds, for Redis to answer
NO_DISPATCHER = "No dispatcher is running; `podwave serve` will read this when it starts."
TRIES = 5  # of a request that Redis loses
_TAKEOVER_SECONDS = 5.0
_MOST_NAMED = 10


class SiteAccess(NamedTuple):
    """A command's connection to a site, and what it has heard from there."""

    connection: Connection
    ledger: Ledger  # of the events since the command began

    async def see_through(self, sent: list[Sent], *, wait: bool = False) -> list[Verdict] | None:
        """The verdicts, after sending again what Redis lost. None if no dispatcher runs.

        With `wait`, it waits for one.
        """
        sent = list(sent)
        given: list[Verdict] = ["lost"] * len(sent)
        pending = list(range(len(sent)))
        for tries_left in reversed(range(TRIES)):
            judging = verdicts(self.ledger, [sent[n] for n in pending])
            found = await (judging if wait else first_to_end(judging, self._until_leaderless()))
            if found is None:
                return None
            for n, verdict in zip(pending, found, strict=True):
                given[n] = verdict
            pending = _to_send_again(sent, given)
            if not pending or not tries_left:
                break
            warn([f"Redis lost requests; sending {len(pending):,} again."])
            stream = sent[0].receipt.stream
            receipts = await self.connection.send(stream, [sent[n].fields or {} for n in pending])
            for n, receipt in zip(pending, receipts, strict=True):
                sent[n] = Sent(receipt, sent[n].fields)
        return given

    async def _until_leaderless(self) -> None:
        """A leader that was there gets some time to come back, as it does after a failover."""
        grace = 0.0
        seen = time.monotonic()
        while (leads := await self.connection.has_dispatcher()) or time.monotonic() < seen + grace:
            if leads:
                seen, grace = time.monotonic(), _TAKEOVER_SECONDS
            await asyncio.sleep(0.25)


def _to_send_again(sent: Sequence[Sent], given: Sequence[Verdict]) -> list[int]:
    """What is lost, and all that followed it for the same task, to keep their order."""
    spoilt: set[Subject | None] = set()
    again = []
    for n, (each, verdict) in enumerate(zip(sent, given, strict=True)):
        if verdict == "lost" or each.subject in spoilt:
            spoilt.add(each.subject)
            again.append(n)
    return again


def on_site(site: Site, redis_url: str | None, work: Callable[[SiteAccess], Awaitable[T]]) -> T:
    """Connect to the site's server, and do the work."""

    async def run(url: str) -> T:
        async with _access(url, site.name) as access:
            return await work(access)

    configure_logging()
    with server_url(site, redis_url) as url:
        return asyncio.run(run(url))


def stored_state(site: Site, redis_url: str | None, *, briefly: bool) -> State:
    """`briefly` allows an excerpt of a large one."""

    async def read(access: SiteAccess) -> State:
        redis = access.connection.redis
        stored = await access.connection.call(lambda: read_site(redis, site.name, briefly=briefly))
        return restore(site, stored.now, stored.records)

    return on_site(site, redis_url, read)


def switch(
    site: Site, redis_url: str | None, kind: str, named: Mapping[str, str | None], by: str | None
) -> None:
    """Pause or resume what is named, or else the whole site."""
    subject = " and ".join(map(" ".join, request_fields(**named).items())) or f"site {site.name}"
    steer(site, redis_url, [{"type": kind, **named}], f"{kind.title()}d {subject}.", by)


def steer(
    site: Site, url: str | None, requests: Sequence[Mapping[str, object]], done: str, by: str | None
) -> None:
    """Send an operator's requests, all of one type. Says `done` if the dispatcher took them all."""
    entries = [request_fields(**request, by=by or user_name()) for request in requests]
    stream = "tasks" if subject_of(entries[0]) else "control"
    for kind in ("robot", "station", "charger") if stream == "control" else ():
        # Here and now, since there may be no dispatcher to reject it.
        listed = [one.id for one in getattr(site.settings, f"{kind}s")]
        if (name := entries[0].get(kind)) is not None and name not in listed:
            raise InputError(f"the site has no {kind} {quoted(name)}; {suggestion(name, listed)}")
    if not site.pods and entries[0]["type"] == "settle" and entries[0].keys() & {"x", "y", "place"}:
        raise InputError("without floor.pods, a pod can only be put back where it came from")
    try:
        entries = list(map(checked, entries))
    except ValueError as error:
        raise InputError(str(error)) from None

    async def send(access: SiteAccess) -> None:
        receipts = await access.connection.send(stream, entries)
        sent = list(map(Sent, receipts, entries))
        given = await access.see_through(sent)
        if given is None:
            out.print(f"Sent. {NO_DISPATCHER}")
            return
        rejections = [verdict for verdict in given if isinstance(verdict, Event)]
        losses, others = loss_lines(sent, given), given.count("taken")
        if rejections or losses:
            taken = [f"The other {others:,} went through."] if others else []
            lines = [*rejection_lines(rejections), *losses, *taken]
            raise (InputError if rejections else LostError)("\n".join(lines))
        out.print(plain(done))
        warn(note_lines(access.ledger, sent))

    on_site(site, url, send)


def report(site: Site, url: str | None, fields: Mapping[str, object], done: str) -> None:
    """Send a station's report, and say `done` if the dispatcher took it."""

    async def ask(access: SiteAccess) -> Outcome:
        asker = Asker(access.connection, asyncio.get_running_loop().create_future())
        try:
            return await asker.ask("reports", request_fields(**fields))
        finally:
            await asker.close()

    verdict, _, reason, _ = on_site(site, url, ask)
    if verdict not in ("accepted", "repeated", "pending"):
        raise (InputError if verdict == "rejected" else LostError)(reason)
    out.print(
        plain(reason or (done if verdict == "accepted" else "The dispatcher knew that already."))
    )


def user_name() -> str:
    """Who runs this command."""
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "the command line"


def rejection_lines(rejections: Iterable[Event]) -> list[str]:
    return first_few([plain(str(RejectedError(event))) for event in rejections])


def note_lines(ledger: Ledger, sent: Sequence[Sent]) -> list[str]:
    """One line for each of the dispatcher's notes, with the tasks that it is about."""
    tasks: dict[str, list[str]] = {}
    for each in sent:
        if note := ledger.note_on(*each):
            tasks.setdefault(note, []).append(str(each.subject or ""))
    return first_few(
        [
            plain(f"note: {listing(ids)}: {note}" if any(ids) else f"note: {note}")
            for note, ids in tasks.items()
        ]
    )


def loss_lines(sent: Sequence[Sent], given: Sequence[Verdict]) -> list[str]:
    pairs = zip(sent, given, strict=True)
    return first_few([explain_loss(s, v) for s, v in pairs if v in ("lost", "unknown")])


def first_few(lines: Sequence[str]) -> list[str]:
    more = len(lines) - _MOST_NAMED
    return [*lines[:_MOST_NAMED], *([f"... and {more:,} more"] if more > 0 else [])]


@asynccontextmanager
async def _access(url: str, site_name: str) -> AsyncIterator[SiteAccess]:
    connection = Connection(url, site_name, PATIENCE)
    async with connection.redis:
        ledger = Ledger(
            connection,
            await connection.call(lambda: last_id(connection.redis, connection.keys.events)),
        )
        # A paced submission can last for hours, by when its first events would be trimmed.
        following = asyncio.create_task(ledger.until(lambda: False))
        try:
            yield SiteAccess(connection, ledger)
        finally:
            await cancel(following)
            await ledger.close()
