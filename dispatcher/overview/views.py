"""The views. Their fields are those of `podwave status --json`; times are Unix seconds."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from dispatcher.core.entities import TaskState
from dispatcher.core.robots.halting import Progress
from dispatcher.traffic.types import Area
from solver.model import Point

Activity = Literal[
    "idle", "empty", "loaded", "queueing", "picking", "returning", "charging",
    "paused", "trouble", "offline", "halted", "parked", "removed",
]  # fmt: skip

Reason = Literal[
    "under_way", "group_not_open", "robot_busy", "pod_out", "held_for_window", "no_robot",
    "paused", "pod_stuck", "pod_failing", "cut_off", "pick_overdue", "low_batteries", "finished",
    "pod_in_doubt", "halted",
]  # fmt: skip

OrderStage = Literal["waiting", "started", "done", "cancelled"]
OrderReason = Literal[
    "no_stock", "in_line", "no_slot", "under_way", "on_wall", "paused", "pick_overdue", "no_robot",
    "pod_unavailable", "finished", "halted",
]  # fmt: skip

# An entry for the `control` or `tasks` stream, with which an operator can end a trouble.
Remedy = dict[str, str | float | bool]
Stand = tuple[str, float | None, float | None]  # a pod and its place


class Why(NamedTuple):
    """Why a task is where it is, as a code and in words."""

    reason: Reason
    explanation: str


@dataclass(slots=True)
class TaskView:
    """One task, with why it waits and when it should be picked."""

    task_id: str
    stage: TaskState
    station: str
    pod: str
    x: float
    y: float
    group: int | None
    robot: str | None  # the one sent, or else the one planned
    reason: Reason
    explanation: str
    expected_pick: float | None  # None while nothing can be foreseen; the pick itself once made
    estimated: bool  # it lies beyond the plan, so the time comes from the station's pace
    earliest: float | None
    latest: float | None
    hard: bool
    at_risk: bool  # of being picked after `latest`
    face: str | None = None
    target: Point | None = None  # of a move
    order: str | None = None  # for which the dispatcher made it, with these
    sku: str | None = None
    units: int | None = None
    priority: float | None = None
    late: bool = False  # it was picked after `latest`, or that has passed


@dataclass(slots=True)
class OrderView:
    """One order, with why it waits."""

    order: str
    stage: OrderStage
    station: str | None  # the one that has it, or else the one that it was given
    slot: int | None
    reason: OrderReason
    explanation: str
    units: int
    picked: int
    latest: float | None
    priority: float | None
    late: bool


@dataclass(slots=True)
class OrdersView:
    """The open orders."""

    started: int
    waiting: int
    no_stock: int  # these are not among the waiting ones
    listed: list[OrderView]  # those that have a station come first


@dataclass(slots=True)
class LineView:
    """One line of an order."""

    units: int
    picked: int
    sku: str | None = None
    pod: str | None = None
    place: str | None = None


@dataclass(slots=True)
class StockRow:
    """The units of one article on a pod, or in a bin."""

    pod: str | None
    place: str | None
    sku: str
    units: int
    face: str | None


@dataclass(slots=True)
class StockToday:
    """The dispatcher's copy of the stock."""

    stock: list[StockRow]


@dataclass(slots=True)
class RobotView:
    """One robot, with any trouble and its cure."""

    id: str
    state: Activity
    x: float
    y: float
    loaded: bool
    battery: float | None
    task_id: str | None
    trouble: str | None  # why it needs attention
    cure: str | None  # what an operator can do. SITE stands for the site file
    remedies: tuple[Remedy, ...]  # the commands of the cure, as stream entries
    paused: bool  # it may still be finishing its trip
    stuck_pod: str | None  # a pod that stays out until the robot or an operator settles it
    waits: str | None  # why traffic control has it stand still
    waits_for: str | None  # the robot that is the cause
    says: str | None  # what is amiss, in its own words or its adapter's
    halt: Progress | None = None  # how far it has come with a halt, its own or the site's
    halted: bool = False  # it has a halt of its own
    parking: str | None = None  # where it is parked, or is to park


@dataclass(slots=True)
class Place:
    """A task in a group or a queue, and its robot."""

    task_id: str
    robot: str | None  # once sent


@dataclass(slots=True)
class StationView:
    """One station, with its open group and its queue."""

    id: str
    state: Literal["working", "paused", "stalled", "blocked"]
    group: int  # the open one
    group_size: int
    places: list[Place]  # those taken in the open group
    queue: list[Place]  # one for each robot; the first is being picked
    waiting: int  # tasks that are in its sequence, or have stepped aside
    slots: int | None = None  # of its put wall
    wall: dict[int, str] = field(default_factory=dict)  # the order in each slot that has one
    uncleared: tuple[int, ...] = ()
    trouble: str | None = None  # why it is blocked
    drained: bool = False  # it is paused, and no pod is there or on its way


@dataclass(slots=True)
class AreaView:
    """A closed area, and whether robots are still in it."""

    id: str
    corners: Area
    state: Literal["closing", "evacuating", "stopped", "clear"]
    inside: list[str]  # the robots that are in it, or are cleared to cross it
    may_move: list[str]  # those of them that still have moves to make
    explanation: str


@dataclass(slots=True)
class SlotView:
    """A slot of a put wall that is in use."""

    order: str | None  # none once it has ended, and its goods wait to be taken out
    picked: int = 0
    units: int = 0


@dataclass(slots=True)
class PickView:
    """A pick that is in hand or coming."""

    task_id: str
    pod: str
    robot: str | None
    stage: TaskState
    arrival: float | None  # of its pod at the station, expected unless it has happened
    latest: float | None
    overdue: bool
    face: str | None = None
    order: str | None = None  # these are of an order's task
    sku: str | None = None
    units: int | None = None
    slot: int | None = None
    place: str | None = None  # the bin


@dataclass(slots=True)
class PickList:
    """What a station's picker sees."""

    time: float
    paused: bool  # the site
    halted: bool  # the same
    on_break: bool  # the station is paused
    trouble: str | None
    here: PickView | None
    next: list[PickView]  # the first few of those that a robot was sent for
    remaining: int  # the other tasks in its line
    slots: int | None
    wall: dict[int, SlotView]


@dataclass(slots=True)
class ChargerView:
    """One charger, with any trouble and its cure."""

    id: str
    state: Literal["free", "taken", "blocked", "paused", "failing"]
    robot: str | None  # that stands there, or was sent there
    trouble: str | None = None
    cure: str | None = None
    remedies: tuple[Remedy, ...] = ()


@dataclass(slots=True)
class PodView:
    """A pod that is lost or in doubt, or that robots fail to fetch."""

    id: str
    x: float
    y: float
    lost: bool
    trouble: str
    cure: str | None
    remedies: tuple[Remedy, ...]


@dataclass(slots=True)
class TableView:
    """Why the whole table of pods is in doubt."""

    id: str
    trouble: str
    cure: str | None
    remedies: tuple[Remedy, ...]


@dataclass(slots=True)
class PodRow:
    """A storage place, and the pod that stands there or is carried there."""

    pod: str | None
    x: float
    y: float


@dataclass(slots=True)
class PodsToday:
    """The table of pods as it is now, and those pods that hold no place."""

    pods: list[PodRow]
    lost: list[str]
    in_doubt: list[str]
    doubt: str | None  # why any row may be wrong, until an operator confirms the table


@dataclass(slots=True)
class PodDetail:
    """One pod of the table. `x` and `y` are the place that it holds, or last held."""

    id: str
    x: float
    y: float
    state: str  # a `PodState`, "carried" or "astray"
    robot: str | None
    tasks: list[str]  # the first few
    trouble: PodView | None


@dataclass(slots=True)
class Backlog:
    """Unfinished tasks."""

    waiting: int
    aside: int
    released: int
    under_way: int


@dataclass(slots=True)
class Overview:
    """The whole site at one moment."""

    site: str
    time: float
    paused: bool
    totals: dict[str, int]
    backlog: Backlog
    stations: list[StationView]
    robots: list[RobotView]
    chargers: list[ChargerView]
    pods: list[PodView]
    closed: dict[str, Area]  # to robots: x, y, x2 and y2, by name
    tasks: list[TaskView]  # unfinished ones, by expected pick
    at_risk: list[TaskView]  # among those, by `latest`
    slow_legs: float | None = None  # how many times longer they take than predicted, if much
    table: TableView | None = None
    orders: OrdersView | None = None  # on a site that has had any
    halted: bool = False  # the whole site
    areas: list[AreaView] = field(default_factory=list)  # the closed ones


@dataclass(slots=True)
class Moment:
    """Something that happened, or is planned."""

    time: float
    what: str
    task_id: str | None = None


@dataclass(slots=True)
class TaskDetail:
    """One task, with its history and its plan."""

    task: TaskView
    history: list[Moment]
    plan: list[Moment]


@dataclass(slots=True)
class OrderDetail:
    """One order, with its lines and its history."""

    order: OrderView
    lines: list[LineView]
    tasks: list[str]  # whose picks are still to come
    history: list[Moment]


@dataclass(slots=True)
class RobotDetail:
    """One robot, with its history, its plan and its route."""

    robot: RobotView
    history: list[Moment]
    plan: list[Moment]
    route: list[tuple[float, float]]  # of its open command
