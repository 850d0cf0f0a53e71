"""A map as one type of robot drives it, on which a distance is in seconds."""

from collections.abc import Sequence
from functools import cache, lru_cache, partial
from math import inf, nan

import numpy as np

from solver.floors import quickest
from solver.floors.arcs import Arcs
from solver.floors.base import Stop, Waypoint
from solver.floors.mapped import Field, MappedFloor, Onward, Origin
from solver.floors.quickest import NONE, Moves
from solver.model import Point
from solver.motion import Profile, RobotType


class TimedFloor(MappedFloor):
    """A way begins with the heading that suits it. It is exact if `is_exact` says so."""

    def __init__(self, floor: MappedFloor, robot: RobotType) -> None:
        super().__init__(floor.size, floor.cache.megabytes)
        self._floor, self._robot = floor, robot
        self._moves = cache(self._lay)
        self._no_guess = np.zeros(floor.size)

    @property
    def is_exact(self) -> bool:
        """False where changes of speed are estimated: at speed limits, and at gentle forks."""
        tables = [self._moves(loaded, True) for loaded in (False, True)]
        return not any((m.tops < m.robot.top).any() or quickest.has_fork(m) for m in tables)

    def arcs(self) -> Arcs:
        return self._floor.arcs()

    def waypoint(self, node: int, arc: int | None = None) -> Waypoint:
        return self._floor.waypoint(node, arc)

    def route_from(
        self, start: Point, heading: float | None, end: Point, loaded: bool
    ) -> list[Waypoint]:
        """For a robot that faces this way. It needs no field of times, and so suits any size."""
        return self._floor.route_by(partial(self._route, heading=heading), start, end, loaded)

    def _lay(self, loaded: bool, outward: bool) -> Moves:
        robot = self._robot.kinematics(loaded)
        return quickest.moves_of(self.arcs(), robot, loaded=loaded, outward=outward)

    def _nearest_node(self, point: Point, map_id: str | None) -> int:
        return self._floor.node(Stop(*point, map_id))

    def _find_ways_on(self, at: Point, map_id: str | None, loaded: bool) -> Sequence[Onward]:
        ways = []
        for way in self._floor.ways_from(at, loaded):
            profile = Profile(self._robot.kinematics(loaded))
            profile.extend([(way.metres, inf, 0.0, False)])
            ways.append(way._replace(metres=profile.arrivals[-1]))
        return ways

    def _route(
        self, first: int, last: int, loaded: bool, heading: float | None = None
    ) -> list[Waypoint]:
        """Every named node on the way, and the corners of a grid."""
        moves, fastest = self._moves(loaded, True), max(self._robot.speed, self._top(loaded))
        guess = self._floor.metres_to(last, loaded) / fastest
        if guess[first] == inf:
            return []
        found = quickest.search(moves, first, nan if heading is None else heading, last, guess)
        way = np.array(quickest.trace(moves, found), np.int64)
        if len(way) and self.waypoint(first).node is None:
            way = way[np.append(moves.ahead[way[:-1]] != way[1:], True)]
        return [self.waypoint(first), *map(self.waypoint, moves.heads[way], moves.arcs[way])]

    def _top(self, loaded: bool) -> float:
        return self._robot.kinematics(loaded).top

    def _origin(self, node: int, outward: bool, loaded: bool) -> Origin:
        return Origin(node, outward, loaded)

    def _search(self, origin: Origin) -> Field:
        moves = self._moves(origin.loaded, origin.outward)
        return quickest.search(moves, origin.node, nan, NONE, self._no_guess).seconds


# So that a changed site, or a copy of a batch, keeps the times that are known.
timed_floor = lru_cache(maxsize=8)(TimedFloor)
