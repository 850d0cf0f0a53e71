"""Holding an order against a factsheet: adapting what may be adapted, and naming the rest."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from adapters.vda5050 import layout
from adapters.vda5050.codecs import Message
from adapters.vda5050.codecs.common import Json
from adapters.vda5050.deviations import LEEWAY
from adapters.vda5050.factsheet import Declared, Limits, Scope
from adapters.vda5050.orders import Action
from adapters.vda5050.state import State
from adapters.vda5050.trajectory import ControlPoint, Trajectory

_OUR_PARAMETERS = ("stationType", "loadType", "stationName", "height")
_MANDATORY = {
    *("x", "y", "mapId"),
    *("edgeId", "sequenceId", "released", "startNodeId", "endNodeId", "actions"),
}


def completed(edge: layout.Edge, limits: Limits, speed: float) -> layout.Edge:
    """With the optional fields that the vehicle requires and the site's geometry can supply."""
    if limits.needs("maxSpeed") or limits.needs("maximumSpeed"):
        edge = replace(edge, max_speed=edge.max_speed or speed)
    if limits.needs("length"):
        edge = replace(edge, length=edge.length or edge.metres)
    if limits.needs("corridor") and not edge.corridor:
        edge = replace(edge, corridor=layout.Corridor(LEEWAY, LEEWAY))
    if limits.needs("trajectory") and not edge.trajectory:
        ends = ControlPoint(*edge.course[0]), ControlPoint(*edge.course[-1])
        edge = replace(edge, trajectory=Trajectory(1, (0, 0, 1, 1), ends))
    return edge


def fitted(action: Action, scope: Scope, limits: Limits) -> Action:
    """With its values in the declared types. A layout gives them all as text."""
    if (declared := limits.declared(action.type, scope)) is None:
        return action
    types, parameters = declared.parameters, action.parameters.items()
    return replace(action, parameters={k: _typed(v, types.get(k, "")) for k, v in parameters})


def fitted_work(work: Action, limits: Limits) -> Action:
    """Nothing is released after a pick, a drop or a charge, so any blocking type will do."""
    if (declared := limits.declared(work.type, "NODE")) is None:
        return work
    own = {*_OUR_PARAMETERS, "face"} if work.type == "pick" else _OUR_PARAMETERS
    parameters = {
        key: value
        for key, value in work.parameters.items()
        if key in declared.parameters or key not in own
    }
    work = replace(work, parameters=parameters, blocking=declared.blocking_like(work.blocking))
    return fitted(work, "NODE", limits)


def misfit(message: Message, limits: Limits, state: State) -> str | None:
    """The first thing in an order that the factsheet rules out, in words."""
    parts = _parts(message.body)
    causes = (
        limits.exceeded(_lengths(message, parts, state)),
        *_bad_ids(parts, limits),
        *_missing_fields(parts, limits),
        *_bad_actions(parts["nodes"], "NODE", limits),
        *_bad_actions(parts["edges"], "EDGE", limits),
    )
    return next(filter(None, causes), None)


def unlisted(message: Message, limits: Limits) -> list[str]:
    """The optional fields that an order has although the factsheet does not list them."""
    if limits.supported is None:
        return []
    parts = _parts(message.body)
    names = {name for part in (*parts["edges"], *parts["nodeposition"]) for name in part}
    return sorted(name for name in names - _MANDATORY if name.lower() not in limits.supported)


def _typed(value: Any, data_type: str) -> Any:
    if data_type == "STRING" and not isinstance(value, str):
        return json.dumps(value)
    if data_type not in ("", "STRING") and isinstance(value, str):
        with suppress(ValueError):
            return json.loads(value, parse_constant=int)  # which refuses NaN
    return value


def _parts(order: Json) -> dict[str, list[Json]]:
    """The objects of an order, by the names that the paths in a factsheet give them."""
    nodes, edges = order["nodes"], order["edges"]
    return {
        "order": [order],
        "nodes": nodes,
        "edges": edges,
        "nodeposition": [node["nodePosition"] for node in nodes],
        "actions": [action for step in (*nodes, *edges) for action in step["actions"]],
        "trajectory": [edge["trajectory"] for edge in edges if "trajectory" in edge],
        "corridor": [edge["corridor"] for edge in edges if "corridor" in edge],
    }


def _ids(parts: Mapping[str, list[Json]]) -> list[str]:
    return [step.get("nodeId") or step["edgeId"] for step in (*parts["nodes"], *parts["edges"])]


def _lengths(message: Message, parts: Mapping[str, list[Json]], state: State) -> dict[str, int]:
    def longest(kind: str, field: str) -> int:
        return max((len(part[field]) for part in parts[kind]), default=0)

    edges, actions = len(parts["edges"]), len(parts["actions"])
    is_update = message.body["orderUpdateId"]
    pending, listed = (state.base_left, len(state.action_states)) if is_update else (1, 0)
    return {
        "order.nodes": edges + 1,
        "order.edges": edges,
        "state.nodeStates": pending + edges,
        "state.edgeStates": state.base_left + edges,
        "state.actionStates": listed + actions if actions else 0,
        "node.actions": longest("nodes", "actions"),
        "edge.actions": longest("edges", "actions"),
        "actions.actionsParameters": longest("actions", "actionParameters"),
        "trajectory.knotVector": longest("trajectory", "knotVector"),
        "trajectory.controlPoints": longest("trajectory", "controlPoints"),
        "id": max(map(len, _ids(parts))),
        "message": len(message.payload),
    }


def _bad_ids(parts: Mapping[str, list[Json]], limits: Limits) -> Iterator[str]:
    if limits.numerical_ids:
        names = (name for name in _ids(parts) if not name.isdigit())
        yield from (f"it allows only numbers as ids, not `{name}`" for name in names)


def _missing_fields(parts: Mapping[str, list[Json]], limits: Limits) -> Iterator[str]:
    for path in limits.required:
        *_, parent, field = f".{path.lower()}".split(".")
        owners = parts.get(parent) or parts.get(f"{parent}s", [])
        if any(field not in map(str.lower, owner) for owner in owners):
            yield f"it requires `{path}`, which podwave cannot supply"


def _bad_actions(steps: list[Json], scope: Scope, limits: Limits) -> Iterator[str]:
    for action in (action for step in steps for action in step["actions"]):
        if declared := limits.declared(action["actionType"], scope):
            yield from _breaches(action, declared)
        elif not limits.offers(action["actionType"], scope):
            yield f"it lists no `{action['actionType']}` with the scope {scope}"


def _breaches(action: Json, declared: Declared) -> Iterator[str]:
    kind, blocking = declared.type, action["blockingType"]
    keys = [parameter["key"] for parameter in action["actionParameters"]]
    if declared.blocking_like(blocking) != blocking:
        yield f"`{kind}` may be {' or '.join(declared.blocking)}, not {blocking}"
    for key in keys:
        if key not in declared.parameters:
            yield f"`{kind}` has no parameter `{key}`"
    for key in declared.required:
        if key not in keys:
            yield f"`{kind}` requires the parameter `{key}`; give it in the layout"
