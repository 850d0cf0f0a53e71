"""The `order` and `instantActions` messages of versions 2.0 and 2.1.

The text of 2.0.0, its schemas and `vda-5050-lib` disagree on three names, and vehicles were built
to each. None of them forbids further fields, so a 2.0.0 message carries every spelling.
"""

from collections import Counter
from datetime import UTC, datetime
from itertools import pairwise
from typing import Any, NamedTuple

from adapters.vda5050.orders import ON_NODE, Action, Node, Order
from adapters.vda5050.profile import Profile

Json = dict[str, Any]


class Message(NamedTuple):
    topic: str
    body: Json


class Encoder:
    """Writes the messages for one vehicle, and counts them per topic."""

    def __init__(self, profile: Profile, serial: str) -> None:
        self._profile = profile
        self._serial = serial
        self._every_spelling = profile.version == "2.0.0"
        self._sent: Counter[str] = Counter()

    def order(self, order: Order) -> Message:
        path = [*order.base, *order.horizon]
        nodes = [self._node(order, index, node) for index, node in enumerate(path)]
        edges = [_edge(order, index, *ends) for index, ends in enumerate(pairwise(path))]
        ids = {"orderId": order.id, "orderUpdateId": order.update_id}
        return self._message("order", {**ids, "nodes": nodes, "edges": edges})

    def instant_action(self, action: Action) -> Message:
        if not self._every_spelling:
            return self._message("instantActions", {"actions": [_action(action)]})
        actions = [{**_action(action), "actionName": action.type}]
        return self._message("instantActions", {"actions": actions, "instantActions": actions})

    def _node(self, order: Order, index: int, node: Node) -> Json:
        position: Json = {"x": node.x, "y": node.y, "mapId": self._profile.map_id}
        if index == 0 and order.update_id == 0:
            position["allowedDeviationXY"] = ON_NODE
            if self._every_spelling:
                position["allowedDeviationXy"] = ON_NODE
        ends_base = index == len(order.base) - 1
        return {
            "nodeId": node.id,
            "sequenceId": order.first_sequence_id + 2 * index,
            "released": index < len(order.base),
            "nodePosition": position,
            "actions": [_action(order.action)] if order.action and ends_base else [],
        }

    def _message(self, topic: str, content: Json) -> Message:
        now = datetime.now(UTC).isoformat(timespec="milliseconds")
        header = {
            "headerId": self._sent[topic] % 2**32,
            "timestamp": now.replace("+00:00", "Z"),
            "version": self._profile.version,
            "manufacturer": self._profile.manufacturer,
            "serialNumber": self._serial,
        }
        self._sent[topic] += 1
        return Message(self._profile.topic(self._serial, topic), header | content)


def _edge(order: Order, index: int, start: Node, end: Node) -> Json:
    return {
        "edgeId": end.edge or f"{start.id}:{end.id}",
        "sequenceId": order.first_sequence_id + 2 * index + 1,
        "released": index + 1 < len(order.base),
        "startNodeId": start.id,
        "endNodeId": end.id,
        "actions": [],
    }


def _action(action: Action) -> Json:
    return {
        "actionId": action.id,
        "actionType": action.type,
        "blockingType": action.blocking,
        "actionParameters": [{"key": k, "value": v} for k, v in action.parameters.items()],
    }
