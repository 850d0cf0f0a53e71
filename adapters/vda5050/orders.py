"""An order, in words that no version owns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import dist
from typing import Any

from adapters.vda5050 import layout
from adapters.vda5050.state import Position

ON_NODE = 0.2  # metres within which a vehicle counts as standing on a node


@dataclass(frozen=True)
class Action:
    """An action of an order."""

    id: str
    type: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    blocking: str = "HARD"

    @property
    def blocks(self) -> bool:
        """The vehicle drives on only after it."""
        return self.blocking in ("SOFT", "HARD")


@dataclass(frozen=True)
class Edge:
    """An edge of an order, with the layout's rules for it."""

    id: str
    actions: Sequence[Action] = ()
    rules: layout.Edge | None = None


@dataclass(frozen=True)
class Node:
    """A node of an order, with the edge that leads there."""

    id: str
    x: float
    y: float
    map_id: str
    theta: float | None = None
    deviation: layout.Ellipse | None = None
    deviation_theta: float | None = None
    actions: Sequence[Action] = ()
    edge: Edge | None = None  # the one that leads here

    def is_under(self, spot: Position | None) -> bool:
        return spot is not None and dist((self.x, self.y), spot.at) <= ON_NODE


@dataclass(frozen=True)
class Order:
    """One message: a new order, or an update that begins with the last base's last node."""

    id: str
    base: Sequence[Node]
    horizon: Sequence[Node] = ()
    update_id: int = 0
    first_sequence_id: int = 0

    @property
    def nodes(self) -> list[Node]:
        return [*self.base, *self.horizon]

    @property
    def edges(self) -> list[Edge]:
        return [node.edge for node in self.nodes[1:] if node.edge]

    @property
    def actions(self) -> list[Action]:
        steps: list[Node | Edge] = [*self.nodes, *self.edges]
        return [action for step in steps for action in step.actions]

    @property
    def end(self) -> Node:
        return self.base[-1]

    @property
    def steps(self) -> list[tuple[str, int]]:
        """The id and the sequence id of each node of the base, as a state names its last node."""
        return [(node.id, self.first_sequence_id + 2 * n) for n, node in enumerate(self.base)]
