"""Carrying the state over a step of the clock, so that every wait keeps its length."""

from collections import deque
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from math import inf

from dispatcher.core.records import Record, TaskRecord
from dispatcher.core.state import State

# The fields, in records and contacts of any kind, that hold a reading of the clock.
MOMENTS = frozenset({
    "cancelled", "released", "started", "lifted", "arrived", "picked", "ended",
    "sent", "rest_until", "last_pick", "located", "due", "doubted",
})  # fmt: skip
TASKS_A_STEP = 250


class Retiming:
    """Work in hand moves at once, and the backlog a little with each step."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._behind: deque[tuple[float, deque[TaskRecord]]] = deque()

    @property
    def wake_at(self) -> float:
        return self._state.now if self._behind else inf

    def begin(self, seconds: float) -> None:
        state = self._state
        state.now += seconds
        state.timers.shift(seconds)
        for contact in state.fleet.contacts.values():
            _shift(contact, seconds)
        records: list[Record] = [*state.robots.values(), *state.stations.values(), *_in_hand(state)]
        for record in records:
            _shift(record, seconds)
            state.touch(record)
        state.outdated.stations.update(dict.fromkeys(state.stations))
        self._behind.append((seconds, deque(state.tasks.values())))
        for task in list(state.release.released.values()):
            state.release.rejoin(task)  # its window may be far off now

    def go_on(self) -> None:
        if self._behind:
            seconds, tasks = self._behind[0]
            for _ in range(min(len(tasks), TASKS_A_STEP)):
                _move_arrival(self._state, tasks.popleft(), seconds)
            if not tasks:
                self._behind.popleft()


def _in_hand(state: State) -> Iterator[TaskRecord]:
    yield from state.release.released.values()
    for robot in state.robots.values():
        for errand in filter(None, (robot.errand, robot.stray)):
            yield from state.tasks_of(robot, errand)


def _shift(record: object, seconds: float) -> None:
    for field in fields(record) if is_dataclass(record) else ():
        value = getattr(record, field.name)
        if field.name not in MOMENTS or not isinstance(value, float):
            _shift(value, seconds)
        elif value:  # 0 is never
            setattr(record, field.name, value + seconds)


def _move_arrival(state: State, task: TaskRecord, seconds: float) -> None:
    if task.ended is not None:
        return
    stage = task.stage
    if stage == "waiting":
        state.release.leave_line(task)  # its rank is about to change
    task.arrival += seconds
    state.drop_model(task)
    state.touch(task)
    if stage == "waiting":
        state.release.join_sequence(task)
