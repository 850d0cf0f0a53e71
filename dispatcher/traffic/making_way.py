"""Finding a path for one robot, and moving those that stand in its way."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dispatcher.traffic.layout import Layout
from solver.traffic.paths import Load, Obstruction, Paths
from solver.traffic.search import Mask


class NodeRequest(NamedTuple):
    """A motion request, in nodes."""

    goal: int | None = None
    load: Load | None = None
    free: bool = False
    needs: Sequence[Mask] = ()  # to get onto the nodes, it needs any one of these free of robots


class WayMaker:
    """Plans one robot's path, and pushes idle robots aside for it."""

    def __init__(self, layout: Layout, paths: Paths, requests: Sequence[NodeRequest]) -> None:
        self._layout, self._paths, self._requests = layout, paths, requests
        self._searches, self._deepest = 0, paths.params.deepest
        self.pod_nodes = layout.berths.copy()  # and those where a pod was ever seen
        self.to_leave = np.zeros_like(self.pod_nodes)  # they are being evacuated
        self.blockers: list[int] | None = None  # why the last attempt failed; none if no way is

    def get_through(self, robot: int, goal: int) -> bool:
        self._searches, self.blockers = self._paths.params.most_searches, []
        return (
            self._plan(robot, goal)
            or self._push_through(robot, goal, None, self._deepest)
            or self._shift_through(robot, goal)
        )

    def park(self, robot: int, *, anywhere: bool) -> bool:
        """Send it to where it is in nobody's way or, if need be, to any place to stand."""
        self._searches = self._paths.params.most_searches
        good, bad = self._refuges(robot, None)
        if good.any() and (
            self._plan(robot, good) or self._push_through(robot, good, None, self._deepest)
        ):
            return True
        return anywhere and (
            self._plan(robot, bad) or self._push_through(robot, bad, None, self._deepest)
        )

    def vacate(self, choices: Sequence[Mask]) -> None:
        """Send all robots off one of these sets of nodes."""
        self._searches, paths = self._paths.params.most_searches, self._paths
        robots = [robot for robot, node in enumerate(paths.nodes) if node is not None]
        for nodes in choices:
            standing = [robot for robot in robots if nodes[paths.end(robot)]]
            if not any(map(self._is_busy, standing)):
                for robot in standing:
                    self._step_aside(robot, nodes, None, self._deepest - 1)
                if not any(nodes[paths.end(robot)] for robot in standing):
                    return

    def _plan(self, robot: int, goal: int | Mask) -> bool:
        self._searches -= 1
        return self._searches > 0 and self._paths.plan(robot, goal, self._requests[robot].load)

    def _push_through(self, robot: int, goal: int | Mask, spared: Mask | None, depth: int) -> bool:
        """`spared` are the ways of the robots for which this one is moving."""
        way = self._way(robot, goal)
        if depth == self._deepest:
            self.blockers = way.robots if way else None
        if way is None or not depth or self._searches <= 0 or any(map(self._is_busy, way.robots)):
            return False
        for other in way.robots:
            self._step_aside(other, way.nodes, spared, depth - 1)
        return self._plan(robot, goal)

    def _step_aside(self, robot: int, way: Mask, spared: Mask | None, depth: int) -> None:
        all_ways = way if spared is None else way | spared
        good, bad = self._refuges(robot, all_ways)
        last_resort = bad if spared is None else self._refuges(robot, way)[1]
        for refuges in (good, bad) if spared is None else (good, bad, last_resort):
            if refuges.any() and self._plan(robot, refuges):
                return
        if not self._push_through(robot, last_resort, all_ways, depth):
            pickers = self._unclaimed(robot, self._layout.laneless & ~all_ways)
            if pickers.any():  # on a floor with no other place to pass
                self._plan(robot, pickers)

    def _shift_through(self, robot: int, goal: int) -> bool:
        """Where there is no room to step aside, a row of robots moves up by one place."""
        if not self.blockers or any(map(self._is_busy, self.blockers)):
            return False
        self._searches, way = self._paths.params.most_searches, self._way(robot, goal)
        if way is None:
            return False
        for other in way.robots:
            while way.nodes[self._paths.end(other)]:
                if not self._shift(other, way.nodes, robot):
                    return False
        return self._plan(robot, goal)

    def _shift(self, robot: int, way: Mask, waiting: int) -> bool:
        paths, layout = self._paths, self._layout
        free = self._unclaimed(robot, (layout.standing_room | layout.laneless) & ~way)
        free[[paths.end(one) for one, node in enumerate(paths.nodes) if node is not None]] = False
        row = self._way(robot, free, waiting) if free.any() else None
        if row is None or waiting in row.robots or any(map(self._is_busy, row.robots)):
            return False
        gap: int | Mask = free
        for other in (*row.robots, robot):
            left = paths.end(other)
            if not self._plan(other, gap):
                return False
            gap = left
        return True

    def _way(self, robot: int, goal: int | Mask, waiting: int | None = None) -> Obstruction | None:
        busy = [self._is_busy(other) or other == waiting for other in range(len(self._requests))]
        return self._paths.obstruction(robot, goal, self._requests[robot].load, np.array(busy))

    def _refuges(self, robot: int, way: Mask | None) -> tuple[Mask, Mask]:
        """Where it would be out of every way, and where it would be out of this one."""
        load, room = self._requests[robot].load, self._layout.standing_room
        free = self._unclaimed(robot, room if way is None else room & ~way)
        if load is None:
            return free & self._layout.berths, free
        home = np.zeros_like(free)
        home[load.home] = free[load.home]
        return home, home | (free & ~self.pod_nodes)

    def _unclaimed(self, robot: int, nodes: Mask) -> Mask:
        free = nodes & ~self.to_leave
        for other, request in enumerate(self._requests):
            if other != robot:
                if request.goal is not None:
                    free[request.goal] = False
                if request.load:
                    free[request.load.home] = False
        return free

    def _is_busy(self, robot: int) -> bool:
        """It works where its path ends, is in a lane, or must be left alone."""
        request = self._requests[robot]
        if not request.free or self._paths.nodes[robot] is None:
            return True
        end = self._paths.end(robot)
        return end == request.goal or self._layout.lane_of.get(end, end) != end
