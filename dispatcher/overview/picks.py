"""When tasks should be picked: by the plan where it reaches, and by each station's pace beyond."""

from collections import Counter
from collections.abc import Mapping
from itertools import chain, islice
from statistics import fmean
from typing import NamedTuple

from dispatcher.core.entities import TaskRecord, TaskState
from dispatcher.core.forecast import Forecast, carry_seconds, pick_seconds
from dispatcher.core.state import State

SAMPLE = 32  # tasks from which a station's usual trip is judged
EMPTY_SHARE = 0.5  # an empty trip against a loaded one


class PickRate(NamedTuple):
    """How quickly one station gets through its tasks."""

    first: float  # seconds from a start to a pick, with no queue
    between: float  # seconds from one pick to the next, under a backlog


class Picks:
    """Estimates the picks that the plan does not reach."""

    def __init__(self, state: State, forecast: Mapping[str, Forecast]) -> None:
        self._state = state
        self._rates: dict[str, PickRate] = {}
        self._released: dict[str, list[TaskRecord]] = {name: [] for name in state.stations}
        for task in state.release.in_release_order():
            self._released[task.station].append(task)
        self._busy_stations = sum(
            bool(self._released[name] or state.release.sequences[name]) for name in state.stations
        )
        self._last_planned = dict.fromkeys(state.stations, state.now)
        self._planned: Counter[str] = Counter()  # tasks not yet sent
        for task_id, expected in forecast.items():
            planned = state.tasks.get(task_id)
            if planned and planned.picked is None:
                station = planned.station
                self._planned[station] += planned.is_unsent
                if not expected.held:
                    self._last_planned[station] = max(self._last_planned[station], expected.picked)

    def estimate(self, task: TaskRecord) -> float:
        """For a task that the plan leaves out."""
        rate = self._rate(task)
        turns = max(self._ahead(task) - self._planned[task.station], 0)
        next_pick = max(
            self._last_planned[task.station] + rate.between, self._state.now + rate.first
        )
        return max(next_pick + turns * rate.between, task.terms.earliest or 0.0)

    def _ahead(self, task: TaskRecord) -> int:
        """The unsent tasks before this one at its station."""
        released = self._released[task.station]
        if task.state is TaskState.RELEASED:
            return released.index(task)
        if task.state is TaskState.WAITING and task.id not in self._state.release.aside:
            return len(released) + self._state.release.sequences[task.station].bisect_left(task)
        return 0

    def _rate(self, task: TaskRecord) -> PickRate:
        if task.station not in self._rates:
            self._rates[task.station] = self._judge_rate(task)
        return self._rates[task.station]

    def _judge_rate(self, task: TaskRecord) -> PickRate:
        """The slowest of three sets the pace: the picker, the fleet and the release rule."""
        state, name = self._state, task.station
        unsent = chain(self._released[name], state.release.sequences[name])
        sample = list(islice(unsent, SAMPLE)) or [task]
        group_size = max(state.stations[name].group_size, 1)
        carries = sorted(carry_seconds(state, one) for one in sample)
        carry = fmean(carries)
        picking = fmean(pick_seconds(state, one) for one in sample)
        approach = (1 + EMPTY_SHARE) * carry
        fleet = (approach + picking + carry) * self._busy_stations / max(len(state.fleet.usable), 1)
        # The next group opens when the quickest of this one arrives.
        quickest = (1 + EMPTY_SHARE) * carries[len(carries) // (group_size + 1)]
        release = quickest / group_size
        return PickRate(approach + picking, max(picking, fleet, release))
