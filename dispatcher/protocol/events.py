"""The entries of the `events` stream, which tell a warehouse system what became of its tasks."""

from typing import Literal, get_args

from adapters.messages import Entry
from dispatcher.protocol.orders import Lines
from dispatcher.protocol.values import JsonObject

Ending = Literal["completed", "cancelled", "failed"]
Progress = Literal["accepted", "released", "dispatched", "arrived", "picked"]
OrderEnding = Literal["order_done", "order_cancelled"]
OfOrder = Literal["order_accepted", "order_started", OrderEnding]
OfPod = Literal["pod_lost", "pod_found", "pod_stored"]
EventType = Literal[Progress, "rejected", "noted", Ending, OfPod, OfOrder]

ENDINGS: frozenset[str] = frozenset(get_args(Ending))
ORDER_ENDINGS: frozenset[str] = frozenset(get_args(OrderEnding))


class Event(Entry):
    """What became of a task, an order, a pod or a request, as told to the warehouse system."""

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
    order: str | None = None  # the events of an order and of its tasks; rejected, noted
    sku: str | None = None  # the events of an order's task
    units: int | None = None  # the same; from `picked` on, those that were really picked
    place: str | None = None  # arrived, if an order's task is for a bin
    slot: int | None = None  # order_started, arrived, and the final event of an order that had one
    short: Lines | None = None  # order_done: what could not be picked, if anything
    picked: int | None = None  # order_cancelled: the units that were picked already
    lines: Lines | None = None  # and, if there are any, the lines that they were for
    own: JsonObject[str] | None = None  # with `dispatch.own_fields`: those of the task or order


# Of a task or an order.
ACCEPTANCES = frozenset({"accepted", "order_accepted"})
FINAL_EVENTS = ENDINGS | ORDER_ENDINGS
