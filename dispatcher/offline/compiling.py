"""Tells the user why a first run is slow."""

import logging
import sys
import threading
from collections.abc import Callable

_NOTE = "note: compiling for this machine, which can take a minute; later runs reuse the result"
_said = threading.Lock()  # taken for good by the note


class _Announcer(logging.Handler):
    """Tells the user once, when numba begins to compile."""

    def __init__(self, is_first: Callable[[], bool]) -> None:
        super().__init__()
        self._is_first = is_first

    def emit(self, record: logging.LogRecord) -> None:
        if self._is_first():
            print(_NOTE, file=sys.stderr, flush=True)


def announce_compiling(is_first: Callable[[], bool] | None = None) -> None:
    """Write one note when a kernel is compiled, and none if all come from the cache.

    Processes that work together share `is_first`, so that only one of them speaks.
    """
    log = logging.getLogger("solver.jit")
    log.setLevel(logging.DEBUG)
    log.propagate = False
    log.handlers = [_Announcer(is_first or (lambda: _said.acquire(blocking=False)))]


def was_announced() -> bool:
    """Whether this process has had to compile."""
    return _said.locked()
