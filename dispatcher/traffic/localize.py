"""How a robot gets from the position that it reports onto the floor's nodes and moves."""

from collections.abc import Sequence
from math import dist
from typing import NamedTuple

import numpy as np

from dispatcher.traffic.geometry import Line
from dispatcher.traffic.layout import Layout
from dispatcher.traffic.types import AT_NODE, ON_EDGE, PARKED
from solver.floors.base import Stop
from solver.model import Point


class Entry(NamedTuple):
    """A node at which a robot stands, or the move that takes it to one."""

    node: int
    arc: int | None = None
    line: Line = ()  # the ground that it has yet to cover on that move


def localize(layout: Layout, at: Stop, path: Sequence[int], home: Point | None) -> list[Entry]:
    """Its ways onto the map, the best first. There are none if it stands off the map.

    `path` is its last node and the moves cleared from there. `home` is its lifted pod's place.
    """
    nodes, arcs = layout.network.nodes, layout.network.arcs
    node, cleared = layout.node(at), list(path[1:])
    if at.map_id is None:  # Of nodes that lie above each other, it is at the one on its own path.
        own = *path[:1], *arcs["head"][cleared].tolist()
        node = next((one for one in own if layout.points[one] == layout.points[node]), node)
    off = dist(at, layout.points[node])
    if off <= AT_NODE:
        return [Entry(node)]
    gaps, left = layout.geometry.courses.gaps(at)
    gaps = gaps.round(6)
    near = np.flatnonzero((gaps <= ON_EDGE) & layout.floor.arcs_on(at.map_id)).tolist()
    has_begun = not set(near).isdisjoint(cleared)
    if off <= PARKED and not has_begun and not takes_more_room(layout, at, [node]):
        return [Entry(node)]

    def is_barred(arc: int) -> bool:
        if home is None:
            return not arcs["empty"][arc]
        head = arcs["head"][arc]
        return bool(
            (nodes["storage"][head] and head != layout.node(home)) or not arcs["loaded"][arc]
        )

    def rank(arc: int) -> tuple[bool, bool, float, float]:
        enters_lane = nodes["private"][arcs["head"][arc]] > nodes["private"][arcs["tail"][arc]]
        return arc not in cleared, bool(enters_lane), gaps[arc], left[arc]

    allowed = [arc for arc in near if arc in cleared or not is_barred(arc)] or near
    return [
        Entry(int(arcs["head"][arc]), arc, layout.geometry.rest_of(arc, at))
        for arc in sorted(allowed, key=lambda arc: (is_barred(arc), rank(arc)))
    ]


def takes_more_room(layout: Layout, at: Point, path: Sequence[int]) -> bool:
    """Whether a robot there is too close to a move that keeps clear of its whole path."""
    geometry = layout.geometry
    levels = geometry.levels_of(path[0], *layout.network.arcs["head"][list(path[1:])])
    held = geometry.near(geometry.line_of(path[0], path[1:]), levels)
    return not geometry.near((Point(*at),), levels) <= held
