"""Versions 2.0 and 2.1."""

from collections.abc import Mapping
from typing import ClassVar

from adapters.vda5050 import layout
from adapters.vda5050.codecs.common import Codec, Json, given
from adapters.vda5050.orders import Action, Node


class Codec21(Codec):
    """The messages of version 2.1."""

    names: ClassVar[Mapping[str, str]] = {
        "agvPosition": "position",
        "positionInitialized": "localized",
        "batteryState": "battery",
        "batteryCharge": "level",
        "eStop": "emergencyStop",
        "resultDescription": "result",
        "maxStringLens": "texts",
        "idLen": "id",
        "msgLen": "message",
        "maxArrayLens": "arrays",
        "minOrderInterval": "orderInterval",
        "minStateInterval": "stateInterval",
        "agvActions": "actions",
    }
    instant_list = "state.actionStates"

    def _instant(self, action: Json) -> Json:
        return {"actions": [action]}

    def _action(self, action: Action) -> Json:
        blocking = "HARD" if action.blocking == "SINGLE" else action.blocking
        return super()._action(action) | {"blockingType": blocking}

    def _deviation(self, ellipse: layout.Ellipse) -> Json:
        return {"allowedDeviationXY": min(ellipse.a, ellipse.b)}

    def _ends(self, start: Node, end: Node) -> Json:
        return {"startNodeId": start.id, "endNodeId": end.id}

    def _bounds(self, edge: layout.Edge) -> Json:
        return {
            "maxSpeed": edge.max_speed,
            "maxRotationSpeed": edge.max_rotation_speed,
            "maxHeight": edge.max_height,
            "minHeight": edge.min_height,
        }

    def _guides(self, edge: layout.Edge) -> Json:
        fields: Json = {"rotationAllowed": edge.rotation_allowed}
        if corridor := edge.corridor:
            reference = corridor.reference and corridor.reference.replace("_", "")
            widths = {"leftWidth": corridor.left, "rightWidth": corridor.right}
            fields["corridor"] = given({**widths, "corridorRefPoint": reference})
        return fields


class Codec20(Codec21):
    """The text, the schemas and `vda-5050-lib` disagree on three names, and vehicles were built to
    each. None of them forbids further fields, so a message carries every spelling.
    """

    def _instant(self, action: Json) -> Json:
        actions = [action | {"actionName": action["actionType"]}]
        return {"actions": actions, "instantActions": actions}

    def _deviation(self, ellipse: layout.Ellipse) -> Json:
        (metres,) = super()._deviation(ellipse).values()
        return {"allowedDeviationXY": metres, "allowedDeviationXy": metres}

    def _guides(self, edge: layout.Edge) -> Json:
        return super()._guides(edge) | {"corridor": None}
