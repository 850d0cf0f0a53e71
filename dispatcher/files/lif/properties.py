"""From a file's nodes and edges to what vehicles are told of them."""

from collections.abc import Callable, Iterator
from math import dist

from adapters.vda5050 import layout
from adapters.vda5050.trajectory import XY, ControlPoint, Trajectory
from dispatcher.files.lif import parts

LOOSE_END = 0.25  # metres that a trajectory may begin or end away from its node
AS_STRAIGHT = "travel times and traffic control take the edge as straight"

Remark = Callable[[str], None]


def describe_node(
    node: parts.Node, own: parts.NodeProperties, stations: list[parts.Station], unused: Remark
) -> layout.Node:
    ellipse = own.deviation
    return layout.Node(
        (node.node_position.x, node.node_position.y),
        node.map_id,
        own.theta,
        layout.Ellipse(ellipse.a, ellipse.b, ellipse.theta) if ellipse else None,
        own.allowed_deviation_theta,
        tuple(_actions(own, layout.OWN_ACTIONS, unused)),
        tuple(
            layout.Station(s.station_id, s.station_name, s.station_type, s.station_height)
            for s in stations
        ),
    )


def describe_edge(
    edge: parts.Edge, own: parts.EdgeProperties, ends: tuple[XY, XY], unused: Remark, fault: Remark
) -> layout.Edge:
    try:
        trajectory = _trajectory(own.trajectory, ends) if own.trajectory else None
    except ValueError as error:
        fault(f"trajectory is malformed ({error}); {AS_STRAIGHT}")
        trajectory = None
    bends = trajectory.points[1:-1] if trajectory else []
    line, before = own.physical_line_guided_property, own.reach_orientation_before_entering
    if line and not trajectory and (line.length or 0.0) > dist(*ends) + LOOSE_END:
        fault(f"length shows a curve, but not its shape; {AS_STRAIGHT}")
    if own.corridor:
        fault("a vehicle may use the corridor, but traffic control counts only the edge itself")
    return layout.Edge(
        edge.start_node_id,
        edge.end_node_id,
        (ends[0], *bends, ends[1]),
        trajectory,
        own.max_speed,
        own.max_rotation_speed,
        own.min_height,
        own.max_height,
        next(iter(own.orientations), None),
        own.orientation_type,
        own.rotation_allowed if before is None else not before,
        line.direction if line else None,
        line.length if line else None,
        _corridor(own.corridor) if own.corridor else None,
        tuple(_actions(own, (), unused)),
    )


def _actions(
    own: parts.Properties, ours: tuple[str, ...], unused: Remark
) -> Iterator[layout.Action]:
    for action in (*own.required_actions, *own.actions, *own.feasible_actions):
        kind, parameters = action.action_type, {p.key: p.value for p in action.action_parameters}
        required = action.requirement_type == "REQUIRED" or action.required
        required |= action in own.required_actions
        if required or kind in ours:
            yield layout.Action(kind, required, action.blocking_type, parameters)
        else:
            unused(f"the optional action {kind}")


def _trajectory(written: parts.Trajectory, ends: tuple[XY, XY]) -> Trajectory:
    points = tuple(ControlPoint(p.x, p.y, p.weight) for p in written.control_points)
    trajectory = Trajectory(written.degree, tuple(written.knot_vector), points)
    first, *_, last = trajectory.points
    if max(dist(first, ends[0]), dist(last, ends[1])) > LOOSE_END:
        raise ValueError("it does not lead from the start node to the end node")
    return trajectory


def _corridor(written: parts.Corridor) -> layout.Corridor:
    point = written.corridor_reference_point
    return layout.Corridor(
        written.left, written.right, "KINEMATIC_CENTER" if point == "KINEMATICCENTER" else point
    )
