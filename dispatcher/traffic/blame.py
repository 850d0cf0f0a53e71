"""Which obstacles are to blame for a way that is shut: those on the way that passes the fewest."""

from collections.abc import Collection, Iterator
from functools import cache, cached_property, lru_cache
from math import inf

import numpy as np
from numpy.typing import NDArray

from dispatcher.traffic.geometry import ArcSet
from dispatcher.traffic.layout import Layout
from dispatcher.traffic.tracking import Tracker
from dispatcher.traffic.types import Obstacle
from solver.model import Point
from solver.traffic.paths import Paths
from solver.traffic.search import spread

PENALTY = 10_000.0  # metres for a shut move, which is more than any detour
FIELDS_KEPT = 64


class Blame:
    """It holds for as long as the same things are shut, and does no work until it is asked."""

    def __init__(
        self, layout: Layout, paths: Paths, tracker: Tracker, frozen: Collection[str]
    ) -> None:
        self._layout, self._paths, self._tracker, self._frozen = layout, paths, tracker, frozen
        self._field, self._on_way = lru_cache(FIELDS_KEPT)(self._spread), cache(self._walk)
        self._owners = cache(self._owners_of)

    def of_trip(self, pod: Point, station: str) -> list[Obstacle]:
        """For a pod that cannot be fetched, or taken to the station and back."""
        node = self._layout.node(pod)
        if found := self._of_round(node, station):
            return found
        records = self._tracker.reservations
        start = next(
            (r.path[0] for r in records.values() if r.path and r.id not in self._frozen), node
        )
        return self._on_way(self._layout.lane_of.get(start, start), node, False, True)

    def of_station(self, station: str) -> list[Obstacle]:
        """For one that is cut off from every pod."""
        picker = self._layout.stations[station]
        mouth = self._layout.queues[picker].lane[0]
        metres = self._field(mouth, True, False) + self._field(picker, True, True)
        return self._of_round(int(np.where(self._layout.pod_room, metres, inf).argmin()), station)

    def of_robot(self, name: str) -> list[Obstacle]:
        """For one that has no way to its goal, or none at all."""
        layout, request, robot = (
            self._layout,
            self._tracker.requests[name],
            self._tracker.numbers[name],
        )
        if self._paths.nodes[robot] is None:
            return []
        start, loaded = self._paths.base_end(robot), request.home is not None
        at = request.goal.at if request.goal else request.parking or request.home
        goal = layout.node(at) if at else next(iter(layout.queues))
        found = self._in_lane(start)
        start = layout.lane_of.get(start, start)
        if start != goal:
            mouth = layout.queues[goal].lane[0] if goal in layout.queues else goal
            found = [*found, *self._on_way(mouth, start, loaded, False), *self._in_lane(mouth)]
        return [one for one in dict.fromkeys(found) if one != ("robot", name)]

    @cached_property
    def _barring(self) -> dict[Obstacle, ArcSet]:
        return self._tracker.occupancy.obstacles(sorted(self._frozen))

    @cached_property
    def _penalties(self) -> NDArray[np.float64]:
        penalties = np.zeros(len(self._paths.shut_arcs))
        for arcs in self._barring.values():
            penalties[list(arcs)] += PENALTY
        penalties[self._paths.shut_arcs & (penalties == 0)] = PENALTY
        return penalties

    @cached_property
    def _holders(self) -> dict[int, Obstacle]:
        """By zone: the frozen robots."""
        holders: dict[int, Obstacle] = {}
        for name in self._frozen:
            if path := self._tracker.reservations[name].path:
                zones = (
                    *self._zones(path[0]),
                    *(z for arc in path[1:] for z in self._of_move(arc)),
                )
                holders |= dict.fromkeys(zones, Obstacle("robot", name))
        return holders

    def _of_round(self, node: int, station: str) -> list[Obstacle]:
        picker = self._layout.stations[station]
        mouth = self._layout.queues[picker].lane[0]
        there, back = self._on_way(mouth, node, True, False), self._on_way(picker, node, True, True)
        return list(dict.fromkeys([*there, *self._in_lane(mouth), *back]))

    def _in_lane(self, node: int) -> list[Obstacle]:
        onward, found = self._layout.network.nodes["onward"], list[Obstacle]()
        while (arc := int(onward[node])) >= 0:
            found += self._owners(arc)
            node = self._paths.heads[arc]
        return found

    def _spread(self, origin: int, loaded: bool, outward: bool) -> NDArray[np.float32]:
        roads = self._paths.roads(loaded, outward)
        dearer = roads._replace(lengths=roads.lengths + self._penalties[roads.arcs])
        return spread(dearer, np.zeros(len(self._penalties), bool), origin)

    def _walk(self, origin: int, node: int, loaded: bool, outward: bool) -> list[Obstacle]:
        """Back from the node to the origin, for as long as shut moves lie between them."""
        metres, back = self._field(origin, loaded, outward), self._paths.roads(loaded, not outward)
        found, seen = list[Obstacle](), {node}
        while PENALTY <= metres[node] < inf:
            moves = range(back.first[node], back.first[node + 1])
            steps = (
                (metres[other] + back.lengths[move] + self._penalties[arc], other, arc)
                for move in moves
                for other, arc in [(int(back.others[move]), int(back.arcs[move]))]
                if other not in seen and (other == origin or not back.dead_ends[other])
            )
            if (step := min(steps, default=None)) is None:
                break
            _, node, arc = step
            seen.add(node)
            found += self._owners(arc)
        return list(dict.fromkeys(found))

    def _owners_of(self, arc: int) -> list[Obstacle]:
        if not self._penalties[arc]:
            return []
        holders = filter(None, map(self._holders.get, self._of_move(arc)))
        return [*(one for one, arcs in self._barring.items() if arc in arcs), *holders]

    def _of_move(self, arc: int) -> Iterator[int]:
        network = self._layout.network
        yield from network.zones[slice(*network.arcs["zone"][arc : arc + 2])].tolist()
        yield from self._zones(self._paths.heads[arc])

    def _zones(self, node: int) -> list[int]:
        network = self._layout.network
        return list(network.zones[slice(*network.nodes["zone"][node : node + 2])].tolist())
