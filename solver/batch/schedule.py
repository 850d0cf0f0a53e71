"""A batch of tasks that is known in advance, and a timed schedule for it."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import isfinite
from typing import NamedTuple

from solver.floors.base import Floor
from solver.floors.open import OpenFloor
from solver.model import Costs, Point, Station, Task
from solver.motion import RobotType
from solver.snapshot import Objective, RobotState, Snapshot, StationState
from solver.travel import FleetTimes


class Robot(NamedTuple):
    """A robot of a batch, and where it starts."""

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
    # By robot, in place of `speed` and `lift_time`.
    robot_types: Mapping[str, RobotType] = field(default_factory=dict)
    # By station: the picker's seconds after each `service`, for which the pod need not stay.
    sorting: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.speed > 0 or self.lift_time < 0 or self.group_size < 1:
            raise ValueError("speed and group_size must be above 0, and lift_time at least 0")
        if self.tasks and not self.robots:
            raise ValueError("a batch with tasks needs a robot")
        _refuse_repeats("station", (station.id for station in self.stations))
        _refuse_repeats("robot", (robot.id for robot in self.robots))
        _refuse_repeats("task", (task.id for task in self.tasks))
        stations = {station.id for station in self.stations}
        for task in self.tasks:
            if task.station not in stations:
                raise ValueError(f"task {task.id} is for an unknown station, {task.station}")
            if not all(map(isfinite, (*task.at, task.arrival))):
                raise ValueError(f"task {task.id} needs a finite position and arrival")

    @cached_property
    def fleet(self) -> FleetTimes:
        plain = RobotType(self.speed, self.lift_time)
        types = {robot.id: self.robot_types.get(robot.id, plain) for robot in self.robots}
        return FleetTimes(self.floor, types or {"": plain})

    def robot_state(self, number: int, at: Point, free: float) -> RobotState:
        """One of its robots, for a snapshot."""
        return RobotState(number, at, free, self.fleet.type_numbers[self.robots[number].id])

    def opening(self) -> Snapshot:
        """The floor at time 0, with every task waiting, under the model's cost."""
        return Snapshot(
            now=0.0,
            floor=self.floor,
            speed=self.speed,
            lift_time=self.lift_time,
            costs=self.costs,
            objective=Objective(makespan=len(self.robots)),
            stations=[
                StationState(s, 0.0, 0, self.group_size, 0, sorting=self.sorting.get(s.id, 0.0))
                for s in self.stations
            ],
            robots=[self.robot_state(n, robot.at, 0.0) for n, robot in enumerate(self.robots)],
            waiting=sorted(self.tasks, key=lambda task: task.arrival),
            times=self.fleet.types,
        )


def _refuse_repeats(kind: str, ids: Iterable[str]) -> None:
    for name, count in Counter(ids).items():
        if count > 1:
            raise ValueError(f"{kind} {name} is listed {count} times")


class TimedTask(NamedTuple):
    """One task in a schedule. Times are seconds from the start."""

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
    held: bool = False  # it could have started sooner, but waited for its window


class Progress(NamedTuple):
    """The cost of the best schedule after so many evaluations."""

    evaluations: int
    cost: float


@dataclass(frozen=True)
class Schedule:
    """A robot and the times for each task of a batch, and what that costs."""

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

    @property
    def holds(self) -> dict[str, float]:
        """The start of each task that is held for its window."""
        return {timed.task.id: timed.started for timed in self.tasks if timed.held}

    @property
    def missed(self) -> list[str]:
        """The ids of the tasks that are picked outside their windows."""
        return [timed.task.id for timed in self.tasks if timed.task.window.is_missed(timed.picked)]


def schedule_of(batch: Batch, tasks: Sequence[TimedTask]) -> Schedule:
    makespan = max((timed.returned for timed in tasks), default=0.0)
    running = batch.costs.running(makespan, len(batch.robots))
    return Schedule(tasks, makespan, running, sum(timed.penalty for timed in tasks))
