"""What the messages of all versions have in common."""

import json
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime
from itertools import pairwise
from typing import Any, ClassVar, NamedTuple

from adapters.vda5050 import layout
from adapters.vda5050.codecs.factsheet import Factsheet
from adapters.vda5050.factsheet import Limits
from adapters.vda5050.orders import Action, Node, Order
from adapters.vda5050.profile import Address
from adapters.vda5050.state import State
from adapters.vda5050.trajectory import Trajectory

Json = dict[str, Any]

# For a vehicle that requires an optional field: the value that asks for nothing special.
_PLAIN_NODE = {"allowedDeviationTheta": 0.0}
_PLAIN_EDGE = {
    "orientation": 0.0,
    "orientationType": "TANGENTIAL",
    "rotationAllowed": True,
    "reachOrientationBeforeEntering": False,
}


class Message(NamedTuple):
    """What is published on one topic."""

    topic: str
    body: Json

    @property
    def payload(self) -> str:
        return json.dumps(self.body, separators=(",", ":"))


class Codec(ABC):
    """Reads and writes the messages of one vehicle, and counts them per topic."""

    names: ClassVar[Mapping[str, str]]  # of the fields that it reads, where ours differ
    instant_list: ClassVar[str]  # the array of a state that lists instant actions

    def __init__(self, address: Address) -> None:
        self._address = address
        self._sent: Counter[str] = Counter()

    def state(self, payload: bytes) -> State | None:
        """`None` while the vehicle starts up, when no field need be there or be true.

        Raises `ValueError` or `RecursionError`, as does `factsheet`.
        """
        fields = self._read(payload)
        if isinstance(fields, dict) and fields.get("operatingMode") == "STARTUP":
            return None
        return State.model_validate(fields)

    def factsheet(self, payload: bytes) -> Limits:
        return Factsheet.model_validate(self._read(payload)).limits()

    def order(self, order: Order, limits: Limits) -> Message:
        released, first = len(order.base), order.first_sequence_id
        nodes = [
            {"sequenceId": first + 2 * n, "released": n < released} | self._node(node, limits)
            for n, node in enumerate(order.nodes)
        ]
        edges = [
            {"sequenceId": first + 2 * n - 1, "released": n < released} | self._edge(*ends, limits)
            for n, ends in enumerate(pairwise(order.nodes), 1)
        ]
        ids = {"orderId": order.id, "orderUpdateId": order.update_id}
        return self._message("order", {**ids, "nodes": nodes, "edges": edges})

    def instant_action(self, action: Action) -> Message:
        return self._message("instantActions", self._instant(self._action(action)))

    def count(self, message: Message) -> None:
        """It has been sent, so the next on its topic has the next `headerId`."""
        self._sent[message.topic] += 1

    @abstractmethod
    def _instant(self, action: Json) -> Json: ...

    @abstractmethod
    def _deviation(self, ellipse: layout.Ellipse) -> Json: ...

    @abstractmethod
    def _ends(self, start: Node, end: Node) -> Json: ...

    @abstractmethod
    def _bounds(self, edge: layout.Edge) -> Json:
        """Limits of speed and height. They are sent even to a vehicle that may refuse them."""

    @abstractmethod
    def _guides(self, edge: layout.Edge) -> Json:
        """The other optional fields that differ between versions."""

    def _node(self, node: Node, limits: Limits) -> Json:
        optional = {"theta": node.theta, "allowedDeviationTheta": node.deviation_theta}
        optional |= self._deviation(node.deviation) if node.deviation else {}
        return {
            "nodeId": node.id,
            "nodePosition": {"x": node.x, "y": node.y, "mapId": node.map_id}
            | _needed(_PLAIN_NODE, limits)
            | _taken(optional, limits),
            "actions": [self._action(action) for action in node.actions],
        }

    def _edge(self, start: Node, end: Node, limits: Limits) -> Json:
        assert end.edge
        fields = {"edgeId": end.edge.id, **self._ends(start, end)} | _needed(_PLAIN_EDGE, limits)
        if rules := end.edge.rules:
            if rules.orientation_type == "GLOBAL" and not limits.takes("orientationType"):
                rules = replace(rules, orientation=None)  # it would be taken as tangential
            optional = {
                "orientation": rules.orientation,
                "orientationType": None if rules.orientation is None else rules.orientation_type,
                "direction": rules.direction,
                "length": rules.length,
                "trajectory": rules.trajectory and _trajectory(rules.trajectory),
            }
            fields |= given(self._bounds(rules)) | _taken(optional | self._guides(rules), limits)
        return fields | {"actions": [self._action(action) for action in end.edge.actions]}

    def _action(self, action: Action) -> Json:
        return {
            "actionId": action.id,
            "actionType": action.type,
            "blockingType": action.blocking,
            "actionParameters": [{"key": k, "value": v} for k, v in action.parameters.items()],
        }

    def _message(self, name: str, content: Json) -> Message:
        topic, now = self._address.topic(name), datetime.now(UTC)
        header = {
            "headerId": self._sent[topic] % 2**32,
            "timestamp": now.isoformat(timespec="milliseconds").replace("+00:00", "Z"),
            "version": self._address.version,
            "manufacturer": self._address.manufacturer,
            "serialNumber": self._address.serial,
        }
        return Message(topic, header | content)

    def _read(self, payload: bytes) -> Any:
        return json.loads(
            payload, object_pairs_hook=lambda pairs: {self.names.get(k, k): v for k, v in pairs}
        )


def given(fields: Json) -> Json:
    return {name: value for name, value in fields.items() if value is not None}


def _taken(optional: Json, limits: Limits) -> Json:
    return {name: value for name, value in given(optional).items() if limits.takes(name)}


def _needed(plain: Mapping[str, Any], limits: Limits) -> Json:
    return {name: value for name, value in plain.items() if limits.needs(name)}


def _trajectory(curve: Trajectory) -> Json:
    low, high = curve.knots[0], curve.knots[-1]
    return {
        "degree": curve.degree,
        "knotVector": [(knot - low) / (high - low) for knot in curve.knots],
        "controlPoints": [point._asdict() for point in curve.control_points],
    }
