"""Open-RMF's navigation graph, and the building file from which such graphs are made."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, NamedTuple

from pydantic import AliasChoices, BeforeValidator, Field, NonNegativeFloat, NonNegativeInt

from dispatcher.files.kinds import RMF_BUILDING, RMF_GRAPH
from dispatcher.files.problems import quoted
from dispatcher.importing.documents import Part, checked
from dispatcher.importing.graph import Graph, Node, Role
from dispatcher.importing.rmf_frames import Drawing, frames_of

_UNUSED = ("doors", "walls", "models", "human_lanes")


def _values(properties: Any) -> Any:
    """A building file has each as [its type's code, its value]."""
    if not isinstance(properties, dict):
        return {} if properties is None else properties
    return {
        key: value[1] if isinstance(value, list) and len(value) == 2 else value
        for key, value in properties.items()
    }


class _OfVertex(Part):
    """The properties of a vertex."""

    name: str = ""
    is_charger: bool = False
    is_parking_spot: bool = False
    spawn_robot_name: str = ""
    dropoff_ingestor: str = ""
    workcell_name: str = ""


class _OfLane(Part):
    """The properties of a lane, or of a measurement."""

    bidirectional: bool = Field(
        False, validation_alias=AliasChoices("bidirectional", "is_bidirectional")
    )
    graph_idx: int = 0
    speed_limit: NonNegativeFloat = 0.0
    distance: NonNegativeFloat = 0.0


class _Vertex(NamedTuple):
    """As a navigation graph has it."""

    x: float
    y: float
    properties: Annotated[_OfVertex, BeforeValidator(_values)] = _OfVertex()


class _Lane(NamedTuple):
    """Between two vertices, by their numbers."""

    start: NonNegativeInt
    end: NonNegativeInt
    properties: Annotated[_OfLane, BeforeValidator(_values)] = _OfLane()


def _is_of_building(vertex: Any) -> bool:
    """There it is [x, y, z, name, properties]."""
    return isinstance(vertex, list) and len(vertex) > 3


def _as_in_a_graph(vertex: Any) -> Any:
    if not _is_of_building(vertex):
        return vertex
    x, y, _, name, *rest = vertex
    properties = _values(rest[0] if rest else None)
    return x, y, properties | {"name": name} if isinstance(properties, dict) else properties


class _Level(Part):
    """One storey."""

    vertices: list[Annotated[_Vertex, BeforeValidator(_as_in_a_graph)]] = Field(
        default_factory=list
    )
    lanes: list[_Lane] = Field(default_factory=list)
    measurements: list[_Lane] = Field(default_factory=list)
    fiducials: list[tuple[float, float, str | None]] = Field(default_factory=list)


class _File(Part):
    """Either kind."""

    name: str = Field("", validation_alias=AliasChoices("building_name", "name"))
    levels: dict[str, _Level]
    coordinate_system: str = "reference_image"
    reference_level_name: str = ""


def read_rmf(written: Mapping[str, Any], wanted: int | None) -> Graph:
    """`wanted` is the number of a building's graph."""
    file = checked(_File, written)
    for name, level in file.levels.items():
        for lane in (*level.lanes, *level.measurements):
            if (last := max(lane[:2])) >= len(level.vertices):
                raise ValueError(
                    f"level {quoted(name)} has a lane to vertex {last}, which it lacks"
                )
    vertices = (one for level in written["levels"].values() for one in level.get("vertices") or ())
    is_building = any(map(_is_of_building, vertices))
    graph = Graph(RMF_BUILDING if is_building else RMF_GRAPH, file.name)
    chosen = _choose(graph, file, wanted) if is_building else None
    system = file.coordinate_system if is_building else "cartesian_meters"
    drawings = {name: _drawing(level) for name, level in file.levels.items()}
    frames = frames_of(system, drawings, file.reference_level_name, graph.notes)
    for name, level in file.levels.items():
        _add_level(graph, name, level, frames[name], chosen)
    lifts = (file.model_extra or {}).get("lifts")
    graph.left_out["lifts, so the levels are not joined"] += _count(lifts)
    return graph


def _choose(graph: Graph, file: _File, wanted: int | None) -> int | None:
    numbers = sorted({lane[2].graph_idx for level in file.levels.values() for lane in level.lanes})
    listed = ", ".join(map(str, numbers[:20]))
    if wanted is not None and wanted not in numbers:
        raise ValueError(f"--graph {wanted}: it has no such graph; choose from {listed or 'none'}")
    if wanted is None and len(numbers) > 1:
        graph.notes.append(
            f"it has the graphs {listed}, one for each fleet; graph {numbers[0]} is taken, "
            "and --graph chooses another"
        )
    return next(iter(numbers), None) if wanted is None else wanted


def _drawing(level: _Level) -> Drawing:
    points = [complex(x, y) for x, y, _ in level.vertices]
    lengths = ((own.distance, abs(points[a] - points[b])) for a, b, own in level.measurements)
    scales = [metres / pixels for metres, pixels in lengths if metres and pixels]
    marks = {name: complex(x, y) for x, y, name in level.fiducials if name}
    return Drawing(points, scales, marks, has_lanes=bool(level.lanes))


def _add_level(
    graph: Graph, name: str, level: _Level, frame: Callable[[complex], complex], chosen: int | None
) -> None:
    """Most vertices of a building belong to its walls, and so are no nodes."""
    lanes = [lane for lane in level.lanes if chosen in (None, lane.properties.graph_idx)]
    on_lanes = {number for lane in lanes for number in lane[:2]}
    nodes = {}
    for number, (x, y, own) in enumerate(level.vertices):
        if number in on_lanes or graph.kind == RMF_GRAPH:
            at = frame(complex(x, y))
            node = graph.add_node(own.name.strip() or f"{name}-{number}", at.real, at.imag, name)
            nodes[number] = node
            _note_vertex(graph, node, own)
        elif own.name:
            graph.left_out["named vertices on no lane of this graph"] += 1
    listed = {lane[:2] for lane in lanes}
    for start, end, of_lane in lanes:
        graph.add_edge(nodes[start], nodes[end], speed=of_lane.speed_limit)
        if of_lane.bidirectional and (graph.kind == RMF_BUILDING or (end, start) not in listed):
            graph.add_edge(nodes[end], nodes[start], speed=of_lane.speed_limit)
        graph.leave_out("lanes", of_lane.model_extra or {})
    graph.left_out["lanes of other graphs"] += len(level.lanes) - len(lanes)
    for key in _UNUSED:
        graph.left_out[key.replace("_", " ")] += _count((level.model_extra or {}).get(key))


def _note_vertex(graph: Graph, node: Node, own: _OfVertex) -> None:
    marks: dict[Role, object] = {
        "charger": own.is_charger,
        "parking": own.is_parking_spot,
        "workplace": own.dropoff_ingestor or own.workcell_name,
    }
    if (roles := [role for role, is_so in marks.items() if is_so]) or own.name.strip():
        graph.add_place(node.id, node, roles)
    if own.spawn_robot_name:
        graph.add_robot(own.spawn_robot_name, node)
    graph.leave_out("vertices", own.model_extra or {})


def _count(things: object) -> int:
    return len(things) if isinstance(things, list | dict) else 0
