"""A real daemon and embedded server with sped-up robots, beside the code under test."""

import asyncio
import gc
import secrets
from collections.abc import Callable, Coroutine
from contextlib import AsyncExitStack, ExitStack
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from adapters.client import Link
from adapters.messages import Command, parse_command, parse_guidance, parse_report
from adapters.running import cancel
from adapters.simulation.clock import Clock
from adapters.simulation.fleet import SimulatedFleet
from adapters.simulation.live import LiveFleet
from adapters.simulation.robot import Fault
from adapters.streams import START, Keys, StreamEntry, append, connect, read
from dispatcher.client import BlockingClient
from dispatcher.client.loop_thread import LoopThread
from dispatcher.core.storage.loading import restore
from dispatcher.protocol.events import Event
from dispatcher.protocol.fields import request_fields
from dispatcher.protocol.log import LogEntry
from dispatcher.service.daemon import run_daemon
from dispatcher.service.embedded import embedded_server
from dispatcher.service.health import Health
from dispatcher.site import Site
from dispatcher.site.simulated import faster_site, fleet_spec
from dispatcher.store.reading import read_site
from dispatcher.testing.observed import ObservedSite
from solver.model import Point

START_SECONDS = 600.0  # a first start with a search policy compiles it
HEARTBEAT = 1.0


class LiveSite(ObservedSite):
    """A context manager. Inside it, `url` is the server's and `client` is connected to it.

    The daemon and the robots run on a thread of their own, so a test may block or use asyncio.
    """

    url: str
    client: BlockingClient

    def __init__(
        self, site: Site, folder: Path, *, speed: float = 100.0, seed: int = 0, noise: float = 0.0
    ) -> None:
        super().__init__(site)
        self._folder, self._seed, self._keys = folder, seed, Keys(site.name)
        self._health = Health(faster_site(site, speed))
        self._clock = Clock()
        self._fleet = SimulatedFleet(
            fleet_spec(site).faster(speed),
            self._clock.now(),
            noise=noise,
            seed=seed,
            heartbeat=min(HEARTBEAT, site.settings.timeouts.robot / 3),
        )
        self._jobs: dict[str, asyncio.Task[None]] = {}
        self._web, self.token = AsyncExitStack(), secrets.token_hex(16)

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            stack.callback(gc.unfreeze)  # the daemon keeps the collector off what it has loaded
            self.url = stack.enter_context(embedded_server(self._folder))
            self.client = stack.enter_context(BlockingClient(self.url, self.name))
            self._thread = LoopThread()
            stack.callback(self._thread.close)
            self._redis = connect(self.url)
            stack.callback(lambda: self._thread.run(self._stop()))
            self._thread.run(self._start())
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        with self._cleanup:
            self._raise_if_broken()

    @cached_property
    def http_url(self) -> str:
        """Of the pages and the API, which are served from its first use. Writes need `token`."""
        from dispatcher.web.server import serve_http  # only now, since it is slow to import

        serving = serve_http(
            self._health, "127.0.0.1:0", None, write_token=self.token, redis_url=self.url
        )
        return self._thread.run(self._web.enter_async_context(serving))

    def report(self, **fields: object) -> None:
        """An entry of the `reports` stream, as a robot or a station would send it."""
        entry = parse_report(request_fields(**fields)).to_fields()
        self._thread.run(append(self._redis, self._keys.reports, entry))

    def take_pod_away(self, x: float, y: float) -> None:
        """Robots find no pod at this place, until `put_pod_back`."""
        self._on_floor(lambda now: self._fleet.take_away(now, self.site.floor.spot(Point(x, y))))

    def put_pod_back(self, x: float, y: float) -> None:
        """The pod is there again. The dispatcher is not told."""
        self._on_floor(lambda now: self._fleet.put_back(now, self.site.floor.spot(Point(x, y))))

    def wait_until_done(self, *, within: float = 60.0) -> None:
        """Return once every request was read, every task has ended and no order can go on."""
        self._thread.run(self._until(self._is_done, within, "every task to end"))

    def break_robot(self, robot: str, how: Fault = "fail") -> None:
        """The faults are those of `SimulatedFleet.break_robot`."""
        self._on_floor(lambda now: self._fleet.break_robot(now, robot, how))

    def repair(self, robot: str) -> None:
        """Put a broken robot back in service."""
        self._on_floor(lambda now: self._fleet.repair(now, robot))

    def stop_picker(self, station: str) -> None:
        """Pods then wait at the station until the code under test confirms their picks."""
        self._on_floor(lambda now: self._fleet.stop_picker(now, station))

    def resume_picker(self, station: str) -> None:
        """Have the simulated picker confirm picks again."""
        self._on_floor(lambda now: self._fleet.resume_picker(now, station))

    def run_short(self, pod: str, sku: str, units: int = 0) -> None:
        """The pod truly has only so many units left, so that a pick of more is short."""
        self._on_floor(lambda _: self._fleet.goods.left.update({(pod, sku): units}))

    def stop_dispatcher(self) -> None:
        """The server and the robots carry on."""
        self._raise_if_broken()
        if daemon := self._jobs.pop("daemon", None):
            self._thread.run(cancel(daemon))

    def restart(self) -> None:
        """Start a new dispatcher, which knows only what was stored."""
        self.stop_dispatcher()
        self._thread.run(self._start_daemon())

    async def _start(self) -> None:
        link = await Link.open(self._redis, self.name, self._fleet.robots)
        self._jobs["fleet"] = asyncio.create_task(LiveFleet(link, self._fleet, self._clock).run())
        await self._start_daemon()
        await self._until(self._robots_are_in_service, START_SECONDS, "the robots to report")

    async def _start_daemon(self) -> None:
        async def leads() -> bool:
            return self._health.core is not None

        daemon = run_daemon(self._health, self.url, seed=self._seed)
        self._jobs["daemon"] = asyncio.create_task(daemon)
        await self._until(leads, START_SECONDS, "the dispatcher to lead")

    async def _stop(self) -> None:
        await self._web.aclose()
        await cancel(*self._jobs.values())
        await self._redis.aclose()

    async def _robots_are_in_service(self) -> bool:
        core = self._health.core
        return core is not None and all(robot.online for robot in core.state.robots.values())

    async def _is_done(self) -> bool:
        """By what is stored, which the core in memory may be a step ahead of."""
        stored = await read_site(self._redis, self.name)
        state = restore(self._health.site, stored.now, stored.records)
        is_done = len(state.finished) == len(state.tasks)
        if core := self._health.core:  # it alone knows which orders no station can finish
            is_done &= core.orders.is_settled and core.state.orders.open == state.orders.open
        else:
            is_done &= state.orders.open == state.orders.without_stock
        return is_done and not stored.unread["tasks"]

    async def _until(
        self, reached: Callable[[], Coroutine[Any, Any, bool]], within: float, what: str
    ) -> None:
        end = self._clock.now() + within
        while not await reached():
            self._raise_if_broken()
            if self._clock.now() > end:
                raise TimeoutError(f"waited {within:g} s for {what}")
            await asyncio.sleep(0.02)

    def _raise_if_broken(self) -> None:
        for job in self._jobs.values():
            if job.done():
                job.result()

    def _on_floor(self, change: Callable[[float], None]) -> None:
        async def apply() -> None:
            change(self._clock.now())
            self._clock.wake()

        self._thread.run(apply())

    def _entries(self, stream: str) -> list[StreamEntry]:
        return self._thread.run(read(self._redis, {stream: START}, count=2**31))

    def _all_events(self) -> list[Event]:
        return [Event.model_validate(entry.fields) for entry in self._entries(self._keys.events)]

    def _all_log(self) -> list[LogEntry]:
        return [LogEntry.model_validate(entry.fields) for entry in self._entries(self._keys.log)]

    def _all_commands(self) -> list[Command]:
        return [
            parse_command(entry.fields)
            for entry in self._entries(self._keys.commands)
            if not parse_guidance(entry.fields)
        ]
