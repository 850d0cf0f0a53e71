"""What the daemon shows of itself. It is written and read on one event loop, so it has no locks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from dispatcher.store.survey import Losses, Survey

if TYPE_CHECKING:
    from dispatcher.core.machine import Core
    from dispatcher.core.state import State, Step
    from dispatcher.site import Site


@dataclass(eq=False)
class Health:
    """The daemon's role, its core and its lag, for the pages and the metrics."""

    site: Site
    core: Core | None = None  # None on a standby, and while the state is loading
    state: State | None = None  # the leader's, or a standby's copy of the dormant records
    leading: bool = False  # it holds the lease
    loading: bool = False  # it is not yet ready to take over
    connected: bool = False  # Redis answered when last asked
    leader: str | None = None  # the host and process id of whoever leads
    pace: float = 1.0  # how many times faster than a real warehouse it runs, as the demo does
    # By input stream ("tasks", "control", "reports"): entries that are not yet read, and the age
    # in seconds of the oldest of them. A standby reports the leader's.
    unread: dict[str, int] = field(default_factory=dict)
    lag: dict[str, float] = field(default_factory=dict)
    losses: Losses = field(default_factory=Losses)
    # Called with each committed step, and the seconds from reading its input to its commit.
    on_step: list[Callable[[Step, float], None]] = field(default_factory=list)
    # Called with the seconds that each search took.
    on_search: list[Callable[[float], None]] = field(default_factory=list)

    def observe(self, found: Survey) -> None:
        """Take over what a survey of Redis has found."""
        self.connected, self.leader = True, found.leader
        self.unread, self.lag = found.unread, found.lag
        self.losses = self.losses.merged(found.losses)

    def note_step(self, step: Step, seconds: float) -> None:
        for listener in self.on_step:
            listener(step, seconds)

    def note_search(self, seconds: float) -> None:
        for listener in self.on_search:
            listener(seconds)
