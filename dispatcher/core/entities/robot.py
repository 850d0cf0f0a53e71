"""A robot, its open command and its trips."""

from dataclasses import dataclass
from typing import cast

from adapters.messages import Abort, Drive
from dispatcher.core.entities.pod import ForPod
from dispatcher.core.entities.states import (
    TRIP_TRANSITIONS,
    Fault,
    TransitionError,
    TripEvent,
    TripState,
)
from dispatcher.core.entities.tracking import Part, Tracked
from solver.floors.base import Stop
from solver.model import Point

_LIFTED = frozenset({TripState.CARRYING, TripState.RETURNING, TripState.ASTRAY})
_TURNED_BACK = frozenset({TripState.CALLED_OFF, TripState.ABANDONED, TripState.RETURNING})


@dataclass(slots=True, eq=False)
class Trip(ForPod, Part):
    """A robot's work with one pod, from the `fetch` until the pod is back.

    It can outlive the robot's claim on the task: a pod must go back whatever became of that.
    """

    task_id: str  # the one in hand
    pod_name: str
    home: Point  # where the pod is lifted, and where it is to be set down
    state: TripState = TripState.FETCHING
    fault: Fault | None = None
    failure: str | None = None  # the robot's own words, with `Fault.ROBOT_FAILED`
    next_id: str | None = None  # a task that has joined, to be picked after the one in hand
    done: tuple[str, ...] = ()  # tasks picked earlier on this trip
    visit_picks: int = 0  # since it reached its latest station
    claimed: bool = False  # a station says that it has picked, and the robot has yet to arrive
    left_at: Point | None = None  # where the pod stands, if it was set down away from its home
    left_on: str | None = None  # the `map_id` of that position
    listed: bool | None = None
    promise: int | None = None  # its number, if `home` is a place that was promised to the pod
    origin: Point | None = None  # where the pod was lifted, in that case
    keeps_origin: bool | None = None  # the robot may still be there, so it is not free

    @property
    def robot(self) -> "RobotRecord":
        return cast(RobotRecord, self.owner)

    @property
    def lifted(self) -> bool:
        return self.state in _LIFTED

    @property
    def turned_back(self) -> bool:
        """Whether its next command is a `store`."""
        return self.state in _TURNED_BACK

    def apply(self, event: TripEvent) -> None:
        """The one way to change its state."""
        if self.state not in TRIP_TRANSITIONS[event]:
            raise TransitionError(f"the trip of {self.robot.id} is {self.state}: no {event}")
        self.state = TRIP_TRANSITIONS[event][self.state]


@dataclass(slots=True)
class OpenCommand(Part):
    """A command that its robot has not yet finished."""

    message: Drive
    sent: float  # first; or else when it was aborted, or its halt ended
    accepted: bool = False
    withdrawn: bool = False  # it is to be aborted
    may_have_lifted: bool | None = None  # Redis may have lost that report
    withheld: bool | None = None  # it is sent once its robot's halt ends


@dataclass(slots=True, eq=False)
class RobotRecord(Tracked):
    """What a robot last reported, and what it has been told to do."""

    id: str
    at: Point  # as last reported
    online: bool = False
    paused: bool = False
    battery: float | None = None
    can: tuple[str, ...] = ()  # as its last `status` said
    trip: Trip | None = None
    command: OpenCommand | None = None
    abort: Abort | None = None
    recent: tuple[str, ...] = ()  # the last ids sent to it
    remembers: bool = False  # its last `status` named a command
    unclosed: str | None = None  # a command whose end was among lost writes, and so is only assumed
    failures: int = 0  # in a row
    failure: str | None = None  # the last one, until it is back in service
    failed_at: tuple[str, ...] = ()  # the pods and chargers among those
    backoff_until: float = 0.0
    overdue: str | None = None  # the type of command that took too long, until it gets somewhere
    stray: Trip | None = None  # a pod that it left somewhere other than its place
    says: str | None = None  # the `reason` of its last `status` or `offline`
    map_id: str | None = None  # stored beside `at`, which is stored as a plain point
    promised: int | None = None  # the site's count at a loss of writes, until it has reported
    halt: str | None = None  # the id of its own halt, while that lasts
    hold: str | None = None  # the id of the last `hold` that it was sent
    stands: bool | None = None  # what it last said of that hold
    parking: Point | None = None  # where it is to stay until it is resumed
    parking_charger: str | None = None  # if that is at one

    def __post_init__(self) -> None:
        self.at = Stop(*self.at, self.map_id)
        for part in filter(None, (self.trip, self.stray, self.command)):
            part.belong_to(self)

    @property
    def key(self) -> str:
        return f"robot:{self.id}"

    @property
    def trips(self) -> list[Trip]:
        return [trip for trip in (self.trip, self.stray) if trip]

    @property
    def position(self) -> Stop:
        return Stop(*self.at, self.map_id)

    def move_to(self, at: Point) -> None:
        """Note a reported position, with its map."""
        self.at, self.map_id = at, at.map_id if isinstance(at, Stop) else None

    def pass_by(self, at: Point) -> None:
        """Note a step of its clearance. That needs no commit, since its reservation has one."""
        owner = self.owner
        self.belong_to(None)
        self.move_to(at)
        self.belong_to(owner)
