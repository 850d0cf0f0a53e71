"""What the core asks of a policy."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import inf

from dispatcher.core.entities import RobotRecord, TaskRecord
from dispatcher.core.forecast import Forecast
from dispatcher.core.state import State
from solver.snapshot import Budget, Genes, Improve, Plan, Snapshot

Pairs = Iterator[tuple[TaskRecord, RobotRecord]]


@dataclass(frozen=True)
class Search:
    """Shares nothing that changes with the core, so it can run on any thread."""

    improve: Improve
    snapshot: Snapshot
    evaluations: int
    seed: int
    genes: Mapping[str, Genes]

    def run(self, seconds: float | None = None) -> Plan:
        """Search for at most so many seconds."""
        return self.improve(self.snapshot, Budget(self.evaluations, seconds), self.seed, self.genes)


class Policy:
    """Chooses a robot for each released task, and what joins a trip. It need not search."""

    wake_at = inf
    seed = 0  # of its searches, and of those for orders

    def __init__(self, state: State) -> None:
        self.state = state

    def choose(self) -> Pairs:
        """The tasks to send now. The core sends each before it asks for the next."""
        raise NotImplementedError

    def next_pick(self, robot: RobotRecord, tasks: list[TaskRecord]) -> TaskRecord | None:
        """Which of these joins the robot's visit next. With none, the visit is cut short.

        The question comes as a pick begins and, unless another robot's was called, as it ends.
        """
        raise NotImplementedError

    def next_station(self, robot: RobotRecord, tasks: list[TaskRecord]) -> TaskRecord | None:
        """For which of these the pod goes on to another station. With none, it goes home."""
        raise NotImplementedError

    def next_tasks(self, robot: RobotRecord) -> list[TaskRecord]:
        """The tasks of which the robot is likely to get one, once it has set its pod down."""
        raise NotImplementedError

    def robot_for(self, task: TaskRecord) -> RobotRecord | None:
        """The robot that it means to send for a task, if it has chosen one."""
        return None

    def search(self) -> Search | None:
        """A search to run, if the plan is outdated."""
        return None

    def adopt(self, search: Search, plan: Plan | None) -> None:
        """Take the result of that search."""

    def forecast(self) -> dict[str, Forecast]:
        """What the plan expects of each task that is not yet sent."""
        return {}
