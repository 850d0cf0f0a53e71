"""The words of the model: points, stations, tasks, windows and what they cost."""

from math import inf
from typing import Literal, NamedTuple

# Times closer than this are one moment.
INSTANT = 1e-6
# A pick this close to its window is inside it: reports may round to milliseconds.
WINDOW_SLACK = 2e-3

Sharing = Literal["single", "shared", "chained"]  # how many picks and stations a trip may serve


class Point(NamedTuple):
    """A position on the floor, in metres."""

    x: float
    y: float


class Window(NamedTuple):
    """Bounds on when a task is picked, ends included."""

    earliest: float = -inf
    latest: float = inf
    accept_earliest: float = -inf
    accept_latest: float = inf
    hard: bool = False

    def is_missed(self, picked: float) -> bool:
        """Whether a pick at this time is outside the window."""
        return max(self.earliest - picked, picked - self.latest) > WINDOW_SLACK


class Station(NamedTuple):
    """Where pods are picked, one at a time, in `service` seconds each."""

    id: str
    at: Point
    service: float = 14.0  # pick_time + sort_time


class Task(NamedTuple):
    """A request to bring the pod that stands `at` a point to a station."""

    id: str
    pod: str
    at: Point
    station: str
    arrival: float = 0.0
    window: Window = Window()
    service: float | None = None  # replaces its station's

    def service_at(self, station: Station) -> float:
        """The seconds that the station's picker takes over it."""
        return station.service if self.service is None else self.service


class Costs(NamedTuple):
    """The price of running the fleet, and the penalties for missed windows."""

    per_second: float = 0.00083  # for each robot
    hard_penalty: float = 10.0
    early_penalty: float = 0.5
    late_penalty: float = 0.6

    def running(self, makespan: float, robots: int) -> float:
        """What the fleet costs for this long."""
        return makespan * self.per_second * robots

    def penalty(self, window: Window, picked: float) -> float:
        """What a pick at this time costs."""
        early, late = window.earliest - picked, picked - window.latest
        miss = max(early, late)
        if miss <= WINDOW_SLACK:
            return 0.0
        if window.hard:
            return self.hard_penalty
        if early > late:
            cap, ramp = self.early_penalty, window.earliest - window.accept_earliest
        else:
            cap, ramp = self.late_penalty, window.accept_latest - window.latest
        return cap if miss >= ramp else cap * miss / ramp
