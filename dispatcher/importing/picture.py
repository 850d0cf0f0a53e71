"""A picture of an imported floor, in SVG, with one drawing for each level."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from html import escape
from math import atan2, degrees

from dispatcher.importing.graph import Edge, Graph, Node
from dispatcher.importing.roles import Roles
from solver.model import Point

WIDTH, TALLEST, MARGIN, HEADING = 1000, 1000, 90, 70  # pixels
MOST_LABELS = 300  # on a level, beyond which only places have one
_STYLE = """
svg { background: #fff; font: 11px system-ui, sans-serif; }
text { fill: #171c26; paint-order: stroke; stroke: #fff; stroke-width: 3px; }
.title { font-size: 16px; font-weight: 600; }
.id { fill: #5f6979; font-size: 9px; }
polyline { fill: none; stroke: #b4bbc7; stroke-width: 1.5px; }
path, .node { fill: #7c8596; }
.place { fill: #171c26; }
.station { fill: #12a371; }
.charger { fill: #eba417; }
.robot { fill: none; stroke: #2563eb; stroke-width: 2px; }
.cut-off { fill: #fff; stroke: #7c8596; }
.unsafe { fill: #d12a3c33; stroke: #d12a3c; stroke-width: 2px; }
"""
# Each mark, with its radius and its words.
_MARKS = {
    "unsafe": (13, "unsafe"),
    "robot": (9, "a robot's start"),
    "station": (7, "station"),
    "charger": (6, "charger"),
    "place": (4, "named place"),
    "node": (2.5, "node"),
    "cut-off": (3, "cut off from the stations"),
}


def picture_of(graph: Graph, roles: Roles, unsafe: Collection[Point]) -> str:
    marks: dict[str, Collection[Node]] = {
        "unsafe": {node for node in graph.nodes.values() if node.at in unsafe},
        "robot": {place.node for place in roles.robots.values()},
        "station": {place.node for place in roles.stations},
        "charger": {place.node for place in roles.chargers},
    }
    names: dict[Node, list[str]] = defaultdict(list)
    for name, place in graph.places.items():
        names[place.node].append(name)
    for number, place in enumerate(roles.stations, 1):
        names[place.node] = [f"S{number}", *(names[place.node] or [place.name])]
    levels: dict[str | None, tuple[list[Node], list[Edge]]] = defaultdict(lambda: ([], []))
    for node in graph.nodes.values():
        levels[node.level][0].append(node)
    for edge in graph.edges.values():
        levels[edge.start.level][1].append(edge)
    parts, top = [_text(20, 28, graph.name, "title"), *_legend()], float(HEADING)
    for level, (nodes, edges) in levels.items():
        sheet = _Sheet(nodes, edges, top)
        parts += [_text(20, top + 16, level, "title")] if level and len(levels) > 1 else []
        parts += sheet.ways(edges)
        for node in nodes:
            plain = "cut-off" if node not in roles.joined else "place" if node in names else "node"
            kinds = [plain, *(kind for kind, marked in marks.items() if node in marked)]
            parts += (_dot(*sheet.pixel(node.at), kind, node) for kind in kinds)
        parts += sheet.labels(nodes, names)
        top = sheet.bottom
    size = f'viewBox="0 0 {WIDTH} {top:.0f}" width="{WIDTH}" height="{top:.0f}"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" {size}><style>{_STYLE}</style>'
    return "\n".join([head, *parts, "</svg>\n"])


class _Sheet:
    """The drawing of one level, with y upwards."""

    def __init__(self, nodes: Sequence[Node], edges: Sequence[Edge], top: float) -> None:
        bends = (point for edge in edges if edge.curve for point in edge.curve.points)
        xs, ys = zip(*(node.at for node in nodes), *bends, strict=True)
        across, along = max(xs) - min(xs) or 1.0, max(ys) - min(ys) or 1.0
        self._scale = min((WIDTH - 2 * MARGIN) / across, TALLEST / along)
        self._left = (WIDTH - across * self._scale) / 2 - min(xs) * self._scale
        self._base = top + 40 + max(ys) * self._scale
        self.bottom = top + 80 + along * self._scale

    def pixel(self, at: tuple[float, float]) -> tuple[float, float]:
        return round(self._left + at[0] * self._scale, 1), round(
            self._base - at[1] * self._scale, 1
        )

    def ways(self, edges: Sequence[Edge]) -> Iterator[str]:
        """A one-way edge has an arrow."""
        pairs = {(edge.start, edge.end) for edge in edges}
        for edge in edges:
            course = edge.curve.points if edge.curve else [edge.start.at, edge.end.at]
            points = list(map(self.pixel, course))
            yield '<polyline points="{}"/>'.format(" ".join(f"{x},{y}" for x, y in points))
            if (edge.end, edge.start) not in pairs:
                (x1, y1), (x2, y2) = points[len(points) // 2 - 1 :][:2]
                turn = degrees(atan2(y2 - y1, x2 - x1))
                place = f"translate({(x1 + x2) / 2:.1f} {(y1 + y2) / 2:.1f}) rotate({turn:.0f})"
                yield f'<path d="M-4-3L4 0-4 3z" transform="{place}"/>'

    def labels(self, nodes: Sequence[Node], names: dict[Node, list[str]]) -> Iterator[str]:
        for node in nodes:
            x, y = self.pixel(node.at)
            if node in names:
                words = ", ".join(names[node][:3])
                yield _text(x, y - 14, words).replace("<text", '<text text-anchor="middle"', 1)
            elif len(nodes) <= MOST_LABELS:
                yield _text(x + 5, y + 11, node.id, "id")


def _legend() -> Iterator[str]:
    x = 34.0
    for kind, (radius, words) in _MARKS.items():
        yield _dot(x, 52, kind) + _text(x + radius + 5, 56, words)
        x += radius + 34 + 6 * len(words)


def _dot(x: float, y: float, kind: str, node: Node | None = None) -> str:
    title = f"<title>{escape(node.id)} ({node.at.x:g}, {node.at.y:g})</title>" if node else ""
    return f'<circle class="{kind}" cx="{x}" cy="{y}" r="{_MARKS[kind][0]}">{title}</circle>'


def _text(x: float, y: float, words: str, kind: str = "") -> str:
    return f'<text class="{kind}" x="{x:.1f}" y="{y:.1f}">{escape(words[:60])}</text>'
