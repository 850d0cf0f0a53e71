"""Whether a floor is safe for its fleet: no robot that stands still can bar another for ever."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain, islice
from math import dist, isfinite
from typing import NamedTuple

import numpy as np

from dispatcher.protocol.requests import Recording
from dispatcher.site import Site
from dispatcher.traffic.bays import Bays
from dispatcher.traffic.layout import Layout
from dispatcher.traffic.legs import Legs, Occupied, Standing
from solver.model import Point
from solver.traffic.network import exits_of

MOST_FAULTS = 10

Ends = dict[int, Standing]  # for each, the places that are free when a leg begins or ends there


class _Fault(NamedTuple):
    """What is wrong and its cure, and the node that is to blame."""

    words: str
    node: int | None = None


class WellFormedness:
    """Pods are storage cells, berths, the table's places, and those of the recording's tasks."""

    def __init__(
        self, site: Site, recording: Recording | None = None, most: int = MOST_FAULTS + 1
    ) -> None:
        """It looks for no more than the `most` faults."""
        self._site, self._layout, self._most = site, Layout(site), most
        layout, settings = self._layout, site.settings
        self._stations = {node: f"station {name}" for name, node in layout.stations.items()}
        self._chargers = {layout.node(c.at): f"charger {c.id}" for c in settings.chargers}
        self._storage = set(np.flatnonzero(layout.network.nodes["storage"]).tolist())
        tasks = (site.locate(task).at for _, task in (recording.submissions if recording else ()))
        likely = {*np.flatnonzero(layout.berths).tolist(), *self._named_pods()}
        likely -= {*self._stations, *self._chargers}
        self.pods = sorted({*self._storage, *map(layout.node, tasks), *likely})
        self._places = {*self.pods, *self._stations, *self._chargers}

    @property
    def lanes(self) -> dict[str, int]:
        return {name: self._layout.queue_size(name) for name in self._layout.stations}

    def objection(self) -> str | None:
        """What makes the floor unsafe, with a line for each place and its cure."""
        found = [fault.words for fault in self._faults[:MOST_FAULTS]]
        if self._faults[MOST_FAULTS:]:
            found.append("there are more problems, which are shown when these are corrected")
        heading = "the floor is not safe under traffic control, so robots may wait for ever:"
        return "\n  ".join([heading, *found]) if found else None

    def unsafe_places(self) -> set[Point]:
        return {self._layout.points[node] for _, node in self._faults if node is not None}

    @cached_property
    def _faults(self) -> list[_Fault]:
        faults = chain(self._close_starts(), self._crowding(), self._in_queues(), self._barred())
        return list(islice(faults, self._most))

    def _named_pods(self) -> Iterator[int]:
        """A layout's own names stand for anything, and a robot's place may be in an aisle."""
        if self._site.pods:  # it lists them all
            return iter(())
        floor, starts = self._layout.floor, {robot.place for robot in self._site.settings.robots}
        places = (at for name, at in self._site.table.items() if name not in starts)
        return (floor.node(at) for at in places if not floor.refusal(at))

    def _close_starts(self) -> Iterator[_Fault]:
        settings, network = self._site.settings, self._layout.network
        first, holders = network.nodes["zone"], dict[int, str]()
        for robot in settings.robots:
            node = self._layout.node(robot.at)
            zones = network.zones[first[node] : first[node + 1]].tolist()
            if other := next((holders[zone] for zone in zones if zone in holders), None):
                yield _Fault(
                    f"robot {robot.id} starts at {self._at(node)}, closer to robot {other} than "
                    f"the clearance of {settings.traffic.clearance:g} m; start it somewhere else",
                    node,
                )
            holders |= dict.fromkeys(zones, robot.id)

    def _crowding(self) -> Iterator[_Fault]:
        robots, layout = len(self._site.settings.robots), self._layout
        room, where = len({*self.pods, *self._chargers}), "under pods and at chargers"
        if not layout.berths.any() and robots > room:
            # One bay stays free, for robots to make way.
            bays = islice(Bays(layout, self._places).find(), 1, 1 + robots - room)
            room, where = max(1, room + len(list(bays))), "where the others can get past"
        if robots > room:
            yield _Fault(
                f"there are {robots:,} robots, and room for {room:,} to stand {where}; "
                "list fewer robots, or add storage to the map"
            )

    def _in_queues(self) -> Iterator[_Fault]:
        layout, heads = self._layout, self._layout.network.arcs["head"]
        cure = "move it, or give it a way out that does not lead to that station"
        for node, name in [*((pod, "the pod") for pod in self.pods), *self._chargers.items()]:
            if (station := layout.lane_of.get(node, node)) in self._stations:
                queue = f"is in the queue of {self._name(station)}; {cure}"
                yield _Fault(f"{name} at {self._at(node)} {queue}", node)
        for node in self._stations:
            after = {layout.lane_of.get(int(heads[arc])) for arc in exits_of(layout.network, node)}
            if len(after) == 1 and (other := after.pop()) is not None and other != node:
                queue = f"is in the queue of {self._name(other)}; {cure}"
                yield _Fault(f"{self._name(node)} {queue}", node)

    def _barred(self) -> Iterator[_Fault]:
        layout, settings = self._layout, self._site.settings
        occupied = Occupied(layout, self._places)
        empty, arcs = Legs(layout, occupied, loaded=False), layout.network.arcs
        same = np.array_equal(arcs["empty"], arcs["loaded"])
        loaded = empty if same else Legs(layout, occupied, loaded=True)
        queued = {*layout.lane_of, *self._stations}
        pods = _as_ends(pod for pod in self.pods if pod not in queued)
        stops = pods | _as_ends(node for node in self._chargers if node not in queued)
        stations = _as_ends(self._stations)
        # No other robot can stand next to where one starts.
        starts = {n: occupied.nodes[n] for n in (layout.node(r.at) for r in settings.robots)}
        onward = stations if settings.dispatch.trips == "chained" else {}
        blamed: set[int] = set()
        yield from self._without_a_way(loaded, True, pods, stations, blamed)
        yield from self._without_a_way(loaded, True, stations, pods | onward, blamed)
        yield from self._without_a_way(empty, False, starts | stops, stops, blamed)

    def _without_a_way(
        self, legs: Legs, loaded: bool, tails: Ends, heads: Ends, blamed: set[int]
    ) -> Iterator[_Fault]:
        """One leg for each end that is cut off from the main roads."""
        for outward, ends, others in ((True, tails, heads), (False, heads, tails)):
            for node, own in ends.items():
                if node in blamed or legs.is_joined(node, own, outward=outward):
                    continue
                for other, its in others.items():
                    leg = (node, other) if outward else (other, node)
                    if other == node or other in blamed or not self._is_driven(leg, loaded):
                        continue
                    if not legs.has_way(node, other, own | its, outward=outward):
                        blamed.add(node)
                        obstacle = legs.first_obstacle(node, other, own | its, outward=outward)
                        cause = node if obstacle is None else obstacle
                        yield _Fault(self._no_way(leg, loaded, obstacle), cause)
                        break

    def _is_driven(self, leg: tuple[int, int], loaded: bool) -> bool:
        """A place that no task could use, such as a bay for empty robots, needs no way."""
        start, end = (self._layout.points[node] for node in leg)
        ways = [(start, end), (end, start)] if loaded else [(start, end)]
        return not self._storage.isdisjoint(leg) or all(
            isfinite(self._site.times.drive(*way, loaded=loaded)) for way in ways
        )

    def _no_way(self, leg: tuple[int, int], loaded: bool, obstacle: int | None) -> str:
        robot = "a loaded robot" if loaded else "an empty robot"
        fault = f"{robot} has no way from {self._name(leg[0])} to {self._name(leg[1])}"
        if obstacle is None:
            return f"{fault}; add one, and let it enter a lane only at the lane's far end"
        clearance, points = self._site.settings.traffic.clearance, self._layout.points
        if min(dist(points[obstacle], points[end]) for end in leg) < clearance:
            cure = "put them further apart, or lower traffic.clearance if the robots allow it"
        elif loaded and obstacle in self._storage:
            cure = "give each pod an aisle beside it"
        else:
            cure = "move one of them, or add a way round"
        return f"{fault} that keeps {clearance:g} m from {self._name(obstacle)}; {cure}"

    def _name(self, node: int) -> str:
        other = "the pod" if node in self._places else "a robot's start"
        return f"{self._stations.get(node) or self._chargers.get(node, other)} at {self._at(node)}"

    def _at(self, node: int) -> str:
        point = self._layout.floor.waypoint(node)
        return f"({point.x:.10g}, {point.y:.10g})"


def _as_ends(places: Iterable[int]) -> Ends:
    return {place: frozenset([place]) for place in places}
