"""A pod, and the failures that are held against a pod or a charger."""

from dataclasses import dataclass, field

from dispatcher.core.entities.states import PodState
from dispatcher.core.entities.tracking import Part, Tracked
from solver.model import Point

LISTED = "listed"  # the kind of a `ListedPod`'s stored field


@dataclass(slots=True)
class FailureHistory(Part):
    """The commands that failed at one pod or charger, since one last succeeded there."""

    robots: tuple[str, ...] = ()
    count: int = 0  # of those that may be its own fault
    reason: str | None = None
    backoff_until: float | None = None  # no robot is sent to it meanwhile


@dataclass(slots=True, eq=False, weakref_slot=True)
class Pod(Tracked):
    """The pod of one storage place, whatever tasks call it. It is stored only while in trouble."""

    id: str
    at: Point
    state: PodState = PodState.AVAILABLE
    history: FailureHistory = field(default_factory=FailureHistory)

    def __post_init__(self) -> None:
        self.history.belong_to(self)

    @property
    def key(self) -> str:
        return f"pod:{self.at.x!r},{self.at.y!r}"


@dataclass(slots=True, eq=False)
class ListedPod(Pod):
    """A pod of a site with `floor.pods`. It is known by its name, and is always stored.

    `at` is the place that it holds, also while it is carried. One that is lost or in doubt holds
    none, and `at` was its last.
    """

    listed_at: Point | None = None  # by the table, when that was last read
    bins: tuple[str, ...] = ()  # that the tables first gave by this pod's position

    @property
    def key(self) -> str:
        return f"{LISTED}:{self.id}"

    @property
    def has_place(self) -> bool:
        return self.state not in (PodState.LOST, PodState.IN_DOUBT)


class ForPod(Tracked):
    """A record that refers to a pod. `Pods` makes the link, by name if `listed`, or by position."""

    __slots__ = ("pod",)
    pod: Pod
