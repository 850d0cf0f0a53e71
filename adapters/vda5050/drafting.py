"""Making orders from points: with all that the layout says, and within the vehicle's limits."""

import secrets
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from math import atan2, dist, remainder, tau

from adapters.client import CommandError
from adapters.messages import RoutePoint
from adapters.vda5050 import layout
from adapters.vda5050.delivery import LOADS
from adapters.vda5050.deviations import LEEWAY, farthest_off, narrow, precise
from adapters.vda5050.factsheet import Scope
from adapters.vda5050.fitting import completed, fitted, fitted_work, misfit
from adapters.vda5050.orders import ON_NODE, Action, Edge, Node, Order
from adapters.vda5050.profile import Profile
from adapters.vda5050.state import State
from adapters.vda5050.vehicle import Vehicle

_ANY_ANGLE = 3.14159
_NEAR = layout.Ellipse(ON_NODE, ON_NODE)
_CLOSE = layout.Ellipse(LEEWAY, LEEWAY)


class Drafter:
    """Makes one vehicle's orders and their updates."""

    def __init__(
        self, vehicle: Vehicle, floor: layout.Layout, profile: Profile, speed: float
    ) -> None:
        self._vehicle, self._floor, self._profile, self._speed = vehicle, floor, profile, speed
        self._maps = floor.map_ids

    def opening(self, state: State, point: RoutePoint, served: str | None) -> Order:
        """A new order with only its first node: the point, or else a temporary one.

        `served` is the node whose actions the vehicle has just done.
        """
        here = state.position
        assert here
        node = self._node(state, point)
        if not node.is_under(here) or node.map_id != here.map_id:
            node = self._node(state, RoutePoint(x=here.x, y=here.y))
        node = replace(node, deviation=_NEAR)
        if not self._vehicle.limits.takes("allowedDeviationXY"):
            node = replace(node, x=here.x, y=here.y)
        if node.theta is None or abs(node.theta - here.theta) >= _ANY_ANGLE:
            node = replace(node, theta=remainder(here.theta, tau) if self._needs_theta else None)
        if node.theta is not None:  # however it is turned, it must accept the order
            node = replace(node, deviation_theta=_ANY_ANGLE)
        return Order(
            self._fresh_id("podwave"), [replace(node, actions=()) if node.id == served else node]
        )

    def continuing(self, order: Order) -> Order:
        """An update with only its first node, which is the last of the base, unchanged."""
        return Order(order.id, [order.end], (), order.update_id + 1, order.steps[-1][1])

    def extend(
        self,
        state: State,
        order: Order,
        ahead: Sequence[RoutePoint],
        horizon: Sequence[RoutePoint],
        *,
        guided: bool,
    ) -> Order | None:
        """With as many points as the vehicle can take. `None` if it must first drive on."""
        nodes = self._path(state, order.end, [*ahead, *horizon], guided=guided)
        released = min(len(ahead), len(nodes))
        # An action in a horizon that is later replaced stays waiting in some vehicles.
        plain = takewhile(
            lambda n: not (n.actions or (n.edge and n.edge.actions)), nodes[released:]
        )
        count = released + (0 if nodes[released - 1].actions else len(list(plain)))
        for length in range(count, 0, -1):
            (*through, end), rest = nodes[: min(released, length)], nodes[released:length]
            longer = replace(order, base=[order.end, *through, precise(end)], horizon=rest)
            if not (cause := self._misfit(state, longer)):
                return longer
        if order.update_id:
            return None
        raise CommandError(f"the vehicle's factsheet rules out the order: {cause}")

    def working(
        self,
        state: State,
        order: Order,
        point: RoutePoint,
        kind: str,
        face: str | None,
        *,
        apart: bool,
    ) -> Order:
        """With one action at the point. With `apart`, it has a second node at the same place."""
        known = self._floor.node(point.node)
        stated = (known and known.action(kind)) or layout.Action(kind)
        parameters = {**self._parameters(kind, known), **stated.parameters}
        parameters |= {"face": face} if face else {}
        work = Action(self._fresh_id(kind), kind, parameters, stated.blocking)
        work = fitted_work(work, self._vehicle.limits)
        nodes = list(order.base)
        if apart or order.end.id != self.name_of(point):
            self._check_reach(order.end, point, None)
            nodes.append(self._onto(state, order.end, point))
        nodes[-1] = replace(nodes[-1], actions=[*nodes[-1].actions, work])
        return self._checked(state, replace(order, base=nodes), kind)

    def undocking(self, state: State, point: RoutePoint) -> Order:
        """Back onto the node, from where its work there has left the vehicle."""
        order = self.opening(state, point, self.name_of(point))
        base = [order.end, self._onto(state, order.end, point)]
        return self._checked(state, replace(order, base=base), "order")

    def name_of(self, point: RoutePoint) -> str:
        """Nodes keep the layout's names. Any other is named by its position."""
        name = "_".join(f"{round(value, 3) + 0.0:.13g}" for value in (point.x, point.y))
        return point.node or self._vehicle.limits.fit_id(name)

    @property
    def _needs_theta(self) -> bool:
        return self._vehicle.limits.needs("theta")

    def _path(
        self, state: State, start: Node, points: Sequence[RoutePoint], *, guided: bool
    ) -> list[Node]:
        """It ends before an edge comes again, which some vehicles refuse within one message."""
        nodes: dict[str, Node] = {}
        for point in points[: int(min(len(points), self._vehicle.limits.most("order.nodes")))]:
            rules = self._floor.edge(point.edge, point.node)
            self._check_reach(start, point, rules)
            node = self._node(state, point)
            if guided:
                node, rules = precise(node), rules and narrow(rules)
            start = self._joined(start, node, point.edge, rules)
            assert start.edge
            if nodes.setdefault(start.edge.id, start) is not start:
                break
        return list(nodes.values())

    def _node(self, state: State, point: RoutePoint) -> Node:
        assert state.position
        known = self._floor.node(point.node) or layout.Node((point.x, point.y))
        own_map, limits = state.position.map_id, self._vehicle.limits
        return Node(
            self.name_of(point),
            point.x,
            point.y,
            # A vehicle may know a layout's only map by the site file's name for it.
            (known.map_id if own_map in self._maps else None) or own_map,
            known.theta,
            known.deviation or (_CLOSE if limits.needs("allowedDeviationXY") else None),
            known.deviation_theta,
            self._required(known.actions, "NODE"),
        )

    def _check_reach(self, start: Node, point: RoutePoint, rules: layout.Edge | None) -> None:
        at = start.x, start.y
        off = rules.metres_off(at) if rules else dist(at, (point.x, point.y))
        if self._floor.nodes and off > farthest_off(self._floor, rules):
            raise CommandError(
                f"the vehicle stands {off:.1f} m off its route, and the layout has no way there; "
                "put it on a node"
            )

    def _onto(self, state: State, start: Node, point: RoutePoint) -> Node:
        """The node beside which the vehicle stands. That is no reason to turn, or to act again."""
        node = precise(self._node(state, point))
        theta = start.theta if node.theta is None else node.theta
        return self._joined(start, replace(node, theta=theta, actions=()), None, None)

    def _joined(self, start: Node, node: Node, name: str | None, rules: layout.Edge | None) -> Node:
        """The node, with the edge that leads there."""
        at = start.x, start.y
        if rules and rules.start != start.id:
            rules = rules.rest_from(at)
        if node.theta is None and self._needs_theta:
            node = replace(node, theta=_heading(start, node, rules))
        name = name or self._vehicle.limits.fit_id(f"{start.id}:{node.id}")
        actions = self._required(rules.actions, "EDGE") if rules else ()
        if (limits := self._vehicle.limits).required:
            straight = layout.Edge(start.id, node.id, (at, (node.x, node.y)))
            rules = completed(rules or straight, limits, self._speed)
        rules = rules and replace(rules, course=(), actions=())  # the journal needs neither
        return replace(node, edge=Edge(name, actions, rules))

    def _required(self, actions: Sequence[layout.Action], scope: Scope) -> list[Action]:
        made = (
            Action(self._fresh_id(action.type), action.type, action.parameters, action.blocking)
            for action in actions
            if action.required and action.type not in layout.OWN_ACTIONS
        )
        return [fitted(action, scope, self._vehicle.limits) for action in made]

    def _parameters(self, kind: str, node: layout.Node | None) -> dict[str, object]:
        if kind not in LOADS:
            return {}
        profile = self._profile
        found: dict[str, object] = {
            "stationType": profile.station_type,
            "loadType": profile.load_type,
        }
        if node and len(node.stations) == 1:
            (station,) = node.stations
            found["stationName"] = station.name or station.id
            found |= {} if station.height is None else {"height": station.height}
        return found

    def _fresh_id(self, kind: str) -> str:
        """A vehicle ignores an id that it knows, and it may remember longer than the site does."""
        return self._vehicle.limits.fit_id(f"{kind}.{secrets.token_hex(6)}")

    def _checked(self, state: State, order: Order, what: str) -> Order:
        if cause := self._misfit(state, order):
            raise CommandError(f"the vehicle's factsheet rules out the {what}: {cause}")
        return order

    def _misfit(self, state: State, order: Order) -> str | None:
        return misfit(self._vehicle.encode(order), self._vehicle.limits, state)


def _heading(start: Node, end: Node, rules: layout.Edge | None) -> float:
    """How the vehicle is turned as it comes to the end of the edge."""
    turn = (rules and rules.orientation) or 0.0
    if rules and rules.orientation is not None and rules.orientation_type == "GLOBAL":
        return turn
    (x, y), (end_x, end_y) = rules.course[-2:] if rules else ((start.x, start.y), (end.x, end.y))
    if dist((x, y), (end_x, end_y)) < 1e-6 or start.id == end.id:
        return start.theta or 0.0
    return remainder(atan2(end_y - y, end_x - x) + turn, tau)
