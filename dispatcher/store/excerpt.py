"""Which records of a large state `status` needs: the work in hand, and the head of each line."""

from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import islice

from pydantic import BaseModel

from dispatcher.core.entities import TaskRecord, task_field
from dispatcher.core.state import State
from dispatcher.core.storage.loading import is_dormant
from dispatcher.store.mirror import Position

LARGE = 20_000  # records; fewer are all read
HEADS = 1000  # tasks, of all lines together


class Excerpt(BaseModel):
    """The fields to read as of one step, and how many tasks they leave out."""

    position: Position
    fields: list[str]
    # The tasks that it leaves out.
    waiting: dict[str, int]  # by station
    aside: int
    aside_at: dict[str, int] = {}  # the same, by station
    orders: tuple[int, int] = 0, 0  # in all: those that wait, and those that lack stock


class Excerpts:
    """Keeps track of the fields that are not dormant, whatever kind of record they hold."""

    def __init__(self, state: State, active: Iterable[str]) -> None:
        self._state, self._active = state, set(active)

    def note(self, changes: Mapping[str, str | None]) -> None:
        """Follow one commit."""
        for name, text in changes.items():
            if text is None or self._is_dormant(*name.partition(":")[::2]):
                self._active.discard(name)
            else:
                self._active.add(name)

    def make(self, position: Position) -> Excerpt:
        """The excerpt of the state as it is now."""
        sequences, aside = self._state.release.sequences, self._state.release.aside
        lines: list[Iterable[TaskRecord]] = [*filter(None, sequences.values()), aside.values()]
        share = max(HEADS // len(lines), 1)
        heads = [task_field(task.id) for line in lines for task in islice(line, share)]
        book = self._state.orders
        heads += [order.key for order in book.heads(HEADS)]
        shown, release = (
            Counter(task.station for task in islice(aside.values(), share)),
            self._state.release,
        )
        return Excerpt(
            position=position,
            fields=[*self._active, *heads],
            waiting={name: max(len(line) - share, 0) for name, line in sequences.items()},
            aside=max(len(aside) - share, 0),
            aside_at={
                name: release.waiting(name) - len(line) - shown[name]
                for name, line in sequences.items()
            },
            orders=book.counts()[1:],
        )

    def _is_dormant(self, kind: str, name: str) -> bool:
        if kind == "task" and (task := self._state.tasks.get(name)):
            return is_dormant(task)
        if kind == "order" and (order := self._state.orders.by_id.get(name)):
            return order.is_waiting or order.ended is not None
        return kind == "stock"
