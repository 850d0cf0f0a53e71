"""Keeps HTTP to a share of the event loop, on which the daemon also takes its steps."""

import asyncio
import time
from collections import deque
from collections.abc import Awaitable, Callable, Hashable
from typing import Generic, TypeVar

from adapters.running import cancel

T = TypeVar("T")

SHARE_OF_LOOP = 0.25
BURST_SECONDS = 0.004  # that the work may run ahead of its share


class Throttle:
    """Lets one waiter go on in each round of the loop, and rests in proportion to its work.

    The queues are served in rotation, so a flood of one kind of work holds up no other kind.
    """

    def __init__(self, share: float = SHARE_OF_LOOP) -> None:
        self._loop, self._share = asyncio.get_running_loop(), share
        self._queues: dict[str, deque[asyncio.Future[None]]] = {}
        self._is_running = False
        self._began = 0.0  # by the thread's clock
        self._rested_at = 0.0  # by the loop's clock

    def turn(self, queue: str) -> asyncio.Future[None]:
        """What the waiter then does, until it next has to wait, is charged."""
        waiter = self._loop.create_future()
        self._queues.setdefault(queue, deque()).append(waiter)
        if not self._is_running:
            self._is_running = True
            self._loop.call_soon(self._give_turn)
        return waiter

    def charge(self, seconds: float) -> None:
        """Count work that has just been done."""
        began = self._loop.time() - seconds
        self._rested_at = max(self._rested_at, began) + seconds / self._share

    def _give_turn(self) -> None:
        if self._rested_at > self._loop.time() + BURST_SECONDS:
            self._loop.call_at(self._rested_at - BURST_SECONDS / 2, self._give_turn)
        elif waiter := self._next_waiter():
            # Callbacks run in order, so only the waiter runs between these two.
            self._loop.call_soon(self._begin_turn)
            waiter.set_result(None)
            self._loop.call_soon(self._end_turn)
        else:
            self._is_running = False

    def _begin_turn(self) -> None:
        self._began = time.thread_time()

    def _end_turn(self) -> None:
        self.charge(time.thread_time() - self._began)
        self._give_turn()

    def _next_waiter(self) -> asyncio.Future[None] | None:
        while self._queues:
            name = next(iter(self._queues))
            queue = self._queues.pop(name)
            waiter = queue.popleft()
            if queue:
                self._queues[name] = queue
            if not waiter.cancelled():
                return waiter
        return None


class SingleFlight(Generic[T]):
    """Whoever asks for work that is already under way shares its result."""

    def __init__(self) -> None:
        self._running: dict[Hashable, asyncio.Task[T]] = {}

    def run(self, key: Hashable, work: Callable[[], Awaitable[T]]) -> asyncio.Future[T]:
        """Start the work, or join the run that has this key."""
        if key not in self._running:
            self._running[key] = asyncio.create_task(self._run(key, work))
        return asyncio.shield(self._running[key])  # one of those who wait may leave

    async def close(self) -> None:
        """Cancel what is running."""
        await cancel(*self._running.values())

    async def _run(self, key: Hashable, work: Callable[[], Awaitable[T]]) -> T:
        try:
            return await work()
        finally:
            del self._running[key]
