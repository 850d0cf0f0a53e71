"""Running coroutines beside each other, and stopping them."""

import asyncio
import signal
from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Any, TypeVar

T = TypeVar("T")
Work = Coroutine[Any, Any, None]

STOP_SIGNALS = signal.SIGINT, signal.SIGTERM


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


async def first_to_end(*jobs: Coroutine[Any, Any, T]) -> T:
    """Run the jobs until one returns or raises, then cancel the others and do as it did."""
    tasks = [asyncio.create_task(job) for job in jobs]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        return next(task for task in tasks if task in done).result()
    finally:
        await cancel(*tasks)


async def cancel(*tasks: asyncio.Future[Any]) -> None:
    """Return once all have ended, however that was."""
    ended = asyncio.gather(*tasks, return_exceptions=True)
    while not ended.done():
        # Again and again, since a cancellation that meets a timeout or a reply can be swallowed.
        for task in tasks:
            task.cancel()
        await asyncio.wait([ended], timeout=2)


async def interruption() -> None:
    """Return at SIGINT or SIGTERM. Later ones are ignored, so that they cut no clean-up short."""
    asked = asyncio.Event()
    _on_stop_signal(asked.set)
    await asked.wait()


def run_until_stopped(work: Work) -> None:
    """Like `asyncio.run`, but SIGINT and SIGTERM end the work cleanly."""

    async def main() -> None:
        task = asyncio.create_task(work)
        _on_stop_signal(task.cancel)
        with suppress(asyncio.CancelledError):
            await task

    handlers = {number: signal.getsignal(number) for number in STOP_SIGNALS}
    try:
        asyncio.run(main())
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


def _on_stop_signal(stop: Callable[[], object]) -> None:
    loop = asyncio.get_running_loop()

    def note(*_: object) -> None:
        if not loop.is_closed():
            loop.call_soon_threadsafe(stop)

    for number in STOP_SIGNALS:
        signal.signal(number, note)
