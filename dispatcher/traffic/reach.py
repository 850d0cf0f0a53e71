"""What can still be reached while robots are frozen or areas closed."""

from functools import lru_cache

from dispatcher.traffic.layout import Layout
from solver.model import Point
from solver.traffic.paths import Paths


class Reach:
    """It holds for as long as the same things are shut."""

    def __init__(self, layout: Layout, paths: Paths, mobile: dict[str, int]) -> None:
        self._layout, self._paths, self._mobile = layout, paths, mobile
        self._mask = lru_cache(1024)(paths.reach)

    def has_trip(self, pod: Point, station: str) -> bool:
        """Whether some robot could fetch the pod, and take it to the station and back."""
        node, picker = self._layout.node(pod), self._layout.stations[station]
        lane = self._layout.queues[picker].lane
        return bool(
            not self._paths.is_shut(lane)
            and self._mask(lane[0], loaded=True, outward=False)[node]
            and self._mask(picker, loaded=True, outward=True)[node]
            and (not self._mobile or len(self.strangers(pod)) < len(self._mobile))
        )

    def strangers(self, pod: Point) -> set[str]:
        """The robots that have no way to the pod."""
        has_way = self._mask(self._layout.node(pod), loaded=False, outward=False)
        ends = {name: self._paths.end(robot) for name, robot in self._mobile.items()}
        return {
            name for name, end in ends.items() if not has_way[self._layout.lane_of.get(end, end)]
        }
