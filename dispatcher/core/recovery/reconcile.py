"""Stored records under a site file that has changed since they were written."""

from adapters.messages import Carry, Charge, Drive, Fetch
from dispatcher.core.entities import (
    ListedPod,
    OrderRecord,
    Record,
    RobotRecord,
    SiteRecord,
    TaskRecord,
    TripState,
)
from dispatcher.core.robots.charging import out_of_range
from dispatcher.core.state import State
from dispatcher.core.trips import steps
from dispatcher.site import UnworkableTaskError
from solver.model import Point

TRIPS_REMEMBERED = 100_000


class Reconciler:
    """Checks stored records against the site file."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._possible: set[tuple[Point, str]] = set()

    def misfit(self, record: Record | SiteRecord) -> str | None:
        """Why the record's work could never be finished on this site, and the cure."""
        if isinstance(record, TaskRecord) and record.ended is None:
            return self._of_task(record)
        if isinstance(record, OrderRecord) and record.ended is None:
            return self._of_order(record)
        if isinstance(record, ListedPod) and record.has_place and not self._is_place(record.at):
            cause = f"pod {record.id} stands at ({record.at.x:g}, {record.at.y:g})"
            return _with_cure(f"{cause}, which is no storage place", "move it, or declare it lost")
        if isinstance(record, RobotRecord) and record.id not in self._state.robots:
            for trip in record.trips:
                if trip.state is not TripState.ABANDONED:
                    return _has_pod(record.id, trip.pod_name)
        return None

    def _is_place(self, at: Point | None) -> bool:
        table = self._state.site.pods
        return table is None or at is None or at in table.numbers

    def _of_order(self, order: OrderRecord) -> str | None:
        if self._state.settings.dispatch.trips == "single":
            cause = f"order {order.id} is unfinished, and dispatch.trips is single"
            return _with_cure(cause, "finish or cancel the orders")
        for station in {order.station, order.terms.station} - {None, *self._state.stations}:
            return _with_cure(
                f"station {station} still has order {order.id}", "finish or cancel it"
            )
        return None

    def _of_task(self, task: TaskRecord) -> str | None:
        state, trip = self._state, (task.at, task.station)
        if bool(task.listed) != bool(state.places) or not self._is_place(task.target):
            cause = f"task {task.id} is unfinished, and floor.pods lacks its pod or its place"
            return _with_cure(cause, "finish or cancel it")
        if task.robot and task.robot not in state.robots:
            return _has_pod(task.robot, task.pod_name)
        if trip in self._possible:
            return None
        if task.station not in state.stations:
            cause = f"station {task.station} still has task {task.id}"
            return _with_cure(cause, "finish or cancel its tasks")
        if obstacle := _obstacle(state, task):
            return _with_cure(f"task {task.id} is unfinished ({obstacle})", "finish or cancel it")
        if len(self._possible) < TRIPS_REMEMBERED:
            self._possible.add(trip)
        return None


def call_off_outdated_command(state: State, robot: RobotRecord) -> None:
    """A robot must not drive on to where a station or charger used to be, or by other rules."""
    if robot.command and _has_lost_its_goal(state, robot.command.message):
        steps.withdraw(state, robot)


def _has_lost_its_goal(state: State, message: Drive) -> bool:
    if bool(message.guided) != state.settings.traffic.control:
        return True
    if isinstance(message, Charge):
        chargers = ((charger.id, charger.at) for charger in state.settings.chargers)
        return (message.charger, Point(message.x, message.y)) not in chargers
    if not isinstance(message, Fetch | Carry):
        return False
    station = state.site.stations.get(message.station)
    if station is None:
        return True
    # A route may end on the cell or node that is nearest to the station.
    end, spot = message.route.legs[-1].points[-1], state.site.floor.spot
    return spot(Point(end.x, end.y)) != spot(station.at)


def _obstacle(state: State, task: TaskRecord) -> str | None:
    try:
        state.site.check_trip(task.at, state.site.stations[task.station], task.submit.pod)
    except UnworkableTaskError as error:
        return str(error)
    if state.settings.chargers:
        too_far = out_of_range(state, state.task(task))
        state.drop_model(task)
        if too_far:
            return "it is too far from the station and the chargers for one charge"
    return None


def _has_pod(robot: str, pod: str) -> str:
    return _with_cure(f"robot {robot} still has pod {pod}", "let it finish, or settle it")


def _with_cure(cause: str, cure: str) -> str:
    return f"{cause}. Run with the earlier site file, {cure}, and then make the change."
