"""Which tasks want each pod, which robots have it out, and whether a fault holds it.

One position holds one pod, whatever tasks call it. One name at two positions may be a pod that was
moved, so those two are never out at once either.
"""

from bisect import bisect_left, insort
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from operator import attrgetter

from dispatcher.core.records import Errand, PodRecord, RobotRecord, TaskRecord
from solver.floors.base import Floor, Stop
from solver.model import Point

Pod = TaskRecord | Errand | PodRecord  # whatever gives a pod's name and position
_NUMBER = attrgetter("number")


class Pods:
    def __init__(self, floor: Floor) -> None:
        self._spot = lru_cache(maxsize=1 << 16)(floor.spot)
        self._tasks: dict[Point, list[TaskRecord]] = {}  # unfinished, by submission
        self._spots: dict[str, list[Point]] = {}  # of the names that those tasks gave
        self._claims: dict[Point | str, dict[RobotRecord, None]] = {}  # by spot, and by name
        self._records: dict[Point, PodRecord] = {}
        self._changed: list[Pod] = []

        self.troubled: Collection[PodRecord] = self._records.values()
        self.strays: dict[Point, Stop] = {}  # by spot: where a pod was set down instead

    def spot(self, pod: Pod) -> Point:
        return self._spot(pod.at)

    def tasks_at(self, pod: Pod) -> Sequence[TaskRecord]:
        """The unfinished tasks for the pod at this position."""
        return self._tasks.get(self.spot(pod), ())

    def namesakes(self, pod: Pod) -> Iterator[TaskRecord]:
        """The unfinished tasks that give this pod's name with another position."""
        elsewhere = (spot for spot in self._spots.get(pod.pod, ()) if spot != self.spot(pod))
        return (task for spot in elsewhere for task in self._tasks[spot] if task.pod == pod.pod)

    def errands(self, pod: Pod) -> list[tuple[RobotRecord, Errand]]:
        """The errands that have this pod out."""
        spot, claims = self.spot(pod), self._claims
        if spot not in claims and pod.pod not in claims:
            return []
        return [
            (robot, errand)
            for robot in claims.get(spot, {}) | claims.get(pod.pod, {})
            for errand in (robot.errand, robot.stray)
            if errand and not errand.given_up
            if errand.pod == pod.pod or self.spot(errand) == spot
        ]

    def is_out(self, pod: Pod) -> bool:
        """Every cycle asks this of each released task, and the pod's name mostly settles it."""
        for robot in self._claims.get(pod.pod, ()):
            if (errand := robot.errand) and errand.pod == pod.pod and not errand.given_up:
                return True
        return bool(self.errands(pod))

    def holders(self, pod: Pod) -> list[RobotRecord]:
        return [robot for robot, _ in self.errands(pod)]

    def fault(self, pod: Pod) -> str | None:
        """Why no robot is sent for it."""
        if (record := self.record(pod)) and record.setbacks.rest_until is not None:
            return f"robots failed to fetch it: {record.setbacks.reason}"
        return next((errand.fault for _, errand in self.errands(pod) if errand.fault), None)

    def record(self, pod: Pod) -> PodRecord | None:
        return self._records.get(self.spot(pod)) if self._records else None

    def where(self, name: str) -> list[Point]:
        """The positions at which a pod of this name is wanted, out or in trouble."""
        errands = (e for robot in self._claims.get(name, ()) for e in (robot.errand, robot.stray))
        known = [pod for pod in (*errands, *self.troubled) if pod and pod.pod == name]
        return list(dict.fromkeys([*self._spots.get(name, ()), *map(self.spot, known)]))

    def keep(self, record: PodRecord) -> None:
        """Call it again when the record has changed."""
        self._records[self.spot(record)] = record
        self._changed.append(record)

    def drop(self, record: PodRecord) -> None:
        del self._records[self.spot(record)]
        self._changed.append(record)

    def add_task(self, task: TaskRecord) -> None:
        spot = self.spot(task)
        insort(self._tasks.setdefault(spot, []), task, key=_NUMBER)
        if task.submit.pod and spot not in (spots := self._spots.setdefault(task.pod, [])):
            spots.append(spot)

    def remove_task(self, task: TaskRecord) -> None:
        spot = self.spot(task)
        left = self._tasks[spot]
        del left[bisect_left(left, task.number, key=_NUMBER)]
        if task.submit.pod and not any(other.submit.pod == task.pod for other in left):
            self._spots[task.pod].remove(spot)
            if not self._spots[task.pod]:
                del self._spots[task.pod]
        if not left:
            del self._tasks[spot]

    def claim(self, robot: RobotRecord, errand: Errand) -> None:
        for key in (self.spot(errand), errand.pod):
            self._claims.setdefault(key, {})[robot] = None
        if errand.left_at:
            self.strays[self.spot(errand)] = Stop(*errand.left_at, errand.left_on)

    def end_errand(self, robot: RobotRecord, errand: Errand) -> None:
        self.set_fault(errand, None)
        if errand.left_at:
            self.strays.pop(self.spot(errand), None)
        if robot.errand is errand:
            robot.errand = None
        else:
            robot.stray = None
        for key in (self.spot(errand), errand.pod):
            del self._claims[key][robot]
            if not self._claims[key]:
                del self._claims[key]
        if other := robot.errand or robot.stray:
            self.claim(robot, other)

    def set_fault(self, errand: Errand, fault: str | None) -> None:
        if errand.fault != fault:
            errand.fault = fault
            self._changed.append(errand)

    def take_changed(self) -> list[Pod]:
        """The pods that a fault has taken hold of, or let go, since the last call."""
        changed, self._changed = self._changed, []
        return changed
