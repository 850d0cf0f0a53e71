"""The parts of a LIF file that podwave uses, under their names in versions 1.0 and 2.0.

A key that is not here stays among its part's extras, and so does an optional one that is malformed.
`check` names those. Even the format's own examples fail its schema, so little is insisted on.
"""

from collections.abc import Callable
from functools import cache
from math import pi, remainder
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self, TypeVar

from pydantic import (
    AfterValidator,
    AliasChoices,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)
from pydantic.alias_generators import to_camel
from pydantic_core import ErrorDetails

from adapters.messages import Metres, Name

NOTHING = None, "", "None", "none", "null"  # how real files write that a value is missing
Value = TypeVar("Value")


class Malformed(NamedTuple):
    """An optional value that could not be read, and is set aside."""

    cause: str


def cause_of(fault: ErrorDetails) -> str:
    message = fault["msg"].removeprefix("Value error, ").lower()
    return "must be an object" if fault["type"] == "model_type" else message


def _spelt(*names: str, default: Any = None) -> Any:
    return Field(default, validation_alias=AliasChoices(*names))


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("input should be a number")
    return value


def _word(value: Any) -> Any:
    return value.strip().upper().replace("_", "") if isinstance(value, str) else value


def _turn(angle: float) -> float:
    """Pi is often written rounded up, and that is no half turn the other way."""
    return max(-pi, min(pi, angle)) if abs(angle) < pi + 0.01 else remainder(angle, 2 * pi)


Number = Annotated[float, BeforeValidator(_number), Field(ge=-1e9, le=1e9)]
Size = Annotated[Number, Field(ge=0)]
Rate = Annotated[Number, Field(ge=1e-3)]
Angle = Annotated[Number, AfterValidator(_turn)]
Text = Annotated[str | None, BeforeValidator(lambda text: None if text in NOTHING else text)]
Word = Annotated[Value, BeforeValidator(_word)]
Several = Annotated[list[Value], BeforeValidator(lambda v: v if isinstance(v, list) else [v])]


class Part(BaseModel):
    """An object in a LIF file."""

    model_config = ConfigDict(
        alias_generator=to_camel, allow_inf_nan=False, coerce_numbers_to_str=True, extra="allow"
    )
    vital: ClassVar[tuple[str, ...]] = ()  # optional, but to pass over a fault would change routes

    @classmethod
    @cache
    def _dispensable(cls) -> set[str]:
        fields = (field for name, field in cls.model_fields.items() if name not in cls.vital)
        aliases = (field.validation_alias for field in fields if not field.is_required())
        return {str(key) for alias in aliases for key in getattr(alias, "choices", [alias])}

    @model_validator(mode="wrap")
    @classmethod
    def _set_faults_aside(cls, written: Any, validate: Callable[[Any], Self]) -> Self:
        if not isinstance(written, dict):
            return validate(written)
        dispensable, values = cls._dispensable(), dict(written)
        aside: dict[str, Malformed] = {}
        while True:
            try:
                part = validate(values)
            except ValidationError as error:
                faults = [fault for fault in error.errors() if fault["loc"][0] in dispensable]
                if not faults:
                    raise
                key, *within = faults[0]["loc"]
                inner = "".join(f"{step}: " for step in within if isinstance(step, str))
                if values[key] not in NOTHING:
                    aside[str(key)] = Malformed(inner + cause_of(faults[0]))
                _drop(values, str(key), {f["loc"][1:2] for f in faults if f["loc"][0] == key})
            else:
                assert part.model_extra is not None
                part.model_extra.update(aside)
                return part


def _drop(values: dict[str, Any], key: str, places: set[tuple[int | str, ...]]) -> None:
    """Of a list, the sound items are kept."""
    value = values.pop(key)
    if isinstance(value, list) and all(place and isinstance(place[0], int) for place in places):
        values[key] = [item for number, item in enumerate(value) if (number,) not in places]


class Position(Part):
    """Where a node is."""

    x: Metres
    y: Metres


class ControlPoint(Position):
    """One of the points that shape a trajectory."""

    vital = ("weight",)
    weight: Annotated[Rate, BeforeValidator(lambda w: 1 if w in NOTHING else w)] = 1.0


class Trajectory(Part):
    """The curve of an edge."""

    degree: int = 1
    knot_vector: list[Number]
    control_points: list[ControlPoint]


class LoadRestriction(Part):
    """Whether a vehicle may pass with a load, and without."""

    vital = "unloaded", "loaded"
    unloaded: bool = True
    loaded: bool = True


class Parameter(Part):
    """A fixed parameter of an action."""

    key: Name
    value: Any


class Action(Part):
    """Something that a vehicle must or may do at a node or on an edge."""

    action_type: Name
    requirement_type: Word[Literal["REQUIRED", "CONDITIONAL", "OPTIONAL"]] | None = None
    required: bool = False
    blocking_type: Word[Literal["NONE", "SOFT", "SINGLE", "HARD"]] = "HARD"
    action_parameters: list[Parameter] = []


class Ellipse(Part):
    """How far a vehicle may be from a node."""

    a: Size
    b: Size
    theta: Angle = 0.0


Deviation = Annotated[
    Ellipse, BeforeValidator(lambda v: v if isinstance(v, dict) else {"a": v, "b": v})
]


class Corridor(Part):
    """The width beside an edge that a vehicle may use."""

    left: Size = _spelt("maximumLeftWidth", "leftWidth", default=...)
    right: Size = _spelt("maximumRightWidth", "rightWidth", default=...)
    corridor_reference_point: Word[Literal["KINEMATICCENTER", "CONTOUR"]] | None = None


class GuideLine(Part):
    """What a line-guided vehicle is told of an edge."""

    direction: Text = None
    length: Size | None = None


class RobotType(Part):
    """A type of vehicle that properties are for."""

    manufacturer: str
    series_name: str


class Properties(Part):
    """Of one node or edge, for the vehicle types that they name."""

    vital = "type_ids", "mobile_robot_types", "load_restriction"
    type_ids: Several[str] = _spelt("vehicleTypeId", "vehicleTypeIds", default=[])
    mobile_robot_types: list[RobotType] = []
    load_restriction: LoadRestriction | None = None
    actions: list[Action] = []
    required_actions: list[Action] = []
    feasible_actions: list[Action] = []

    @property
    def types(self) -> list[str]:
        robots = self.mobile_robot_types
        return [*self.type_ids, *(f"{robot.manufacturer}.{robot.series_name}" for robot in robots)]


class NodeProperties(Properties):
    """What holds at a node for some vehicle types."""

    theta: Angle | None = None
    deviation: Deviation | None = _spelt("allowedDeviationXY", "allowedDeviationXy")
    allowed_deviation_theta: Annotated[Size, Field(le=pi + 0.01), AfterValidator(_turn)] | None = (
        None
    )


class EdgeProperties(Properties):
    """What holds on an edge for some vehicle types."""

    orientations: Several[Angle] = _spelt(
        "vehicleOrientation", "vehicleOrientations", "mobileRobotOrientations", default=[]
    )
    orientation_type: Word[Literal["GLOBAL", "TANGENTIAL"]] | None = None
    rotation_allowed: bool | None = None
    reach_orientation_before_entering: bool | None = None
    max_speed: Rate | None = _spelt("maxSpeed", "maximumSpeed")
    max_rotation_speed: Size | None = _spelt("maxRotationSpeed", "maximumRotationSpeed")
    min_height: Size | None = _spelt("minHeight", "minimumLoadHandlingDeviceHeight")
    max_height: Size | None = _spelt("maxHeight", "maximumMobileRobotHeight")
    trajectory: Trajectory | None = None
    physical_line_guided_property: GuideLine | None = None
    corridor: Corridor | None = None


class Node(Part):
    """A node as the file has it."""

    vital = ("properties",)
    node_id: Name
    node_position: Position
    map_id: Text = None
    properties: list[NodeProperties] | None = _spelt(
        "vehicleTypeNodeProperties", "mobileRobotTypeNodeProperties"
    )


class Edge(Part):
    """A one-way edge as the file has it."""

    vital = ("properties",)
    edge_id: Name
    start_node_id: Name
    end_node_id: Name
    properties: list[EdgeProperties] | None = _spelt(
        "vehicleTypeEdgeProperties", "mobileRobotTypeEdgeProperties"
    )


class Station(Part):
    """A place where vehicles handle loads, and the nodes that serve it."""

    station_id: Name
    interaction_node_ids: list[Name]
    station_name: Text = None
    station_type: Text = None
    station_height: Size | None = None


class Layout(Part):
    """The nodes, edges and stations of one level or area."""

    vital = "nodes", "edges"
    layout_id: Text = None
    layout_version: Any = None
    layout_level_id: Text = None
    nodes: list[Node] | None = None
    edges: list[Edge] | None = None
    stations: list[Station] = []


class Headed(Part):
    """The top of a file, with what it says about itself."""

    meta_information: Any = None  # says who made the file, and holds nothing to obey


class Origin(Headed):
    """Layouts that share their coordinates. A whole file of version 1.0 is one."""

    origin_id: Text = None
    layouts: list[Layout]


class Origins(Headed):
    """A file whose layouts are grouped by the origin of their coordinates."""

    origins: list[Origin]
