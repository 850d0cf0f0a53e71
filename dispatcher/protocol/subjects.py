"""Which task or order an entry is about. The two may have the same id."""

from collections.abc import Mapping
from typing import NamedTuple

from dispatcher.protocol.events import Event


class OrderId(NamedTuple):
    """An order's id, which equals that of no task."""

    order: str

    def __str__(self) -> str:
        return self.order


Subject = str | OrderId  # text is a task's id

BEGINNINGS = ("submit", "move", "order")  # the types of request


def subject_of(fields: Mapping[str, str]) -> Subject | None:
    """Of a request on `tasks`."""
    kind, task_id, order = (
        fields.get("type") or "submit",
        fields.get("task_id"),
        fields.get("order"),
    )
    if order and (kind == "order" or (kind in ("update", "cancel") and not task_id)):
        return OrderId(order)
    return None if kind == "stock" else task_id or None


def subject_of_event(event: Event) -> Subject | None:
    return event.task_id or (OrderId(event.order) if event.order else None)


def in_words(subject: Subject) -> str:
    return f"{'order' if isinstance(subject, OrderId) else 'task'} {str(subject)!r}"
