"""What the choice of orders and pods is given, and what it gives back.

Times are on the caller's clock. Pods and stations are known by their names.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.model import Point
from solver.travel import TravelTimes

Article = Hashable


class Order(NamedTuple):
    """An order, with the units that are still to be picked."""

    id: str
    lines: Sequence[tuple[Article, int]]
    seniority: float  # its priority, and what it has gained on that by waiting
    latest: float
    station: str | None = None  # the only one that may pick it
    is_bound: bool = False  # it has started there, or a pod is on its way for it
    keeps_slot: bool = False  # it has one, or one is kept for it


class Station(NamedTuple):
    """A station that is at work, with its picker and its put wall."""

    id: str
    at: Point
    picker_free: float
    slots: int
    room: int  # slots that no order has, and that are kept for none
    pick: float  # seconds for a task's first unit, with the sorting
    unit: float  # for each further one
    sorting: float = 0.0  # the part of `pick` for which the pod need not stay
    changeover: float = 0.0


class Visit(NamedTuple):
    """A pod's stay at a station."""

    pod: str
    station: str
    orders: tuple[str, ...] = ()  # that it picks for
    due: float = 0.0  # if its robot set out sooner, it would only wait in the queue


class Robot(NamedTuple):
    """A robot, with the visits that have tasks already. One pod twice in a row is one trip."""

    at: Point
    free: float  # from when it is there with no pod, unless it has `arrival`
    visits: Sequence[Visit] = ()
    arrival: float | None = None  # for the first of them, if it was sent for that
    other_work: float = 0.0  # seconds at that visit, for tasks of no order
    can_carry: bool = False  # a pod from one station on to another
    planned: Sequence[Visit] = ()  # after those, by the last plan


@dataclass(frozen=True)
class Snapshot:
    """The orders at the head of the line, and the robots and stations that they are planned for."""

    now: float
    times: TravelTimes
    free_storage: bool
    stations: Sequence[Station]
    robots: Sequence[Robot]
    orders: Sequence[Order]
    supply: Mapping[Article, Mapping[str, int]]  # by pod: the units that no task has
    pods: Mapping[str, Point]  # that can be had
    pods_out: Mapping[str, float]  # when each is back
    robots_a_station: float  # on the whole site
    other_stations: Sequence[Station] = ()  # that are not planned this time
    barred: Mapping[str, NDArray[np.bool_]] | None = None  # by station, in the order of `pods`


class Plan(NamedTuple):
    """The next visits."""

    routes: list[list[Visit]]  # for each robot, beginning with those that it had
    impossible: list[str]  # waiting orders that no station could finish from these pods
    objective: float = 0.0
