"""The plant model of openTCS, in every version. It has millimetres."""

import re
from itertools import pairwise
from math import dist, hypot, isfinite
from xml.etree.ElementTree import Element

from adapters.vda5050.trajectory import ControlPoint, Trajectory
from dispatcher.files.kinds import OPENTCS
from dispatcher.files.problems import quoted
from dispatcher.importing.graph import FURTHEST, Graph, Node, Role
from solver.model import Point

STOREY = 2.0  # metres. Points that are nearer in height than this are on one level
_CHARGING = re.compile("(?<!dis)charg", re.IGNORECASE)
_WORKING = re.compile("work|pick|pack", re.IGNORECASE)
_UNUSED = {
    "block": "blocks, since traffic control keeps robots apart by distance",
    "staticRoute": "static routes",
    "path/peripheralOperation": "peripheral operations on paths, such as opening a door",
    "*/vehicleEnvelope": "vehicle envelopes",
    "point/property": "properties of points",
    "path/property": "properties of paths",
    "location/property": "properties of locations",
    "vehicle/property": "properties of vehicles",
}


def read_plant_model(model: Element) -> Graph:
    return _Reader(model).graph


class _Reader:
    """Goes through one model."""

    def __init__(self, model: Element) -> None:
        self._model, self.graph = model, Graph(OPENTCS, model.get("name", ""))
        # Up to version 0.0.2, all that is drawn is listed apart.
        self._drawing = {
            element.get("visualizedObjectName"): _properties(element)
            for element in model.iterfind("visualLayout/modelLayoutElement")
        }
        self._scale = [
            _number(model.find("visualLayout"), f"scale{axis}", default=50) / 1000 for axis in "XY"
        ]
        self._nodes: dict[str | None, Node] = {}
        self._as_drawn: set[Node] = set()
        self._add_points(model.findall("point"))
        for path in model.iterfind("path"):
            self._add_path(path)
        self._add_locations()
        self._add_vehicles(model.findall("vehicle"))
        for query, words in _UNUSED.items():
            self.graph.left_out[words] += len(model.findall(query))

    def _add_points(self, points: list[Element]) -> None:
        real, drawn = list(map(_position, points)), list(map(self._drawn_position, points))
        if len(set(real)) == 1 < len(set(drawn)):
            real = drawn
            self.graph.notes.append(
                "all points have one position, so those of the drawing are used"
            )
        heights = [_number(point, "positionZ", "zPosition") / 1000 for point in points]
        levels = _levels(heights)
        for point, at, picture, height in zip(points, real, drawn, heights, strict=True):
            if (name := point.get("name", "")) in self._nodes:
                raise ValueError(f"point {quoted(name)} is listed twice")
            node = self._nodes[name] = self.graph.add_node(name, *at, levels.get(height))
            if dist(at, picture) < 0.1:
                self._as_drawn.add(node)
            if point.get("type") == "PARK_POSITION":
                self.graph.add_place(node.id, node, ["parking"])
            angle = point.get("vehicleOrientationAngle", "NaN")
            self.graph.left_out["orientations at points"] += angle != "NaN"

    def _drawn_position(self, point: Element) -> Point:
        if "POSITION_X" in (drawn := self._drawing.get(point.get("name"), {})):
            return _position(Element("point", drawn | {"name": point.get("name", "")}))
        layout = point.find("pointLayout")
        has_own = layout is not None and layout.attrib.keys() & {"positionX", "xPosition"}
        return _position(layout if layout is not None and has_own else point)

    def _add_path(self, path: Element) -> None:
        """A speed of 0 closes that direction."""
        start, end = (self._node(path, key) for key in ("sourcePoint", "destinationPoint"))
        name, graph = path.get("name"), self.graph
        forward = _number(path, "maxVelocity", default=-1) / 1000
        backward = abs(_number(path, "maxReverseVelocity")) / 1000
        if path.get("locked") in ("true", "1") or not (forward or backward):
            graph.left_out["paths that are locked, or have no speed"] += 1
            return
        degree, points = self._shape(path, start, end)
        if forward:
            graph.add_edge(start, end, name, max(0, forward), _curve(degree, points))
        if backward:
            back = name and f"{name} reversed"
            graph.add_edge(end, start, back, backward, _curve(degree, points[::-1]))
            graph.left_out["driving backwards on paths; robots turn round instead"] += 1
        typed = _number(path, "length") / 1000
        is_own = typed and abs(typed - dist(start.at, end.at)) > 0.01
        graph.left_out["typed-in lengths of paths; the true ones are used"] += bool(is_own)

    def _shape(self, path: Element, start: Node, end: Node) -> tuple[int, list[Point]]:
        """The degree of its curve, and the control points. The drawing has y downwards."""
        layout, drawn = path.find("pathLayout"), self._drawing.get(path.get("name"), {})
        kind = drawn.get("CONN_TYPE") if layout is None else layout.get("connectionType")
        if kind in (None, "DIRECT"):
            return 1, []
        pairs = (pair.split(",") for pair in drawn.get("CONTROL_POINTS", "").split(";") if pair)
        older = [Element("controlPoint", dict(zip("xy", pair, strict=False))) for pair in pairs]
        inner = [
            Point(_number(one, "x") * self._scale[0], -_number(one, "y") * self._scale[1])
            for one in path.findall("pathLayout/controlPoint") or older
        ]
        degree = {("BEZIER", 1): 2, ("BEZIER", 2): 3, ("BEZIER_3", 5): 3}.get(
            (str(kind), len(inner))
        )
        degree = 1 if kind == "POLYPATH" and len(inner) <= 100 else degree
        is_near = all(hypot(*point) < FURTHEST for point in inner)
        if degree and is_near and {start, end} <= self._as_drawn:
            return degree, [start.at, *inner, end.at]
        self.graph.left_out["curves that are not drawn to scale; those paths are straight"] += 1
        return 1, []

    def _add_locations(self) -> None:
        purposes = {
            kind.get("name"): _purpose(kind) for kind in self._model.iterfind("locationType")
        }
        for location in self._model.iterfind("location"):
            links = location.findall("link")
            if not links or location.get("locked") in ("true", "1"):
                self.graph.left_out["locations that are locked, or linked to no point"] += 1
                continue
            purpose = purposes.get(location.get("type"), "")
            roles: list[Role] = ["charger"] if _CHARGING.search(purpose) else []
            if _WORKING.search(f"{location.get('type')} {location.get('name')}") and not roles:
                roles = ["workplace"]
            self.graph.add_place(location.get("name", ""), self._node(links[0], "point"), roles)
            self.graph.left_out["links of a location after its first"] += len(links) - 1

    def _add_vehicles(self, vehicles: list[Element]) -> None:
        for vehicle in vehicles:
            start = _properties(vehicle).get("loopback:initialPosition")
            self.graph.add_robot(vehicle.get("name", ""), self._nodes.get(start))
        speeds = (_number(vehicle, "maxVelocity") / 1000 for vehicle in vehicles)
        self.graph.speed = min((speed for speed in speeds if speed > 0), default=None)
        self.graph.clearance = round(max(map(_diagonal, vehicles), default=0), 2) or None

    def _node(self, element: Element, key: str) -> Node:
        if (name := element.get(key)) not in self._nodes:
            raise ValueError(f"{_named(element)}: its {key} {quoted(name)} is not among the points")
        return self._nodes[name]


def _curve(degree: int, points: list[Point]) -> Trajectory | None:
    """Bezier curves, end to end."""
    if len(points) < 3:
        return None
    pieces = (len(points) - 1) // degree
    knots = (0.0, *(n / pieces for n in range(pieces + 1) for _ in range(degree)), 1.0)
    return Trajectory(
        degree, knots, tuple(ControlPoint(round(x, 3), round(y, 3)) for x, y in points)
    )


def _levels(heights: list[float]) -> dict[float, str]:
    """By height, and none if there is only one level."""
    rising, levels, lowest = sorted(set(heights)), {}, min(heights, default=0.0)
    for below, height in pairwise([lowest, *rising]):
        lowest = height if height - below >= STOREY else lowest
        levels[height] = f"{lowest:g} m"
    return levels if len(set(levels.values())) > 1 else {}


def _purpose(kind: Element) -> str:
    """Its name, its operations and its symbol."""
    return " ".join(value for element in kind.iter() for value in element.attrib.values())


def _diagonal(vehicle: Element) -> float:
    """Two such vehicles can turn side by side at this distance."""
    if (box := vehicle.find("boundingBox")) is None:
        return abs(_number(vehicle, "length")) / 1000
    return hypot(_number(box, "length"), _number(box, "width")) / 1000


def _position(element: Element) -> Point:
    x, y = (_number(element, f"position{a}", f"{a.lower()}Position", f"POSITION_{a}") for a in "XY")
    return Point(x / 1000, y / 1000)


def _properties(element: Element) -> dict[str, str]:
    return {one.get("name", ""): one.get("value", "") for one in element.iterfind("property")}


def _number(element: Element | None, *keys: str, default: float = 0.0) -> float:
    """Under the first of these keys that it has."""
    for key in keys:
        if element is not None and (text := element.get(key)):
            try:
                if isfinite(value := float(text)) and abs(value) < 1e12:
                    return value
            except ValueError:
                pass
            raise ValueError(f"{_named(element)}: its {key} {quoted(text)} is not a usable number")
    return default


def _named(element: Element) -> str:
    name = element.get("name")
    return f"{element.tag} {quoted(name)}" if name else f"a {element.tag}"
