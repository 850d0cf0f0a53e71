"""The core's alarms. They are not stored: a restart sets them afresh from the records."""

import heapq
from collections.abc import Iterator
from math import inf
from typing import Literal

from solver.model import INSTANT

Alarm = Literal[
    "silence", "answer", "late", "overdue", "rested", "claim", "pick", "lookahead", "retry"
]


class Timers:
    """At most one alarm of each kind for a robot, station, task, pod or charger."""

    def __init__(self) -> None:
        self._due: dict[tuple[Alarm, str], float] = {}
        self._heap: list[tuple[float, tuple[Alarm, str]]] = []

    def set(self, alarm: Alarm, subject: str, due: float) -> None:
        if due == inf:
            self.clear(alarm, subject)
        else:
            self._due[alarm, subject] = due
            heapq.heappush(self._heap, (due, (alarm, subject)))

    def clear(self, alarm: Alarm, subject: str) -> None:
        self._due.pop((alarm, subject), None)

    def shift(self, seconds: float) -> None:
        """After a step of the clock. A window is a time of day, so its alarm stays."""
        for key in [key for key in self._due if key[0] != "lookahead"]:
            self.set(*key, self._due[key] + seconds)

    @property
    def next(self) -> float:
        while self._heap and self._due.get(self._heap[0][1]) != self._heap[0][0]:
            heapq.heappop(self._heap)
        return self._heap[0][0] if self._heap else inf

    def ring(self, now: float) -> Iterator[tuple[Alarm, str]]:
        while self.next <= now + INSTANT:
            _, key = heapq.heappop(self._heap)
            del self._due[key]
            yield key
