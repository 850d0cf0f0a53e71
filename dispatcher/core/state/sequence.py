"""The order in which a station's tasks wait."""

from collections.abc import Callable, Iterator
from functools import partial
from math import inf
from typing import Protocol

from dispatcher.core.records import TaskRecord
from dispatcher.site import Site

Rank = tuple[float, ...]


class Sequence(Protocol):
    """A station's waiting tasks, as others than the release rule see them."""

    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[TaskRecord]: ...
    def bisect_left(self, value: TaskRecord) -> int: ...


def ranking(site: Site) -> Callable[[TaskRecord], Rank]:
    """A task's rank must not change while the task is in a sequence."""
    return _by_arrival if site.settings.dispatch.order == "arrival" else partial(_by_urgency, site)


def _by_arrival(task: TaskRecord) -> Rank:
    return (task.number,)


def _by_urgency(site: Site, task: TaskRecord) -> Rank:
    # Every task is due `ageing` after it arrives at the latest, and each priority level
    # brings that forward by as much. Later arrivals are due later, so none can starve it.
    ageing, priority = site.settings.dispatch.ageing, task.terms.priority or 0.0
    last_start = inf
    if task.terms.latest is not None:
        station = site.stations[task.station]
        last_start = (
            task.terms.latest
            - site.service(task.terms, station.id)
            - site.carry(task.at, station.at)
        )
    due = min(max(last_start, task.arrival), task.arrival + ageing)
    return due - priority * ageing, -priority, last_start, task.number
