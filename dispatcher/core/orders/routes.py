"""The visits that each robot is to make by the tasks that exist, and which robots need more."""

from dataclasses import dataclass, field

from dispatcher.core.entities import Pod, RobotRecord
from dispatcher.core.queues import being_picked
from dispatcher.core.robots.commands import goes_straight
from dispatcher.core.state import State
from dispatcher.core.trips.visits import can_chain

Stop = tuple[Pod, str]  # and its station


@dataclass(slots=True, eq=False)
class Route:
    """The release rule and the policy decide who is sent, so this is only a forecast."""

    robot: RobotRecord
    stops: list[Stop] = field(default_factory=list)
    is_sent: bool = False  # for the first of them
    is_ending: bool = True  # it has no pick ahead but that in hand

    @property
    def last(self) -> Pod | RobotRecord:
        """What its plan follows on from. That is a pod, since robots may trade those."""
        trip = self.robot.trip
        return self.stops[-1][0] if self.stops else trip.pod if trip else self.robot


def routes_of(state: State, meant_for: dict[Pod, RobotRecord]) -> list[Route]:
    """Of the usable robots. `meant_for` has the robots that unsent tasks were made for."""
    routes = {r: _route_of(state, r) for r in state.robots.values() if r.id in state.fleet.usable}
    carriers = {route.stops[0][0]: route for route in routes.values() if route.is_sent}
    others = []
    for stop in unsent_stops(state):
        route = carriers.get(stop[0])
        if route and (stop in route.stops or can_chain(state, route.robot)):
            _add(route, stop)
        elif (robot := meant_for.get(stop[0])) and robot in routes and routes[robot].is_ending:
            _add(routes[robot], stop)
        else:
            others.append(stop)
    for stop in others if routes else ():
        _add(min(routes.values(), key=_soonest_free), stop)
    return list(routes.values())


def unsent_stops(state: State) -> dict[Stop, None]:
    """Those of the orders' tasks that could be sent now, or could join a trip."""
    orders = (order for bound in state.orders.bound.values() for order in bound if order.tasks)
    tasks = (task for order in orders for task in state.orders.tasks_of(order) if task.is_unsent)
    return {
        (task.pod, task.station): None
        for task in tasks
        if state.release.is_working(task.station) and task.id not in state.release.aside
    }


def _route_of(state: State, robot: RobotRecord) -> Route:
    trip, task = robot.trip, state.task_of(robot)
    if not (trip and task) or trip.turned_back:
        return Route(robot)
    if goes_straight(robot, task):
        return Route(robot, is_ending=False)
    is_last = being_picked(state, state.stations[task.station]) is task and not trip.next_id
    return Route(robot, [(trip.pod, task.station)], is_sent=True, is_ending=is_last)


def _add(route: Route, stop: Stop) -> None:
    route.is_ending = False
    if stop not in route.stops:
        route.stops.append(stop)


def _soonest_free(route: Route) -> tuple[bool, int, bool]:
    return not route.is_ending, len(route.stops), route.robot.trip is not None
