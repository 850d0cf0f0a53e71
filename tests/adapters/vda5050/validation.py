"""What VDA 5050 2.0, 2.1 and 3.0 ask of the messages that a master control sends.

These models know only the fields that podwave uses, and refuse others, so a misspelt one is found.
The official schemas are not part of this repository. Where they are present, they are applied too.
"""

import json
from datetime import datetime
from functools import cache
from itertools import pairwise, zip_longest
from math import pi
from typing import Annotated, Literal

from jsonschema import Draft202012Validator
from pydantic import BaseModel, ConfigDict, Field, model_validator
from pydantic.alias_generators import to_camel

from tests.data import outside

Count = Annotated[int, Field(ge=0, lt=2**32)]
Angle = Annotated[float, Field(ge=-pi, le=pi)]
Text = Annotated[str, Field(min_length=1)]


class Part(BaseModel):
    model_config = ConfigDict(
        strict=True, extra="forbid", allow_inf_nan=False, alias_generator=to_camel
    )


class Parameter(Part):
    key: Text
    value: str | float | bool | list


class Action(Part):
    action_id: Text
    action_type: Text
    blocking_type: Literal["NONE", "SOFT", "HARD"]
    action_parameters: list[Parameter] = []


class NamedAction(Action):
    action_name: Text


class Place(Part):
    x: float
    y: float
    map_id: Text
    theta: Angle = 0
    allowed_deviation_theta: Angle = 0


class NodePosition(Place):
    deviation: float = Field(0, ge=0, alias="allowedDeviationXY")
    allowed_deviation_xy: float = Field(0, ge=0)  # as the schema of 2.0.0 spells it


class Ellipse(Part):
    a: float = Field(ge=0)
    b: float = Field(ge=0)
    theta: float = Field(ge=-pi / 2, le=pi / 2)


class NodePosition3(Place):
    deviation: Ellipse | None = Field(None, alias="allowedDeviationXY")


class Trajectory(Part):
    degree: int = Field(ge=1)
    knot_vector: list[Annotated[float, Field(ge=0, le=1)]]
    control_points: list[dict[Literal["x", "y", "weight"], float]]


class Step(Part):
    sequence_id: Count
    released: bool
    actions: list[Action]


class Node(Step):
    node_id: Text
    node_position: NodePosition


class Node3(Node):
    node_position: NodePosition3


class Way(Step):
    edge_id: Text
    orientation: Angle = 0
    orientation_type: Literal["GLOBAL", "TANGENTIAL"] = "TANGENTIAL"
    direction: str = ""
    length: float = 0
    max_rotation_speed: float = 0
    trajectory: Trajectory | None = None
    corridor: dict | None = None


class Edge(Way):
    start_node_id: Text
    end_node_id: Text
    max_speed: float = 0
    max_height: float = 0
    min_height: float = 0
    rotation_allowed: bool = True


class Edge3(Way):
    maximum_speed: float = 0
    maximum_rotation_speed: float = 0
    maximum_mobile_robot_height: float = 0
    minimum_load_handling_device_height: float = 0
    reach_orientation_before_entering: bool = False


class Header(Part):
    header_id: Count
    timestamp: str = Field(pattern=r"^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z$")
    version: str
    manufacturer: Text
    serial_number: Text


class Order(Header):
    order_id: Text
    order_update_id: Count
    nodes: list[Node] = Field(min_length=1)
    edges: list[Edge]

    @model_validator(mode="after")
    def _is_one_path(self):
        assert len(self.edges) == len(self.nodes) - 1, "edges join the nodes"
        for edge, (start, end) in zip(self.edges, pairwise(self.nodes), strict=True):
            if isinstance(edge, Edge):
                ends = edge.start_node_id, edge.end_node_id
                assert ends == (start.node_id, end.node_id), "edges join the nodes"
        assert not (self.order_update_id and self.nodes[0].actions), "the stitch has no action"
        steps = [step for pair in zip_longest(self.nodes, self.edges) for step in pair if step]
        for before, after in pairwise(steps):
            assert after.sequence_id == before.sequence_id + 1, "sequence ids count up"
            assert before.released or not after.released, "the base comes before the horizon"
        assert self.order_update_id or steps[0].sequence_id == 0, "a new order counts from 0"
        assert sum(step.released for step in steps) % 2, "the base ends at a node"
        actions = [action.action_id for step in steps for action in step.actions]
        assert len(set(actions)) == len(actions), "action ids differ"
        return self


class Order3(Order):
    nodes: list[Node3] = Field(min_length=1)
    edges: list[Edge3]


class InstantActions(Header):
    actions: list[Action]


class InstantAction3(Action):
    blocking_type: Literal["NONE"]


class InstantActions3(Header):
    actions: list[InstantAction3]


class EarlyInstantActions(Header):
    """The text, the schema and the libraries of 2.0.0 disagree, so each spelling must be there."""

    actions: list[NamedAction]
    instant_actions: list[NamedAction]


MODELS = {
    "2.0.0": {"order": Order, "instantActions": EarlyInstantActions},
    "2.1.0": {"order": Order, "instantActions": InstantActions},
    "3.0.0": {"order": Order3, "instantActions": InstantActions3},
}


def validate(version, messages):
    """Check (topic, body) pairs."""
    for topic, body in messages:
        *_, major, manufacturer, serial, kind = topic.split("/")
        message = MODELS[version][kind].model_validate(body)
        assert (major, message.version) == (f"v{version[0]}", version)
        assert (message.manufacturer, message.serial_number) == (manufacturer, serial)
        datetime.fromisoformat(message.timestamp)
        if outside("data/vda5050").is_dir():
            official(version, kind).validate(body)


@cache
def official(version, kind):
    schema = outside(f"data/vda5050/{version}/{kind}.schema")
    return Draft202012Validator(json.loads(schema.read_bytes()))
