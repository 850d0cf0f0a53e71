"""The things that are yet to happen in a simulation."""

from collections.abc import Callable, Hashable
from heapq import heappop, heappush
from itertools import count
from math import inf

Action = Callable[[float], None]  # is called with its own time


class EventQueue:
    """Each owner has at most one action ahead. Ties go by rank, then by order of setting."""

    def __init__(self) -> None:
        self._heap: list[tuple[float, float, int, Hashable, Action]] = []
        self._current: dict[Hashable, int] = {}
        self._tickets = count()

    def set(self, owner: Hashable, time: float, action: Action, rank: float = inf) -> None:
        ticket = self._current[owner] = next(self._tickets)
        heappush(self._heap, (time, rank, ticket, owner, action))

    def cancel(self, owner: Hashable) -> None:
        self._current.pop(owner, None)

    @property
    def next_time(self) -> float:
        while self._heap:
            time, _, ticket, owner, _ = self._heap[0]
            if self._current.get(owner) == ticket:
                return time
            heappop(self._heap)
        return inf

    def run_until(self, now: float) -> None:
        while self.next_time <= now and self._heap:
            time, _, _, owner, action = heappop(self._heap)
            del self._current[owner]
            action(time)
