"""Keeping a large state from holding up the event loop, as it grows and when it is freed.

One pass of the garbage collector over it would take seconds, so it is frozen as it grows. Frozen
objects are still freed when their last reference goes, unless they are part of a cycle.
"""

import asyncio
import gc
from collections.abc import Callable, Sized

from sortedcontainers import SortedList

from dispatcher.core.state import State

GROWTH = 1000  # tasks
MOST_UNFROZEN = 20_000  # objects, such as the routes and plans of a large fleet
SLICE = 2000  # objects freed at one go


class Heap:
    """Freezes new objects every so often."""

    def __init__(self) -> None:
        self._unfrozen = 0

    def note_new(self, tasks: int) -> None:
        """Not only at a new peak: a backlog of steady size is all new tasks in the end."""
        self._unfrozen += tasks
        if self._unfrozen >= GROWTH:
            self.freeze()

    def keep_small(self) -> None:
        """For growth that comes without new tasks. It counts objects, so call it seldom."""
        if len(gc.get_objects()) > MOST_UNFROZEN:
            self.freeze()

    def freeze(self) -> None:
        gc.collect()
        gc.freeze()
        self._unfrozen = 0


async def drain(container: Sized, remove_one: Callable[[], object]) -> None:
    while container:
        for _ in range(min(len(container), SLICE)):
            remove_one()
        await asyncio.sleep(0)


async def dismantle(state: State) -> None:
    """Free a state that will not be used again."""
    for owner in (
        *state.release.sequences.values(),
        state.release,
        state.orders,
        state.shelves,
        state.pods,
        state.timers,
        state,
    ):
        for part in list(vars(owner).values()):
            await _empty(part)
    vars(state).clear()  # its owners refer back to it


async def _empty(part: object) -> None:
    if isinstance(part, dict):
        for inner in list(part.values()) if len(part) <= SLICE else ():
            if isinstance(inner, dict | SortedList):
                await _empty(inner)
        await drain(part, part.popitem)
    elif isinstance(part, list | SortedList):
        await drain(part, part.pop)
