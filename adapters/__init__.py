"""The robot side of podwave. `adapters.messages` has the commands and reports."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from adapters.client import Adapter, CommandError, Job, Link, Position

__all__ = ["Adapter", "CommandError", "Job", "Link", "Position"]


def __getattr__(name: str) -> Any:
    # On demand, so that the messages and the simulated fleet can be had without Redis.
    if name in __all__:
        return getattr(import_module("adapters.client"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
