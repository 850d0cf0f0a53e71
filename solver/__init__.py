"""The mathematics of podwave: floors, timing a schedule, its cost, the search and bounds.

Names are imported on first use, so that `solver.model` alone does not load numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from solver.batch import Batch, Robot, Schedule, TimedTask, solve, time_schedule
    from solver.bound import lower_bound
    from solver.floors.base import Floor
    from solver.floors.graph import GraphFloor
    from solver.floors.grid import GridFloor
    from solver.floors.open import OpenFloor
    from solver.model import Costs, Point, Station, Task, Window

__all__ = [
    "Batch", "Costs", "Floor", "GraphFloor", "GridFloor", "OpenFloor", "Point", "Robot", "Schedule",
    "Station", "Task", "TimedTask", "Window", "lower_bound", "solve", "time_schedule",
]  # fmt: skip

# Lightest first: a name comes from the first of these that has it.
_HOMES = ("model", "floors.base", "floors.open", "batch", "bound", "floors.grid", "floors.graph")


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'solver' has no attribute {name!r}")
    homes = (import_module(f"solver.{home}") for home in _HOMES)
    return next(getattr(home, name) for home in homes if hasattr(home, name))


def __dir__() -> list[str]:
    return __all__
