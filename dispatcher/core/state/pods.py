"""Which tasks want each pod, which trips have it out, and whether a fault holds it.

Without a table of pods, one position holds one pod, whatever tasks call it. One name at two
positions may then be a pod that was moved, so those two are never out at once either.
"""

from bisect import bisect_left, insort
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from operator import attrgetter
from typing import NamedTuple
from weakref import WeakValueDictionary

from dispatcher.core.entities import (
    FailureHistory,
    Fault,
    ListedPod,
    Pod,
    PodState,
    RobotRecord,
    TaskRecord,
    Trip,
    TripState,
)
from dispatcher.core.state.places import Places
from dispatcher.core.state.records import Records
from solver.floors.base import Stop
from solver.model import Point

_NUMBER = attrgetter("number")
_ABANDONED = TripState.ABANDONED
_IN_DOUBT = PodState.IN_DOUBT


class NamedPod(NamedTuple):
    """A pod under one of its names, as a task or a trip gives it."""

    pod: Pod
    pod_name: str


Wanted = TaskRecord | Trip | NamedPod


class Pods:
    """The owner of the pods. One lives for as long as a task, a trip or a trouble refers to it."""

    def __init__(self, records: Records, places: Places | None) -> None:
        self._records, self._places = records, places
        self._inherited: set[Pod] = set()  # listed, with stored tasks from before the table
        self._spot = lru_cache(maxsize=1 << 16)(records.site.floor.spot)
        self._pods: WeakValueDictionary[Point, Pod] = WeakValueDictionary()
        self._tasks: dict[Pod, list[TaskRecord]] = {}  # unfinished, by submission
        self._named: dict[str, list[Pod]] = {}  # by the names that those tasks gave
        self._trips: dict[Pod | str, dict[Trip, None]] = {}  # by pod, and by name
        self._troubled: dict[Pod, None] = {}
        self._changed: list[Wanted] = []

        self.troubled: Collection[Pod] = self._troubled.keys()
        self.strays: dict[Trip, Stop] = {}  # where a pod was set down, away from its place
        self.visits: dict[Pod, Counter[str]] = {}  # of listed pods by station, since the load
        self.visits_in_all = 0

    def at(self, position: Point, name: str) -> Pod:
        """The pod whose place this is. It gets the name only if it is new."""
        spot = self._spot(position)
        return self._pods.get(spot) or self._pods.setdefault(spot, Pod(name, spot))

    def link(self, record: TaskRecord | Trip, at: Point) -> None:
        """Give a task or a trip its pod. One from before the table gets the pod listed there."""
        if (places := self._places) and not record.listed:
            self._inherit(places, record, self._spot(at))
        if places and record.listed:
            record.pod = places.named(record.pod_name, at)
        else:
            record.pod = self.at(at, record.pod_name)

    def tasks_for(self, pod: Pod) -> Sequence[TaskRecord]:
        """Its unfinished tasks, oldest first."""
        return self._tasks.get(pod, ())

    def namesakes(self, wanted: Wanted) -> Iterator[TaskRecord]:
        """The unfinished tasks that give this pod's name with another position."""
        others = (pod for pod in self._named.get(wanted.pod_name, ()) if pod is not wanted.pod)
        return (t for pod in others for t in self._tasks[pod] if t.pod_name == wanted.pod_name)

    def trips(self, wanted: Wanted) -> list[Trip]:
        """The trips that have this pod out, or one of the same name."""
        trips = self._trips.get(wanted.pod, {}) | self._trips.get(wanted.pod_name, {})
        return [trip for trip in trips if trip.state is not _ABANDONED]

    def is_out(self, wanted: Wanted) -> bool:
        """Whether it has `trips`. Every cycle asks this of each released task."""
        for key in (wanted.pod, wanted.pod_name):
            for trip in self._trips.get(key, ()):
                if trip.state is not _ABANDONED:
                    return True
        return False

    def is_sought(self, trip: Trip) -> bool:
        """Whether another robot was sent for the trip's pod, and may not know better."""
        return len(self._trips[trip.pod]) > 1

    def is_wanted(self, pod: Pod) -> bool:
        """Whether an unfinished task or a trip refers to it."""
        return pod in self._tasks or pod in self._trips

    def holders(self, wanted: Wanted) -> list[RobotRecord]:
        """The robots of its `trips`."""
        return [trip.robot for trip in self.trips(wanted)]

    def is_held(self, wanted: Wanted) -> bool:
        """Whether no robot is sent for it, since it is stuck or in doubt, or robots fail at it."""
        if wanted.pod.history.backoff_until is not None or wanted.pod.state is _IN_DOUBT:
            return True
        return any(trip.fault for trip in self.trips(wanted))

    def called(self, name: str) -> list[Pod]:
        """The pods of this name that are wanted, out or in trouble."""
        out = [trip.pod for trip in self._trips.get(name, ())]
        troubled = [pod for pod in self.troubled if pod.id == name]
        return list(dict.fromkeys([*self._named.get(name, ()), *out, *troubled]))

    def note_trouble(self, pod: Pod, name: str, state: PodState) -> None:
        """A lost pod stays lost. Call it again when the pod's backoff begins or ends."""
        if pod not in self._troubled:
            pod.id, pod.state, self._troubled[pod] = name, state, None
            self._records.add(pod)
        if self._places and isinstance(pod, ListedPod) and not pod.has_place:
            self._places.release(pod)
        self._changed.append(NamedPod(pod, pod.id))

    def end_trouble(self, pod: Pod) -> None:
        """The pod is available again, with a clean history."""
        del self._troubled[pod]
        if not isinstance(pod, ListedPod):
            self._records.forget(pod)
        pod.state, pod.history = PodState.AVAILABLE, FailureHistory()
        self._changed.append(NamedPod(pod, pod.id))

    def restore(self, pod: ListedPod) -> None:
        """Take up a stored pod's place and its trouble."""
        assert self._places
        if pod.state is not PodState.AVAILABLE:
            self._troubled[pod] = None
        if pod.has_place and self._places.pod_at(pod.at):
            self.put_in_doubt(pod)  # someone else has changed the records
        elif pod.has_place:
            self._places.hold(pod, pod.at)

    def put(self, pod: ListedPod, place: Point) -> None:
        """The pod holds this place from now on, and so is neither lost nor in doubt."""
        assert self._places
        if pod in self._inherited:  # their positions would no longer say which pod they mean
            self._inherited.remove(pod)
            for task in self.tasks_for(pod):
                self._records.mark_dirty(task)
        self._places.hold(pod, place)
        if not pod.has_place:
            self.end_trouble(pod)

    def put_in_doubt(self, pod: ListedPod) -> None:
        """It holds no place until an operator says where it is, or it is promised one."""
        if pod in self._troubled:
            self.end_trouble(pod)
        self.note_trouble(pod, pod.id, _IN_DOUBT)

    def note_visit(self, pod: Pod, station: str) -> None:
        """Count it towards how popular a listed pod is."""
        if isinstance(pod, ListedPod):
            self.visits.setdefault(pod, Counter())[station] += 1
            self.visits_in_all += 1

    def add_task(self, task: TaskRecord) -> None:
        """Count an unfinished task among those for its pod."""
        insort(self._tasks.setdefault(task.pod, []), task, key=_NUMBER)
        if self._places and task.target:
            self._places.claim(task, task.target)
        if _is_named(task) and task.pod not in (pods := self._named.setdefault(task.pod_name, [])):
            pods.append(task.pod)

    def remove_task(self, task: TaskRecord) -> None:
        """The task wants its pod no more."""
        left, name = self._tasks[task.pod], task.pod_name
        del left[bisect_left(left, task.number, key=_NUMBER)]
        if self._places and task.target:
            self._places.claim(task)
        if _is_named(task) and not any(other.submit.pod == name for other in left):
            self._named[name].remove(task.pod)
            if not self._named[name]:
                del self._named[name]
        if not left:
            del self._tasks[task.pod]

    def add_trip(self, trip: Trip) -> None:
        """Link a trip to its pod, which is then out. Call it again when its places change."""
        self.link(trip, trip.home)
        if self._places:
            origin = [trip.origin] if trip.origin and trip.keeps_origin else []
            self._places.claim(trip, self._spot(trip.home), *origin)
        for key in (trip.pod, trip.pod_name):
            self._trips.setdefault(key, {})[trip] = None
        if trip.left_at:
            self.strays[trip] = Stop(*trip.left_at, trip.left_on)

    def end_trip(self, trip: Trip) -> None:
        """The pod stands in its place, and its robot has no more to do with it."""
        self.set_fault(trip, None)
        self.strays.pop(trip, None)
        if self._places:
            self._places.claim(trip)
        if trip.robot.trip is trip:
            trip.robot.trip = None
        else:
            trip.robot.stray = None
        for key in (trip.pod, trip.pod_name):
            del self._trips[key][trip]
            if not self._trips[key]:
                del self._trips[key]

    def set_fault(self, trip: Trip, fault: Fault | None, failure: str | None = None) -> None:
        """Say why the trip's pod is stuck, or that it no longer is."""
        if (trip.fault, trip.failure) != (fault, failure):
            trip.fault, trip.failure = fault, failure
            self._changed.append(trip)

    def take_changed(self) -> list[Wanted]:
        """The pods that a fault has taken hold of, or let go, since the last call."""
        changed, self._changed = self._changed, []
        return changed

    def _inherit(self, places: Places, record: TaskRecord | Trip, spot: Point) -> None:
        is_open = record.task_id if isinstance(record, Trip) else record.ended is None
        if is_open and (name := places.table.pod_at(spot)):
            record.pod_name, record.listed = name, True
            self._inherited.add(places.pods[name])
            if isinstance(record, Trip):
                record.home = spot


def _is_named(task: TaskRecord) -> bool:
    """Whether its sender's name for the pod is all that may link it to other positions."""
    return task.submit.pod is not None and not task.listed
