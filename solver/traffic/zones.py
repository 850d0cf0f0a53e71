"""Zones: what two robots may not hold at once.

Each node is a zone, and a move holds those at both of its ends. Wherever two nodes or edges come
closer than the clearance and those zones do not keep them apart, the pair gets a zone of its own.
"""

from math import hypot
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.floors.arcs import Arcs, Courses
from solver.jit import inlined, kernel

Integers = NDArray[np.int64]


class Zones(NamedTuple):
    """Those of node n are `of_nodes[node_first[n]:node_first[n + 1]]`, and so for arcs."""

    total: int
    node_first: Integers
    of_nodes: Integers
    arc_first: Integers
    of_arcs: Integers


def find_zones(arcs: Arcs, clearance: float) -> Zones:
    nodes = len(arcs.points)
    both = np.sort(np.column_stack([arcs.tails, arcs.heads]), axis=1)
    edges, edge_of_arc = np.unique(both, axis=0, return_inverse=True)
    # A node is a piece from itself to itself.
    ends = np.concatenate([np.repeat(np.arange(nodes), 2).reshape(-1, 2), edges])
    close = _close_parts(arcs, ends, nodes + edge_of_arc.ravel(), clearance)
    extra: dict[int, list[int]] = {}
    total = nodes
    for one, other in sorted(close):
        parts = [{one, *ends[one].tolist()}, {other, *ends[other].tolist()}]
        implied = ((min(a, b), max(a, b)) for a in parts[0] for b in parts[1])
        if not any(pair != (one, other) and pair in close for pair in implied):
            extra.setdefault(one, []).append(total)
            extra.setdefault(other, []).append(total)
            total += 1
    of_nodes = _flat([[node, *extra.get(node, ())] for node in range(nodes)])
    of_arcs = _flat([extra.get(nodes + edge, []) for edge in edge_of_arc.ravel().tolist()])
    return Zones(total, *of_nodes, *of_arcs)


def _close_parts(
    arcs: Arcs, ends: Integers, part_of_arc: Integers, clearance: float
) -> set[tuple[int, int]]:
    """The parts are the nodes, and then the edges. An edge covers the ground of all its arcs."""
    courses, curved = Courses(arcs), list(arcs.bends)
    straight = np.r_[: len(arcs.points), np.unique(np.delete(part_of_arc, curved))]
    bent = np.isin(courses.arcs, curved)
    parts = np.r_[straight, part_of_arc[courses.arcs[bent]]]
    bends = np.stack([courses.starts[bent], courses.ends[bent]], axis=1).reshape(-1, 2)
    points = np.concatenate([arcs.points, bends])
    pieces = np.r_[ends[straight], np.arange(len(arcs.points), len(points)).reshape(-1, 2)]
    order = np.argsort(points[pieces, 0].min(axis=1), kind="stable")
    pairs = _close_pairs(points, pieces, ends[parts], arcs.levels, order, clearance)
    return set(map(tuple, np.sort(parts[np.array(pairs, np.int64).reshape(-1, 2)]).tolist()))


def _flat(lists: list[list[int]]) -> tuple[Integers, Integers]:
    first = np.cumsum([0, *map(len, lists)], dtype=np.int64)
    return first, np.array([zone for zones in lists for zone in zones], dtype=np.int64)


@kernel
def _close_pairs(
    points: NDArray[np.float64],
    pieces: Integers,
    ends: Integers,
    levels: Integers,
    order: Integers,
    clearance: float,
) -> list[tuple[int, int]]:
    """Pieces whose parts have none of their `ends` in common, in one sweep from left to right."""
    pairs = []
    for place in range(len(order)):
        one = order[place]
        a, b = pieces[one, 0], pieces[one, 1]
        right = max(points[a, 0], points[b, 0]) + clearance
        top = min(points[a, 1], points[b, 1]) - clearance
        bottom = max(points[a, 1], points[b, 1]) + clearance
        for other in order[place + 1 :]:
            c, d = pieces[other, 0], pieces[other, 1]
            if min(points[c, 0], points[d, 0]) >= right:
                break
            if max(points[c, 1], points[d, 1]) <= top or min(points[c, 1], points[d, 1]) >= bottom:
                continue
            tail, head, others = ends[one, 0], ends[one, 1], (ends[other, 0], ends[other, 1])
            joined = tail in others or head in others
            heights = (levels[others[0]], levels[others[1]])
            level = levels[tail] in heights or levels[head] in heights
            if level and not joined and _gap(points, a, b, c, d) < clearance - 1e-9:
                pairs.append((one, other))
    return pairs


@inlined
def _gap(points: NDArray[np.float64], a: int, b: int, c: int, d: int) -> float:
    across = _side(points, a, b, c) * _side(points, a, b, d) < 0
    if across and _side(points, c, d, a) * _side(points, c, d, b) < 0:
        return 0.0
    from_first = min(_to_segment(points, a, c, d), _to_segment(points, b, c, d))
    return min(from_first, _to_segment(points, c, a, b), _to_segment(points, d, a, b))


@inlined
def _side(points: NDArray[np.float64], a: int, b: int, p: int) -> float:
    x, y = points[a, 0], points[a, 1]
    turn: float = (points[b, 0] - x) * (points[p, 1] - y) - (points[b, 1] - y) * (points[p, 0] - x)
    return turn


@inlined
def _to_segment(points: NDArray[np.float64], p: int, a: int, b: int) -> float:
    x, y = points[p, 0] - points[a, 0], points[p, 1] - points[a, 1]
    dx, dy = points[b, 0] - points[a, 0], points[b, 1] - points[a, 1]
    square = dx * dx + dy * dy
    share = min(1.0, max(0.0, (x * dx + y * dy) / square)) if square else 0.0
    return hypot(x - share * dx, y - share * dy)
