"""Which node or move a robot stands on, from the position that it reports."""

from collections.abc import Sequence
from math import dist

import numpy as np

from dispatcher.traffic.layout import Layout
from solver.floors.base import Stop
from solver.model import Point

# All in metres.
AT_NODE = 0.02
PARKED = 0.15  # by which a vehicle may miss a node, if it was not cleared to leave it
ON_EDGE = 0.25


def footing(
    layout: Layout, at: Point, path: Sequence[int], home: Point | None
) -> tuple[int, int | None, bool]:
    """Its node, the move from there that it must finish, and whether it is on the map at all.

    `path` is its last node and the moves cleared from there. `home` is its lifted pod's place.
    """
    arcs, node, cleared = layout.network.arcs, layout.node(at), list(path[1:])
    map_id = at.map_id if isinstance(at, Stop) else None
    if map_id is None:  # Of nodes that lie above each other, it is at the one on its own path.
        own = *path[:1], *arcs["head"][cleared].tolist()
        node = next((one for one in own if layout.points[one] == layout.points[node]), node)
    off = dist(at, layout.points[node])
    if off <= AT_NODE:
        return node, None, True
    gaps, left = layout.courses.gaps(at)
    gaps = gaps.round(6)
    near = np.flatnonzero((gaps <= ON_EDGE) & layout.floor.arcs_on(map_id)).tolist()
    begun = [arc for arc in near if arc in cleared]
    if not begun and (off <= PARKED or not near):
        return node, None, off <= PARKED

    def is_barred(arc: int) -> bool:
        if home is None:
            return not arcs["empty"][arc]
        head = arcs["head"][arc]
        under_a_pod = layout.network.nodes["storage"][head] and head != layout.node(home)
        return bool(under_a_pod or not arcs["loaded"][arc])

    arc = min(begun or near, key=lambda arc: (is_barred(arc), gaps[arc], left[arc]))
    return int(arcs["tail"][arc]), arc, True
