"""Who holds which ground: robots in the reservation table, and all that stands outside it.

No two robots are ever in one zone of the table. A robot that would be, or that is not on a node,
stands outside it, and shuts every move that would come too close to its true position.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from math import dist

import numpy as np

from dispatcher.traffic.geometry import ArcSet, Levels, Line, Segments
from dispatcher.traffic.layout import Layout
from dispatcher.traffic.localize import Entry, localize
from dispatcher.traffic.types import ON_EDGE, Area, Obstacle, Reservation
from solver.floors.base import Stop
from solver.model import Point
from solver.traffic.network import exits_of
from solver.traffic.paths import Paths
from solver.traffic.search import Mask


class Occupancy:
    """It moves the robots of `reservations` in and out of `paths`. `changed` hears of each."""

    def __init__(
        self,
        layout: Layout,
        paths: Paths,
        reservations: Mapping[str, Reservation],
        changed: Callable[[Reservation], None],
    ) -> None:
        self._layout, self._paths = layout, paths
        self._reservations, self._changed = reservations, changed
        self._names = list(reservations)
        self._numbers = {name: number for number, name in enumerate(reservations)}
        self._joining: dict[str, Line] = {}  # the ground of a first move that began off its node

        self.areas: dict[str, Area] = {}  # that are closed, by name
        self.evacuating: Collection[str] = ()  # those of them whose robots may still leave
        self.pods: list[Stop] = []  # that stand away from their places
        self.entries: dict[str, list[Entry]] = {}  # of the robots that stand outside the table
        self.traps: set[int] = set()  # nodes that no open move leaves

    def take_out(self, record: Reservation, at: Stop | None, home: Point | None) -> None:
        """It holds nothing but that position. With none, it is off the floor."""
        if at is None:
            self.entries.pop(record.id, None)
        else:
            self.entries[record.id] = localize(self._layout, at, record.path, home)
        self._paths.place(self._numbers[record.id], None)
        record.points, record.path, record.between, record.goal = [], [], None, None
        record.stand(at)
        self.note_joined(record.id)

    def restore(self, record: Reservation) -> bool:
        """False if its stored path is not on today's map, or too close to another's."""
        robot, (node, *arcs) = self._numbers[record.id], record.path or [0]
        if not record.path or not self._layout.is_path(node, arcs, record.points):
            return False
        self._paths.place(robot, node, arcs, joining=record.between is not None)
        if not self._paths.is_alone(robot):
            return False
        if record.between:
            self._note_joining(record, self._layout.geometry.rest_of(arcs[0], record.between))
        return True

    def enter(self, record: Reservation, yields: Callable[[str], bool], *, may_move: bool) -> bool:
        """Put a robot into the table, if one of its ways there is free of all but who `yields`."""
        entries = (entry for entry in self.entries[record.id] if may_move or entry.arc is None)
        entry = next((entry for entry in entries if self._is_free(record, entry, yields)), None)
        if entry is None:
            return False
        for other in self._paths.cleared_to(entry.node):
            self._evict(self._reservations[self._names[other]])
        robot, layout = self._numbers[record.id], self._layout
        if entry.arc is None:
            record.path, record.points = [entry.node], [layout.points[entry.node]]
        else:
            tail = int(layout.network.arcs["tail"][entry.arc])
            record.path, record.between = [tail, entry.arc], entry.line[0]
            record.points = [layout.points[tail], layout.points[entry.node]]
            self._note_joining(record, entry.line)
        self._paths.place(robot, record.path[0], record.path[1:], joining=entry.arc is not None)
        record.stands_at = None
        del self.entries[record.id]
        return True

    def note_joined(self, name: str) -> None:
        if self._joining.pop(name, None):
            self._delay_moves()

    def in_the_way(self, record: Reservation) -> list[Mask]:
        """For each of its ways into the table that is not shut, where others must not stand."""
        layout, nodes = self._layout, self._layout.network.nodes[:-1]
        points = nodes["x"] + 1j * nodes["y"]
        entries = (entry for entry in self.entries[record.id] if not self._is_shut(record, entry))
        lines = (entry.line or (layout.points[entry.node],) for entry in entries)
        clearance = layout.geometry.clearance
        return [Segments(points, points).pass_near(line, clearance) for line in lines]

    def shut_moves(self, frozen: Collection[str]) -> set[int]:
        """The arcs that areas, pods and robots outside the table bar. It also finds `traps`."""
        network, shut = self._layout.network, set[int]().union(*self.obstacles(frozen).values())
        tails = set(network.arcs["tail"][list(shut)].tolist())
        self.traps = {node for node in tails if shut.issuperset(exits_of(network, node))}
        return shut

    def obstacles(self, frozen: Collection[str]) -> dict[Obstacle, ArcSet]:
        """The same arcs, by what bars them."""
        areas = {Obstacle("area", name): self._barred_by_area(name) for name in self.areas}
        pods = {
            Obstacle("pod", f"({at.x:g}, {at.y:g})"): self._barred_by_pod(at) for at in self.pods
        }
        robots = {
            Obstacle("robot", name): self.barred_by(self._reservations[name]) for name in frozen
        }
        return robots | pods | areas

    def to_leave(self) -> Mask:
        """The nodes of the areas that are being evacuated."""
        nodes = np.zeros(len(self._layout.berths), bool)
        for name in self.evacuating:
            nodes |= self._layout.geometry.nodes_in(self.areas[name])
        return nodes

    def barred_by(self, record: Reservation) -> ArcSet:
        """Beyond the zones that it holds in the table."""
        barred = self._beside_first_move(record) if record.id in self._joining else ArcSet()
        if at := record.position:
            barred |= self._layout.geometry.approaching(at, self._levels_at(at))
        return barred

    def _barred_by_area(self, name: str) -> ArcSet:
        geometry, area = self._layout.geometry, self.areas[name]
        if name not in self.evacuating:
            return geometry.crossing(area)
        is_inside, tails = geometry.nodes_in(area), self._layout.network.arcs["tail"]
        return ArcSet(arc for arc in geometry.crossing(area) if not is_inside[tails[arc]])

    def _barred_by_pod(self, pod: Stop) -> ArcSet:
        """The robot that set it down is still under it, and may leave in any direction."""
        layout = self._layout
        tails, near = layout.network.arcs["tail"], layout.geometry.approaching
        arcs = near(pod, self._levels_at(pod))
        return ArcSet(arc for arc in arcs if dist(layout.points[tails[arc]], pod) > ON_EDGE)

    def _is_free(self, record: Reservation, entry: Entry, yields: Callable[[str], bool]) -> bool:
        for name in map(self._names.__getitem__, self._paths.cleared_to(entry.node)):
            if not yields(name) or len(self._reservations[name].points) > 1:
                return False
        if entry.arc is None:
            return True
        geometry, levels = self._layout.geometry, self._levels_of(entry)
        near, swept = geometry.near(entry.line, levels), Segments.of(entry.line)
        for other in self._reservations.values():
            if not (other.path and levels & self._levels_on(other.path)):
                continue
            if len(other.path) == 1:
                is_near = dist(other.points[0], entry.line[0]) < self._reach_of(entry)
                if is_near and swept.approach(other.points[0], geometry.clearance).any():
                    return False
            elif line := self._joining.get(other.id):
                if swept.pass_near(line, geometry.clearance).any() or near & {*other.path[2:]}:
                    return False
            elif not near.isdisjoint(other.path[1:]):
                return False
        return not self._is_shut(record, entry)

    def _is_shut(self, record: Reservation, entry: Entry) -> bool:
        if entry.arc is None:
            return False
        swept, levels = Segments.of(entry.line), self._levels_of(entry)
        return any(swept.touch(area).any() for area in self.areas.values()) or any(
            swept.approach(at, self._layout.geometry.clearance).any()
            for at in self._standing_near(record, entry.line[0])
            if levels & (self._levels_at(at) or levels)
        )

    def _standing_near(self, record: Reservation, at: Point) -> Iterator[Stop]:
        yield from (pod for pod in self.pods if dist(pod, at) > ON_EDGE)
        others = (other.position for other in self._reservations.values() if other is not record)
        yield from filter(None, others)

    def _evict(self, record: Reservation) -> None:
        """A frozen robot gives up its zones for its position, so that another can move away."""
        node = record.path[0]
        at = record.position or Stop(*record.points[0], record.map_id)
        self.take_out(record, at, None)
        if at == self._layout.points[node]:
            self.entries[record.id] = [Entry(node)]  # on its own level
        self._changed(record)

    def _note_joining(self, record: Reservation, line: Line) -> None:
        self._joining[record.id] = line
        self._delay_moves()

    def _delay_moves(self) -> None:
        reservations = map(self._reservations.__getitem__, self._joining)
        self._paths.delay({self._numbers[p.id]: self._beside_first_move(p) for p in reservations})

    def _beside_first_move(self, record: Reservation) -> ArcSet:
        return self._layout.geometry.near(
            self._joining[record.id], self._levels_on(record.path[:2])
        )

    def _reach_of(self, entry: Entry) -> float:
        return sum(map(dist, entry.line, entry.line[1:])) + self._layout.geometry.clearance

    def _levels_of(self, entry: Entry) -> frozenset[int]:
        assert entry.arc is not None
        return self._levels_on([int(self._layout.network.arcs["tail"][entry.arc]), entry.arc])

    def _levels_on(self, path: Iterable[int]) -> frozenset[int]:
        node, *arcs = path
        return self._layout.geometry.levels_of(node, *map(self._paths.heads.__getitem__, arcs))

    def _levels_at(self, at: Stop) -> Levels:
        on_map = self._layout.floor.arcs_on(at.map_id)
        if not isinstance(on_map, np.ndarray):
            return None
        return self._layout.geometry.levels_of(self._layout.node(at))
