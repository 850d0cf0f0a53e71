"""A task, from its submission to its ending."""

from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field

from dispatcher.core.entities.order import OrderPart
from dispatcher.core.entities.pod import ForPod
from dispatcher.core.entities.states import TASK_TRANSITIONS, TaskState, TransitionError
from dispatcher.protocol.requests import Submit, Update
from solver.model import Point

_UNSENT = frozenset({TaskState.WAITING, TaskState.RELEASED})
_FIELD_SETS: dict[frozenset[str], set[str]] = {}


def task_field(task_id: str) -> str:
    """Where a task's record is in the stored hash."""
    return f"task:{task_id}"


@dataclass(slots=True, eq=False)
class TaskRecord(ForPod):
    """A request to bring a pod to a station, and all that has happened to it."""

    submit: Submit  # as first submitted, with the `x` and `y` that its pod then had
    fingerprint: str
    number: int  # counts submissions, and breaks every tie
    arrival: float
    station: str
    pod_name: Annotated[str, Field(alias="pod")]  # what its sender and its robot call the pod
    state: Annotated[TaskState, Field(alias="stage")] = TaskState.WAITING
    amended: Submit | None = None  # after the updates
    updates: tuple[tuple[float, Update], ...] = ()
    relative: tuple[str, ...] | None = None  # times given like "+90", which follow a clock step
    group: int | None = None
    robot: str | None = None
    tries: int = 0  # that failed
    avoid: tuple[str, ...] = ()  # robots that let it down
    uncalled: bool = False  # it is queued, but the station has not yet been told to pick it
    overdue: bool = False  # the picker has not confirmed it in time
    reason: str | None = None  # of the last failure
    cancelled: float | None = None  # when that was asked for
    released: float | None = None
    started: float | None = None
    lifted: float | None = None
    arrived: float | None = None
    called: float | None = None  # when its station was told that the pod is there
    picked: float | None = None
    ended: float | None = None
    listed: bool | None = None
    target: Point | None = None  # of a move, which counts as picked once its pod sets off for there
    turns: bool | None = None  # its pod shows another face until its pick begins
    lifted_at: Point | None = None  # these two are noted of a listed pod when the task ends
    stored_at: Point | None = None
    part: OrderPart | None = None  # of an order, for which the dispatcher has made it
    own: dict[str, str] | None = None  # its sender's own fields, or those of its order

    def __post_init__(self) -> None:
        if self.part:
            self.part.belong_to(self)
        # Pydantic's set of the fields given is a third of a task's memory, and few of them differ.
        given = self.submit.model_fields_set
        shared = _FIELD_SETS.setdefault(frozenset(given), given)
        object.__setattr__(self.submit, "__pydantic_fields_set__", shared)

    @property
    def id(self) -> str:
        return self.submit.task_id

    @property
    def at(self) -> Point:
        """Where its pod is, or was lifted."""
        if self.listed and self.ended is None:
            return self.pod.at
        return self.lifted_at or self.submit.at

    @property
    def terms(self) -> Submit:
        """The task as it stands now."""
        return self.amended or self.submit

    @property
    def key(self) -> str:
        return task_field(self.id)

    @property
    def goods(self) -> dict[str, Any]:
        """The `order`, `sku` and `units` of an order's task; once picked, the real units."""
        if (part := self.part) is None:
            return {}
        units = part.units if self.picked is None else part.picked
        return {"order": part.order, "sku": part.sku, "units": units}

    @property
    def is_unsent(self) -> bool:
        return self.state in _UNSENT

    def enter(self, state: TaskState) -> None:
        """The one way to change its state."""
        if state not in TASK_TRANSITIONS.get(self.state, ()):
            raise TransitionError(f"task {self.id} is {self.state}, and cannot become {state}")
        self.state = state
