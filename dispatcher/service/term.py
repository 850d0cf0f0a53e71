"""One term as leader: load the core, then read, decide and commit, step after step."""

import asyncio
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import structlog
from redis.exceptions import OutOfMemoryError, ResponseError

from adapters.running import cancel
from adapters.streams import Client, Keys, StreamEntry
from dispatcher.core.machine import Core
from dispatcher.core.stored import take_changes
from dispatcher.planning import policy_for
from dispatcher.service.background import in_thread
from dispatcher.service.heap import Heap
from dispatcher.service.intake import Intake
from dispatcher.service.searcher import Searcher
from dispatcher.service.vitals import Vitals
from dispatcher.store.commits import Store
from dispatcher.store.lease import Lease
from dispatcher.store.retention import trim
from dispatcher.store.survey import Survey, survey

log = structlog.get_logger()

UPKEEP_SECONDS = 1.0


class Term:
    _core: Core
    _store: Store

    def __init__(self, client: Client, vitals: Vitals, lease: Lease, intake: Intake) -> None:
        self._client, self._vitals, self._lease, self._intake = client, vitals, lease, intake
        self._site = vitals.site
        self._keys = Keys(self._site.name)
        self._searcher = Searcher(vitals)
        self._heap = Heap()
        self._upkeep_at = 0.0

    async def run(self, seed: int, working: Callable[[], None]) -> None:
        """Ends only by raising. Calls `working` once Redis has been written and read."""
        await self._load(seed)
        try:
            await self._step(await self._intake.read(self._store.cursors, wait=False))
        except OutOfMemoryError:
            await self._make_room()
            raise
        working()
        self._vitals.core, self._vitals.connected = self._core, True
        log.info("leading", site=self._site.name, term=self._lease.term, step=self._store.step)
        while True:
            if time.monotonic() >= self._upkeep_at:
                await self._upkeep()
            await self._step_until_read()

    async def _load(self, seed: int) -> None:
        lease = self._lease
        found = await survey(self._client, self._keys)
        self._store = Store(self._client, self._keys, lease.token, found)
        self._note_losses(found)
        records = await self._store.load()
        await lease.renew()  # so no one else wrote between the pages
        policy = partial(policy_for, seed=seed)
        build = partial(Core, self._site, lease.now(), policy, records=records, term=lease.term)
        with self._heap.loading():
            self._core = await in_thread(build)

    async def _step_until_read(self) -> None:
        """Step for timers and searches as they come, and at last for what one read brings."""
        reading = asyncio.create_task(self._intake.read(self._store.cursors))
        try:
            while True:
                awaited: list[asyncio.Future[Any]] = [reading, *self._searcher.running]
                patience = min(max(0.001, self._core.wake_at - self._lease.now()), UPKEEP_SECONDS)
                await asyncio.wait(awaited, timeout=patience, return_when=asyncio.FIRST_COMPLETED)
                if reading.done():
                    return await self._step(reading.result())
                await self._step([])
        except BaseException:
            await cancel(reading)
            raise

    async def _step(self, entries: list[StreamEntry]) -> None:
        core, began, now = self._core, time.perf_counter(), self._lease.now()
        self._intake.apply(core, now, entries, self._store.cursors)
        self._searcher.hand_over(core)
        core.advance(now)
        search = core.search()
        step = core.take_step()
        if await self._store.commit(take_changes(core.state), step):
            self._vitals.note_step(step, time.perf_counter() - began)
        # Only now, since a search competes with the commit for the interpreter.
        if search:
            self._searcher.start(search)
        self._heap.note_size(len(core.state.tasks))
        for warning in step.warnings[:10]:
            log.warning(warning)
        for event in step.events:
            if event.type == "failed":
                log.warning("a task failed", task_id=event.task_id, reason=event.reason)

    async def _upkeep(self) -> None:
        """Between reads only: an entry that is read but not yet committed could seem lost."""
        self._upkeep_at = time.monotonic() + UPKEEP_SECONDS
        found = await survey(self._client, self._keys)
        self._note_losses(found)
        self._vitals.observe(found)
        await self._store.publish(self._core.forecast())
        await trim(self._client, self._lease.token, self._core.state, found)

    async def _make_room(self) -> None:
        """Trimming needs no step, and may free the memory for one."""
        found = await survey(self._client, self._keys)
        await trim(self._client, self._lease.token, self._core.state, found)

    def _note_losses(self, found: Survey) -> None:
        for name, stream in found.inputs.items():
            if stream.kind not in ("stream", "none"):
                key = self._keys.named(name)
                raise ResponseError(f"WRONGTYPE {key} must be a stream, not a {stream.kind}")
            lost = stream.true_cursor.passed - stream.cursor.passed
            if lost > 0:
                log.error(
                    "INPUT LOST: someone else deleted or trimmed entries before they were read",
                    stream=name,
                    entries=lost,
                    read_up_to=stream.cursor.position,
                )
                self._store.lost_entries += lost
            elif stream.true_cursor != stream.cursor:
                log.error("someone else deleted a stream; unread input may be lost", stream=name)
            self._store.cursors[name] = stream.true_cursor
