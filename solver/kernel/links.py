"""The indices by which the tasks of a snapshot refer to each other."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from solver.kernel.arrays import NONE
from solver.model import Point, Task
from solver.snapshot import Snapshot, tasks_to_plan

Group = tuple[str, int]  # a station and a group's number there
Family = dict[str, list[int]]  # the tasks that one trip could serve, by station


class Links:
    """A snapshot's tasks, robots, pods and groups, numbered for the kernels."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.tasks = [*tasks_to_plan(snapshot), *(trip.task for trip in snapshot.trips)]
        self.leaders = len(snapshot.released) + len(snapshot.waiting)
        self.genes = self.leaders + len(snapshot.riders)
        self.robots = {robot.number: index for index, robot in enumerate(snapshot.robots)}
        self.stations = {state.station.id: index for index, state in enumerate(snapshot.stations)}
        self.pods = _shared_pods(self.tasks)
        self.families = [] if snapshot.sharing == "single" else self._families(snapshot)

        self.followers = [NONE] * len(self.tasks)
        self.depths = [NONE] * len(self.tasks)
        self.heads: dict[str, int] = {}
        last: dict[str, int] = {}
        for index, task in enumerate(snapshot.waiting, len(snapshot.released)):
            if task.station in last:
                self.followers[last[task.station]] = index
                self.depths[index] = self.depths[last[task.station]] + 1
            else:
                self.heads[task.station], self.depths[index] = index, 0
            last[task.station] = index

        self.groups = [
            *(released.group for released in snapshot.released),
            *[NONE] * (self.genes - len(snapshot.released)),
            *(NONE if trip.group is None else trip.group for trip in snapshot.trips),
        ]
        self.crews: dict[Group, int] = {}

    def crew(self, station: str, group: int) -> int:
        """The lower numbers are for groups that open later: each has its opener's index."""
        return self.crews.setdefault((station, group), len(self.tasks) + len(self.crews))

    def _families(self, snapshot: Snapshot) -> list[Family]:
        families: dict[tuple[str, Point, str], Family] = defaultdict(lambda: defaultdict(list))
        by_deadline = sorted(range(len(self.tasks)), key=lambda i: self.tasks[i].window.latest)
        for index in by_deadline:
            task = self.tasks[index]
            if task.pod in self.pods or self.leaders <= index < self.genes:
                where = task.station if snapshot.sharing == "shared" else ""
                families[task.pod, task.at, where][task.station].append(index)
        return list(families.values())


def _shared_pods(tasks: Sequence[Task]) -> dict[str, int]:
    pods = [task.pod for task in tasks]
    if len(set(pods)) == len(pods):
        return {}
    shared = (pod for pod, requests in Counter(pods).items() if requests > 1)
    return {pod: index for index, pod in enumerate(shared)}
