"""What VDA 5050 2.0 and 2.1 ask of the messages that a master control sends.

These models know only the fields that podwave uses, and refuse others, so a misspelt one is found.
The official schemas are not part of this repository. Where they are present, they are applied too.
"""

import json
from datetime import datetime
from functools import cache
from itertools import pairwise, zip_longest
from typing import Annotated, Literal

from jsonschema import Draft202012Validator
from pydantic import BaseModel, ConfigDict, Field, model_validator
from pydantic.alias_generators import to_camel

from tests.data import outside

Count = Annotated[int, Field(ge=0, lt=2**32)]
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


class NodePosition(Part):
    x: float
    y: float
    map_id: Text
    deviation: float = Field(0, ge=0, alias="allowedDeviationXY")
    allowed_deviation_xy: float = Field(0, ge=0)  # as the schema of 2.0.0 spells it


class Step(Part):
    sequence_id: Count
    released: bool
    actions: list[Action]


class Node(Step):
    node_id: Text
    node_position: NodePosition


class Edge(Step):
    edge_id: Text
    start_node_id: Text
    end_node_id: Text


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
        ends = [(edge.start_node_id, edge.end_node_id) for edge in self.edges]
        assert ends == list(pairwise(node.node_id for node in self.nodes)), "edges join the nodes"
        steps = [step for pair in zip_longest(self.nodes, self.edges) for step in pair if step]
        for before, after in pairwise(steps):
            assert after.sequence_id == before.sequence_id + 1, "sequence ids count up"
            assert before.released or not after.released, "the base comes before the horizon"
        assert self.order_update_id or steps[0].sequence_id == 0, "a new order counts from 0"
        assert sum(step.released for step in steps) % 2, "the base ends at a node"
        actions = [action.action_id for step in steps for action in step.actions]
        assert len(set(actions)) == len(actions), "action ids differ"
        return self


class InstantActions(Header):
    actions: list[Action]


class EarlyInstantActions(Header):
    """The text, the schema and the libraries of 2.0.0 disagree, so each spelling must be there."""

    actions: list[NamedAction]
    instant_actions: list[NamedAction]


MODELS = {
    "2.0.0": {"order": Order, "instantActions": EarlyInstantActions},
    "2.1.0": {"order": Order, "instantActions": InstantActions},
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
            _official(version, kind).validate(body)


@cache
def _official(version, kind):
    schema = outside(f"data/vda5050/{version}/{kind}.schema")
    return Draft202012Validator(json.loads(schema.read_bytes()))
