"""Carrying the state over a step of the clock, so that every wait keeps its length."""

from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import fields, is_dataclass
from itertools import chain, filterfalse, islice
from math import inf

from pydantic import ValidationError

from dispatcher.core.entities import OrderRecord, StockRecord, TaskRecord
from dispatcher.core.orders.tasks import pass_on_terms
from dispatcher.core.robots.attribution import targets
from dispatcher.core.state import State
from dispatcher.core.state.records import copy_of
from dispatcher.protocol.requests import Submit

# The fields, in records and contacts of any kind, that hold a reading of the clock.
MOMENTS = frozenset({
    "cancelled", "released", "started", "lifted", "arrived", "called", "picked", "ended",
    "sent", "backoff_until", "last_pick", "located", "due", "doubted", "headway", "docked", "firm",
})  # fmt: skip
TASKS_A_STEP = 250


class Retiming:
    """Work in hand moves at once, and the backlog a little with each step."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._behind: deque[tuple[float, Iterator[TaskRecord | OrderRecord | StockRecord]]] = (
            deque()
        )

    @property
    def wake_at(self) -> float:
        return self._state.now if self._behind else inf

    def begin(self, seconds: float) -> None:
        """The clock has jumped by so many seconds."""
        state = self._state
        state.now += seconds
        state.stepped += seconds
        state.timers.shift(seconds)
        for robot, contact in state.fleet.contacts.items():
            _shift(contact, seconds)
            state.fleet.attend_to(robot)  # so that the new policy hears of it
        in_hand = dict.fromkeys([*state.release.released.values(), *state.under_way()])
        for record in (*state.robots.values(), *state.stations.values(), *in_hand, *targets(state)):
            _shift(record, seconds)
        for task in in_hand:
            _move_request(state, task, seconds)
        state.outdated.stations.update(dict.fromkeys(state.stations))
        tasks = filterfalse(in_hand.__contains__, copy_of(state.tasks))
        self._behind.append(
            (seconds, chain(tasks, copy_of(state.orders.by_id), copy_of(state.shelves.bins)))
        )

    def go_on(self) -> None:
        """Move some more of the backlog."""
        if self._behind:
            seconds, rest = self._behind[0]
            records = list(islice(rest, TASKS_A_STEP))
            for record in records:
                if isinstance(record, TaskRecord):
                    _move_request(self._state, record, seconds)
                elif isinstance(record, OrderRecord):
                    _move_order(self._state, record, seconds)
                else:
                    record.picks = tuple((at + seconds, units) for at, units in record.picks)
                    record.counted = record.counted and record.counted + min(0.0, seconds)
            if not records:
                self._behind.popleft()


def _shift(record: object, seconds: float) -> None:
    for field in fields(record) if is_dataclass(record) else ():
        value = getattr(record, field.name)
        if field.name not in MOMENTS or not isinstance(value, float):
            _shift(value, seconds)
        elif value:  # 0 is never
            setattr(record, field.name, value + seconds)


def _move_request(state: State, task: TaskRecord, seconds: float) -> None:
    """Its arrival moves, and what counts from that. A time of day stays."""
    if task.ended is not None:
        return
    unsent = task.is_unsent
    if unsent:
        state.release.leave_line(task)  # its rank is about to change
    task.arrival += seconds
    if task.relative:
        terms = task.terms.model_dump(exclude_none=True)
        terms |= {name: terms[name] + seconds for name in task.relative if name in terms}
        with suppress(ValidationError):  # it would pass a time of day in the same window
            setattr(task, "amended" if task.amended else "submit", Submit.model_validate(terms))
    state.drop_model(task)
    if unsent:
        state.release.return_to_line(task)


def _move_order(state: State, order: OrderRecord, seconds: float) -> None:
    if order.ended is not None:
        return
    with state.orders.changing(order):
        order.arrival += seconds
        if order.relative and order.terms.latest is not None:
            terms = order.terms.model_copy(update={"latest": order.terms.latest + seconds})
            setattr(order, "amended" if order.amended else "submit", terms)
    pass_on_terms(state, order)
