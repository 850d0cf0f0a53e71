"""The motion that a command or a clearance asks of a simulated robot."""

from collections.abc import Sequence

from adapters.clearances import distance_from
from adapters.messages import Carry, Charge, Command, Drive, Fetch, Lift, RoutePoint
from adapters.simulation.body import Body
from adapters.simulation.course import course_through, with_every_cell
from adapters.simulation.motion import Motion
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
    course, cell = course_through(body.corner(now), points, world.spec), world.spec.cell_size
    if cell and not body.times.is_instant:  # so that its track shows how its speed changes
        course = with_every_cell(course, cell)
    motion = body.motion_along(course, now, _pace(world, body, command))
    if isinstance(command, Charge):
        motion.staying, motion.charges = body.time_to_charge(motion.driving, command.until), True
    elif goal_of(command, body) != "station":
        motion.staying = body.times.lift
    return motion


def move(
    world: World, body: Body, command: Command | None, to: RoutePoint, noise: float, now: float
) -> Motion:
    """The first step of a clearance."""
    course = course_through(body.corner(now), [to], world.spec)
    motion = body.motion_along(course, now, _pace(world, body, command) * noise)
    motion.steps.append(len(course) - 1)
    return motion


def look_ahead(world: World, motion: Motion, cleared: Sequence[RoutePoint], now: float) -> None:
    """Add the further steps to a motion, so that the robot brakes only for the last."""
    for step in range(len(motion.steps), len(cleared)):
        motion.extend(now, course_through(motion.course[-1], [cleared[step]], world.spec))


def is_in_vain(world: World, body: Body, command: Command | None) -> bool:
    """Whether it is bound for a pod that is missing, or a charger that is dead."""
    if isinstance(command, Charge) or (isinstance(command, Fetch | Lift) and not body.loaded):
        return (command.x, command.y) in world.out_of_order
    return False


def _pace(world: World, body: Body, command: Command | None) -> float:
    if not isinstance(command, Drive) or isinstance(command, Charge):
        return 1.0
    return world.noise.factor(command.task_id, f"{command.type} {goal_of(command, body)}")
