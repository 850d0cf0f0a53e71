"""The trip that the check sends a robot on."""

import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from adapters.messages import Abort, Fetch, Leg, Route, RoutePoint, Store

Place = tuple[float, float]


@dataclass(frozen=True)
class Course:
    robot: str
    pod: Place
    station: str
    station_at: Place
    way: Callable[[Place, Place, bool], Sequence[RoutePoint]]  # from, to, and whether loaded

    def fetch(self, start: Place) -> Fetch:
        legs = [
            self._leg("pod", start, self.pod, loaded=False),
            self._leg("station", self.pod, self.station_at, loaded=True),
        ]
        return Fetch(
            command_id=_new_id("fetch"),
            robot=self.robot,
            task_id=_new_id("task"),
            pod="conform-pod",
            x=self.pod[0],
            y=self.pod[1],
            station=self.station,
            route=Route(legs=legs),
        )

    def store(self, start: Place, fetch: Fetch) -> Store:
        return Store(
            command_id=_new_id("store"),
            route=Route(legs=[self._leg("pod", start, self.pod, loaded=True)]),
            **fetch.model_dump(include={"robot", "task_id", "pod", "x", "y"}),
        )

    def abort(self, target: str) -> Abort:
        return Abort(command_id=_new_id("abort"), robot=self.robot, target=target)

    def _leg(self, to: Literal["pod", "station"], start: Place, end: Place, *, loaded: bool) -> Leg:
        return Leg(to=to, points=list(self.way(start, end, loaded)))


def _new_id(kind: str) -> str:
    return f"conform-{kind}-{secrets.token_hex(4)}"
