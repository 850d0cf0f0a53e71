"""What a `GuidedAdapter` sees of a robot's clearances while it drives."""

import asyncio
from collections.abc import Callable

from adapters.clearances import Clearances
from adapters.messages import RoutePoint


class Way:
    """Where a robot may drive, for one call of `drive`. It grows while the robot drives."""

    def __init__(self, clearances: Clearances, on_reach: Callable[[], None], guided: bool) -> None:
        self.guided = guided  # traffic control has cleared it, and not the command's route
        self._clearances, self._on_reach = clearances, on_reach
        self._open = True
        self._news = asyncio.Event()

    @property
    def last(self) -> RoutePoint:
        """The point that the robot reached last, from which it drives to `ahead[0]`."""
        assert self._clearances.last
        return self._clearances.last

    @property
    def ahead(self) -> list[RoutePoint]:
        """The base: the points that it may drive through. It must be able to stop at the last."""
        return list(self._clearances.ahead) if self._open else []

    @property
    def horizon(self) -> list[RoutePoint]:
        """Where it is likely to go after that. It must not drive there."""
        return list(self._clearances.horizon) if self._open else []

    def reach(self) -> None:
        """Say that the robot has reached `ahead[0]`. `locate` must show that already."""
        if self.ahead:
            self._on_reach()

    async def changed(self) -> None:
        """Wait until the base has grown or the horizon has changed, since the last such wait."""
        await self._news.wait()
        self._news.clear()

    def _note_change(self) -> None:
        self._news.set()

    def _close(self) -> None:
        self._open = False
