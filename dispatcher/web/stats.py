"""Watches the daemon's steps: the last minutes for the page, and all of them for the metrics."""

from collections import defaultdict, deque
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from dispatcher.core.entities import TaskRecord
from dispatcher.core.forecast import lane_seconds, sorting
from dispatcher.core.queues import being_picked
from dispatcher.core.state import State, Step
from dispatcher.core.state.time_use import Activity, TimeUse, shares_of
from dispatcher.service.health import Health
from dispatcher.web.metrics import Metrics

SPAN = 300.0  # seconds that the page's figures look back
SHORTEST_SPAN = 0.1  # of that, before which a rate says nothing
DECISIONS_KEPT = 1000
READINGS = 30  # of the fleet's use of time, in one span
TASKS_KEPT = 8  # for each robot's history


class Pick(NamedTuple):
    """A pick that was seen, with its times."""

    station: str
    begun: float
    done: float
    flow: float


@dataclass(frozen=True)
class Figures:
    """The live page's figures."""

    span: float  # the seconds that they cover, which are fewer after a restart
    picks_per_hour: float | None
    mean_flow: float | None
    utilisation: dict[str, float | None]  # of each station's picker, from 0 to 1
    decision_median: float | None  # seconds
    decision_p99: float | None
    time_use: dict[Activity, float]  # shares


class Stats:
    """Keeps the recent picks and decisions, and feeds the metrics."""

    def __init__(self, health: Health, metrics: Metrics) -> None:
        self.recent_tasks: dict[str, deque[str]] = defaultdict(lambda: deque(maxlen=TASKS_KEPT))
        self._health = health
        self._metrics = metrics
        self._span = SPAN / health.pace
        self._picks: deque[Pick] = deque()
        self._picker_free: dict[str, float] = {}
        self._decisions: deque[float] = deque(maxlen=DECISIONS_KEPT)
        self._readings: deque[tuple[float, dict[Activity, float]]] = deque()
        self._meter: TimeUse | None = None
        self._since = inf  # the first step of this term
        health.on_step.append(self._observe)
        health.on_search.append(metrics.search.observe)

    def figures(self, state: State) -> Figures:
        now = state.now
        self._forget(now)
        picks, decisions = self._picks, sorted(self._decisions)
        self._read_time_use(state)
        span = min(state.steady_now - self._since, self._span)
        is_known = span >= SHORTEST_SPAN * self._span
        busy = dict.fromkeys(self._health.site.stations, 0.0)
        for pick in picks:
            sorted_at = min(pick.done + sorting(state, pick.station), now)
            busy[pick.station] += sorted_at - max(pick.begun, now - span)
        for station in state.stations.values():
            if task := being_picked(state, station):
                busy[station.id] += max(0.0, now - max(self._begun(state, task, now), now - span))
        return Figures(
            span=span,
            picks_per_hour=len(picks) * 3600 / span if is_known else None,
            mean_flow=sum(pick.flow for pick in picks) / len(picks) if picks else None,
            utilisation={
                station: min(seconds / span, 1.0) if is_known else None
                for station, seconds in busy.items()
            },
            decision_median=decisions[len(decisions) // 2] if decisions else None,
            decision_p99=decisions[len(decisions) * 99 // 100] if decisions else None,
            time_use=self._time_use(state),
        )

    def _time_use(self, state: State) -> dict[Activity, float]:
        before, seconds = self._readings[0][1], state.time_use.seconds(state.steady_now)
        return shares_of({activity: seconds[activity] - before[activity] for activity in seconds})

    def _read_time_use(self, state: State) -> None:
        now, readings = state.steady_now, self._readings
        if state.time_use is not self._meter:  # each term has its own
            self._meter, self._since = state.time_use, now
            self._picks.clear()
            readings.clear()
        if not readings or now >= readings[-1][0] + self._span / READINGS:
            readings.append((now, state.time_use.seconds(now)))
        while readings[0][0] < now - self._span:
            readings.popleft()

    def _observe(self, step: Step, seconds: float) -> None:
        if core := self._health.core:
            self._read_time_use(core.state)
        # Steps of heartbeats alone would drown the decisions.
        if core is None or not (step.events or step.commands):
            return
        self._decisions.append(seconds)
        self._metrics.decision.observe(seconds)
        for event in step.events:
            if event.type == "dispatched" and event.robot and event.task_id:
                self.recent_tasks[event.robot].append(event.task_id)
            elif event.type == "picked" and (task := core.state.tasks.get(event.task_id or "")):
                self._note_pick(core.state, task, event.time)

    def _note_pick(self, state: State, task: TaskRecord, done: float) -> None:
        self._forget(done)
        begun = self._begun(state, task, done)
        flow = max(done - task.arrival, 0.0)
        self._picker_free[task.station] = done + sorting(state, task.station)
        self._picks.append(Pick(task.station, begun, done, flow))
        self._metrics.flow.observe(flow)
        waited = begun - (task.arrived or begun) - lane_seconds(state, task.station)
        self._metrics.queue_wait.observe(max(waited, 0.0))

    def _begun(self, state: State, task: TaskRecord, now: float) -> float:
        """When the picker could start on it. In a lane, a pod has `arrived` before it is there."""
        contact = state.fleet.contacts.get(task.robot or "") if state.traffic else None
        docked = min(contact.docked, now) if contact else -inf
        return max(task.arrived or now, docked, self._picker_free.get(task.station, -inf))

    def _forget(self, now: float) -> None:
        if self._picks and self._picks[-1].done > now:  # the clock has stepped back
            self._picks.clear()
            self._picker_free.clear()
        while self._picks and self._picks[0].done < now - self._span:
            self._picks.popleft()
