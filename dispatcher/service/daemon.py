"""Load, stand by, lead, and begin again whenever anything is in doubt.

All recovery is one path. After any fault a leader gives the lease up, drops what it holds in
memory and loads what is stored, just as it does after `kill -9`. It asks for the lease only then,
so it never keeps out a standby that is ready.
"""

import asyncio
import time
from contextlib import suppress
from typing import NoReturn

import structlog
from redis.exceptions import OutOfMemoryError, RedisError

from adapters.running import first_to_end
from adapters.streams import TRANSIENT, Backoff, Client, Keys, connect
from dispatcher.errors import PodwaveError
from dispatcher.planning import warm_up
from dispatcher.service.background import in_thread
from dispatcher.service.health import Health
from dispatcher.service.heap import Heap, dismantle
from dispatcher.service.intake import Intake
from dispatcher.service.preflight import check_server
from dispatcher.service.site_fingerprint import marks_of
from dispatcher.service.standby import Standby
from dispatcher.service.term import Term
from dispatcher.store.clock import ServerClock
from dispatcher.store.lease import DeposedError, Lease
from dispatcher.store.mirror import NOWHERE

log = structlog.get_logger()

# With errors such as a key of the wrong type, which an operator can cure while the daemon waits.
OUTAGES: tuple[type[Exception], ...] = (*TRANSIENT, RedisError)
RELEASE_SECONDS = 1.0  # after which the lease is left to run out
REST_SECONDS = 1.0  # after a failure of its own, in which a standby can take over
FALSE_STARTS = 3  # in a row, with no entry to blame, until it exits
FORGIVEN_SECONDS = 600.0  # after which one is forgotten, for a standby that never leads


async def run_daemon(health: Health, url: str, *, seed: int = 0) -> NoReturn:
    """Serve `health.site` until cancelled. Raises only for what waiting cannot cure."""
    async with connect(url) as client:
        log.info("preparing the search; the first start compiles it")
        await in_thread(lambda: warm_up(health.site))
        marks = await in_thread(lambda: marks_of(health.site))
        Heap().freeze()  # the libraries
        await _Daemon(client, health, marks, seed).run()


class _Daemon:
    """One process's turns as a standby and as the leader."""

    def __init__(self, client: Client, health: Health, marks: str, seed: int) -> None:
        self._client, self._health, self._seed = client, health, seed
        self._keys = Keys(health.site.name)
        self._lease = Lease(client, self._keys, health.site.settings.timeouts.lease)
        in_traffic, has_pods = health.site.settings.traffic.control, bool(health.site.pods)
        self._intake = Intake(client, self._keys, in_traffic=in_traffic, has_pods=has_pods)
        self._standby = Standby(client, health, ServerClock(), marks, NOWHERE)
        self._used_up = False  # the standby's copy
        self._backoff = Backoff()
        self._checked = False
        self._false_starts: list[float] = []

    async def run(self) -> NoReturn:
        try:
            while True:
                await self._attempt()
        finally:
            await self._give_lease_up()

    async def _attempt(self) -> None:
        set_aside = self._intake.set_aside
        try:
            await self._stand_by()
            await self._lead()
        except DeposedError as error:
            log.warning("no longer leading", cause=str(error))
            await self._give_lease_up()
        except OUTAGES as error:
            self._health.connected = False
            if not isinstance(error, OutOfMemoryError):  # which no standby would fare better with
                await self._give_lease_up()
            await self._backoff.wait(error)
        except PodwaveError:
            raise
        except Exception as error:
            log.exception("a step failed and was not stored; continuing from the previous step")
            self._used_up = True
            if set_aside == self._intake.set_aside:
                self._note_false_start(error)
            await self._give_lease_up()
            await asyncio.sleep(REST_SECONDS)

    async def _stand_by(self) -> None:
        if self._used_up:
            old, self._used_up = self._standby, False
            self._standby = Standby(
                self._client, self._health, old.clock, old.marks, old.mirror.position
            )
            await dismantle(old.loader.state)
        if not self._checked:
            await check_server(self._client, self._keys)
            await self._standby.load()
            self._checked = True
        await self._standby.wait_for(self._lease, self._backoff.reset)

    async def _lead(self) -> None:
        health, self._used_up = self._health, True
        term = Term(self._client, health, self._lease, self._intake, self._standby)
        health.leading = True
        try:
            await first_to_end(self._lease.hold(), term.run(self._seed, self._working))
        finally:
            health.leading, health.core, health.leader = False, None, None

    def _working(self) -> None:
        self._backoff.reset()
        self._false_starts.clear()

    def _note_false_start(self, error: Exception) -> None:
        now = time.monotonic()
        self._false_starts = [at for at in self._false_starts if at > now - FORGIVEN_SECONDS]
        self._false_starts.append(now)
        if len(self._false_starts) >= FALSE_STARTS:
            raise PodwaveError(
                f"cannot carry on from the stored state ({error!r}). Run with the earlier site "
                "file or release, and report the traceback in the log"
            ) from None

    async def _give_lease_up(self) -> None:
        with suppress(*OUTAGES, PodwaveError):
            await asyncio.wait_for(self._lease.release(), RELEASE_SECONDS)
