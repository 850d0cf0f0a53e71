"""Running an adapter's coroutines."""

import asyncio
import signal
from collections.abc import Coroutine
from contextlib import suppress
from typing import Any

Work = Coroutine[Any, Any, None]


async def together(*work: Work) -> None:
    """Run until all are done. The first error stops the rest, and is raised as itself."""
    try:
        async with asyncio.TaskGroup() as group:
            for coroutine in work:
                group.create_task(coroutine)
    except ExceptionGroup as errors:
        first = errors.exceptions[0]
    else:
        return
    raise first


def run_until_stopped(work: Work) -> None:
    """Like `asyncio.run`, but SIGINT and SIGTERM end the work cleanly."""

    async def main() -> None:
        task = asyncio.create_task(work)
        with suppress(NotImplementedError):  # on Windows, asyncio.run sees to Ctrl-C
            for stop in (signal.SIGINT, signal.SIGTERM):
                asyncio.get_running_loop().add_signal_handler(stop, task.cancel)
        with suppress(asyncio.CancelledError):
            await task

    asyncio.run(main())
