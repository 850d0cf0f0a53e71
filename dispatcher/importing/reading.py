"""Recognises a floor's file by its content, and reads it."""

import json
from collections import Counter
from pathlib import Path

from dispatcher.errors import InputError
from dispatcher.files.kinds import FOREIGN_FLOOR, RMF_BUILDING, naming_other_kinds
from dispatcher.files.text import read_bytes
from dispatcher.importing.documents import MEGABYTES, parse_json, parse_xml, parse_yaml
from dispatcher.importing.graph import Graph, tidy
from dispatcher.importing.nav2 import read_route_graph
from dispatcher.importing.opentcs import read_plant_model
from dispatcher.importing.rmf import read_rmf
from solver.model import Point

_UNKNOWN = f"its kind is unknown; {FOREIGN_FLOOR.cure}"


def read_graph(path: Path, number: int | None = None) -> Graph:
    """`number` chooses among the graphs of a building. Raises `InputError`."""
    data = read_bytes(path, MEGABYTES)
    try:
        with naming_other_kinds(data, str(path), FOREIGN_FLOOR):
            graph = _parse(data, number)
    except (ValueError, ArithmeticError) as error:
        raise InputError(f"{path}: {error}") from None
    if number is not None and graph.kind != RMF_BUILDING:
        raise InputError(f"--graph: {path} is {graph.kind}, which holds only one graph")
    if not graph.edges:
        raise InputError(f"{path}: it is {graph.kind}, but has no way that a robot may drive")
    _part_levels(graph)
    graph.name = tidy(graph.name or path.name.partition(".")[0])
    return graph


def _parse(data: bytes, number: int | None) -> Graph:
    encoding = json.detect_encoding(data)
    start = data[:4096].decode(encoding, errors="ignore").lstrip()[:1]
    if start == "<":
        if (root := parse_xml(data.lstrip() if encoding == "utf-8" else data)).tag != "model":
            raise ValueError(_UNKNOWN)
        return read_plant_model(root)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        raise ValueError("it is not UTF-8 text; save it as UTF-8") from None
    is_json = start == "[" or (start == "{" and text.lstrip()[1:].lstrip().startswith('"'))
    written = parse_json(text) if is_json else parse_yaml(text)
    keys = written if isinstance(written, dict) else {}
    if "features" in keys:
        return read_route_graph(written)
    if "levels" in keys:
        return read_rmf(written, number)
    if "layouts" in keys or "origins" in keys or text.startswith("type octile"):
        raise ValueError("podwave reads this map as it is; name it as floor.map in a site file")
    raise ValueError(_UNKNOWN)


def _part_levels(graph: Graph) -> None:
    """A place has only an x and a y, so no two levels may have a node at the same ones."""
    levels: dict[Point, str | None] = {}
    steps = Counter[Point]()
    for node in graph.nodes.values():
        first = node.at
        while levels.setdefault(node.at, node.level) != node.level:
            steps[first] += 1
            node.at = Point(round(first.x + steps[first] / 1000, 3), first.y)
    if steps:
        graph.notes.append(
            "nodes that lie exactly above others were moved by millimetres, to tell them apart"
        )
