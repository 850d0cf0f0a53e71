"""The order in which a station's tasks wait."""

from collections.abc import Callable, Iterator
from functools import partial
from math import inf
from typing import NamedTuple, Protocol

from sortedcontainers import SortedKeyList, SortedList

from dispatcher.core.entities import TaskRecord
from dispatcher.core.state.records import Records
from dispatcher.site import Site

Rank = tuple[float, ...]

MOST_URGENT = 64  # tasks that are seen to overtake at one time. More follow as these are released


class Sequence(Protocol):
    """A station's waiting tasks, as others than the release rule see them."""

    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[TaskRecord]: ...
    def bisect_left(self, value: TaskRecord) -> int: ...


class _Deadline(NamedTuple):
    """Sorts by priority, and then by the time left."""

    level: float  # the priority, negated
    last_start: float
    number: int
    task: TaskRecord


class RankedSequence:
    """Tasks wait by rank, but under "urgency" those whose deadline is near overtake.

    A rank alone cannot say that: an old task goes before a higher priority, that goes before a
    near deadline, and a near deadline goes before the old task.
    """

    def __init__(self, records: Records, station: str, rank: Callable[[TaskRecord], Rank]) -> None:
        self._records, self._station = records, station
        self._ranked = SortedKeyList(key=rank)
        self._deadlines: SortedList[_Deadline] = SortedList()

    def __len__(self) -> int:
        return len(self._ranked)

    def __iter__(self) -> Iterator[TaskRecord]:
        """In the order of this moment."""
        urgent = set()
        for task in self._urgent():
            urgent.add(task)
            yield task
        yield from (task for task in self._ranked if task not in urgent)

    def bisect_left(self, value: TaskRecord) -> int:
        """How many tasks are ahead of this one."""
        urgent = list(self._urgent())
        if value in urgent:
            return urgent.index(value)
        rank = self._ranked.key
        own = rank(value)
        return int(self._ranked.bisect_key_left(own)) + sum(rank(task) > own for task in urgent)

    def add(self, task: TaskRecord) -> None:
        self._ranked.add(task)
        if deadline := self._deadline(task):
            self._deadlines.add(deadline)

    def remove(self, task: TaskRecord) -> None:
        self._ranked.remove(task)
        if deadline := self._deadline(task):
            self._deadlines.remove(deadline)

    def take_first(self) -> TaskRecord:
        self.remove(task := next(iter(self)))
        return task

    def _deadline(self, task: TaskRecord) -> _Deadline | None:
        if task.terms.latest is None or self._records.settings.dispatch.order != "urgency":
            return None
        return _Deadline(_level(task), _last_start(self._records.site, task), task.number, task)

    def _urgent(self) -> Iterator[TaskRecord]:
        """The tasks with a near deadline that go before the first by rank."""
        if not self._deadlines:
            return
        site, now, first = self._records.site, self._records.now, self._ranked[0]
        dispatch = site.settings.dispatch
        # No task of its priority arrived more than `ageing` before `first` is due.
        if now >= _due(site, first) - dispatch.ageing + dispatch.longest_wait:
            return
        picking = len(self._deadlines) * (
            site.stations[self._station].service + site.sorting[self._station]
        )
        near = (
            now + max(dispatch.ageing, dispatch.lookahead) + picking * self._records.picking.factor
        )
        index = 0
        for _ in range(MOST_URGENT):
            if index == len(self._deadlines) or self._deadlines[index].level > _level(first):
                return
            level, last_start, _, task = self._deadlines[index]
            if last_start <= near:
                yield task
                index += 1
            else:
                index = self._deadlines.bisect_right(_Deadline(level, inf, 0, task))


def ranking(site: Site) -> Callable[[TaskRecord], Rank]:
    """A task's rank must not change while the task is in a sequence."""
    return _by_arrival if site.settings.dispatch.order == "arrival" else partial(_by_urgency, site)


def _by_arrival(task: TaskRecord) -> Rank:
    return (task.part.turn - 0.5, task.number) if task.part else (task.number,)


def _by_urgency(site: Site, task: TaskRecord) -> Rank:
    # Each priority level brings a task forward by `ageing`. Later arrivals are due later, so none
    # can starve it.
    level, last_start = _level(task), _last_start(site, task)
    return _due(site, task) + level * site.settings.dispatch.ageing, level, last_start, task.number


def _level(task: TaskRecord) -> float:
    return -(task.terms.priority or 0.0)


def _due(site: Site, task: TaskRecord) -> float:
    aged = task.arrival + site.settings.dispatch.ageing
    return min(max(_last_start(site, task), task.arrival), aged)


def _last_start(site: Site, task: TaskRecord) -> float:
    """For a robot that is under the pod, and meets no queue."""
    if task.terms.latest is None:
        return inf
    carry = site.times.carry(task.submit.at, site.stations[task.station].at)
    return task.terms.latest - site.service(task.terms, task.station) - carry
