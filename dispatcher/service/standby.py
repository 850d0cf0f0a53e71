"""Standing by with the state in memory, so that a takeover is as quick for any backlog."""

import asyncio
import time
from collections.abc import Callable

import structlog

from adapters.streams import Client, Keys
from dispatcher.core.storage.loading import Loader
from dispatcher.errors import InputError
from dispatcher.service.health import Health
from dispatcher.service.heap import Heap
from dispatcher.service.site_fingerprint import differences
from dispatcher.store.clock import ServerClock
from dispatcher.store.lease import Lease
from dispatcher.store.mirror import Mirror, Position
from dispatcher.store.survey import Survey, survey

log = structlog.get_logger()

TRY_SECONDS = 0.2  # between two tries for the lease
SURVEY_SECONDS = 1.0


class Standby:
    """A copy of the stored state. It outlasts outages, and one term uses it up."""

    def __init__(
        self, client: Client, health: Health, clock: ServerClock, marks: str, position: Position
    ) -> None:
        self._client, self._health, self._keys = client, health, Keys(health.site.name)
        self.clock, self.marks, self.heap = clock, marks, Heap()
        self.loader = Loader(health.site, 0.0)
        health.state = self.loader.state
        self.mirror = Mirror(client, self._keys, self._take, position)
        self.lost_writes = False  # Redis no longer has steps that this process saw
        self._compared = ""  # the token of the leader whose site file was
        self._fits = health.loading = True

    async def load(self) -> None:
        """Raises `InputError` if the site file does not fit."""
        log.info("loading", site=self._keys.site_name)
        await self.catch_up()
        if self.loader.refusal:
            raise InputError(self.loader.refusal)

    async def wait_for(self, lease: Lease, connected: Callable[[], None]) -> None:
        self.heap.freeze()  # the floor, which the collector would pass over while robots wait
        known, survey_at = None, 0.0
        while True:
            if time.monotonic() >= survey_at:
                self._compare_files(await self.catch_up())
                survey_at = time.monotonic() + SURVEY_SECONDS
            else:
                self.loader.pass_time(self.clock.now())
                await self.mirror.catch_up()
            self._health.loading = False
            leader = self._health.leader = await lease.acquire()
            if leader is None:
                return
            connected()
            if leader != known:
                log.info("standing by", leader=leader)
                known = leader
            self._check_fit()
            await asyncio.sleep(TRY_SECONDS)

    async def catch_up(self, *, insist: bool = False) -> Survey:
        found = await survey(self._client, self._keys)
        self.clock.look_on(found)
        self._health.observe(found)
        self.loader.pass_time(found.now)
        await self.mirror.catch_up(insist=insist)
        if self.mirror.undone:
            self.mirror.undone, self.lost_writes = False, True
            log.error(
                "STATE LOST: Redis no longer has steps that were stored",
                back_at_step=self.mirror.position.step,
                cure="resubmit each task that has no accepted event, and check the robots",
            )
            self._health.losses = self._health.losses.plus(found.now, state=1)
        return found

    def _take(self, name: str, text: str | None) -> None:
        self.loader.take(name, text)
        self.heap.note_new(name.startswith(("task:", "order:", "stock:")))

    def _compare_files(self, found: Survey) -> None:
        # The stored marks are the leader's only once it has written.
        if found.leader and found.token == found.meta.get("writer") != self._compared:
            self._compared = found.meta["writer"]
            if differing := differences(self.marks, found.meta.get("site", "")):
                log.warning(
                    "the site file differs from the leader's, and a takeover would change the site",
                    settings=", ".join(differing),
                    leader=found.leader,
                )

    def _check_fit(self) -> None:
        """Work that came after the start may yet be finished before a takeover."""
        refusal = self.loader.refusal
        if refusal and self._fits:
            log.error("this standby could not take over now", cause=refusal)
        self._fits = refusal is None
