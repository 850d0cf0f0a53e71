"""What a LIF layout says of each node and edge, for the site's vehicle type.

A loaded site has it as `site.layout`, which is empty unless the floor is a layout. It is the same
for all versions of LIF. `None` means that the layout says nothing, so nothing is to be sent. Units
are metres, seconds and radians.

The points of routes and clearances are nodes only, also where an edge is curved. The exception is
the first point of a route, or of a run's first clearance, which has no `node` if the robot stands
between two. The next point then names the edge that it stands on: see `Edge.rest_from`.

Where a layout has several maps, one may lie above another. A vehicle's `mapId` must then go into
the field `map_id` of each report that gives its position, or the dispatcher may mistake its level.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from math import dist
from typing import Any, Literal, NamedTuple

from adapters.vda5050.trajectory import XY, Trajectory, nearest_on

OWN_ACTIONS = "pick", "drop", "startCharging"


@dataclass(frozen=True)
class Action:
    """A `required` one belongs in every order that has its node or edge.

    The others are a node's `OWN_ACTIONS`, which give the blocking type and the fixed parameters
    for when podwave lifts, sets down or charges there. A layout may call those required too.
    """

    type: str
    required: bool = False
    blocking: Literal["NONE", "SOFT", "SINGLE", "HARD"] = "HARD"  # VDA 5050 2.x has no SINGLE
    parameters: Mapping[str, Any] = field(default_factory=dict)  # JSON values, as written


class Ellipse(NamedTuple):
    """Half of each axis, and the direction of `a`."""

    a: float
    b: float
    theta: float = 0.0


class Station(NamedTuple):
    """For the parameters `stationName` (its name, or else its id), `stationType` and `height`."""

    id: str
    name: str | None = None
    type: str | None = None
    height: float | None = None


class Corridor(NamedTuple):
    """The width beside an edge that a vehicle may use."""

    left: float
    right: float
    reference: Literal["KINEMATIC_CENTER", "CONTOUR"] | None = None


@dataclass(frozen=True)
class Node:
    """What a vehicle is told of one node."""

    at: XY
    map_id: str | None = None
    theta: float | None = None  # from -pi to pi
    deviation: Ellipse | None = None  # allowedDeviationXY
    deviation_theta: float | None = None
    actions: tuple[Action, ...] = ()
    stations: tuple[Station, ...] = ()  # served from here; several for the shelves of a rack

    def action(self, kind: str) -> Action | None:
        return next((action for action in self.actions if action.type == kind), None)


@dataclass(frozen=True)
class Edge:
    """What a vehicle is told of one edge."""

    start: str
    end: str
    course: tuple[XY, ...]  # from node to node in straight pieces: two points, unless it is curved
    trajectory: Trajectory | None = None
    max_speed: float | None = None
    max_rotation_speed: float | None = None
    min_height: float | None = None  # of the load handling device
    max_height: float | None = None  # of the vehicle with its load
    orientation: float | None = None  # from -pi to pi; the first, if the layout allows several
    orientation_type: Literal["GLOBAL", "TANGENTIAL"] | None = None
    rotation_allowed: bool | None = None  # the opposite of reachOrientationBeforeEntering
    direction: str | None = None  # at a junction, for a line-guided vehicle
    length: float | None = None  # as the layout states it, for a line-guided vehicle
    corridor: Corridor | None = None
    actions: tuple[Action, ...] = ()

    @property
    def metres(self) -> float:
        return sum(dist(*piece) for piece in pairwise(self.course))

    def metres_off(self, at: XY) -> float:
        """How far a vehicle is from this edge's course. On a curve, the straight line misleads."""
        return nearest_on(self.course, at)[0]

    def beyond(self, at: XY) -> tuple[XY, ...]:
        """The points of its course that lie ahead of a vehicle."""
        return self.course[nearest_on(self.course, at)[1] + 1 :]

    def rest_from(self, at: XY) -> "Edge":
        """What to send to a vehicle that stands on this edge: its trajectory begins there."""
        rest = replace(self, course=(at, *self.beyond(at)))
        return replace(
            rest,
            trajectory=self.trajectory and self.trajectory.rest_from(at),
            length=self.length and rest.metres,
        )


@dataclass(frozen=True)
class Layout:
    """Only what the vehicle type may use. For a `RoutePoint`, see `node` and `edge`."""

    nodes: Mapping[str, Node] = field(default_factory=dict)
    # By their own id and their end node's, since some files give both directions one id.
    edges: Mapping[tuple[str, str], Edge] = field(default_factory=dict)

    def node(self, node: str | None) -> Node | None:
        """The node of a route's point, if it has one."""
        return self.nodes.get(node or "")

    def edge(self, edge: str | None, to: str | None) -> Edge | None:
        """The edge that leads to a point of a route: `edge(point.edge, point.node)`."""
        return self.edges.get((edge or "", to or ""))

    @cached_property
    def has_speed_limits(self) -> bool:
        return any(edge.max_speed for edge in self.edges.values())

    @cached_property
    def map_ids(self) -> set[str]:
        return {node.map_id for node in self.nodes.values() if node.map_id}
