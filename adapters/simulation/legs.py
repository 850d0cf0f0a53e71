"""The motion that a command or a clearance asks of a simulated robot."""

from collections.abc import Sequence

from adapters.clearances import distance_from
from adapters.messages import Carry, Charge, Command, Drive, Fetch, RoutePoint
from adapters.simulation.body import Body, Motion
from adapters.simulation.course import Course
from adapters.simulation.world import World


def goal_of(command: Drive, body: Body) -> str:
    if isinstance(command, Carry) or (isinstance(command, Fetch) and body.loaded):
        return "station"
    return "charger" if isinstance(command, Charge) else "pod"


def route_ahead(command: Drive, body: Body) -> Sequence[RoutePoint]:
    """The points of its present leg that it has yet to reach."""
    legs = (leg.points for leg in command.route.legs if leg.to == goal_of(command, body))
    points = next(legs, None) or [RoutePoint(x=command.x, y=command.y)]
    ends = [(point.x, point.y) for point in points[:2]]
    # It may have been stopped just past a node, and must not reverse along a one-way edge.
    has_left = points[0].node is not None and distance_from(body.at, ends) < 1e-6
    return points[1:] if has_left or ends[0] == body.at else points


def leg(
    world: World, body: Body, command: Drive, points: Sequence[RoutePoint], now: float
) -> Motion:
    """Drive these points, and then lift, set down or charge."""
    course = Course.through(body.corner(now), points, world.spec)
    driving = world.spec.times.seconds(course.effort) * _pace(world, body, command)
    if isinstance(command, Charge):
        staying = body.time_to_charge(driving, command.until)
    else:
        staying = 0.0 if goal_of(command, body) == "station" else world.spec.times.lift
    return Motion(course, now, driving, staying, charges=isinstance(command, Charge))


def move(
    world: World, body: Body, command: Command | None, to: RoutePoint, noise: float, now: float
) -> Motion:
    """One step of a clearance."""
    course = Course.through(body.corner(now), [to], world.spec)
    pace = _pace(world, body, command) * noise
    return Motion(course, now, world.spec.times.seconds(course.effort) * pace, 0.0)


def is_in_vain(world: World, body: Body, command: Command | None) -> bool:
    """Whether it is bound for a pod that is missing, or a charger that is dead."""
    if isinstance(command, Charge) or (isinstance(command, Fetch) and not body.loaded):
        return (command.x, command.y) in world.out_of_order
    return False


def _pace(world: World, body: Body, command: Command | None) -> float:
    if not isinstance(command, Drive) or isinstance(command, Charge):
        return 1.0
    return world.noise.factor(command.task_id, f"{command.type} {goal_of(command, body)}")
