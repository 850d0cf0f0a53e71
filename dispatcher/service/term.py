"""One term as leader: take the loaded state over, then read, decide and commit, step by step."""

import asyncio
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import structlog
from redis.exceptions import OutOfMemoryError

from adapters.running import cancel
from adapters.streams import Client, Keys, StreamEntry
from dispatcher.core.machine import Core
from dispatcher.core.storage.stored import take_changes
from dispatcher.overview.conditions import Conditions
from dispatcher.planning import policy_for
from dispatcher.service.answering import Answering
from dispatcher.service.health import Health
from dispatcher.service.heap import drain
from dispatcher.service.intake import Intake
from dispatcher.service.losses import note_lost_input, note_lost_state
from dispatcher.service.preflight import server_process
from dispatcher.service.searcher import Searcher
from dispatcher.service.standby import Standby
from dispatcher.store.commits import Store
from dispatcher.store.excerpt import LARGE, Excerpts
from dispatcher.store.lease import DeposedError, Lease, leader_of
from dispatcher.store.mirror import NOWHERE
from dispatcher.store.retention import trim
from dispatcher.store.survey import Survey, survey

log = structlog.get_logger()

UPKEEP_SECONDS = 1.0


class Term:
    """The loop of a leader, for as long as it holds the lease."""

    _core: Core
    _store: Store
    _excerpts: Excerpts
    _answering: Answering
    _conditions: Conditions

    def __init__(
        self, client: Client, health: Health, lease: Lease, intake: Intake, standby: Standby
    ) -> None:
        self._client, self._health, self._lease, self._intake = client, health, lease, intake
        self._standby, self._clock = standby, standby.clock
        self._keys = Keys(health.site.name)
        self._searcher = Searcher(health)
        self._upkeep_at = 0.0
        self._excerpt_at = NOWHERE

    async def run(self, seed: int, working: Callable[[], None]) -> None:
        """Ends only by raising. Calls `working` once Redis has been written and read."""
        set_aside = await self._take_over(seed)
        try:
            await self._step(await self._intake.read(self._store.cursors, wait=False), set_aside)
        except OutOfMemoryError:
            await self._make_room()
            raise
        self._health.core, self._health.connected = self._core, True
        step = self._store.position.step
        log.info("leading", site=self._keys.site_name, term=self._lease.term, step=step)
        while True:
            await self._intake.delete_bulky()
            if time.monotonic() >= self._upkeep_at:
                await self._upkeep()
                working()
            await self._step_until_read()

    async def _take_over(self, seed: int) -> dict[str, str | None]:
        """Returns the changes that set damaged records aside."""
        lease, standby, loader = self._lease, self._standby, self._standby.loader
        found = await standby.catch_up(insist=True)
        self._store = Store(self._client, self._keys, lease.token, found, standby.marks)
        if self._store.position != standby.mirror.position:
            raise DeposedError("another dispatcher wrote while the state was loading")
        await drain(standby.mirror.digests, standby.mirror.digests.popitem)
        self._store.losses = self._health.losses
        note_lost_input(self._store, self._keys, found)
        set_aside = note_lost_state(self._store, found, loader.damaged)
        stepped = self._clock.take_step(found.written)
        state = loader.finish(self._clock.now() - stepped, lease.term)
        self._core = Core.of(state, partial(policy_for, seed=seed))
        self._excerpts = Excerpts(state, loader.active)
        self._answering = Answering(state)
        self._conditions = Conditions(state)
        self._log_start(found)
        loader.active.clear()
        self._step_clock(stepped)
        if state.traffic or state.places:
            server = await server_process(self._client, self._keys)
            is_another = state.record.server not in (None, server.name)
            lossy = standby.lost_writes or (is_another and server.is_lossy)
            self._core.note_server(server.name, lossy=lossy)
        return set_aside

    def _log_start(self, found: Survey) -> None:
        name, before = leader_of(self._lease.token), leader_of(found.meta.get("writer", ""))
        text = (
            f"Dispatcher {name} took over from {before}."
            if before not in ("", name)
            else f"Dispatcher {name} began to lead."
        )
        self._core.state.log("restart", "takeover" if before else "start", text, by=name)
        self._log_losses(found)

    def _log_losses(self, found: Survey) -> None:
        """Those that are not yet stored."""
        state, losses = self._core.state, self._store.losses
        if entries := max(0, losses.entries - found.losses.entries):
            text = f"Someone deleted input before it was read. Entries lost: {entries:,}."
            state.log("fault", "input_lost", text)
        if losses.state > found.losses.state:
            state.log("fault", "state_lost", "Stored state was lost or damaged.")

    async def _step_until_read(self) -> None:
        """Step for timers and searches as they come, and at last for what one read brings."""
        reading = asyncio.create_task(self._intake.read(self._store.cursors))
        try:
            while True:
                awaited: list[asyncio.Future[Any]] = [reading, *self._searcher.running]
                patience = min(max(0.001, self._core.wake_at - self._clock.now()), UPKEEP_SECONDS)
                await asyncio.wait(awaited, timeout=patience, return_when=asyncio.FIRST_COMPLETED)
                if reading.done():
                    return await self._step(reading.result())
                await self._step([])
        except BaseException:
            await cancel(reading)
            raise

    async def _step(
        self, entries: list[StreamEntry], besides: dict[str, str | None] | None = None
    ) -> None:
        core, began, now = self._core, time.perf_counter(), self._clock.now()
        submitted = core.state.accepted
        self._intake.apply(core, now, entries, self._store.cursors, self._answering)
        self._searcher.hand_over(core)
        core.advance(now)
        searches = list(iter(core.search, None))
        self._conditions.follow()
        step, changes = core.take_step(), (besides or {}) | take_changes(core.state)
        self._excerpts.note(changes)
        if await self._store.commit(changes, step, now, self._answering.take()):
            self._standby.mirror.position = self._store.position  # to tell if Redis loses it
            self._health.note_step(step, time.perf_counter() - began)
        # Only now, since a search competes with the commit for the interpreter.
        for search in searches:
            self._searcher.start(search)
        self._standby.heap.note_new(core.state.accepted - submitted)
        for warning in step.warnings[:10]:
            log.warning(warning)
        for event in step.events:
            if event.type == "failed":
                log.warning("a task failed", task_id=event.task_id, reason=event.reason)

    async def _upkeep(self) -> None:
        """Between reads only: an entry that is read but not yet committed could seem lost."""
        self._upkeep_at, store = time.monotonic() + UPKEEP_SECONDS, self._store
        found = await survey(self._client, self._keys)
        if found.step != store.position.step or found.size < store.size:
            raise DeposedError("what is stored is not what was written")
        note_lost_input(store, self._keys, found)
        self._log_losses(found)
        self._health.observe(found)
        await store.publish(self._core.forecast())
        await store.publish_pace(self._core.state.driving.factor, self._core.state.picking.factor)
        if traffic := self._core.state.traffic:
            await store.publish_waits(traffic.waits())
        if store.size > LARGE and store.position != self._excerpt_at:
            self._excerpt_at = store.position
            await store.publish_excerpt(self._excerpts.make(store.position))
        await trim(self._client, self._lease.token, self._core.state, found)
        self._standby.heap.keep_small()
        self._clock.set_by(found)
        self._step_clock(self._clock.take_step())

    def _step_clock(self, seconds: float) -> None:
        if seconds:
            log.warning("the Redis server's clock has stepped", seconds=round(seconds, 1))
            self._searcher.running.clear()  # their plans are by the old clock
            self._core.step_clock(seconds)

    async def _make_room(self) -> None:
        """Trimming needs no step, and may free the memory for one."""
        found = await survey(self._client, self._keys)
        await trim(self._client, self._lease.token, self._core.state, found)
