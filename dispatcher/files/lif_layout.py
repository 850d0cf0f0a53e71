"""Track layouts in the VDMA's Layout Interchange Format (LIF).

Only what routing needs is read, since even the format's own examples fail its schema.
"""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic.alias_generators import to_camel

from adapters.messages import Metres, Name
from dispatcher.files.text import with_plain_spaces
from solver.floors.graph import Edge, Node
from solver.model import Point

MOST_FAULTS_SHOWN = 10


class _Part(BaseModel):
    model_config = ConfigDict(
        alias_generator=to_camel, allow_inf_nan=False, coerce_numbers_to_str=True
    )


class _Position(_Part):
    x: Metres
    y: Metres


class _LoadRestriction(_Part):
    unloaded: bool = True
    loaded: bool = True


class _Permit(_Part):
    vehicle_type_id: str
    load_restriction: _LoadRestriction | None = None


class _Node(_Part):
    node_id: Name
    node_position: _Position
    map_id: str | None = None
    vehicle_type_node_properties: list[_Permit] | None = None


class _Edge(_Part):
    edge_id: Name
    start_node_id: Name
    end_node_id: Name
    vehicle_type_edge_properties: list[_Permit] | None = None


class _Station(_Part):
    station_id: Name
    interaction_node_ids: list[Name]


class _Layout(_Part):
    layout_level_id: str | None = None
    nodes: list[_Node] | None = None
    edges: list[_Edge] | None = None
    stations: Any = None  # only to name places, so one that is malformed does no harm


class _File(_Part):
    layouts: list[_Layout]


class Tracks(NamedTuple):
    nodes: list[Node]
    edges: list[Edge]
    places: dict[str, Point]


def parse_lif(text: str, vehicle_type: str | None) -> Tracks:
    """What one vehicle type may use of all the layouts. Raises `ValueError` with the cause."""
    layouts = _read(text).layouts
    nodes = [(node, layout) for layout in layouts for node in layout.nodes or ()]
    edges = [edge for layout in layouts for edge in layout.edges or ()]
    _check_ids([node for node, _ in nodes], edges)
    permits = [node.vehicle_type_node_properties for node, _ in nodes]
    permits += [edge.vehicle_type_edge_properties for edge in edges]
    vehicle_type = _choose_type(vehicle_type, permits)

    usable = {
        node.node_id: Node(
            node.node_id,
            Point(node.node_position.x, node.node_position.y),
            layout.layout_level_id or node.map_id or "",
        )
        for node, layout in nodes
        if _allowed(node.vehicle_type_node_properties, vehicle_type)
    }
    lanes = []
    for edge in edges:
        start, end = edge.start_node_id, edge.end_node_id
        loads = _allowed(edge.vehicle_type_edge_properties, vehicle_type)
        if loads and start in usable and end in usable:
            lanes.append(Edge(edge.edge_id, start, end, loads.unloaded, loads.loaded))
    places = {name: node.at for name, node in usable.items()}
    return Tracks(list(usable.values()), lanes, dict(_stations(layouts, places)) | places)


def _stations(layouts: list[_Layout], nodes: dict[str, Point]) -> Iterator[tuple[str, Point]]:
    """A station is where robots serve it: at the first of its nodes that they may use."""
    for layout in layouts:
        for written in layout.stations if isinstance(layout.stations, list) else ():
            with suppress(ValidationError):
                station = _Station.model_validate(written)
                if usable := [name for name in station.interaction_node_ids if name in nodes]:
                    yield station.station_id, nodes[usable[0]]


def _read(text: str) -> _File:
    try:
        return _File.model_validate(json.loads(with_plain_spaces(text)))
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno}, column {error.colno}: {error.msg}") from None
    except RecursionError:
        raise ValueError("its JSON is nested too deeply") from None
    except ValidationError as error:
        faults = [
            f"{_path(fault['loc'])}: "
            + ("must be an object" if fault["type"] == "model_type" else fault["msg"].lower())
            for fault in error.errors()
        ]
        raise ValueError(_listing("it is not a LIF layout", faults)) from None


def _path(steps: Iterable[int | str]) -> str:
    path = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps)
    return path.lstrip(".") or "the whole file"


def _check_ids(nodes: Sequence[_Node], edges: Sequence[_Edge]) -> None:
    listed = Counter(node.node_id for node in nodes)
    faults = [f"node {name!r} is listed {n} times" for name, n in listed.items() if n > 1]
    faults += [
        f"edge {edge.edge_id!r} names node {name!r}, which no layout has"
        for edge in edges
        for name in (edge.start_node_id, edge.end_node_id)
        if name not in listed
    ]
    if faults:
        raise ValueError(_listing("its ids do not fit together", faults))


def _listing(title: str, faults: Sequence[str]) -> str:
    more = len(faults) - MOST_FAULTS_SHOWN
    lines = [*faults[:MOST_FAULTS_SHOWN], *([f"and {more} more"] if more > 0 else [])]
    return "\n  ".join([f"{title}:", *lines])


def _choose_type(wanted: str | None, permits: Iterable[list[_Permit] | None]) -> str | None:
    known = sorted({permit.vehicle_type_id for listed in permits for permit in listed or ()})
    if wanted in known or not known:
        return wanted
    if wanted is None and len(known) == 1:
        return known[0]
    cause = "several vehicle types" if wanted is None else f"no vehicle type {wanted!r}"
    raise ValueError(f"it has {cause}; set floor.vehicle_type to one of {', '.join(known)}")


def _allowed(permits: list[_Permit] | None, vehicle_type: str | None) -> _LoadRestriction | None:
    """With which loads the vehicle may use a node or edge, if at all."""
    if not permits:
        return _LoadRestriction()
    for permit in permits:
        if permit.vehicle_type_id == vehicle_type:
            return permit.load_restriction or _LoadRestriction()
    return None
