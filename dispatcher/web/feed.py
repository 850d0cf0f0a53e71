"""The live page's server-sent events."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import suppress
from dataclasses import replace
from math import inf
from typing import Any, Literal

from pydantic_core import to_json

from dispatcher.overview import Inspector
from dispatcher.overview.views import Overview, RobotDetail, TaskDetail
from dispatcher.service.vitals import Vitals
from dispatcher.web.pulse import Pulse
from dispatcher.web.trails import Trails

Role = Literal["leader", "standby", "loading", "disconnected"]

SHORTEST_TICK = 0.25
LONGEST_TICK = 3.0
SHARE_OF_LOOP = 0.03  # ticks lengthen until making frames takes no more than this
FRAMES_MISSED = 4  # by a slow browser, before its robots jump
TASKS_INSPECTED = 500  # of those not yet released
TASKS_SHOWN = 60


class Feed:
    """Each browser pulls the newest frame when it has taken the one before, so none piles up.

    Whichever asks first in a tick makes the frame, and the rest share it.
    """

    def __init__(self, vitals: Vitals, pulse: Pulse) -> None:
        self._vitals = vitals
        self._pulse = pulse
        self._trails = Trails(vitals)
        self._tick = SHORTEST_TICK
        self._closed = asyncio.Event()
        self._frame = b""
        self._stale_at = -inf

    @property
    def role(self) -> Role:
        vitals = self._vitals
        if not vitals.connected:
            return "disconnected"
        if not (vitals.leading or vitals.loading):
            return "standby"
        return "leader" if vitals.core else "loading"

    async def frames(self) -> AsyncIterator[bytes]:
        yield b"retry: 1000\n\n"
        while not self._closed.is_set():
            yield self._newest()
            with suppress(TimeoutError):
                await asyncio.wait_for(self._closed.wait(), self._stale_at - time.monotonic())

    def detail(self, kind: str, name: str) -> TaskDetail | RobotDetail | None:
        core = self._vitals.core
        if core is None:
            return None
        inspector = Inspector(core.state, core.forecast())
        if kind == "robot":
            found = inspector.robot_detail(name, self._pulse.recent_tasks.get(name, ()))
            if found and (traffic := core.state.traffic):
                found.route = [*traffic.places[name].points, *traffic.horizon(name)]
            return found
        return inspector.task_detail(name) if kind == "task" else None

    def close(self) -> None:
        self._closed.set()

    def _newest(self) -> bytes:
        began = time.monotonic()
        if began >= self._stale_at:
            self._frame = b"data: " + to_json(self._content(), inf_nan_mode="null") + b"\n\n"
            tick = (time.monotonic() - began) / SHARE_OF_LOOP
            self._tick = min(max(tick, SHORTEST_TICK), LONGEST_TICK)
            self._stale_at = began + self._tick
        return self._frame

    def _content(self) -> dict[str, Any]:
        content: dict[str, Any] = {"role": self.role, "leader": self._vitals.leader}
        if core := self._vitals.core:
            overview = Inspector(core.state, core.forecast()).overview(TASKS_INSPECTED)
            content["overview"] = replace(
                overview, tasks=overview.tasks[:TASKS_SHOWN], at_risk=overview.at_risk[:TASKS_SHOWN]
            )
            content["pods"] = _pods(overview)
            content["inspected"] = {"tasks": len(overview.tasks), "at_risk": len(overview.at_risk)}
            content["figures"] = self._pulse.figures(core.state)
            if core.state.traffic:
                content["trails"] = self._trails.since(core.state, FRAMES_MISSED * self._tick)
        return content


def _pods(overview: Overview) -> list[dict[str, Any]]:
    """Those that are asked for and stand in their place, as `floor.js` takes them."""
    lifted = {robot.task_id for robot in overview.robots if robot.loaded}
    return [
        {
            "id": task.task_id,
            "x": task.x,
            "y": task.y,
            "state": "trouble" if task.at_risk else None if task.stage == "waiting" else "empty",
        }
        for task in overview.tasks
        if task.task_id not in lifted
    ]
