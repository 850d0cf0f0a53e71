"""The one interface behind which all travel sits."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol, Self, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from solver.model import Point


class Stop(Point):
    """Where a robot has said that it is. Unlike a place, that may be between two nodes or cells."""

    map_id: str | None = None  # tells apart the levels that lie above each other

    def __new__(cls, x: float, y: float, map_id: str | None = None) -> Self:
        stop = super().__new__(cls, x, y)
        stop.map_id = map_id
        return stop


class Waypoint(NamedTuple):
    """A point of a route, with its node and the edge that leads there."""

    x: float
    y: float
    node: str | None = None
    edge: str | None = None  # the one that leads here


class Outline(NamedTuple):
    """What to draw. A floor with no bounds has none."""

    low: Point
    high: Point
    walls: Sequence[tuple[Point, Point]] = ()  # rectangles, by opposite corners
    lanes: Sequence[tuple[Point, Point]] = ()  # directed edges
    storage: Sequence[tuple[Point, Point]] = ()  # rectangles
    arrows: Sequence[tuple[Point, Point]] = ()  # from each one-way cell to the next


class Floor(Protocol):
    """Distances in metres, infinite where there is no way. Safe to share between threads.

    A point that is not on the floor counts as the nearest one that is. `TravelTimes` turns a
    distance into a time, so a metre under a speed limit counts as more than one.
    """

    def distance(self, start: Point, end: Point, *, loaded: bool = False) -> float:
        """The length of the quickest way."""

    def distances(self, starts: Sequence[Point], ends: Sequence[Point]) -> NDArray[np.float64]:
        """Unloaded distances, with a row for each start and a column for each end."""

    def route(self, start: Point, end: Point, *, loaded: bool = False) -> list[Waypoint]:
        """Waypoints from start to end, along the way that `distance` measures."""

    def spot(self, point: Point) -> Point:
        """The one point that stands for all those in the same cell, or at the same node."""

    def refusal(self, point: Point) -> str | None:
        """Why nothing can stand at this point, as a phrase like "is outside the floor"."""

    def outline(self) -> Outline | None:
        """What to draw of the floor, if it has bounds."""


@runtime_checkable
class Limited(Protocol):
    """A floor that may have speed limits, so that its distances depend on the robots' speed."""

    def at_speed(self, speed: float) -> Floor:
        """The same floor for robots of this speed."""

    def faster(self, times: float) -> Floor:
        """With the robots' speed and all limits multiplied, and so with the same distances."""


@runtime_checkable
class HasStorage(Protocol):
    """A floor on which loaded robots keep out of the places where pods may stand."""

    @property
    def storage(self) -> list[Point]:
        """Those places."""

    def with_storage(self, places: Iterable[Point]) -> Floor:
        """The same floor with these places as well."""

    def is_aisle(self, point: Point) -> bool:
        """Whether the map marks storage, and this point is not part of it."""
