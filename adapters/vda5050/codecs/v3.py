"""Version 3.0."""

from collections.abc import Mapping
from math import pi, remainder
from typing import ClassVar

from adapters.vda5050 import layout
from adapters.vda5050.codecs.common import Codec, Json, given
from adapters.vda5050.orders import Node


class Codec30(Codec):
    """The messages of version 3.0."""

    names: ClassVar[Mapping[str, str]] = {
        "mobileRobotPosition": "position",
        "powerSupply": "battery",
        "stateOfCharge": "level",
        "activeEmergencyStop": "emergencyStop",
        "actionResult": "result",
        "maximumStringLengths": "texts",
        "maximumIdLength": "id",
        "maximumMessageLength": "message",
        "maximumArrayLengths": "arrays",
        "minimumOrderInterval": "orderInterval",
        "minimumStateInterval": "stateInterval",
        "mobileRobotActions": "actions",
    }
    instant_list = "state.instantActionStates"

    def _instant(self, action: Json) -> Json:
        return {"actions": [action | {"blockingType": "NONE"}]}

    def _deviation(self, ellipse: layout.Ellipse) -> Json:
        return {"allowedDeviationXY": ellipse._asdict() | {"theta": remainder(ellipse.theta, pi)}}

    def _ends(self, start: Node, end: Node) -> Json:
        return {}

    def _bounds(self, edge: layout.Edge) -> Json:
        return {
            "maximumSpeed": edge.max_speed,
            "maximumRotationSpeed": edge.max_rotation_speed,
            "maxRotationSpeed": edge.max_rotation_speed,  # as the schema spells it
            "maximumMobileRobotHeight": edge.max_height,
            "minimumLoadHandlingDeviceHeight": edge.min_height,
        }

    def _guides(self, edge: layout.Edge) -> Json:
        fields: Json = {}
        if edge.orientation is not None and edge.rotation_allowed is False:
            fields["reachOrientationBeforeEntering"] = True
        if corridor := edge.corridor:
            widths = {"leftWidth": corridor.left, "rightWidth": corridor.right}
            fields["corridor"] = given({**widths, "corridorReferencePoint": corridor.reference})
        return fields
