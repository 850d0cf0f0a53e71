"""What the API answers. Times are Unix seconds, and a field that has no value is left out."""

from typing import Literal, Self

from pydantic import BaseModel, Field

from dispatcher.client.ledger import LogLine, StreamEvent
from dispatcher.core.entities import OrderRecord, TaskRecord
from dispatcher.core.entities import TaskState as Stage
from dispatcher.overview.orders import lines_of, stage_of
from dispatcher.overview.views import (
    AreaView,
    Backlog,
    LineView,
    OrderStage,
    OrderView,
    RobotView,
    StationView,
    TaskView,
)
from dispatcher.protocol.requests import WINDOW_TIMES


class Refusal(BaseModel):
    """Why the request was not served."""

    reason: str


class Reply(BaseModel):
    """What became of an entry."""

    verdict: Literal["accepted", "repeated", "pending", "rejected", "unsent", "lost", "unknown"]
    entry: str | None = Field(None, description="The entry's id on its stream.")
    task_id: str | None = None
    order: str | None = None
    reason: str | None = Field(None, description="Always given, unless the status is 200.")
    note: str | None = Field(None, description="Names a field that has no effect.")


class Replies(BaseModel):
    """What became of each entry of a batch, in their order."""

    replies: list[Reply]


class TaskState(BaseModel):
    """A task with its present terms, and the times at which it passed each stage."""

    task_id: str
    stage: str = Field(json_schema_extra={"enum": [*map(str, Stage)]})
    station: str
    pod: str
    x: float = Field(description="Where the pod stood when the task was accepted.")
    y: float
    robot: str | None = None
    group: int | None = None
    reason: str | None = Field(None, description="Why the last try failed.")

    earliest: float | None = None
    latest: float | None = None
    accept_earliest: float | None = None
    accept_latest: float | None = None
    window: Literal["hard", "soft"] | None = None
    priority: float | None = None
    pick_time: float | None = None
    face: str | None = None
    target: list[float] | None = Field(None, description="The x and y to which a move goes.")
    order: str | None = Field(None, description="For which the dispatcher made the task.")
    sku: str | None = None
    units: int | None = None
    own: dict[str, str] | None = Field(None, description="The sender's own fields.")

    arrival: float
    released: float | None = None
    started: float | None = None
    lifted: float | None = None
    arrived: float | None = None
    picked: float | None = None
    cancelled: float | None = Field(None, description="When that was asked for.")
    ended: float | None = None

    @classmethod
    def of(cls, task: TaskRecord) -> Self:
        terms = {"task_id", "x", "y", *WINDOW_TIMES, "window", "priority", "pick_time", "face"}
        own = {
            name: getattr(task, name)
            for name in {*cls.model_fields} - {*terms, "stage", "pod", "order", "sku", "units"}
        }
        own |= task.goods | task.terms.model_dump(include=terms)
        return cls(stage=task.state, pod=task.pod_name, **own)


class OrderState(BaseModel):
    """An order with its present terms, and what has been picked of each line."""

    order: str
    stage: OrderStage
    lines: list[LineView]
    no_stock: bool = Field(description="Whether it waits because the stock cannot fill it.")
    tasks: list[str] = Field(description="Those whose picks are still to come.")
    station: str | None = None
    slot: int | None = None
    latest: float | None = None
    priority: float | None = None

    arrival: float
    started: float | None = None
    cancelled: float | None = Field(None, description="When that was asked for.")
    ended: float | None = None

    @classmethod
    def of(cls, order: OrderRecord) -> Self:
        times = "slot", "tasks", "arrival", "started", "cancelled", "ended"
        own = order.terms.model_dump(exclude={"type", "lines"})
        own |= {name: getattr(order, name) for name in times}
        own |= {"station": order.station or order.terms.station}
        lacks = order.lacks is not None and order.ended is None
        return cls(stage=stage_of(order), lines=lines_of(order), no_stock=lacks, **own)


Gap = Literal["trimmed", "lost"]


class EventPage(BaseModel):
    """Events in their order, oldest first."""

    events: list[StreamEvent]
    next: str = Field(description="Give this as `after` to carry on.")
    gap: Gap | None = Field(
        None,
        description="Given only if events may be missing before these. With `trimmed`, they were "
        "too old to keep. With `lost`, Redis does not have the event that `after` names.",
    )


class LogPage(BaseModel):
    """Entries of the log, oldest first. With `before`, they are newest first."""

    log: list[LogLine]
    next: str | None = Field(
        None,
        description="The next `after` or `before`. Going back, the last page has none.",
    )
    gap: Gap | None = Field(None, description="As for the events.")


class OpenTrouble(BaseModel):
    """A trouble that has begun and is not over, as the log has it."""

    code: str
    text: str
    robot: str | None = None
    station: str | None = None
    charger: str | None = None
    pod: str | None = None


class SiteStatus(BaseModel):
    """The site as a whole."""

    site: str
    time: float
    leader: str | None
    paused: bool
    halted: bool
    totals: dict[str, int]
    backlog: Backlog
    orders: dict[str, int] = Field(description="Those that are started, waiting and with no_stock.")
    robots: dict[str, int] = Field(description="How many are in each state.")
    areas: list[AreaView]
    troubles: list[OpenTrouble]


class Robots(BaseModel):
    """In the order of the site file."""

    robots: list[RobotView]


class Stations(BaseModel):
    """In the order of the site file."""

    stations: list[StationView]


class _Page(BaseModel):
    """Part of a list."""

    total: int = Field(description="How many match, on all pages.")
    next: int | None = Field(None, description="Give this as `after`. The last page has none.")


class TaskPage(_Page):
    """Tasks in the order of their submission."""

    tasks: list[TaskView]


class OrderPage(_Page):
    """Orders in the order of their acceptance."""

    orders: list[OrderView]
