"""The one owner of time: how long the ways of each type of robot take."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from functools import lru_cache
from math import atan2, cos, inf
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from solver.floors.base import Floor, Limited, Waypoint
from solver.floors.mapped import MappedFloor
from solver.floors.open import OpenFloor, coordinates
from solver.model import Point
from solver.motion import TINY, InstantProfile, Piece, Profile, RobotType

Amount = TypeVar("Amount", float, NDArray[np.float64])  # one, or many at once

MOST_NODES_TIMED = 5_000  # on a larger floor, a search of all headings is too slow to wait for
UNSEEN_CORNERS = 2  # of an estimated way on a map that is loaded or goes round something

_OPEN_FLOOR = OpenFloor()


class Fan(NamedTuple):
    """Many points whose ways to and from others are asked for again and again."""

    xy: NDArray[np.float64]  # all x, then all y
    nodes: NDArray[np.int64]

    @classmethod
    def of(cls, floor: Floor, points: Sequence[Point]) -> "Fan":
        nodes = map(floor.node, points) if isinstance(floor, MappedFloor) else range(len(points))
        return cls(coordinates(points), np.fromiter(nodes, np.int64))

    def only(self, numbers: NDArray[np.int64]) -> "Fan":
        return Fan(self.xy[:, numbers], self.nodes[numbers])


class TravelTimes:
    """Turns ways into seconds, with no other robot about. Where no way is, they are infinite.

    A way begins with the heading that suits it, so a robot may need `half_turn` more. Times that
    may be `rough` are estimated on a large floor. A route is always the quickest.
    """

    def __init__(self, robot: RobotType, floor: Floor = _OPEN_FLOOR, rough: bool = False) -> None:
        self.robot, self.floor, self._pace = robot, floor, 1.0
        self.is_instant = robot.is_instant
        self._kinematics = robot.kinematics(False), robot.kinematics(True)
        self._floors = floor, _at_speed(floor, robot.loaded_speed) if self.is_instant else floor
        self._remembered = lru_cache(maxsize=1 << 14)(self._estimate_one)
        self._timed = self._routes = None
        if isinstance(floor, MappedFloor) and not self.is_instant:
            from solver.floors.timed import timed_floor  # here, since numba is slow to import

            self._routes = timed_floor(floor, robot)
            self._timed = None if rough and floor.size > MOST_NODES_TIMED else self._routes

    @property
    def lift(self) -> float:
        return self.robot.lift_time * self._pace

    @property
    def half_turn(self) -> float:
        return 2 * self.robot.turn_time * self._pace

    @property
    def is_exact(self) -> bool:
        """Whether no robot of this type could be quicker than these times."""
        return self._routes is None or (self._timed is not None and self._timed.is_exact)

    def drive(self, start: Point, end: Point, *, loaded: bool = False) -> float:
        """The quickest way from one point to another."""
        if self._timed:
            return self._timed.distance(start, end, loaded=loaded) * self._pace
        if self.is_instant:
            metres = self._floors[loaded].distance(start, end, loaded=loaded)
            return metres / (self._kinematics[loaded].top / self._pace)
        # A position that a robot has reported is seldom asked for twice.
        estimate = self._remembered if type(start) is type(end) is Point else self._estimate_one
        return estimate(start, end, loaded) * self._pace

    def drives(self, starts: Sequence[Point], ends: Sequence[Point]) -> NDArray[np.float64]:
        """The empty drives between many points, with a row for each start."""
        if self._timed:
            return self._timed.distances(starts, ends) * self._pace
        metres = self.floor.distances(starts, ends)
        if self.is_instant:
            return metres / (self.robot.speed / self._pace)
        across = np.abs(coordinates(starts)[:, :, None] - coordinates(ends)[:, None, :])
        return self._estimate(metres, across[0], across[1], False) * self._pace

    def fan(
        self, point: Point, fan: Fan, *, outward: bool, loaded: bool = False
    ) -> NDArray[np.float64]:
        """The drives from a point to each of many, or from each of them to it."""
        floor, across = self._timed or self._floors[loaded], np.abs(fan.xy.T - point).T
        if isinstance(floor, MappedFloor):
            lengths = floor.fan(floor.node(point), fan.nodes, outward, loaded)
        else:
            lengths = across.sum(axis=0)
        if self._timed:
            return lengths * self._pace
        if self.is_instant:
            return lengths / (self._kinematics[loaded].top / self._pace)
        return self._estimate(lengths, across[0], across[1], loaded) * self._pace

    def carry(self, start: Point, end: Point) -> float:
        """One loaded leg, with the lift or the set-down."""
        return self.lift + self.drive(start, end, loaded=True)

    def route(
        self, start: Point, end: Point, *, loaded: bool = False, heading: float | None = None
    ) -> list[Waypoint]:
        """The quickest, for a robot that faces this way. Raises `ValueError` if there is none."""
        if self._routes:
            return self._routes.route_from(start, heading, end, loaded)
        route = self._floors[loaded].route(start, end, loaded=loaded)
        if self.is_instant or heading is None or len(route) != 3:
            return route
        # An open floor has two ways round, and one of them begins with the smaller turn.
        corners = route[1], Waypoint(start.x, end.y)
        corner = max(corners, key=lambda at: cos(atan2(at.y - start.y, at.x - start.x) - heading))
        return [route[0], corner, route[2]]

    def prepare(self, stations: Sequence[Point]) -> None:
        """Load the kernels and find the stations' ways, so that the first tasks need not wait."""
        if isinstance(floor := self._timed or self._floors[True], MappedFloor):
            floor.prepare(stations)
            for loaded in (False, True):
                self.route(stations[0], stations[0], loaded=loaded)
                self.floor.route(stations[0], stations[0], loaded=loaded)

    def profile(
        self, pieces: Iterable[Piece], loaded: bool, heading: float | None = None, stood: float = 0
    ) -> Profile | InstantProfile:
        """The drive along a given way. `Profile` explains the arguments."""
        robot = self._kinematics[loaded]
        profile = InstantProfile(robot.top) if self.is_instant else Profile(robot, heading, stood)
        profile.extend(pieces)
        return profile

    def seconds(self, metres: float) -> float:
        """At full speed, for the traffic planner, whose clock counts metres of driving."""
        return metres / self.robot.speed

    def metres(self, seconds: float) -> float:
        """The reverse."""
        return seconds * self.robot.speed

    def at_pace(self, pace: float) -> "TravelTimes":
        """For a robot that is seen to take so many times longer over its ways and lifts."""
        times = copy(self)
        times._pace = pace
        return times

    def on_open_floor(self) -> "TravelTimes":
        """The same robot at the same pace, with nothing in its way."""
        return TravelTimes(self.robot).at_pace(self._pace)

    def faster(self, times: float) -> "TravelTimes":
        """For a simulation that runs so many times faster."""
        return TravelTimes(self.robot.faster(times))

    def _estimate_one(self, start: Point, end: Point, loaded: bool) -> float:
        metres = float(self.floor.distance(start, end, loaded=loaded))
        return self._estimate(metres, abs(start.x - end.x), abs(start.y - end.y), loaded)

    def _estimate(self, metres: Amount, width: Amount, height: Amount, loaded: bool) -> Amount:
        """Two runs and a turn, which is exact on an open floor."""
        robot = self._kinematics[loaded]
        least: Any = min if isinstance(metres, float) else np.minimum
        short, inertia = least(least(width, height), metres / 2), robot.inertia
        seconds: Amount = robot.turn_time * (short > TINY)
        for run in (short, metres - short):
            unhurried = least(run, robot.top**2 * inertia / 2)
            seconds += (2 * unhurried * inertia) ** 0.5 + (run - unhurried) / robot.top
        if self._routes:
            corner = robot.turn_time + robot.top * inertia / 2
            seconds += UNSEEN_CORNERS * corner * (metres > TINY + (0 if loaded else width + height))
        return seconds


class FleetTimes:
    """The times of each robot of a fleet. The first of its `types` is the commonest."""

    def __init__(self, floor: Floor, robots: Mapping[str, RobotType], rough: bool = False) -> None:
        """`floor` is at the speed of that type."""
        usual, *others = kinds = commonest_first(robots.values())
        self.types = [TravelTimes(usual, floor, rough)]
        self.types += [TravelTimes(kind, _at_speed(floor, kind.speed), rough) for kind in others]
        self.type_numbers = {name: kinds.index(kind) for name, kind in robots.items()}

    def of(self, robot: str | None) -> TravelTimes:
        """A robot that is not known counts as a usual one."""
        return self.types[self.type_numbers.get(robot or "", 0)]

    def drives(
        self, robots: Iterable[str], starts: Sequence[Point], ends: Sequence[Point]
    ) -> NDArray[np.float64]:
        """The empty drives of these robots, each from its own start, with a row for each."""
        if len(self.types) == 1:
            return self.types[0].drives(starts, ends)
        numbers = np.array([self.type_numbers[robot] for robot in robots])
        seconds = np.full((len(starts), len(ends)), inf)
        for number, times in enumerate(self.types):
            rows = np.flatnonzero(numbers == number).tolist()
            seconds[rows] = times.drives([starts[row] for row in rows], ends)
        return seconds

    def longest(self, start: Point, end: Point, *, loaded: bool = False) -> float:
        """A drive that no robot needs longer for, whichever way it faces."""
        return max(times.drive(start, end, loaded=loaded) + times.half_turn for times in self.types)


def commonest_first(robots: Iterable[RobotType]) -> list[RobotType]:
    """The types of a fleet, each once."""
    return [kind for kind, _ in Counter(robots).most_common()]


def _at_speed(floor: Floor, speed: float | None) -> Floor:
    return floor.at_speed(speed) if speed and isinstance(floor, Limited) else floor
