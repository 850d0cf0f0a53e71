"""What the messages of all versions have in common."""

import json
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from itertools import pairwise
from typing import Any, ClassVar, NamedTuple

from pydantic import NonNegativeFloat, NonNegativeInt

from adapters.vda5050 import layout
from adapters.vda5050.factsheet import Limits
from adapters.vda5050.orders import Action, Node, Order
from adapters.vda5050.profile import Address
from adapters.vda5050.state import Received, State
from adapters.vda5050.trajectory import Trajectory

Json = dict[str, Any]


class Message(NamedTuple):
    topic: str
    body: Json

    @property
    def payload(self) -> str:
        return json.dumps(self.body, separators=(",", ":"))


class Codec(ABC):
    """Reads and writes the messages of one vehicle, and counts them per topic."""

    names: ClassVar[Mapping[str, str]]  # of the fields that it reads, where ours differ

    def __init__(self, address: Address) -> None:
        self._address = address
        self._sent: Counter[str] = Counter()

    def state(self, payload: bytes) -> State:
        """Raises `ValueError` or `RecursionError`, as does `factsheet`."""
        return State.model_validate(self._read(payload))

    def factsheet(self, payload: bytes) -> Limits:
        return _Factsheet.model_validate(self._read(payload)).limits()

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
            | _taken(optional, limits),
            "actions": [self._action(action) for action in node.actions],
        }

    def _edge(self, start: Node, end: Node, limits: Limits) -> Json:
        assert end.edge
        fields = {"edgeId": end.edge.id, **self._ends(start, end)}
        if rules := end.edge.rules:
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


def _trajectory(curve: Trajectory) -> Json:
    low, high = curve.knots[0], curve.knots[-1]
    return {
        "degree": curve.degree,
        "knotVector": [(knot - low) / (high - low) for knot in curve.knots],
        "controlPoints": [point._asdict() for point in curve.control_points],
    }


class _Texts(Received):
    id: NonNegativeInt = 0
    message: NonNegativeInt = 0
    id_numerical_only: bool = False


class _Timing(Received):
    order_interval: NonNegativeFloat = 0.0


class _ProtocolLimits(Received):
    texts: _Texts = _Texts()
    arrays: Json = {}  # noqa: RUF012 - pydantic copies it
    timing: _Timing = _Timing()


class _Parameter(Received):
    parameter: str
    support: str = "SUPPORTED"

    @property
    def path(self) -> list[str]:
        return self.parameter.lower().split(".")


class _Features(Received):
    optional_parameters: tuple[_Parameter, ...] = ()


class _Factsheet(Received):
    protocol_limits: _ProtocolLimits = _ProtocolLimits()
    protocol_features: _Features = _Features()

    def limits(self) -> Limits:
        texts, timing = self.protocol_limits.texts, self.protocol_limits.timing
        lengths = dict(_flat(self.protocol_limits.arrays), id=texts.id, message=texts.message)
        listed = self.protocol_features.optional_parameters
        fields = [field for field in listed if field.path[0] not in ("state", "visualization")]
        return Limits(
            lengths,
            texts.id_numerical_only,
            timing.order_interval,
            supported=frozenset(name for field in fields for name in field.path),
            required=frozenset(field.path[-1] for field in fields if field.support == "REQUIRED"),
        )


def _flat(lengths: Json, prefix: str = "") -> Iterator[tuple[str, float]]:
    """Some vehicles write "order.nodes" as an object within an object."""
    for name, value in lengths.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{name}.")
        elif isinstance(value, int | float) and value > 0:
            yield prefix + name, value
