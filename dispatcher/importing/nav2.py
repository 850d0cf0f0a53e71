"""The route graph of Nav2, in GeoJSON. It has metres, whatever its `crs` says."""

from typing import Any

from pydantic import Field, NonNegativeFloat

from dispatcher.files.kinds import NAV2
from dispatcher.files.problems import quoted
from dispatcher.importing.documents import Part, checked
from dispatcher.importing.graph import Graph, Node
from dispatcher.site.settings import FleetSettings


class _Metadata(Part):
    """What its author has added to a node or an edge."""

    name: str = ""
    speed_limit: NonNegativeFloat = 0.0  # percent of the robot's top speed
    abs_speed_limit: NonNegativeFloat = 0.0


class _Properties(Part):
    """Of a node."""

    id: int
    name: str = ""
    frame: str = "map"
    metadata: _Metadata = _Metadata()


class _EdgeProperties(_Properties):
    """Nav2 goes by the ids, and ignores an edge's geometry."""

    startid: int
    endid: int


class _Point(Part):
    """A node's geometry."""

    coordinates: list[float] = Field(min_length=2)


class _Node(Part):
    """A feature that is a point."""

    properties: _Properties
    geometry: _Point


class _Edge(Part):
    """A feature that is a line."""

    properties: _EdgeProperties


class _Feature(Part):
    """Any feature."""

    properties: dict[str, Any] = Field(default_factory=dict)
    geometry: dict[str, Any] = Field(default_factory=dict)


class _File(Part):
    """A feature collection."""

    name: str = ""
    features: list[_Feature]


def read_route_graph(written: Any) -> Graph:
    file = checked(_File, written)
    graph, nodes, edges = Graph(NAV2, file.name), dict[int, Node](), list[_EdgeProperties]()
    for number, feature in enumerate(file.features):
        kind, source = (
            feature.geometry.get("type"),
            (written["features"][number], f"features.{number}"),
        )
        if kind == "Point":
            _add_node(graph, nodes, checked(_Node, *source))
        elif kind in ("LineString", "MultiLineString") or "startid" in feature.properties:
            edges.append(checked(_Edge, *source).properties)
        else:
            graph.left_out["features that are neither nodes nor edges"] += 1
    for edge in edges:
        _add_edge(graph, nodes, edge)
    if any(0 < edge.metadata.speed_limit < 100 for edge in edges):
        usual = FleetSettings().speed
        graph.notes.append(f"speed limits in percent are taken of a top speed of {usual:g} m/s")
    if len({node.level for node in nodes.values()}) > 1:
        graph.notes.append("its nodes are in several frames, each of which became a level")
    return graph


def _add_node(graph: Graph, nodes: dict[int, Node], feature: _Node) -> None:
    own, (x, y, *_) = feature.properties, feature.geometry.coordinates
    if own.id in nodes:
        raise ValueError(f"node {quoted(own.id)} is listed twice")
    node = nodes[own.id] = graph.add_node(str(own.id), x, y, own.frame or "map")
    if name := (own.name or own.metadata.name).strip():
        graph.add_place(name, node)
    graph.leave_out("nodes", (own.model_extra or {}) | own.metadata.model_dump(exclude={"name"}))


def _add_edge(graph: Graph, nodes: dict[int, Node], own: _EdgeProperties) -> None:
    if missing := [end for end in (own.startid, own.endid) if end not in nodes]:
        raise ValueError(f"edge {quoted(own.id)} names node {quoted(missing[0])}, which it lacks")
    percent = own.metadata.speed_limit
    limits = own.metadata.abs_speed_limit, FleetSettings().speed * percent / 100 * (percent < 100)
    speed = min(filter(None, limits), default=None)
    graph.add_edge(nodes[own.startid], nodes[own.endid], str(own.id), speed)
    graph.leave_out("edges", (own.model_extra or {}) | (own.metadata.model_extra or {}))
