"""Real time for a simulation."""

import asyncio
import time
from contextlib import suppress
from math import inf


class Clock:
    """Unix seconds, so that a later process can use them, which never run backwards."""

    def __init__(self) -> None:
        self._offset = time.time() - time.monotonic()
        self._alarm = asyncio.Event()

    def now(self) -> float:
        """The present time."""
        return time.monotonic() + self._offset

    async def sleep_until(self, when: float) -> None:
        """Returns early on `wake`."""
        with suppress(TimeoutError):
            async with asyncio.timeout(when - self.now() if when < inf else None):
                await self._alarm.wait()
        self._alarm.clear()

    def wake(self) -> None:
        """End the sleep, since something is due sooner."""
        self._alarm.set()
