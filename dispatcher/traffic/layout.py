"""A site's floor, as traffic control sees it."""

from collections.abc import Iterable
from functools import cached_property, lru_cache
from itertools import pairwise
from math import inf
from statistics import fmean

import numpy as np

from adapters.messages import RoutePoint
from dispatcher.site import Site
from dispatcher.traffic.geometry import Geometry
from solver.floors.mapped import MappedFloor
from solver.model import Point
from solver.motion import Piece
from solver.traffic.network import build_network, entries_of, exits_of, find_berths

POINTS_KEPT = 8192  # and some for each robot; a whole floor's would slow the garbage collector


class Layout:
    """The network of a site's floor, with its lanes and its room to stand."""

    def __init__(self, site: Site) -> None:
        assert isinstance(site.floor, MappedFloor)
        self.floor, self.node = site.floor, site.floor.node
        self.stations = {name: self.node(station.at) for name, station in site.stations.items()}
        nodes = list(dict.fromkeys(self.stations.values()))
        self._clearance = site.settings.traffic.clearance
        self.network, queues = build_network(
            site.floor.arcs(), nodes, self._clearance, site.times.robot.speed
        )
        self.queues = dict(zip(nodes, queues, strict=True))  # by the station's node
        # For each node of a queue that has a lane, its station's.
        self.lane_of = {
            node: station
            for station, queue in self.queues.items()
            if len(queue.lane) > 1
            for node in queue.nodes
        }
        self.berths = find_berths(self.network)
        self.berths[nodes] = False
        # Where a robot may be sent to stand, if it must.
        self.standing_room = np.ones(len(self.berths), bool)
        self.standing_room[[node for queue in queues for node in queue.nodes]] = False
        storage = self.network.nodes["storage"][:-1]
        self.pod_room = storage if storage.any() else self.standing_room  # where pods may stand
        self.laneless = np.zeros(len(self.berths), bool)  # the nodes of such stations
        self.laneless[[node for node in nodes if node not in self.lane_of]] = True
        self.storage_nodes = np.array([*map(self.node, site.pods.places if site.pods else ())], int)
        self._fleet, self._speed = site.fleet, site.times.robot.speed
        self.changeovers = {name: self._changeover(node) for name, node in self.stations.items()}
        self.route_point = lru_cache(POINTS_KEPT + 8 * len(site.settings.robots))(self._route_point)

    @cached_property
    def points(self) -> list[Point]:
        return [Point(*pair) for pair in self.network.nodes[["x", "y"]][:-1].tolist()]

    @cached_property
    def lane_seconds(self) -> dict[str, float]:
        """By station: from the mouth of its empty lane to the picker."""
        onward, usual = self.network.nodes["onward"], self._fleet.types[0]
        return {
            name: usual.profile(self.pieces(onward[self.queues[node].lane[:-1]]), True).arrivals[-1]
            for name, node in self.stations.items()
        }

    @cached_property
    def geometry(self) -> Geometry:
        return Geometry(self.floor.arcs(), self._clearance)

    def zone_lists(self) -> list[list[list[int]]]:
        """The zones of each node, and those of each arc."""
        zones = self.network.zones.tolist()
        return [
            [zones[first:end] for first, end in pairwise(table["zone"].tolist())]
            for table in (self.network.nodes, self.network.arcs)
        ]

    def queue_size(self, station: str) -> int:
        """How many robots the station admits at once."""
        return len(self.queues[self.stations[station]].lane)

    def _route_point(self, node: int, arc: int | None) -> RoutePoint:
        x, y, name, edge = self.floor.waypoint(node, arc)
        return RoutePoint(x=x, y=y, node=name, edge=edge)

    def pieces(self, arcs: Iterable[int]) -> list[Piece]:
        """Some moves as `TravelTimes` takes them, with each curve as if it were straight."""
        moves = self.network.arcs[["metres", "slowness", "entering"]][list(arcs)].tolist()
        return [
            (metres, self._speed / slowness if slowness else inf, heading, False)
            for metres, slowness, heading in moves
        ]

    def _changeover(self, node: int) -> float:
        """The seconds in which one robot drives off from a picker, and then the next one up."""
        shortest = self.network.arcs["length"].__getitem__
        moves = exits_of(self.network, node), entries_of(self.network, node)
        pieces = self.pieces(min(arcs, key=shortest) for arcs in moves if arcs)
        by_type = [
            sum(times.profile([piece], True).arrivals[-1] for piece in pieces)
            for times in self._fleet.types
        ]
        return fmean(by_type[number] for number in self._fleet.type_numbers.values())

    def is_path(self, node: int, arcs: list[int], points: list[Point]) -> bool:
        """Whether these moves from that node lead through those points, on today's map."""
        table = self.network.arcs[:-1]
        if node >= len(self.points) or max(arcs, default=-1) >= len(table):
            return False
        nodes = [node, *table["head"][arcs].tolist()]
        return (
            table["tail"][arcs].tolist() == nodes[:-1] and [self.points[n] for n in nodes] == points
        )
