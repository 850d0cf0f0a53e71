"""A batch of tasks that is known in advance, and a timed schedule for it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from solver.floors.base import Floor
from solver.floors.open import OpenFloor
from solver.model import Costs, Point, Station, Task


class Robot(NamedTuple):
    id: str
    at: Point


@dataclass(frozen=True)
class Batch:
    """Everything starts at time 0. Each station takes its tasks by arrival, then as listed."""

    stations: Sequence[Station]
    robots: Sequence[Robot]
    tasks: Sequence[Task]
    floor: Floor = field(default_factory=OpenFloor)
    speed: float = 1.0
    lift_time: float = 0.0
    group_size: int = 3
    costs: Costs = field(default_factory=Costs)


class TimedTask(NamedTuple):
    task: Task
    robot: str
    group: int
    released: float
    started: float
    lifted: float
    arrived: float
    picked: float
    returned: float
    penalty: float = 0.0


class Progress(NamedTuple):
    """The cost of the best schedule after so many evaluations."""

    evaluations: int
    cost: float


@dataclass(frozen=True)
class Schedule:
    tasks: Sequence[TimedTask]  # in the batch's order
    makespan: float
    running_cost: float
    penalty: float
    convergence: Sequence[Progress] = ()

    @property
    def cost(self) -> float:
        return self.running_cost + self.penalty

    @property
    def robots_by_task(self) -> dict[str, str]:
        return {timed.task.id: timed.robot for timed in self.tasks}
