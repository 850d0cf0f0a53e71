"""The entries of the `events` stream, which tell a warehouse system what became of its tasks."""

from typing import Literal

from adapters.messages import Entry

Ending = Literal["completed", "cancelled", "failed"]
EventType = Literal["accepted", "released", "dispatched", "arrived", "picked", "rejected", Ending]


class Event(Entry):
    """What became of a task or a request, as told to the warehouse system."""

    type: EventType
    time: float
    task_id: str | None = None  # absent only from a `rejected` entry that had none
    station: str | None = None  # released, arrived
    group: int | None = None  # released
    robot: str | None = None  # dispatched, arrived
    pod: str | None = None  # arrived
    pick_time: float | None = None  # arrived, if the task has its own
    reason: str | None = None  # failed, rejected
    entry: str | None = None  # rejected
