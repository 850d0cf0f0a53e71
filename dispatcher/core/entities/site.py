"""Stations, chargers and the site as a whole."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from dispatcher.core.entities.pod import FailureHistory
from dispatcher.core.entities.tracking import Tracked
from dispatcher.traffic.types import Area

Places = Mapping[str, str | None]  # of a group: each place's task, and its robot once that is sent


@dataclass(slots=True, eq=False)
class StationRecord(Tracked):
    """A station's groups and its queue."""

    id: str
    group: int = 0  # the open one
    group_size: int = 0  # of the open one
    groups: Mapping[int, Places] = field(default_factory=dict)  # those with unpicked tasks
    queue: tuple[str, ...] = ()  # tasks, in the order of their picks
    last_pick: float = 0.0
    paused: bool = False
    stalled: bool = False  # a pick is overdue and none has been confirmed since
    uncleared: tuple[int, ...] = ()  # slots whose orders have ended, with `confirm_slots`

    @property
    def key(self) -> str:
        return f"station:{self.id}"

    def places(self, group: int | None) -> Places:
        """The places that are taken in a group."""
        return {} if group is None else self.groups.get(group, {})

    def set_places(self, group: int | None, places: Places | None) -> None:
        """`None` forgets the group."""
        if places is None:
            self.groups = {number: kept for number, kept in self.groups.items() if number != group}
        elif group is not None:
            self.groups = {**self.groups, group: places}


@dataclass(slots=True, eq=False)
class ChargerRecord(Tracked):
    """What keeps a charger from being used."""

    id: str
    paused: bool = False
    gone: tuple[str, ...] = ()  # silent robots that an operator took off it
    history: FailureHistory = field(default_factory=FailureHistory)

    def __post_init__(self) -> None:
        self.history.belong_to(self)

    @property
    def key(self) -> str:
        return f"charger:{self.id}"


@dataclass(slots=True, eq=False)
class ConditionRecord(Tracked):
    """A trouble or a state whose start is in the log, and whose end is not."""

    field: str  # of the log's entries, which names its subject. For the site there is none
    id: str
    code: str
    text: str
    is_trouble: bool = True

    @property
    def key(self) -> str:
        return f"condition:{self.code}:{self.field}:{self.id}"

    @property
    def subject(self) -> dict[str, str]:
        return {self.field: self.id} if self.field else {}


@dataclass(slots=True, eq=False)
class SiteRecord:
    """What holds for the whole site. Nearly every step changes it, so it is compared as text."""

    tasks: int = 0  # submitted so far
    orders: int = 0  # the same
    commands: int = 0  # issued so far
    paused: bool = False
    closed: dict[str, Area] = field(default_factory=dict)  # to robots, by name
    evacuating: tuple[str, ...] = ()  # those of them that robots are being led out of
    halt: str | None = None  # its id, while it lasts
    server: str | None = None  # the Redis process that has every clearance so far
    slow_legs: float | None = None  # how many times longer they take than predicted, if much
    pods: int = 0  # listed ones, so that the loss of a record is noticed
    promised: int = 0  # places, to pods. Each promise has the next number
    kept: int = 0  # the highest number among the promises that a `store` has named
    doubt: str | None = None  # why no listed pod's place is sure, until an operator confirms them
    # Running totals: each event type, "missed", "overdue", "resent", and "ignored_<why>" reports.
    counts: dict[str, int] = field(default_factory=dict)
