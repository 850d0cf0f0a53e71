"""The visits that each robot is to make by the tasks that exist, and which robots need more."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from dispatcher.core.entities import Pod, RobotRecord, TaskRecord
from dispatcher.core.policy import Policy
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
    def has_next_trip(self) -> bool:
        return len(self.stops) > self.is_sent

    @property
    def last(self) -> Pod | RobotRecord:
        """What its plan follows on from. That is a pod, since robots may trade those."""
        trip = self.robot.trip
        return self.stops[-1][0] if self.stops else trip.pod if trip else self.robot


def routes_of(state: State, policy: Policy, made_for: Mapping[Pod, RobotRecord]) -> list[Route]:
    """Of the usable robots. A trip with no robot yet counts for the one it was `made_for`."""
    routes = {r: _route_of(state, r) for r in state.robots.values() if r.id in state.fleet.usable}
    carriers = {route.stops[0][0]: route for route in routes.values() if route.is_sent}
    unsent, others = unsent_stops(state), []
    for stop, task in unsent.items():
        route = carriers.get(stop[0])
        if route and (stop in route.stops or can_chain(state, route.robot)):
            _add(route, stop)
        elif (robot := policy.robot_for(task)) in routes and not routes[robot].has_next_trip:
            _add(routes[robot], stop)
        else:
            others.append(stop)
    for stop in others if routes else ():
        own = routes.get(made_for.get(stop[0]))  # type: ignore[arg-type]
        _add(own if own and own.is_ending else min(routes.values(), key=_soonest_free), stop)
    return list(routes.values())


def unsent_stops(state: State) -> dict[Stop, TaskRecord]:
    """Those of the orders' tasks that could be sent now or join a trip, each with one of them."""
    stops: dict[Stop, TaskRecord] = {}
    for station, orders in state.orders.bound.items():
        for name in (name for order in orders for name in order.tasks):
            task = state.tasks[name]
            if (
                task.is_unsent
                and name not in state.release.aside
                and state.release.is_working(station)
            ):
                stops.setdefault((task.pod, station), task)
    return stops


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
