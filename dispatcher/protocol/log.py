"""The entries of the `log` stream, which is the record of a shift."""

from typing import Any, Literal

from adapters.messages import Entry
from dispatcher.protocol.values import JsonObject

LogType = Literal["action", "trouble", "trouble_over", "state", "missed", "fault", "restart"]


class LogEntry(Entry):
    """Something that was done, or that went wrong. It names what it is about, unless the site."""

    type: LogType
    time: float
    code: str  # an action's type, or the kind of trouble
    text: str  # the same as a sentence
    by: str | None = None  # action, if its request said so; restart
    changes: JsonObject[Any] | None = None  # action: each field's values before and after
    robot: str | None = None
    station: str | None = None
    charger: str | None = None
    area: str | None = None
    pod: str | None = None
    task_id: str | None = None
    order: str | None = None
