"""Orders: a command's route as nodes and edges."""

import re
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import hypot

from adapters.messages import RoutePoint
from adapters.vda5050.state import Position, State

ID_PREFIX = "podwave."
ON_NODE = 0.2  # metres within which a vehicle counts as standing on a node
_UNFIT_FOR_IDS = re.compile(r"[^A-Za-z0-9_.:-]")


@dataclass(frozen=True)
class Action:
    id: str
    type: str
    parameters: Mapping[str, str] = field(default_factory=dict)
    blocking: str = "HARD"


@dataclass(frozen=True)
class Node:
    id: str
    x: float
    y: float
    edge: str | None = None  # the layout's name for the one that leads here

    def is_under(self, spot: Position | None) -> bool:
        return spot is not None and hypot(self.x - spot.x, self.y - spot.y) <= ON_NODE


@dataclass(frozen=True)
class Order:
    """The base ends at `action`, since some vehicles drive on after one that has failed."""

    id: str
    base: Sequence[Node]
    action: Action | None = None
    horizon: Sequence[Node] = ()
    update_id: int = 0
    first_sequence_id: int = 0

    def is_held_in(self, state: State) -> bool:
        return state.order_id == self.id and state.order_update_id >= self.update_id

    def is_done_in(self, state: State) -> bool:
        """`lastNodeId` changes before a node's action has run, so only the action can tell."""
        if self.action:
            return state.status_of(self.action.id) == "FINISHED"
        return self.is_held_in(state) and state.at_rest and state.last_node_id == self.base[-1].id


def fresh_id(command_id: str) -> str:
    """A vehicle ignores an id that it knows, and it may remember longer than the site does."""
    return f"{ID_PREFIX}{_UNFIT_FOR_IDS.sub('_', command_id)[:24]}.{secrets.token_hex(4)}"


def nodes_along(points: Sequence[RoutePoint]) -> list[Node]:
    """Nodes keep the layout's names. Without a layout they are named by position."""
    nodes: list[Node] = []
    for point in points:
        name = point.node or _name_at(point.x, point.y)
        if not nodes or nodes[-1].id != name:
            nodes.append(Node(name, point.x, point.y, point.edge))
    return nodes


def new_order(
    name: str,
    state: State,
    path: Sequence[Node],
    action: Action | None,
    horizon: Sequence[Node] = (),
) -> Order:
    """A vehicle that is not on the first node, as after a cancel, starts from a temporary one."""
    if (start := state.agv_position) and not path[0].is_under(start):
        here = Node(_name_at(start.x, start.y), start.x, start.y)
        path = [here, Node(path[0].id, path[0].x, path[0].y), *path[1:]]
    return Order(name, path, action, horizon)


def order_update(state: State, path: Sequence[Node], action: Action | None = None) -> Order:
    """Continue the vehicle's order from the node where its base ended, the first of `path`."""
    stitch = Node(state.last_node_id, path[0].x, path[0].y)
    return Order(
        state.order_id,
        [stitch, *path[1:]],
        action,
        update_id=state.order_update_id + 1,
        first_sequence_id=state.last_node_sequence_id,
    )


def _name_at(x: float, y: float) -> str:
    return "_".join(f"{round(value, 3) + 0.0:.13g}" for value in (x, y))
