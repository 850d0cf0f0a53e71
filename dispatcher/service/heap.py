"""Keeping the garbage collector off a large state: one pass over it would hold up many steps.

Frozen objects are still freed when their last reference goes. Only cycles among them wait, for
the next load.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

GROWTH = 2000  # tasks


class Heap:
    def __init__(self) -> None:
        self._frozen_tasks = 0

    @contextmanager
    def loading(self) -> Iterator[None]:
        gc.unfreeze()
        gc.collect()  # the core of the term before
        gc.disable()
        try:
            yield
        finally:
            gc.freeze()
            gc.enable()

    def note_size(self, tasks: int) -> None:
        """Freezes only at a new peak, so that a long run does not gather frozen cycles."""
        if tasks > self._frozen_tasks + GROWTH:
            gc.collect()
            gc.freeze()
            self._frozen_tasks = tasks
