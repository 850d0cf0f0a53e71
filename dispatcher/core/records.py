"""What the core remembers. These records are the stored format: see `stored.py`."""

from dataclasses import dataclass, field
from typing import Literal

from adapters.messages import Abort, Drive, Status
from dispatcher.protocol.events import Ending
from dispatcher.protocol.requests import Submit, Update
from dispatcher.traffic.words import Area, PlaceRecord
from solver.floors.base import Stop
from solver.model import Point

Stage = Literal["waiting", "released", "fetching", "carrying", "queued", "storing", Ending]
ENDINGS: frozenset[Stage] = frozenset({"completed", "cancelled", "failed"})
_FIELD_SETS: dict[frozenset[str], set[str]] = {}


def task_field(task_id: str) -> str:
    """Where a task's record is in the stored hash."""
    return f"task:{task_id}"


def abilities(status: Status) -> list[str]:
    return sorted(set(status.can.replace(",", " ").split())) if status.can else []


@dataclass(slots=True, eq=False)
class TaskRecord:
    submit: Submit  # as first submitted, with its `x` and `y` looked up
    fingerprint: str
    number: int  # counts submissions, and breaks every tie
    arrival: float
    station: str
    pod: str
    stage: Stage = "waiting"
    amended: Submit | None = None  # after the updates
    updates: list[tuple[float, Update]] = field(default_factory=list)
    relative: tuple[str, ...] | None = None  # times given like "+90", which follow a clock step
    group: int | None = None
    robot: str | None = None
    tries: int = 0  # that failed
    avoid: list[str] = field(default_factory=list)  # robots that let it down
    uncalled: bool = False  # it is queued, but the station has not yet been told to pick it
    overdue: bool = False  # the picker has not confirmed it in time
    reason: str | None = None  # of the last failure
    cancelled: float | None = None  # when that was asked for
    released: float | None = None
    started: float | None = None
    lifted: float | None = None
    arrived: float | None = None
    picked: float | None = None
    ended: float | None = None

    def __post_init__(self) -> None:
        # Pydantic's set of the fields given is a third of a task's memory, and few of them differ.
        given = self.submit.model_fields_set
        shared = _FIELD_SETS.setdefault(frozenset(given), given)
        object.__setattr__(self.submit, "__pydantic_fields_set__", shared)

    @property
    def id(self) -> str:
        return self.submit.task_id

    @property
    def at(self) -> Point:
        return self.submit.at

    @property
    def terms(self) -> Submit:
        """The task as it stands now."""
        return self.amended or self.submit


@dataclass(slots=True)
class Errand:
    """A robot's business with one pod, from the `fetch` until the pod is back.

    It can outlive the robot's claim on the task: a pod must go back whatever became of that.
    """

    task_id: str  # the one in hand
    pod: str
    home: Point
    lifted: bool = False
    put_back: bool = False  # the next command is a `store`
    given_up: bool = False  # never seen to lift, so others may be sent for the pod
    fault: str | None = None  # why the pod is stuck; its tasks step aside meanwhile
    next_id: str | None = None  # a task that has joined, to be picked after the one in hand
    done: list[str] = field(default_factory=list)  # tasks picked earlier on this trip
    visit_picks: int = 0  # since it reached its latest station
    claimed: bool = False  # a station says that it has picked, and the robot has yet to arrive
    left_at: Point | None = None  # where the pod stands, if it was set down away from its home
    left_on: str | None = None  # the `map_id` of that position

    @property
    def at(self) -> Point:
        return self.home


@dataclass(slots=True)
class OpenCommand:
    message: Drive
    sent: float  # first
    accepted: bool = False
    withdrawn: bool = False  # it is to be aborted


@dataclass(slots=True, eq=False)
class RobotRecord:
    id: str
    at: Point  # as last reported
    online: bool = False
    paused: bool = False
    battery: float | None = None
    can: list[str] = field(default_factory=list)  # as its last `status` said
    errand: Errand | None = None
    command: OpenCommand | None = None
    abort: Abort | None = None
    recent: list[str] = field(default_factory=list)  # the last ids sent to it
    remembers: bool = False  # its last `status` named a command
    failures: int = 0  # in a row
    failure: str | None = None  # the last one, until it is back in service
    failed_at: list[str] = field(default_factory=list)  # the pods and chargers among those
    rest_until: float = 0.0
    overdue: str | None = None  # what it took too long over, until it next gets somewhere
    stray: Errand | None = None  # a pod that it left somewhere other than its place
    says: str | None = None  # the `reason` of its last `status` or `offline`
    map_id: str | None = None  # stored beside `at`, which is stored as a plain point

    def __post_init__(self) -> None:
        self.at = Stop(*self.at, self.map_id)

    def move_to(self, at: Point) -> None:
        self.at, self.map_id = at, at.map_id if isinstance(at, Stop) else None


@dataclass(slots=True, eq=False)
class StationRecord:
    id: str
    group: int = 0  # the open one
    group_size: int = 0  # of the open one
    # The open group, and closed ones with unpicked tasks: each place's task, and robot once sent.
    groups: dict[int, dict[str, str | None]] = field(default_factory=dict)
    queue: list[str] = field(default_factory=list)  # tasks, in the order of their picks
    last_pick: float = 0.0
    paused: bool = False
    stalled: bool = False  # a pick is overdue and none has been confirmed since


@dataclass(slots=True)
class Setbacks:
    """The commands that failed at one pod or charger, since one last succeeded there."""

    robots: list[str] = field(default_factory=list)
    count: int = 0  # of those that may be its own fault
    reason: str | None = None
    rest_until: float | None = None  # no robot is sent to it meanwhile


@dataclass(slots=True, eq=False)
class PodRecord:
    """Only a pod that is in trouble has one."""

    pod: str
    at: Point
    lost: bool = False
    setbacks: Setbacks = field(default_factory=Setbacks)

    @property
    def key(self) -> str:
        return f"pod:{self.at.x!r},{self.at.y!r}"


@dataclass(slots=True, eq=False)
class ChargerRecord:
    id: str
    paused: bool = False
    gone: list[str] = field(default_factory=list)  # silent robots that an operator took off it
    setbacks: Setbacks = field(default_factory=Setbacks)

    @property
    def key(self) -> str:
        return f"charger:{self.id}"


@dataclass(slots=True, eq=False)
class SiteRecord:
    tasks: int = 0  # submitted so far
    commands: int = 0  # issued so far
    paused: bool = False
    closed: dict[str, Area] = field(default_factory=dict)  # to robots, by name
    server: str | None = None  # the Redis process that has every clearance so far
    # Running totals: each event type, "missed", "overdue", "resent", and "ignored_<why>" reports.
    counts: dict[str, int] = field(default_factory=dict)


Record = TaskRecord | RobotRecord | StationRecord | PodRecord | ChargerRecord | PlaceRecord
