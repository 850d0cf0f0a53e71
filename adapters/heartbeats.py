"""When the robots of a fleet send their statuses."""

from collections.abc import Iterator, Sequence
from itertools import cycle
from math import ceil

AT_ONCE = 20  # more would hold up the reports that robots wait to have answered


def heartbeat_for(robots: int, timeout: float = 30.0) -> float:
    """Seconds between statuses: 1, more in a large fleet, and always well within the timeout."""
    return min(max(1.0, robots / 200), timeout / 5)


def heartbeat_turns(robots: Sequence[str], seconds: float) -> Iterator[tuple[float, Sequence[str]]]:
    """For ever: a pause, and the robots that report after it. Each has a turn every `seconds`."""
    turns = max(1, ceil(len(robots) / AT_ONCE))
    return cycle((seconds / turns, robots[turn::turns]) for turn in range(turns))
