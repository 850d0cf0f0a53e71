"""Stand by, lead, and begin again whenever anything is in doubt.

All recovery is one path. After any fault the daemon drops what it holds in memory, takes the lease
under a new token, and loads what is stored, just as it does after `kill -9`.
"""

import asyncio
from contextlib import suppress
from typing import NoReturn

import structlog
from redis.exceptions import RedisError

from adapters.running import first_to_end
from adapters.streams import TRANSIENT, Backoff, Client, Keys, connect
from dispatcher.errors import PodwaveError
from dispatcher.planning import warm_up
from dispatcher.service.background import in_thread
from dispatcher.service.intake import Intake
from dispatcher.service.preflight import check_server
from dispatcher.service.term import Term
from dispatcher.service.vitals import Vitals
from dispatcher.store.lease import DeposedError, Lease
from dispatcher.store.survey import survey

__all__ = ["run_daemon"]

log = structlog.get_logger()

# With errors such as a key of the wrong type, which an operator can cure while the daemon waits.
OUTAGES: tuple[type[Exception], ...] = (*TRANSIENT, RedisError)
STANDBY_SECONDS = 0.2  # between two tries for the lease
RELEASE_SECONDS = 1.0  # after which the lease is left to run out


async def run_daemon(vitals: Vitals, url: str, *, seed: int = 0) -> NoReturn:
    """Serve `vitals.site` until cancelled. Raises only for what waiting cannot cure."""
    async with connect(url) as client:
        log.info("preparing the search; the first start compiles it")
        await in_thread(lambda: warm_up(vitals.site))
        await _Daemon(client, vitals, seed).run()


class _Daemon:
    def __init__(self, client: Client, vitals: Vitals, seed: int) -> None:
        self._client, self._vitals, self._seed = client, vitals, seed
        self._keys = Keys(vitals.site.name)
        self._lease = Lease(client, self._keys, vitals.site.settings.timeouts.lease)
        self._intake = Intake(client, self._keys)
        self._backoff = Backoff()
        self._checked = False

    async def run(self) -> NoReturn:
        try:
            while True:
                await self._attempt()
        finally:
            with suppress(*OUTAGES, PodwaveError):
                await asyncio.wait_for(self._lease.release(), RELEASE_SECONDS)

    async def _attempt(self) -> None:
        try:
            await self._stand_by()
            await self._lead()
        except DeposedError as error:
            log.warning("no longer leading", cause=str(error))
        except OUTAGES as error:
            self._vitals.connected = False
            await self._backoff.wait(error)
        except PodwaveError:
            raise
        except Exception:
            log.exception("a step failed and was not stored; carrying on from the one before")
            await asyncio.sleep(1)

    async def _stand_by(self) -> None:
        vitals, known = self._vitals, None
        if not self._checked:
            await check_server(self._client, self._keys)
            self._checked = True
        while leader := await self._lease.acquire():
            vitals.observe(await survey(self._client, self._keys))
            self._backoff.reset()
            if leader != known:
                log.info("standing by", leader=leader)
                known = leader
            await asyncio.sleep(STANDBY_SECONDS)

    async def _lead(self) -> None:
        vitals = self._vitals
        term = Term(self._client, vitals, self._lease, self._intake)
        vitals.leading = True
        try:
            await first_to_end(self._lease.hold(), term.run(self._seed, self._backoff.reset))
        finally:
            vitals.leading, vitals.core, vitals.leader = False, None, None
