"""What a live search is given, and what it gives back. All times are on the caller's clock."""

from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.floors.base import Floor
from solver.model import Costs, Point, Sharing, Station, Task
from solver.motion import RobotType
from solver.storage import Leaving, Storage
from solver.travel import TravelTimes

# One task's column of a population, best individual first. Only the search looks inside.
Genes = NDArray[np.int32]


class RobotState(NamedTuple):
    """A robot that may be given tasks."""

    number: int  # its index in the whole fleet, so that genes outlive a snapshot
    at: Point  # where its next task starts from
    free: float  # when it can start, unless it is on a `Trip`, whose end decides
    type: int = 0  # its index in `Snapshot.types`
    leaving: Leaving | None = None  # in place of `at`, while its pod's place is still to be chosen


class StationState(NamedTuple):
    """A station, with its picker and its open group."""

    station: Station
    picker_free: float  # when the picker can start on the first robot that is not yet picked
    group: int  # the number of its open group
    group_size: int
    taken: int  # places taken in the open group, by trips and released tasks alike
    beyond: int = 0  # tasks in its sequence that the snapshot leaves out
    weight: float = 1.0  # scales `next_group` and `last_pick` in the objective
    limit: int | None = None  # its queue's size: further robots wait under their pods
    changeover: float = 0.0  # seconds between two visits
    sorting: float = 0.0  # the picker's seconds after each pick, for which the pod need not stay


class Trip(NamedTuple):
    """A task that was sent and is not yet picked. Ties in `arrived` go by the order given."""

    task: Task
    robot: int | None  # None if that robot is not one of the snapshot's
    group: int | None  # None if it joined the trip
    arrived: float  # reported, or expected
    placed: bool = True  # False while its pod may still be given another place


class FreeStorage(NamedTuple):
    """Each pod is set down at a free place, on the way to its robot's next."""

    storage: Storage
    free: NDArray[np.bool_]  # by place; at least one is
    wanted: Container[str]  # the tasks whose pods will be fetched again


class Released(NamedTuple):
    """A task that has its place in a group, and whose command is not yet sent."""

    task: Task
    group: int
    barred: frozenset[int] = frozenset()  # such as the robots sent for the rest of its group
    weight: float = 1.0  # scales its pick time in the objective, so that none starves


class Objective(NamedTuple):
    """Weights on seconds. Their sum is priced at `Costs.per_second`, and penalties are added.

    The model's cost is `Objective(makespan=number_of_robots)`.
    """

    makespan: float = 0.0  # the last `returned`
    flow: float = 0.0  # each task's `picked`, times its weight
    empty: float = 0.0  # each empty trip, and the driving with a pod that sharing trips can save
    busy: float = 0.0  # each robot's last `returned`
    next_group: float = 0.0  # the last first arrival, at each station with tasks `beyond`
    last_pick: float = 0.0  # the last `picked`, at each station with tasks `beyond`


@dataclass(frozen=True)
class Snapshot:
    """A floor, or a neighbourhood of it, in the middle of a run."""

    now: float
    floor: Floor
    speed: float
    lift_time: float
    costs: Costs
    objective: Objective
    stations: Sequence[StationState]
    robots: Sequence[RobotState]
    trips: Sequence[Trip] = ()
    released: Sequence[Released] = ()  # in a likely order for robots to take them
    waiting: Sequence[Task] = ()  # each station's in sequence order
    pods_out: Mapping[str, float] = field(default_factory=dict)  # when back, unless on a trip
    sharing: Sharing = "single"
    reach: int | None = None  # how many waiting tasks down a sequence a visit may look
    riders: Sequence[Task] = ()  # further tasks, which may join a trip but get none of their own
    times: Sequence[TravelTimes] = ()  # by type of robot, in place of `speed` and `lift_time`
    free_storage: FreeStorage | None = None

    @property
    def types(self) -> Sequence[TravelTimes]:
        return self.times or [TravelTimes(RobotType(self.speed, self.lift_time), self.floor)]


def tasks_to_plan(snapshot: Snapshot) -> list[Task]:
    """The tasks that have genes, in the genome's order."""
    return [*(released.task for released in snapshot.released), *snapshot.waiting, *snapshot.riders]


class Budget(NamedTuple):
    """The most that a search may spend. A small problem takes less."""

    evaluations: int
    seconds: float | None = None  # a wall-clock cap; with one, a seed no longer fixes the result


class Assignment(NamedTuple):
    """The robot that a plan gives a task, and when."""

    robot: int
    started: float
    picked: float
    held: bool = False  # it could start sooner, but waits for its window


class Ride(NamedTuple):
    """Where a task that could share a trip stands in a plan."""

    lead: str  # the task that its trip sets out for, which may be itself
    picked: float
    stays: bool  # a trip that could take it is to leave it behind, and those after it


@dataclass(frozen=True)
class Plan:
    """The result of a live search."""

    assignments: dict[str, Assignment]  # for every task that gets a trip of its own
    genes: dict[str, Genes]  # the last population by task, to warm-start the next search
    objective: float
    evaluations: int
    rides: dict[str, Ride] = field(default_factory=dict)


# A live search: a snapshot, a budget, a seed and the last population in, a plan out.
Improve = Callable[[Snapshot, Budget, int, Mapping[str, Genes]], Plan]
