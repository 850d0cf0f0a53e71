"""Running things beside each other, and stopping them."""

import asyncio
import signal
import threading
from collections.abc import Callable, Coroutine
from concurrent.futures import Future
from typing import Any, TypeVar

T = TypeVar("T")

THREAD_NAME = "podwave-work"


def in_thread(work: Callable[[], T]) -> asyncio.Future[T]:
    """Unlike `asyncio.to_thread`, work that nobody waits for any more holds up no exit."""
    outcome: Future[T] = Future()
    outcome.set_running_or_notify_cancel()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, name=THREAD_NAME, daemon=True).start()
    return asyncio.wrap_future(outcome)


def work_remains() -> bool:
    return any(thread.name == THREAD_NAME for thread in threading.enumerate())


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
    loop, asked = asyncio.get_running_loop(), asyncio.Event()

    def note(*_: object) -> None:
        if not loop.is_closed():
            loop.call_soon_threadsafe(asked.set)

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, note)
    await asked.wait()
