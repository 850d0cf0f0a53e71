"""The trip that the check sends a robot on."""

import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from adapters.messages import Abort, Carry, Fetch, Leg, Lift, Route, RoutePoint, Store

Place = tuple[float, float]


@dataclass(frozen=True)
class Course:
    """Makes the commands for one robot, one pod and a station."""

    robot: str
    pod: Place
    station: str
    station_at: Place
    way: Callable[[Place, Place, bool], Sequence[RoutePoint]]  # from, to, and whether loaded
    onward: tuple[str, Place] | None = None  # another station, for `carry`
    spare: Place | None = None  # a free place, at which the pod may be set down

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

    def lift(self, start: Place) -> Lift:
        fetch = self.fetch(start)
        return Lift(
            command_id=_new_id("lift"),
            route=Route(legs=fetch.route.legs[:1]),
            **fetch.model_dump(include={"robot", "task_id", "pod", "x", "y"}),
        )

    def carry(self, fetch: Fetch) -> Carry:
        """On to the other station. With only one, it goes round by the pod's place."""
        station, (x, y) = self.onward or (self.station, self.station_at)
        turn = self.station_at if self.onward else self.pod
        points = [*self.way(self.station_at, turn, True), *self.way(turn, (x, y), True)[1:]]
        return Carry(
            command_id=_new_id("carry"),
            x=x,
            y=y,
            station=station,
            route=Route(legs=[Leg(to="station", points=points)]),
            **fetch.model_dump(include={"robot", "task_id", "pod"}),
        )

    def store(self, start: Place, fetch: Fetch | Lift) -> Store:
        return Store(
            command_id=_new_id("store"),
            route=Route(legs=[self._leg("pod", start, self.pod, loaded=True)]),
            x=self.pod[0],
            y=self.pod[1],
            **fetch.model_dump(include={"robot", "task_id", "pod"}),
        )

    def abort(self, target: str) -> Abort:
        return Abort(command_id=_new_id("abort"), robot=self.robot, target=target)

    def _leg(self, to: Literal["pod", "station"], start: Place, end: Place, *, loaded: bool) -> Leg:
        return Leg(to=to, points=list(self.way(start, end, loaded)))


def _new_id(kind: str) -> str:
    return f"conform-{kind}-{secrets.token_hex(4)}"
