"""Track layouts in the VDMA's Layout Interchange Format (LIF), versions 1.0 and 2.0."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from math import inf
from typing import NamedTuple, TypeVar

from adapters.vda5050 import layout as described
from dispatcher.files.lif import parts
from dispatcher.files.lif.document import check_ids, choose_type, read_document
from dispatcher.files.lif.properties import describe_edge, describe_node
from dispatcher.files.lif.remarks import Remarks
from solver.floors.graph import Edge, Node
from solver.model import Point

__all__ = ["Tracks", "parse_lif"]

Own = TypeVar("Own", bound=parts.Properties)
ANY_LOAD = parts.LoadRestriction()


class Tracks(NamedTuple):
    """What one vehicle type may use of a LIF file."""

    nodes: list[Node]
    edges: list[Edge]
    places: dict[str, Point]
    layout: described.Layout
    remarks: tuple[str, ...]


def parse_lif(text: str, vehicle_type: str | None) -> Tracks:
    """What one vehicle type may use of all the layouts. Raises `ValueError` with the cause."""
    return _Reader(read_document(text), vehicle_type).tracks()


class _Reader:
    """Goes through a file once, for one vehicle type."""

    def __init__(self, file: parts.Origin | parts.Origins, vehicle_type: str | None) -> None:
        self._file, self._remarks = file, Remarks()
        self._origins = file.origins if isinstance(file, parts.Origins) else [file]
        self._layouts = [layout for origin in self._origins for layout in origin.layouts]
        self._written_edges = [edge for layout in self._layouts for edge in layout.edges or ()]
        nodes = [node for layout in self._layouts for node in layout.nodes or ()]
        check_ids(nodes, self._written_edges)
        self._type = choose_type(vehicle_type, [*nodes, *self._written_edges])
        self._stations = [station for layout in self._layouts for station in layout.stations]
        self._served_from: dict[str, list[parts.Station]] = defaultdict(list)
        for station in self._stations:
            for name in station.interaction_node_ids:
                self._served_from[name].append(station)
        self._nodes: dict[str, Node] = {}
        self._edges: list[Edge] = []
        self._admits: dict[str, parts.LoadRestriction] = {}
        self._described_nodes: dict[str, described.Node] = {}
        self._described_edges: dict[tuple[str, str], described.Edge] = {}

    def tracks(self) -> Tracks:
        for number, origin in enumerate(self._origins):
            for layout in origin.layouts:
                for node in layout.nodes or ():
                    # Origins share no coordinates, so their levels are all different ones.
                    self._add_node(node, f"{number} {layout.layout_level_id or node.map_id or ''}")
        for edge in self._written_edges:
            self._add_edge(edge)
        places = self._places()
        self._remark_on_twins()
        self._remark_on_the_rest()
        whole = described.Layout(self._described_nodes, self._described_edges)
        nodes = list(self._nodes.values())
        return Tracks(nodes, self._edges, places, whole, self._remarks.sentences())

    def _add_node(self, node: parts.Node, level: str) -> None:
        name, unused = node.node_id, partial(self._remarks.unused, "node", node.node_id)
        if (own := self._own("node", name, node.properties, parts.NodeProperties)) is None:
            return
        self._remarks.extras("node", name, node)
        self._remarks.extras("node", name, node.node_position)
        if own.load_restriction and isinstance(self._file, parts.Origins):
            self._admits[name] = own.load_restriction
        elif own.load_restriction:
            unused("loadRestriction, which LIF 1.0 has only for edges")
        self._nodes[name] = Node(
            name, Point(node.node_position.x, node.node_position.y), level, node.map_id
        )
        self._described_nodes[name] = describe_node(node, own, self._served_from[name], unused)

    def _add_edge(self, edge: parts.Edge) -> None:
        name, start, end = edge.edge_id, edge.start_node_id, edge.end_node_id
        if start not in self._nodes or end not in self._nodes:
            return
        if (own := self._own("edge", name, edge.properties, parts.EdgeProperties)) is None:
            return
        self._remarks.extras("edge", name, edge)
        unused = partial(self._remarks.unused, "edge", name)
        fault = partial(self._remarks.fault, "edge", name)
        ends = self._nodes[start].at, self._nodes[end].at
        told = describe_edge(edge, own, ends, unused, fault)
        if self._described_edges.setdefault((name, end), told) != told:
            fault("two edges to one node have this id, so vehicles are told of the first only")
        loads = own.load_restriction or ANY_LOAD, self._admits.get(end, ANY_LOAD)
        unloaded, loaded = all(may.unloaded for may in loads), all(may.loaded for may in loads)
        bends = [Point(*bend) for bend in told.course[1:-1]]
        self._edges.append(Edge(name, start, end, unloaded, loaded, told.max_speed or inf, bends))

    def _own(
        self, kind: str, name: str, listed: Sequence[Own] | None, blank: type[Own]
    ) -> Own | None:
        """The properties for the vehicle type, or `None` if it may not go there."""
        if listed == []:
            meaning = "LIF closes it to all types, but podwave takes it as open to all"
            self._remarks.fault(kind, name, f"the list of vehicle types is empty; {meaning}")
        if not listed:
            return blank()
        ours = [own for own in listed if self._type in own.types or not own.types]
        if len(ours) > 1:
            self._remarks.fault(
                kind, name, "the vehicle type is listed twice; the first one is used"
            )
        if ours:
            self._remarks.extras_within(kind, name, ours[0])
        return next(iter(ours), None)

    def _places(self) -> dict[str, Point]:
        """A station is where robots serve it: at the first of its nodes that they may use."""
        nodes, places = self._nodes, {}
        for station in self._stations:
            if usable := [name for name in station.interaction_node_ids if name in nodes]:
                places[station.station_id] = nodes[usable[0]].at
                self._remarks.extras("station", station.station_id, station)
            if len(usable) > 1:
                self._remarks.unused(
                    "station", station.station_id, "interactionNodeIds after the first"
                )
        return places | {name: node.at for name, node in nodes.items()}

    def _remark_on_twins(self) -> None:
        """Nodes at one point."""
        firsts: dict[Point, Node] = {}
        for node in self._nodes.values():
            first = firsts.setdefault(node.at, node)
            if first is not node and first.level == node.level:
                cause = (
                    "an earlier node is at the same point, so a place there uses the earlier node"
                )
                self._remarks.fault("node", node.id, cause)
            elif first.level != node.level and first.map_id == node.map_id:
                cause = "a node of another level has the same x, y and mapId; give each level a map"
                self._remarks.fault("node", node.id, cause)

    def _remark_on_the_rest(self) -> None:
        for number, layout in enumerate(self._layouts, 1):
            self._remarks.extras("layout", layout.layout_id or str(number), layout)
        if isinstance(self._file, parts.Origins):
            for number, origin in enumerate(self._origins, 1):
                self._remarks.extras("origin", origin.origin_id or str(number), origin)
        self._remarks.extras("file", "", self._file)
