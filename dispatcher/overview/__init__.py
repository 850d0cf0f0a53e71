"""What the floor is doing and why each task waits, for `podwave status` and the live page."""

from dispatcher.overview.inspector import Inspector

__all__ = ["Inspector"]
