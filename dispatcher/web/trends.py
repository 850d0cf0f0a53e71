"""The last hour, minute by minute.

The stored tasks tell what happened before this dispatcher began to lead, so a restart or a takeover
leaves no gap.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from dispatcher.core.entities import TaskRecord
from dispatcher.core.state import State
from dispatcher.core.state.records import Step, copy_of
from dispatcher.protocol.events import ENDINGS
from dispatcher.service.health import Health

MINUTES = 60
READ_AT_ONCE = 500  # stored tasks


@dataclass(slots=True)
class _Minute:
    """What happened in one minute."""

    picks: int = 0
    flow: float = 0.0  # summed over the picks
    missed: int = 0
    growth: int = 0  # of the backlog


class Trends:
    """Counts picks, flow and backlog for each minute."""

    def __init__(self, health: Health) -> None:
        self._health = health
        self._minute = 60 / health.pace
        self._minutes: dict[int, _Minute] = defaultdict(_Minute)
        self._era: tuple[str, float] | None = None  # the term, and how far the clock has stepped
        self._past: Iterator[None] = iter(())
        health.on_step.append(self._observe)

    def read_past(self, state: State) -> Iterator[None]:
        """Each item reads a few more stored tasks. It goes on where it was left."""
        self._enter_era(state, accepted=0)
        return self._past

    def series(self, state: State) -> dict[str, Any]:
        """Oldest first. The last minute is not yet over."""
        last = int(state.now // self._minute)
        minutes = [self._minutes.get(n, _Minute()) for n in range(last - MINUTES, last + 1)]
        backlogs = [len(state.tasks) - len(state.finished)]
        for minute in minutes[:0:-1]:
            backlogs.append(max(backlogs[-1] - minute.growth, 0))
        return {
            "start": (last - MINUTES) * self._minute,
            "step": self._minute,
            "picks": [minute.picks for minute in minutes],
            "flow": [round(m.flow / m.picks, 2) if m.picks else None for m in minutes],
            "missed": [minute.missed for minute in minutes],
            "backlog": backlogs[::-1],
        }

    def _observe(self, step: Step, _: float) -> None:
        if self._health.core is None or not step.events:
            return
        state = self._health.core.state
        self._enter_era(state, sum(event.type == "accepted" for event in step.events))
        for event in step.events:
            if event.type == "accepted" or event.type in ENDINGS:
                self._at(event.time).growth += 1 if event.type == "accepted" else -1
            elif event.type == "picked" and (task := state.tasks.get(event.task_id or "")):
                self._note_pick(state, task, event.time)
        if len(self._minutes) > 2 * MINUTES:
            for old in sorted(self._minutes)[: -MINUTES - 1]:
                del self._minutes[old]

    def _enter_era(self, state: State, accepted: int) -> None:
        """Steps tell of all from now on, and of the tasks that were just `accepted`."""
        if self._era != (state.term, state.stepped):
            self._era = state.term, state.stepped
            self._minutes.clear()
            self._past = self._read_stored(state.now, state.record.tasks - accepted)

    def _read_stored(self, before: float, submitted: int) -> Iterator[None]:
        assert self._health.core
        state = self._health.core.state
        since = before - (MINUTES + 1) * self._minute
        for count, task in enumerate(copy_of(state.tasks), 1):
            if task.number < submitted and task.arrival >= since:
                self._at(task.arrival).growth += 1
            if task.ended is not None and since <= task.ended < before:
                self._at(task.ended).growth -= 1
            if task.picked is not None and not task.target and since <= task.picked < before:
                self._note_pick(state, task, task.picked)
            if count % READ_AT_ONCE == 0:
                yield

    def _note_pick(self, state: State, task: TaskRecord, time: float) -> None:
        minute = self._at(time)
        minute.picks += 1
        minute.flow += max(time - task.arrival, 0.0)
        if task.terms.earliest is not None or task.terms.latest is not None:
            minute.missed += state.site.window(task.terms).is_missed(time)

    def _at(self, time: float) -> _Minute:
        return self._minutes[int(time // self._minute)]
