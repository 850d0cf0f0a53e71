"""The arrays that kernels work on. Times are seconds from the snapshot's `now`."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.jit import inlined
from solver.model import Costs
from solver.snapshot import Objective

Records = NDArray[Any]
Record = Any  # one row of `Records`, whose fields a kernel reads and writes as attributes

NONE = -1
# Stands in for an infinite trip, so that sums and differences of times stay numbers.
UNREACHABLE = 1e9


def record(*, floats: str = "", integers: str = "") -> np.dtype[np.void]:
    """The type of a row with these fields."""
    fields = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()]
    return np.dtype(fields)


# What one task takes one type of robot.
# fetch, store: seconds from the pod to the station and back, each with its lift
# carry:        `fetch` without the lift
# work:         a robot's seconds for its trip, from the lift and with no queue
LEGS = record(floats="fetch carry store work")
# ready:        it cannot start sooner
# arrival:      the task's own; for a trip, its robot's at the station
# pod:          NONE unless another task wants the same pod
# stop:         NONE unless it could share a trip
# rank:         breaks ties between arrivals
# follower:     the next task in its station's sequence
# depth:        its place in that sequence, if it is one of the waiting tasks
# group, crew:  if already released, its group, and that group's row of `Run.crews`
# robot:        if on a trip
TASK = record(
    floats="service ready arrival weight earliest latest accept_earliest accept_latest",
    integers="hard station pod stop rank follower depth group crew robot",
)
# sorting: what the picker needs after each pick, whether or not the pod stays
# opened:  when the open group opened
# head:    the first task of its sequence that has no place yet
# awaited: the task whose coming is among the events
# limit:   its number of `Run.slots`, which its visits take in rotation; 0 for no limit
STATION = record(
    floats="service changeover sorting picker_free opened weight",
    integers="group crew group_size taken beyond head awaited limit first_slot visits",
)
# The tasks that one visit could serve: a range of `Problem.kin`, nearest deadline first.
STOP = record(integers="family station first end")
# The stops that one trip could make: a range of `Problem.stops`.
FAMILY = record(integers="first end")
# A robot or a pod.
# last:   the last task in line for it, until that task is picked
# work:   a robot's seconds for the tasks in line, if no queue delays them
# origin: the row of `Problem.empty` where a robot's next task starts
# rows:   where the rows for its type begin there
RESOURCE = record(floats="free work", integers="last origin type rows")
# lead:     the task that its trip set out for, which alone has `returned`
# type:     its robot's
# called:   when it joined another's trip
# mate:     the member of its group that got a robot before it
# blockers: how many of its robot and its pod are with a trip that is not yet timed
# *_next:   the tasks in line behind it
TIMING = record(
    floats="released started arrived picked returned called empty held",
    integers="lead robot type group crew mate blockers robot_next pod_next",
)
EVENT = record(floats="time", integers="rank kind task")
# The trips in the order in which they lined up. `origin` is where the robot came from.
RELEASE = record(integers="task origin")
# loaded: the seconds of driving with a pod, on the trips that could be shared
COUNTERS = record(floats="loaded", integers="first_event end_event released release_limit")


class Problem(NamedTuple):
    """A snapshot, packed. It is never written to, so threads may share it."""

    tasks: Records  # released, waiting, riders, then trips: only the trips have no gene
    stations: Records
    robots: Records
    legs: Records  # a row for each type of robot, a column for each task
    # Seconds to each released or waiting task. Each type has rows from those tasks, then robots.
    empty: NDArray[np.float64]
    barred: NDArray[np.bool_]  # a row for each released task, a column for each robot
    kin: NDArray[np.int64]  # the tasks that could join a trip
    stops: Records
    families: Records
    hops: NDArray[np.float64]  # by type: seconds with a pod, from station to station
    movable: int  # the released tasks that go by their turns: all or none
    reach: int  # how far down a sequence a visit may look
    may_cut: bool  # whether a search is to try cutting visits short
    shared_pods: int
    crews: int  # the groups that the snapshot names
    costs: Costs
    objective: Objective


class Run(NamedTuple):
    """What timing one schedule writes. It is used again for the next."""

    timings: Records
    stations: Records
    robots: Records
    pods: Records
    slots: NDArray[np.float64]  # for each place in a station's queue, when it was last left
    crews: NDArray[np.int64]  # for each group, the last member to get a robot
    planned: NDArray[np.bool_]  # for each family, whether it has a trip that is not yet timed
    turns: NDArray[np.int64]  # the released tasks, in order
    events: Records
    releases: Records
    counters: Records  # one row


@inlined
def legs_of(problem: Problem, run: Run, task: int) -> Record:
    """For the robot that the task has in this run."""
    return problem.legs[run.timings[task].type, task]


def new_run(problem: Problem) -> Run:
    """The room to time one schedule of the problem."""
    tasks, stations = len(problem.tasks), len(problem.stations)
    return Run(
        np.zeros(tasks, TIMING),
        np.zeros(stations, STATION),
        np.zeros(len(problem.robots), RESOURCE),
        np.zeros(problem.shared_pods, RESOURCE),
        np.zeros(problem.stations["limit"].sum()),
        np.zeros(tasks + problem.crews, np.int64),
        np.zeros(len(problem.families), np.bool_),
        np.arange(len(problem.barred)),
        np.zeros(3 * tasks + stations, EVENT),
        np.zeros(problem.empty.shape[1], RELEASE),
        np.zeros(1, COUNTERS),
    )
