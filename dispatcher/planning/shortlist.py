"""The released tasks that are worth planning now.

A popular pod can have hundreds, and serves one at a time. Planning the next few is enough.
"""

import heapq
from functools import partial

from dispatcher.core.entities import Pod, TaskRecord
from dispatcher.core.state import State
from dispatcher.planning.priorities import turn


class Shortlist:
    """Keeps the next few released tasks of each pod."""

    def __init__(self, state: State, *, shares_trips: bool) -> None:
        self._state = state
        self._most = (
            state.params.tasks_of_a_shared_pod if shares_trips else state.params.tasks_of_a_pod
        )
        self.pods: dict[TaskRecord, Pod] = {}  # of all the released tasks
        self._by_pod: dict[Pod, list[TaskRecord]] = {}
        self._next_by_pod: dict[Pod, list[TaskRecord]] = {}
        self._tasks: list[TaskRecord] = []
        self._crowded_and_out: set[Pod] = set()
        self._circumstances: object = None

    def tasks(self) -> list[TaskRecord]:
        """In order of release."""
        if pods := self._changed_pods():
            for pod in pods:
                self._choose_next(pod)
            chosen = [task for tasks in self._next_by_pod.values() for task in tasks]
            self._tasks = sorted(chosen, key=lambda task: (task.released, task.number))
        return self._tasks

    def left_out(self, task: TaskRecord) -> int:
        """How many tasks for its pod are not on the list."""
        return max(0, len(self._by_pod[self.pods[task]]) - self._most)

    def _changed_pods(self) -> dict[Pod, None]:
        state = self._state
        pods: dict[Pod, None] = {}
        for task in self.pods.keys() ^ state.release.released.values():
            if task in self.pods:
                pod = self.pods.pop(task)
                self._by_pod[pod].remove(task)
            else:
                pod = self.pods[task] = task.pod
                self._by_pod.setdefault(pod, []).append(task)
            pods[pod] = None
        # Which task should have a pod next is best judged at the moment when it is back.
        pods |= {pod: None for pod in self._crowded_and_out if not self._is_out(pod)}
        stopped = [s.id for s in state.stations.values() if s.paused or s.stalled]
        circumstances = stopped, state.record.paused, state.record.counts.get("updated")
        if circumstances != self._circumstances:
            self._circumstances = circumstances
            pods |= dict.fromkeys(self._by_pod)
        return pods

    def _is_out(self, pod: Pod) -> bool:
        return any(map(self._state.pods.is_out, self._by_pod[pod][:1]))

    def _choose_next(self, pod: Pod) -> None:
        state = self._state
        wanted = [t for t in self._by_pod[pod] if state.release.is_working(t.station)]
        if len(wanted) > self._most:
            wanted = heapq.nsmallest(self._most, wanted, partial(turn, state, crowded=True))
        self._next_by_pod[pod] = wanted
        watched = len(self._by_pod[pod]) > self._most and self._is_out(pod)
        (self._crowded_and_out.add if watched else self._crowded_and_out.discard)(pod)
        if not self._by_pod[pod]:
            del self._by_pod[pod], self._next_by_pod[pod]
