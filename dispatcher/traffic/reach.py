"""What can still be reached while robots are frozen or areas closed."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from dispatcher.traffic.layout import Layout
from solver.model import Point
from solver.traffic.paths import Paths
from solver.traffic.search import Mask


class Reach:
    """It holds for as long as the same things are shut."""

    def __init__(
        self, layout: Layout, paths: Paths, mobile: dict[str, int], to_leave: Mask
    ) -> None:
        self._to_leave = to_leave
        self._layout, self._paths, self._mobile = layout, paths, mobile
        self._mask = lru_cache(1024)(paths.reach)

    def has_trip(self, pod: Point, station: str) -> bool:
        """Whether some robot could fetch the pod, and take it to the station and back."""
        node, picker = self._layout.node(pod), self._layout.stations[station]
        lane = self._layout.queues[picker].lane
        return bool(
            node not in self._layout.lane_of
            and not self._paths.is_lane_shut(lane[0])
            and self._mask(lane[0], loaded=True, outward=False)[node]
            and self._mask(picker, loaded=True, outward=True)[node]
            and (not self._mobile or any(self._has_way(robot, node) for robot in self._mobile))
        )

    def is_cut_off(self, station: str) -> bool:
        """Whether no pod at all could be taken there and back."""
        picker = self._layout.stations[station]
        mouth = self._layout.queues[picker].lane[0]
        there = self._mask(mouth, loaded=True, outward=False)
        back = self._mask(picker, loaded=True, outward=True)
        return self._paths.is_lane_shut(mouth) or not (there & back & self._layout.pod_room).any()

    def has_way_out(self, robot: str, *, loaded: bool) -> bool:
        """Of the areas that are being evacuated."""
        if robot not in self._mobile or (start := self._start_of(robot, planned=False)) is None:
            return False
        outside = self._layout.standing_room & ~self._to_leave
        return bool((self._mask(start, loaded=loaded, outward=True) & outside).any())

    def barred(self, pods: Sequence[Point], stations: Iterable[str]) -> dict[str, Mask]:
        """By station: which of many pods could not be taken there and back."""
        nodes, barred = np.fromiter(map(self._layout.node, pods), np.int64), {}
        for station in stations:
            picker = self._layout.stations[station]
            mouth = self._layout.queues[picker].lane[0]
            there = self._mask(mouth, loaded=True, outward=False)[nodes]
            back = self._mask(picker, loaded=True, outward=True)[nodes]
            barred[station] = ~(there & back) | self._paths.is_lane_shut(mouth)
        return barred

    def strangers(self, place: Point) -> set[str]:
        """The robots that have no way to a pod or a charger."""
        node = self._layout.node(place)
        return {robot for robot in self._mobile if self._is_barred(robot, node)}

    def is_stranger(self, robot: str, place: Point) -> bool:
        """Whether the robot has no way to this place."""
        return robot in self._mobile and self._is_barred(robot, self._layout.node(place))

    def loaded_from(self, robot: str) -> Mask:
        """The nodes to which the robot could carry a pod. None, if it cannot move."""
        if robot not in self._mobile or (start := self._start_of(robot, planned=False)) is None:
            return np.zeros(len(self._layout.berths), bool)
        return self._mask(start, loaded=True, outward=True)

    def _is_barred(self, robot: str, node: int) -> bool:
        """Spreads from the node, so that one search serves all the robots."""
        is_off_limits = node in self._layout.lane_of or self._to_leave[node]
        if is_off_limits or (start := self._start_of(robot)) is None:
            return True
        return not self._mask(node, loaded=False, outward=False)[start]

    def _has_way(self, robot: str, node: int) -> bool:
        """Spreads from the robot, so that one search serves all the pods."""
        start = self._start_of(robot)
        return start is not None and bool(self._mask(start, loaded=False, outward=True)[node])

    def _start_of(self, robot: str, *, planned: bool = True) -> int | None:
        """`None` if it has left the nodes since the last survey."""
        if self._paths.nodes[self._mobile[robot]] is None:
            return None
        end = (self._paths.end if planned else self._paths.base_end)(self._mobile[robot])
        return end if self._paths.is_lane_shut(end) else self._layout.lane_of.get(end, end)
