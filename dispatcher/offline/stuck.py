"""Noticing that a replay will never end, and saying why."""

from dispatcher.core.robots.attribution import LONGEST_TARGET_BACKOFF
from dispatcher.core.state import State
from dispatcher.errors import PodwaveError
from dispatcher.overview import Inspector

NAMED = 5  # robots
SLOWEST = 20  # times its nominal length that a trip may take in traffic


def patience(state: State) -> float:
    """Seconds without a pick or a task's end, after which robots in traffic count as stuck."""
    site, longest = state.site, 0.0
    for robot in state.robots.values():
        if robot.trip and (task := state.task_of(robot)):
            station, times = site.stations[task.station], site.fleet.of(robot.id)
            legs = times.drive(robot.at, task.at), times.carry(task.at, station.at)
            driving = sum(leg for leg in legs if leg < float("inf"))
            longest = max(longest, driving + state.service(task))
    charging = state.settings.battery.charge_time if state.settings.chargers else 0.0
    return LONGEST_TARGET_BACKOFF + 2 * charging + SLOWEST * longest


class StuckError(PodwaveError):
    """A replay cannot finish its work."""


def who_is_stuck(state: State) -> str:
    inspector = Inspector(state, {})
    left = [task for task in state.tasks.values() if task.ended is None]
    overview = inspector.overview(most_waiting=1)
    if left or not overview.orders:
        first = inspector.task_view(min(left, key=lambda task: task.robot is None))
        what = f"{len(left)} tasks left, such as {first.task_id}: {first.explanation}"
    else:
        order = min(overview.orders.listed, key=lambda order: order.reason == "no_stock")
        what = f"{state.orders.open} orders left, such as {order.order}: {order.explanation}"
    lines, robots = [f"no robot can do the {what}"], overview.robots
    for robot in [robot for robot in robots if robot.trouble or robot.waits][:NAMED]:
        lines.append(f"{robot.id} at ({robot.x:g}, {robot.y:g}): {robot.trouble or robot.waits}")
    return "\n  ".join(lines)
