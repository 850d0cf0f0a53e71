"""What an imported file says of its floor, in metres and whatever its format."""

from collections import Counter
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from adapters.vda5050.trajectory import Trajectory
from solver.model import Point

Role = Literal["charger", "parking", "workplace"]

LONGEST_NAME = 200
FURTHEST = 1e6  # metres from the origin
MOST_NODES, MOST_EDGES = 50_000, 200_000
SLOWEST = 0.001  # metres a second
_BLANK: tuple[object, ...] = (None, 0, "", "0", "0.0", "false", "False", [], {})


@dataclass(eq=False)
class Node:
    """A point that robots may drive through."""

    id: str
    at: Point
    level: str | None = None


@dataclass
class Edge:
    """One direction of a way between two nodes."""

    id: str
    start: Node
    end: Node
    speed: float | None = None
    curve: Trajectory | None = None


@dataclass
class Place:
    """A name that the file gives to a node."""

    name: str
    node: Node
    roles: tuple[Role, ...] = ()


@dataclass
class Graph:
    """Its `add_` methods make names unique, and raise `ValueError` past a limit."""

    kind: str  # of file, as in "an openTCS plant model"
    name: str = ""
    nodes: dict[str, Node] = field(default_factory=dict)
    edges: dict[str, Edge] = field(default_factory=dict)
    places: dict[str, Place] = field(default_factory=dict)
    robots: dict[str, Node | None] = field(default_factory=dict)  # with its start, if given
    speed: float | None = None  # of the robots
    clearance: float | None = None
    notes: list[str] = field(default_factory=list)  # on choices that were made for the user
    left_out: Counter[str] = field(default_factory=Counter)  # by what it is, in the plural
    _copies: Counter[str] = field(default_factory=Counter)

    def add_node(self, name: str, x: float, y: float, level: str | None = None) -> Node:
        if not (abs(x) <= FURTHEST and abs(y) <= FURTHEST):
            raise ValueError(f"node {tidy(name)!r} is over {FURTHEST:,.0f} m from the origin")
        if len(self.nodes) == MOST_NODES:
            raise ValueError(f"it has more than {MOST_NODES:,} nodes")
        at = Point(round(x, 3) + 0.0, round(y, 3) + 0.0)
        node = Node(self._unique(name, self.nodes), at, level and tidy(level))
        self.nodes[node.id] = node
        return node

    def add_edge(
        self,
        start: Node,
        end: Node,
        name: str | None = None,
        speed: float | None = None,
        curve: Trajectory | None = None,
    ) -> None:
        """A `speed` of 0 is no limit."""
        if len(self.edges) == MOST_EDGES:
            raise ValueError(f"it has more than {MOST_EDGES:,} edges")
        if start is end:
            self.left_out["edges from a node to itself"] += 1
            return
        name = self._unique(name or f"{start.id} > {end.id}", self.edges)
        self.edges[name] = Edge(name, start, end, max(speed, SLOWEST) if speed else None, curve)

    def add_place(self, name: str, node: Node, roles: Iterable[Role] = ()) -> None:
        """A node's id is a place too, so no other node's place may have that name."""
        name = tidy(name)
        if self.nodes.get(name, node) is not node or name in self.places:
            name = self._unique(name, self.nodes, self.places)
        self.places[name] = Place(name, node, tuple(roles))

    def add_robot(self, name: str, start: Node | None) -> None:
        self.robots[self._unique(name, self.robots)] = start

    def leave_out(self, owners: str, properties: Mapping[str, object]) -> None:
        """Count each property that has a value."""
        for key, value in properties.items():
            if value not in _BLANK:
                self.left_out[f"{tidy(key)[:40]} of {owners}"] += 1

    def _unique(self, name: str, *taken: Container[str]) -> str:
        unique = name = tidy(name)
        while any(unique in names for names in taken):
            self._copies[name] += 1
            unique = f"{name} ({self._copies[name] + 1})"
        if unique != name and taken[0] is not self.edges:
            self.left_out["names that occur twice, which got a number"] += 1
        return unique


def tidy(name: str) -> str:
    """As a site file and a table can hold it."""
    plain = "".join(char if char.isprintable() else " " for char in name[:LONGEST_NAME])
    return plain.strip() or "unnamed"
