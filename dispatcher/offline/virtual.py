"""The driver of the core in virtual time, as the daemon is in real time."""

import heapq
from collections.abc import Callable
from functools import partial
from itertools import count
from math import ceil, inf

from adapters.messages import Passed, Report
from adapters.simulation.faults import FaultyFleet
from adapters.simulation.picker import OVER
from dispatcher.core.machine import Core
from dispatcher.core.state import Step
from dispatcher.core.storage import stored
from dispatcher.offline.stuck import patience
from dispatcher.overview.conditions import Conditions
from dispatcher.planning import policy_for
from dispatcher.protocol.requests import Received
from dispatcher.site import Site
from dispatcher.site.simulated import fleet_spec
from solver.model import INSTANT

DAY = 86_400.0
# Robots that accelerate pass their nodes at all times. The core takes those reports together, this
# many seconds apart, as a busy daemon does.
READING_CYCLE = 0.05


class VirtualRun:
    """Searches take no virtual time, and the core sees no request before its arrival.

    `on_step` is given the commands and events as they come. With `restartable`, the state is
    stored at every step, and troubles are logged, as the daemon does both.
    """

    def __init__(
        self,
        site: Site,
        *,
        start: float = 0.0,
        seed: int = 0,
        noise: float = 0.0,
        faults: float = 0.0,
        heartbeat: float | None = None,
        restartable: bool = False,
        on_step: Callable[[Step], None] | None = None,
    ) -> None:
        if heartbeat is None:
            # Without heartbeats, silence is no sign of trouble.
            site = site.changed(timeouts={"robot": inf})
        self.site, self.now = site, start
        self._policy_for = partial(policy_for, seed=seed)
        self.core = Core(site, start, self._policy_for)
        self.fleet = FaultyFleet(
            fleet_spec(site), start, faults=faults, noise=noise, seed=seed, heartbeat=heartbeat
        )
        self.records: dict[str, str] | None = {} if restartable else None
        self._conditions = Conditions(self.core.state) if restartable else None
        self._on_step = on_step
        self._beats, self._last_event = heartbeat is not None, start
        self._last_result = self._jam_check_at = start
        self._inputs: list[tuple[float, int, Received | Report]] = []
        self._numbers = count(1)
        self._is_instant = all(times.is_instant for times in site.fleet.types)
        self._unread: list[Report] = []
        self._read_at = inf

    def send(self, message: Received | Report) -> None:
        """A request takes effect at its arrival, and a report now."""
        due = message.arrival if isinstance(message, Received) else self.now
        heapq.heappush(self._inputs, (due, next(self._numbers), message))

    @property
    def next_time(self) -> float:
        next_input = self._inputs[0][0] if self._inputs else inf
        return max(
            self.now, min(next_input, self.fleet.next_time, self._read_at, self.core.wake_at)
        )

    @property
    def is_done(self) -> bool:
        """Every request has arrived, every task has ended, and no order that is left can start."""
        state = self.core.state
        is_idle = not self._inputs and len(state.finished) == len(state.tasks)
        return is_idle and self.core.orders.is_settled

    @property
    def is_stuck(self) -> bool:
        """Nothing more is due or, where heartbeats and retries always are, nothing gets done."""
        if self.core.state.traffic and self._is_jammed():
            return True
        if self._beats and self.now - self._last_event > DAY:
            return bool(
                self.core.state.release.released
                or not self.core.orders.is_settled
                or any(robot.trip or robot.stray for robot in self.core.state.robots.values())
            )
        return self.next_time == inf

    def run_until(self, end: float) -> None:
        """Do all that is due up to this time."""
        while self.next_time <= end and self.next_time < inf:
            self.step()
        self.now = max(self.now, end)

    def step(self) -> None:
        """Move to the next moment at which something happens, and do all that happens then."""
        self.now = now = self.next_time
        core = self.core
        while self.fleet.next_time <= now + INSTANT:
            self._unread += self.fleet.advance(self.fleet.next_time)
        if self._may_wait():
            return
        reports, self._unread, self._read_at = self._unread, [], inf
        for report in reports:
            core.apply(now, report)
        while self._inputs and self._inputs[0][0] <= now + INSTANT:
            core.apply(now, heapq.heappop(self._inputs)[2])
            self._last_result = now
        self._decide()

    def restart(self, site: Site | None = None) -> None:
        """Replace the core by one that knows only what was stored."""
        if self.records is None:
            raise ValueError("only a run made with restartable=True can restart")
        term = f"{next(self._numbers):x}"
        self.core = Core(
            site or self.site, self.now, self._policy_for, records=self.records, term=term
        )
        self.site, self._conditions = site or self.site, Conditions(self.core.state)
        self._decide()

    def _may_wait(self) -> bool:
        """Whether nothing has happened but that robots passed nodes, and the cycle goes on."""
        if self._is_instant or not self._unread:
            return False
        self._read_at = min(self._read_at, READING_CYCLE * ceil(self.now / READING_CYCLE))
        due = min(self._read_at, self._inputs[0][0] if self._inputs else inf, self.core.wake_at)
        return due > self.now + INSTANT and all(type(report) is Passed for report in self._unread)

    def _is_jammed(self) -> bool:
        state = self.core.state
        if self.now <= self._jam_check_at:
            return False
        unfinished = [task for task in state.tasks.values() if task.ended is None]
        opens = max((task.terms.earliest or -inf for task in unfinished), default=self.now)
        last = self.now if self._inputs else max(self._last_result, opens)
        self._jam_check_at = last + patience(state)
        return self.now > self._jam_check_at

    def _decide(self) -> None:
        core = self.core
        core.advance(self.now)
        while search := core.search():
            core.adopt(search, search.run())
            core.advance(self.now)
        if self._conditions:
            self._conditions.follow()
        self._store()
        step = core.take_step()
        for command in step.commands:
            self.fleet.command(self.now, command)
        for guidance in step.guidance:
            self.fleet.guide(self.now, guidance)
        for event in step.events:
            self.fleet.notice(self.now, event)
            if event.type in OVER:
                self._last_result = self.now
        if step.events:
            self._last_event = self.now
        if self._on_step:
            self._on_step(step)

    def _store(self) -> None:
        if self.records is None:
            stored.drop_changes(self.core.state)
            return
        for name, text in stored.take_changes(self.core.state).items():
            if text is None:
                self.records.pop(name, None)
            else:
                self.records[name] = text
