"""The latest events, which the live page shows between the lines of the `log` stream."""

from collections import deque
from itertools import takewhile
from typing import NamedTuple

from dispatcher.core.state import Step
from dispatcher.protocol.events import Event
from dispatcher.service.health import Health

KEPT = 200  # routine lines, and as many notable ones, which those must not push out


class Line(NamedTuple):
    """One numbered event."""

    number: int
    notable: bool
    entry: Event


class EventLog:
    """Keeps the latest events, and counts the lines that go to the `log` stream."""

    def __init__(self, health: Health) -> None:
        self._lines = {notable: deque[Line](maxlen=KEPT) for notable in (False, True)}
        self._written = self.logged = 0
        health.on_step.append(self._observe)

    def after(self, number: int) -> list[Line]:
        """Oldest first. Numbers start at 1."""
        return sorted(
            line
            for lines in self._lines.values()
            for line in takewhile(lambda line: line.number > number, reversed(lines))
        )

    def _observe(self, step: Step, _: float) -> None:
        self.logged += len(step.log)
        for event in step.events:
            self._written += 1
            notable = event.type == "rejected" or bool(event.short)
            self._lines[notable].append(Line(self._written, notable, event))
