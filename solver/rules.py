"""The baseline rules.

`trips` holds empty trips, with a row for each released task in order of release and a column for
each robot in the order listed. A pair that is not allowed is infinite. Ties go to the first.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Trips = NDArray[np.float64]
Rule = Callable[[Trips], tuple[int, int] | None]


def nearest(trips: Trips) -> tuple[int, int] | None:
    """The first task that any robot can take, and its nearest robot."""
    tasks = np.flatnonzero(np.isfinite(trips).any(axis=1))
    return (int(tasks[0]), int(trips[tasks[0]].argmin())) if tasks.size else None


def closest_pair(trips: Trips) -> tuple[int, int] | None:
    """The task and robot with the shortest empty trip."""
    task, robot = divmod(int(trips.argmin()), trips.shape[1])
    return (task, robot) if np.isfinite(trips[task, robot]) else None


def earliest_finish(trips: Trips, free: NDArray[np.float64]) -> int | None:
    """For one task's row, the robot that would reach its pod, and so its station, first."""
    at_pod = np.round(free + trips, 6)
    robot = int(at_pod.argmin())
    return robot if np.isfinite(at_pod[robot]) else None
