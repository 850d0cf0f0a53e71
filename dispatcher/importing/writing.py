"""The site file, the layout and the table of places of an imported floor."""

import json
from collections import defaultdict
from contextlib import redirect_stdout
from datetime import UTC, datetime
from io import StringIO
from typing import Any

from dispatcher.files.csv_writer import write_csv
from dispatcher.files.starter.editing import at_the_top, in_section, template, toml, with_floor
from dispatcher.importing.graph import Edge, Graph, Node
from dispatcher.importing.roles import Roles
from dispatcher.site.settings import TrafficSettings

SITE, LAYOUT, PLACES, PICTURE = "site.toml", "floor.json", "places.csv", "floor.svg"
GUESSES = {
    "stations": "the file does not say where pods are picked",
    "robots": "the file does not say where robots start",
}
_VEHICLE = {"vehicleTypeId": "robot"}


def files_of(graph: Graph, roles: Roles) -> dict[str, str]:
    """The text of each file, by its name."""
    table = {PLACES: _table(graph)} if graph.places else {}
    return {SITE: _site(graph, roles), LAYOUT: json.dumps(_lif(graph), indent=1) + "\n", **table}


def _site(graph: Graph, roles: Roles) -> str:
    site = template("site.toml").replace("A starter site.", f"Imported from {graph.kind}.", 1)
    site = at_the_top(site, "name", toml(graph.name.translate({ord("{"): "(", ord("}"): ")"})))
    times = {"pick_time": 8, "sort_time": 6}
    lists: dict[str, list[dict[str, Any]]] = {
        "stations": [
            {"id": f"S{n}", "place": place.name, **times}
            for n, place in enumerate(roles.stations, 1)
        ],
        "robots": [{"id": name, "place": place.name} for name, place in roles.robots.items()],
        "chargers": [{"id": place.name, "place": place.name} for place in roles.chargers],
    }
    for key, rows in lists.items():
        mark = f"# GUESS: {GUESSES[key]}. Correct this list.\n" if key in roles.guessed else ""
        site = at_the_top(site, key, toml(rows), mark) if rows else site
    floor = f"map = {toml(LAYOUT)}\n"
    if graph.places:
        floor += (
            f"# `podwave check` takes each of these places for a pod's.\nplaces = {toml(PLACES)}\n"
        )
    site = with_floor(site, floor)
    if graph.speed:
        site = in_section(site, "fleet", "speed", toml(graph.speed))
    clearance = graph.clearance or TrafficSettings().clearance
    return (
        f"{site}\n[traffic]\ncontrol = true\n"
        "# The least distance between two robots. It must allow for a robot with its pod.\n"
        f"clearance = {toml(clearance)}\n"
    )


def _table(graph: Graph) -> str:
    rows = (
        [place.name, *place.node.at, place.node.level, " ".join(place.roles)]
        for place in graph.places.values()
    )
    with redirect_stdout(StringIO()) as written:
        write_csv("-", ["place", "x", "y", "level", "role"], rows)
    return written.getvalue().replace("\r\n", "\n")


def _lif(graph: Graph) -> dict[str, Any]:
    """Version 1.0, with a layout for each level."""
    parts: dict[str | None, dict[str, list[Any]]] = defaultdict(
        lambda: {"nodes": [], "edges": [], "stations": []}
    )
    for node in graph.nodes.values():
        parts[node.level]["nodes"].append(_node(node))
    for edge in graph.edges.values():
        parts[edge.start.level]["edges"].append(_edge(edge))
    for name, place in graph.places.items():
        if name != place.node.id:
            station = {"stationId": name, "interactionNodeIds": [place.node.id]}
            parts[place.node.level]["stations"].append(station)
    about = {
        "projectIdentification": graph.name,
        "creator": "podwave",
        "exportTimestamp": datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S.00Z"),
        "lifVersion": "1.0.0",
    }
    layouts = [
        {"layoutId": level or "floor", "layoutVersion": "1"}
        | ({"layoutLevelId": level} if level else {})
        | own
        for level, own in parts.items()
    ]
    return {"metaInformation": about, "layouts": layouts}


def _node(node: Node) -> dict[str, Any]:
    return {
        "nodeId": node.id,
        **({"mapId": node.level} if node.level else {}),
        "nodePosition": node.at._asdict(),
        "vehicleTypeNodeProperties": [_VEHICLE],
    }


def _edge(edge: Edge) -> dict[str, Any]:
    own: dict[str, Any] = _VEHICLE | {"rotationAllowed": False}
    if edge.speed:
        own["maxSpeed"] = edge.speed
    if curve := edge.curve:
        points = [{"x": point.x, "y": point.y} for point in curve.control_points]
        own["trajectory"] = {
            "degree": curve.degree,
            "knotVector": curve.knots,
            "controlPoints": points,
        }
    ends = {"startNodeId": edge.start.id, "endNodeId": edge.end.id}
    return {"edgeId": edge.id, **ends, "vehicleTypeEdgeProperties": [own]}
