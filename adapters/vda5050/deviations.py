"""How far an order lets a vehicle stray. It never allows more than the adapter then accepts."""

from dataclasses import replace

from adapters.vda5050 import layout
from adapters.vda5050.orders import Node

LEEWAY = 0.15  # metres: less than `ON_NODE`, since the position that a vehicle reports wavers
_ON_LAYOUT = 0.5  # metres that any vehicle may drive to get onto its node or edge


def precise(node: Node) -> Node:
    """For a node at which the vehicle may be taken to be, once it counts it as passed."""
    if (allowed := node.deviation) is None:
        return node
    a, b = min(allowed.a, LEEWAY), min(allowed.b, LEEWAY)
    return replace(node, deviation=allowed._replace(a=a, b=b))


def narrow(edge: layout.Edge) -> layout.Edge:
    """Without a corridor that leads out of the zones which traffic control has cleared."""
    if edge.corridor and max(edge.corridor.left, edge.corridor.right) > LEEWAY:
        return replace(edge, corridor=None)
    return edge


def farthest_off(floor: layout.Layout, edge: layout.Edge | None) -> float:
    """The metres from an edge at which the layout itself may have let a vehicle stop."""
    if edge is None:
        return _ON_LAYOUT
    ends = (floor.node(edge.start), floor.node(edge.end))
    allowed = [max(end.deviation.a, end.deviation.b) for end in ends if end and end.deviation]
    allowed += [edge.corridor.left, edge.corridor.right] if edge.corridor else []
    return max([_ON_LAYOUT, *allowed])
