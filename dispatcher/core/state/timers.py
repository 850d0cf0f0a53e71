"""The core's alarms. They are not stored: a restart sets them afresh from the records."""

import heapq
from collections.abc import Iterator
from math import inf
from typing import Literal, get_args

from solver.model import INSTANT

Alarm = Literal[
    "silence", "answer", "late", "overdue", "backoff", "claim", "pick", "lookahead", "retry",
    "promise",
]  # fmt: skip


class Timers:
    """At most one alarm of each kind for a robot, station, task, pod or charger."""

    def __init__(self) -> None:
        # Not one dict by pairs: the garbage collector would go through all of it again and again.
        self._due: dict[Alarm, dict[str, float]] = {alarm: {} for alarm in get_args(Alarm)}
        self._heap: list[tuple[float, Alarm, str]] = []

    def set(self, alarm: Alarm, subject: str, due: float) -> None:
        """It replaces the subject's earlier alarm of this kind. An infinite time clears it."""
        if due == inf:
            self.clear(alarm, subject)
        else:
            self._due[alarm][subject] = due
            heapq.heappush(self._heap, (due, alarm, subject))

    def clear(self, alarm: Alarm, subject: str) -> None:
        """Drop the subject's alarm of this kind, if it has one."""
        self._due[alarm].pop(subject, None)

    def shift(self, seconds: float) -> None:
        """After a step of the clock. A window is a time of day, so its alarm stays."""
        for alarm, subjects in self._due.items():
            if alarm != "lookahead":
                for subject, due in subjects.items():
                    self.set(alarm, subject, due + seconds)

    @property
    def next(self) -> float:
        while self._heap:
            due, alarm, subject = self._heap[0]
            if self._due[alarm].get(subject) == due:
                return due
            heapq.heappop(self._heap)
        return inf

    def ring(self, now: float) -> Iterator[tuple[Alarm, str]]:
        """Take the alarms that are due, earliest first."""
        while self.next <= now + INSTANT:
            _, alarm, subject = heapq.heappop(self._heap)
            del self._due[alarm][subject]
            yield alarm, subject
