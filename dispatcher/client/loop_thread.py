"""An event loop on a thread of its own, for callers that block."""

import asyncio
import threading
from collections.abc import Coroutine
from typing import Any, TypeVar

from adapters.running import cancel

T = TypeVar("T")


class LoopThread:
    """Runs coroutines for threads that have no event loop."""

    def __init__(self) -> None:
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, name="podwave", daemon=True)
        self._thread.start()

    @property
    def closed(self) -> bool:
        return self._loop.is_closed()

    def run(self, call: Coroutine[Any, Any, T]) -> T:
        """Block until the coroutine has ended, and return its result."""
        result = asyncio.run_coroutine_threadsafe(call, self._loop)
        try:
            return result.result()
        finally:
            result.cancel()  # after Ctrl-C

    def cancel_all(self) -> None:
        async def others() -> None:
            await cancel(*asyncio.all_tasks() - {asyncio.current_task()})
            await self._loop.shutdown_asyncgens()

        self.run(others())

    def close(self) -> None:
        """Cancel what is running, and end the thread."""
        self.cancel_all()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()
