"""Room to stand on a floor with no storage: nodes that every other robot can drive around."""

from collections.abc import Collection, Iterator
from itertools import islice

from dispatcher.traffic.layout import Layout

LONGEST_DETOUR = 2000  # nodes that are searched for a way around one bay


class Bays:
    """Robots can stand at all the bays and `places` at once, and bar no way between them."""

    def __init__(self, layout: Layout, places: Collection[int]) -> None:
        arcs = layout.network.arcs[:-1]
        self._zones, of_arcs = (list(map(frozenset, lists)) for lists in layout.zone_lists())
        self._moves: dict[bool, list[list[tuple[int, frozenset[int]]]]] = {
            outward: [[] for _ in self._zones] for outward in (True, False)
        }
        self._ends: dict[int, set[int]] = {}  # by zone: of the moves that need it
        for arc in (arcs["empty"] & arcs["loaded"]).nonzero()[0].tolist():
            tail, head = int(arcs["tail"][arc]), int(arcs["head"][arc])
            needed = self._zones[tail] | of_arcs[arc] | self._zones[head]
            self._moves[True][tail].append((head, needed))
            self._moves[False][head].append((tail, needed))
            for zone in needed:
                self._ends.setdefault(zone, set()).update((tail, head))
        self._taken = set[int]().union(*(self._zones[node] for node in (*places, *layout.lane_of)))
        self._doors: set[int] = set()  # the zones of the ways to the places and the bays
        for place in {*places, *layout.lane_of}:
            self._keep_doors(place)
        self._roads = set(range(len(self._zones)))  # from which no place bars the way to a station
        for station in layout.stations.values():
            own = self._taken & self._zones[station]
            self._taken -= own
            self._roads &= set(self._spread(station, True))
            self._taken |= own

    def find(self) -> Iterator[int]:
        """Dead ends and corners come first, since they cost the least room."""
        for node in sorted(self._roads, key=lambda node: (len(self._moves[True][node]), node)):
            own = self._zones[node]
            if not (own.isdisjoint(self._taken) and own.isdisjoint(self._doors)):
                continue
            self._taken |= own
            if self._has_way_around(node) and self._keep_doors(node):
                yield node
            else:
                self._taken -= own

    def _has_way_around(self, node: int) -> bool:
        ends = {end for zone in self._zones[node] for end in self._ends.get(zone, ())}
        ends = {end for end in ends if self._zones[end].isdisjoint(self._taken)}
        for outward in (True, False) if ends else ():
            left = set(ends)
            for reached in islice(self._spread(min(ends), outward), LONGEST_DETOUR):
                left.discard(reached)
                if not left:
                    break
            else:
                return False
        return True

    def _keep_doors(self, place: int) -> bool:
        """Whether it has a way in and a way out, which no later bay may then take."""
        doors = [self._door(place, outward) for outward in (True, False)]
        self._doors.update(*filter(None, doors))
        return all(doors)

    def _door(self, place: int, outward: bool) -> frozenset[int] | None:
        own = self._zones[place]
        ways, seen = [(place, own)], {place}
        for node, way in ways:
            if self._zones[node].isdisjoint(own):
                return way
            for other, needed in self._moves[outward][node]:
                if other not in seen and (needed - own).isdisjoint(self._taken):
                    seen.add(other)
                    ways.append((other, way | needed))
        return None

    def _spread(self, node: int, outward: bool) -> Iterator[int]:
        reached, seen = [node], {node}
        for tail in reached:
            yield tail
            for head, needed in self._moves[outward][tail]:
                if head not in seen and needed.isdisjoint(self._taken):
                    seen.add(head)
                    reached.append(head)
