"""The live page's log: the latest events, and changes in what robots and stations can do."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile
from math import inf
from typing import NamedTuple

from dispatcher.core.state import State, Step
from dispatcher.overview.troubles import stuck_trip
from dispatcher.protocol.events import Event
from dispatcher.service.health import Health

KEPT = 200  # routine lines, and as many notable ones, which those must not push out
LOOK_EVERY = 1.0  # seconds
NOTABLE = frozenset({"rejected", "cancelled", "failed", "pod_lost", "pod_found", "order_cancelled"})


class Condition(NamedTuple):
    """Something that is amiss with a robot or a station."""

    kind: str  # site, robot, station, charger or area
    id: str
    type: str
    reason: str | None = None


@dataclass(slots=True)
class Change:
    """A condition that has begun or ended."""

    time: float
    condition: Condition
    over: bool


class Line(NamedTuple):
    """One numbered line of the log."""

    number: int
    notable: bool
    entry: Event | Change


class EventLog:
    """Keeps the latest lines."""

    def __init__(self, health: Health) -> None:
        self._health = health
        self._lines = {notable: deque[Line](maxlen=KEPT) for notable in (False, True)}
        self._written = 0
        self._conditions: dict[Condition, bool] | None = None  # and whether its start was seen
        self._looked = -inf
        self._unseen: float | None = None  # the time of the last step, unless it was looked at
        health.on_step.append(self._observe)

    def after(self, number: int) -> list[Line]:
        """Oldest first. Numbers start at 1."""
        if (core := self._health.core) and (self._unseen or self._conditions is None):
            self._look(core.state, self._unseen or core.state.now)
        return sorted(
            line
            for lines in self._lines.values()
            for line in takewhile(lambda line: line.number > number, reversed(lines))
        )

    def _observe(self, step: Step, _: float) -> None:
        for event in step.events:
            self._write(event, notable=_is_notable(event))
        if core := self._health.core:
            self._unseen = core.state.now
            if abs(core.state.now - self._looked) >= LOOK_EVERY:
                self._look(core.state, core.state.now)

    def _look(self, state: State, time: float) -> None:
        """What held at the first look is no news. Nor is a robot's first coming online."""
        self._looked, self._unseen, now = time, None, dict.fromkeys(_conditions(state))
        before = dict.fromkeys(now, False) if self._conditions is None else self._conditions
        for condition, was_seen in before.items():
            if condition not in now:
                notable = was_seen or condition.type != "offline"
                self._write(Change(time, condition, over=True), notable=notable)
        for condition in now:
            if condition not in before:
                self._write(Change(time, condition, over=False), notable=True)
        self._conditions = {condition: before.get(condition, True) for condition in now}

    def _write(self, entry: Event | Change, *, notable: bool) -> None:
        self._written += 1
        self._lines[notable].append(Line(self._written, notable, entry))


def _is_notable(event: Event) -> bool:
    """The dispatcher takes an order's task back by itself, when another pod will do better."""
    is_routine = event.type == "cancelled" and event.order
    return bool(event.short) or (event.type in NOTABLE and not is_routine)


def _conditions(state: State) -> Iterator[Condition]:
    if state.record.paused:
        yield Condition("site", state.site.name, "paused")
    for area in state.record.closed:
        yield Condition("area", area, "closed")
    for charger in state.chargers.records.values():
        if charger.paused:
            yield Condition("charger", charger.id, "paused")
    for station in state.stations.values():
        if station.paused:
            yield Condition("station", station.id, "paused")
        if station.stalled:
            yield Condition("station", station.id, "stalled")
    yield from _robots_conditions(state)


def _robots_conditions(state: State) -> Iterator[Condition]:
    for robot in state.robots.values():
        if not robot.online:
            yield Condition("robot", robot.id, "offline")
        if robot.paused:
            yield Condition("robot", robot.id, "paused")
        if robot.failure or robot.overdue:
            overdue = f"its {robot.overdue} is overdue"
            yield Condition("robot", robot.id, "failing", robot.failure or overdue)
        if robot.says:
            yield Condition("robot", robot.id, "says", robot.says)
        if stuck := stuck_trip(robot):
            yield Condition("robot", robot.id, "stuck", stuck.pod_name)
