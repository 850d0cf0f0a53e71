"""The entries of the `events` stream, which tell a warehouse system what became of its tasks."""

from typing import Literal, get_args

from adapters.messages import Entry

Ending = Literal["completed", "cancelled", "failed"]
Progress = Literal["accepted", "released", "dispatched", "arrived", "picked"]
EventType = Literal[Progress, "rejected", "noted", Ending, "pod_lost", "pod_found", "pod_stored"]

ENDINGS: frozenset[str] = frozenset(get_args(Ending))


class Event(Entry):
    """What became of a task, a pod or a request, as told to the warehouse system."""

    type: EventType
    time: float
    task_id: str | None = None  # a rejection, or an event of a pod, may have none
    station: str | None = None  # released, arrived
    group: int | None = None  # released
    robot: str | None = None  # dispatched, arrived
    pod: str | None = None  # arrived, and the events of a pod
    face: str | None = None  # arrived, if the task has one
    x: float | None = None  # pod_lost, pod_found, pod_stored
    y: float | None = None
    pick_time: float | None = None  # arrived, if the task has its own
    reason: str | None = None  # failed, rejected; completed, if its pod was lost after the pick
    note: str | None = None  # noted; accepted, if something in the submission looks like a mistake
    entry: str | None = None  # rejected, noted
