"""Which legs have a way while a robot stands at every place but the leg's own two ends."""

from collections import deque
from collections.abc import Collection, Iterator

from dispatcher.traffic.layout import Layout

Standing = frozenset[int]  # the places whose robots bar a move
NOBODY: Standing = frozenset()
TRIES = 8  # to find the main roads; a poor choice costs time, and changes no answer


class Occupied:
    """Whose robot each node and move comes too close to. A lane is all its station's."""

    def __init__(self, layout: Layout, places: Collection[int]) -> None:
        of_nodes, of_arcs = layout.zone_lists()
        holders = [NOBODY] * layout.network.zone_count
        for node, place in ({place: place for place in places} | layout.lane_of).items():
            for zone in of_nodes[node]:
                holders[zone] |= {place}

        def holding(zones: list[int]) -> Standing:
            return NOBODY.union(*map(holders.__getitem__, zones)) if zones else NOBODY

        self.nodes, self.arcs = list(map(holding, of_nodes)), list(map(holding, of_arcs))


class Legs:
    """For empty robots, or for loaded ones.

    Most places are joined to the main roads, which nobody bars. Only the rest need a search each.
    """

    def __init__(self, layout: Layout, occupied: Occupied, *, loaded: bool) -> None:
        self._near = occupied.nodes
        nodes, arcs = layout.network.nodes, layout.network.arcs[:-1]
        tails, heads = arcs["tail"], arcs["head"]
        side_door = nodes["private"][heads] & ~nodes["mouth"][heads] & ~nodes["private"][tails]
        usable = arcs["loaded" if loaded else "empty"] & ~side_door
        self._moves: dict[bool, list[list[tuple[int, Standing]]]] = {
            outward: [[] for _ in self._near] for outward in (True, False)
        }
        for tail, head, barred, is_usable in zip(
            tails.tolist(), heads.tolist(), occupied.arcs, usable.tolist(), strict=True
        ):
            if is_usable:
                self._moves[True][tail].append((head, _both(barred, self._near[head])))
                self._moves[False][head].append((tail, _both(barred, self._near[tail])))
        self._roads = self._main_roads()

    def is_joined(self, node: int, own: Standing, *, outward: bool) -> bool:
        """Whether it has a way to the main roads, or from them, past only the `own` places."""
        return self._near[node] <= own and not self._roads.isdisjoint(
            self._spread(node, own, outward)
        )

    def has_way(self, node: int, other: int, own: Standing, *, outward: bool) -> bool:
        return self._near[node] <= own and other in self._spread(node, own, outward)

    def first_obstacle(self, node: int, other: int, own: Standing, *, outward: bool) -> int | None:
        """The nearest place on the way that passes the fewest. `None` if there is no way."""
        frontier = deque([(node, min(self._near[node] - own, default=None))])
        seen = set()
        while frontier:
            node, obstacle = frontier.popleft()
            if node == other:
                return obstacle
            if node not in seen:
                seen.add(node)
                for beside, barred in self._moves[outward][node]:
                    if barred <= own:
                        frontier.appendleft((beside, obstacle))
                    else:
                        first = min(barred - own) if obstacle is None else obstacle
                        frontier.append((beside, first))
        return None

    def _spread(self, node: int, own: Standing, outward: bool) -> Iterator[int]:
        moves, reached, seen = self._moves[outward], [node], {node}
        yield node
        for tail in reached:
            for head, barred in moves[tail]:
                if head not in seen and barred <= own:
                    yield head
                    seen.add(head)
                    reached.append(head)

    def _main_roads(self) -> set[int]:
        """Many free nodes, each of which has a way to all the others."""
        free = [node for node, near in enumerate(self._near) if not near]
        roads: set[int] = set()
        for node in free[:: len(free) // TRIES + 1]:
            if node not in roads:
                there, back = (set(self._spread(node, NOBODY, way)) for way in (True, False))
                roads = max(roads, there & back, key=len)
        return roads


def _both(one: Standing, other: Standing) -> Standing:
    return one | other if one else other
