"""The arrays that kernels work on. Times are seconds from the snapshot's `now`."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.model import Costs
from solver.snapshot import Objective

Records = NDArray[Any]
Record = Any  # one row of `Records`, whose fields a kernel reads and writes as attributes

NONE = -1
# Stands in for an infinite trip, so that sums and differences of times stay numbers.
UNREACHABLE = 1e9


def record(*, floats: str = "", integers: str = "") -> np.dtype[np.void]:
    fields = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()]
    return np.dtype(fields)


# fetch, store: seconds from the pod to the station and back, each with its lift
# ready:        it cannot start sooner
# arrival:      the task's own; for a trip, its robot's at the station
# pod:          NONE unless another task wants the same pod
# rank:         breaks ties between arrivals
# follower:     the next task in its station's sequence
# group, mate:  if already released, its group and the member before it
# robot:        if on a trip
TASK = record(
    floats="fetch store ready arrival weight earliest latest accept_earliest accept_latest",
    integers="hard station pod rank follower group mate robot",
)
# head:   the first task of its sequence that has no place yet
# newest: the last task to join the open group
# opened: when the open group opened
# awaited: the task whose arrival is among the events
STATION = record(
    floats="service picker_free opened weight",
    integers="group group_size taken beyond head newest awaited",
)
# A robot or a pod, which tasks take in order of release.
# last:   the last task in line for it, until that task is picked
# work:   a robot's seconds for the tasks in line, if no queue delays them
# origin: the row of `Problem.empty` where a robot's next task starts
RESOURCE = record(floats="free work", integers="last origin")
# blockers:             how many of its robot and its pod are with a task that is not yet picked
# robot_next, pod_next: the tasks in line behind it
TIMING = record(
    floats="released started arrived picked empty held",
    integers="robot group mate blockers robot_next pod_next",
)
# A robot reaches a station, or (if `task` is NONE) the task that a free place waits for arrives.
EVENT = record(floats="time", integers="rank task station")
# The tasks in order of release. `origin` is where the robot came from.
RELEASE = record(integers="task origin")
COUNTERS = record(integers="first_event end_event released release_limit")


class Problem(NamedTuple):
    """A snapshot, packed. It is never written to, so threads may share it."""

    tasks: Records  # released, then waiting, then trips: only the trips have no gene
    stations: Records
    robots: Records
    empty: NDArray[np.float64]  # seconds to each task's pod: from each such pod, then each robot
    barred: NDArray[np.bool_]  # a row for each released task, a column for each robot
    shared_pods: int
    costs: Costs
    objective: Objective


class Run(NamedTuple):
    """What timing one schedule writes. It is used again for the next."""

    timings: Records
    stations: Records
    robots: Records
    pods: Records
    events: Records
    releases: Records
    counters: Records  # one row


def new_run(problem: Problem) -> Run:
    tasks, stations = len(problem.tasks), len(problem.stations)
    return Run(
        np.zeros(tasks, TIMING),
        np.zeros(stations, STATION),
        np.zeros(len(problem.robots), RESOURCE),
        np.zeros(problem.shared_pods, RESOURCE),
        np.zeros(2 * tasks, EVENT),
        np.zeros(problem.empty.shape[1], RELEASE),
        np.zeros(1, COUNTERS),
    )
