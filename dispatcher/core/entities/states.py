"""The states of tasks, trips and pods, the transitions between them, and the codes of faults."""

from collections.abc import Mapping, Set
from enum import StrEnum, auto
from typing import Literal


class TaskState(StrEnum):
    """How far a task has come. Users know it as its `stage`."""

    WAITING = auto()  # in its station's sequence, or aside
    RELEASED = auto()  # it has a place in a group, and no robot yet
    FETCHING = auto()
    CARRYING = auto()
    QUEUED = auto()
    STORING = auto()  # it ends once its pod is back
    COMPLETED = auto()
    CANCELLED = auto()
    FAILED = auto()


class TripState(StrEnum):
    """What a robot is doing with its pod. The trip ends when the pod is back."""

    FETCHING = auto()
    CALLED_OFF = auto()  # not seen to lift, and a pod that it turns out to have goes back
    ABANDONED = auto()  # the same, but its robot is out of reach and others may fetch the pod
    CARRYING = auto()
    RETURNING = auto()
    ASTRAY = auto()  # the pod was set down away from its place


class PodState(StrEnum):
    """Whether a pod can be had. Whether it is out just now follows from the trips."""

    AVAILABLE = auto()
    FAILING = auto()  # robots have failed to fetch it since it was last lifted
    LOST = auto()
    IN_DOUBT = auto()  # nobody knows where it stands, and its tasks wait


class Fault(StrEnum):
    """Why a trip's pod is stuck. Its tasks step aside meanwhile."""

    OUT_OF_TOUCH = auto()
    NO_ANSWER = auto()
    ROBOT_FAILED = auto()
    LEG_OVERDUE = auto()
    PICK_OVERDUE = auto()
    NO_WAY = auto()
    SET_DOWN = auto()
    UNKNOWN_POD = auto()
    RECORD_LOST = auto()
    NO_PLACE = auto()


class TransitionError(AssertionError):
    """The core tried a change of state that is not listed here, which is a bug."""


_Task, _Trip = TaskState, TripState

# An unpicked task can always lose its robot, end, or turn out to have been picked.
_ANY_TIME = {_Task.WAITING, _Task.RELEASED, _Task.STORING, _Task.CANCELLED, _Task.FAILED}
TASK_TRANSITIONS: Mapping[TaskState, Set[TaskState]] = {
    _Task.WAITING: _ANY_TIME,
    _Task.RELEASED: _ANY_TIME | {_Task.FETCHING, _Task.CARRYING},  # the last if it joins a trip
    _Task.FETCHING: _ANY_TIME | {_Task.CARRYING},
    _Task.CARRYING: _ANY_TIME | {_Task.QUEUED},
    _Task.QUEUED: _ANY_TIME,
    _Task.STORING: {_Task.STORING, _Task.COMPLETED, _Task.CANCELLED, _Task.FAILED},  # a move
}

TripEvent = Literal["lift", "turn_back", "go_on", "drop", "abandon"]
TRIP_TRANSITIONS: Mapping[TripEvent, Mapping[TripState, TripState]] = {
    "lift": {
        _Trip.FETCHING: _Trip.CARRYING,
        _Trip.CALLED_OFF: _Trip.RETURNING,
        _Trip.ABANDONED: _Trip.RETURNING,
    },
    "turn_back": {
        **dict.fromkeys((_Trip.FETCHING, _Trip.CALLED_OFF), _Trip.CALLED_OFF),
        **dict.fromkeys((_Trip.CARRYING, _Trip.RETURNING, _Trip.ASTRAY), _Trip.RETURNING),
        _Trip.ABANDONED: _Trip.ABANDONED,
    },
    "go_on": {_Trip.RETURNING: _Trip.CARRYING},  # another task joins after the last pick
    "drop": {_Trip.RETURNING: _Trip.ASTRAY},
    "abandon": dict.fromkeys(TripState, _Trip.ABANDONED),
}
