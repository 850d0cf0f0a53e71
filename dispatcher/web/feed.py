"""The server-sent events of the live page and of the stations' pages."""

import asyncio
import time
from collections import defaultdict
from collections.abc import AsyncIterator
from contextlib import suppress
from math import inf
from typing import Any, Literal

from pydantic_core import to_json

from dispatcher.core.state import Step
from dispatcher.overview import Inspector
from dispatcher.overview.pods import pod_detail
from dispatcher.overview.stations import pick_list
from dispatcher.overview.views import OrderDetail, PodDetail, RobotDetail, TaskDetail
from dispatcher.service.health import Health
from dispatcher.web.event_log import EventLog
from dispatcher.web.frames import Frames
from dispatcher.web.stats import Stats

Role = Literal["leader", "standby", "loading", "disconnected"]

# All in seconds.
SHORTEST_TICK = 0.25
LONGEST_TICK = 3.0
BREATH = 0.005  # between the parts of a frame, in which the daemon can take a whole step
STATION_TICK = 1.0  # at the longest, so that a station's page soon notices a silence

SHARE_OF_LOOP = 0.03  # ticks lengthen until making frames takes no more than this
FRAMES_MISSED = 4  # by a slow browser, before its robots jump


class Feed:
    """Each browser pulls the newest frame when it has taken the one before, so none piles up.

    Whichever asks first in a tick makes the frame, and the rest share it.
    """

    def __init__(self, health: Health, stats: Stats) -> None:
        self._health = health
        self._stats = stats
        self._frames, self._event_log = Frames(health, stats), EventLog(health)
        self._tick = SHORTEST_TICK
        self._closed = asyncio.Event()
        self._making = asyncio.Lock()
        self._frame = b""
        self._stale_at = -inf
        self._news: dict[str, asyncio.Event] = defaultdict(asyncio.Event)  # by station
        health.on_step.append(self._wake_stations)

    @property
    def role(self) -> Role:
        health = self._health
        if not health.connected:
            return "disconnected"
        if not (health.leading or health.loading):
            return "standby"
        return "leader" if health.core else "loading"

    async def frames(self) -> AsyncIterator[bytes]:
        yield b"retry: 1000\n\n"
        logged = 0
        while not self._closed.is_set():
            frame = await self._newest()
            if lines := self._event_log.after(logged):
                logged = lines[-1].number
                frame += b"event: log\ndata: " + to_json(lines, exclude_none=True) + b"\n\n"
            yield frame
            await _wait(self._closed, self._stale_at - time.monotonic())

    async def station_frames(self, station: str) -> AsyncIterator[bytes]:
        while not self._closed.is_set():
            news, content = self._news[station], self._heading()
            if core := self._health.core:
                content["station"] = pick_list(core.state, core.state.stations[station])
            yield _message(content)
            await _wait(news, STATION_TICK)
            await asyncio.sleep(BREATH)

    def detail(
        self, kind: str, name: str
    ) -> TaskDetail | OrderDetail | RobotDetail | PodDetail | None:
        core = self._health.core
        if core is None:
            return None
        if kind == "pod":
            return pod_detail(core.state, name)
        inspector = Inspector(core.state, core.forecast())
        if kind == "robot":
            found = inspector.robot_detail(name, self._stats.recent_tasks.get(name, ()))
            if found and (traffic := core.state.traffic):
                found.route = [*traffic.reservations[name].points, *traffic.horizon(name)]
            return found
        # A link may not know which of the two an id is.
        task = inspector.task_detail(name) if kind == "task" else None
        return task or (inspector.order_detail(name) if kind in ("task", "order") else None)

    def close(self) -> None:
        for event in (self._closed, *self._news.values()):
            event.set()

    async def _newest(self) -> bytes:
        async with self._making:
            if (began := time.monotonic()) >= self._stale_at:
                self._frame, seconds = await self._make()
                self._tick = min(max(seconds / SHARE_OF_LOOP, SHORTEST_TICK), LONGEST_TICK)
                self._stale_at = max(began + self._tick, time.monotonic() + BREATH)
        return self._frame

    async def _make(self) -> tuple[bytes, float]:
        """A frame and the seconds of work in it."""
        core, content = self._health.core, dict[str, Any]()
        began, rested = time.monotonic(), 0.0
        for _ in self._frames.fill(content, core, FRAMES_MISSED * self._tick) if core else ():
            paused = time.monotonic()
            await asyncio.sleep(BREATH)
            rested += time.monotonic() - paused
            if self._health.core is not core:  # the term has ended
                content.clear()
                break
        return _message(self._heading() | content), time.monotonic() - began - rested

    def _heading(self) -> dict[str, Any]:
        return {"role": self.role, "leader": self._health.leader, "logged": self._event_log.logged}

    def _wake_stations(self, step: Step, _: float) -> None:
        if not (self._news and self._health.core):
            return
        for news in [self._news.pop(name) for name in list(self._news)] if step.log else ():
            news.set()
        for event in step.events:
            task = self._health.core.state.tasks.get(event.task_id or "")
            if task and event.type in ("arrived", "picked", "cancelled"):
                self._news.pop(task.station, asyncio.Event()).set()


def _message(content: dict[str, Any]) -> bytes:
    return b"data: " + to_json(content, inf_nan_mode="null") + b"\n\n"


async def _wait(event: asyncio.Event, seconds: float) -> None:
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await event.wait()
