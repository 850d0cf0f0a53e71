"""The orders' phase of the dispatch cycle: keep the books, add to visits, and begin trips.

Everything is decided late. A trip gets its first task when its robot is about to be free, a visit
its others one pick ahead, and an order its slot at its first pick.
"""

from collections.abc import Iterator
from itertools import islice
from math import inf

from dispatcher.core.entities import Pod, RobotRecord, StationRecord, Trip
from dispatcher.core.orders import accounts, claims, joining, tasks
from dispatcher.core.orders.routes import Route, routes_of, unsent_stops
from dispatcher.core.orders.searches import VisitPlanner, VisitSearch
from dispatcher.core.policy import Policy
from dispatcher.core.queues import being_picked
from dispatcher.core.robots.charging import can_carry_on
from dispatcher.core.state import State
from dispatcher.core.state.pods import NamedPod
from dispatcher.core.trips import visits
from solver.model import INSTANT, Task
from solver.orders.model import Plan, Visit

MOST_REVIEWED = 300  # orders in one cycle, so that no backlog makes it long


class OrderStage:
    """Holds only what a restart can do without."""

    def __init__(self, state: State, policy: Policy) -> None:
        self._state, self._policy, self._planner = state, policy, VisitPlanner(state, policy.seed)
        self._review: Iterator[None] | None = None
        self._held: set[str] = set()
        self._reach: object = None
        self._circumstances: object = None
        self._searched_in: object = None
        self._made_for: dict[Pod, RobotRecord] = {}
        self._routed: list[Route] = []
        self._routed_at: object = None
        self._due = inf

    @property
    def wake_at(self) -> float:
        state = self._state
        if not state.orders.open:
            return inf
        is_behind = self._review or state.shelves.changed or state.to_account
        return state.now if is_behind else min(self._due, self._planner.wake_at)

    @property
    def is_settled(self) -> bool:
        """Whether every open order lacks stock, or needs a pod that no station can have."""
        book = self._state.orders
        is_idle = not (self._review or self._state.shelves.changed or self._held)
        return not book.open or (is_idle and book.open == book.without_stock + len(book.aside))

    def advance(self) -> None:
        """Before the visits' phase, which lets the tasks join that are made here."""
        state = self._state
        if not state.orders.open:
            return
        self._keep_books()
        for name in list(state.changed_queues):
            self._attend_to_queue(state.stations[name])
        for robot in state.ending_visits:
            self._go_on(robot)
        accounts.account_for_tasks(state)
        self._due = inf
        if state.knows_places:
            self._begin_trips()

    def search(self) -> VisitSearch | None:
        """A search to run, if the plan of visits is outdated and none is under way."""
        state = self._state
        if state.orders.open == state.orders.without_stock or not state.knows_places:
            self._planner.wake_at = inf
            return None
        routes = self._routes()
        uncleared = [station.uncleared for station in state.stations.values()]
        fleet = [(route.last, route.is_ending) for route in routes]
        seen = (
            state.orders.version,
            self._circumstances,
            uncleared,
            fleet,
            len(self._planner.snapshots.unfit),
        )
        if search := self._planner.search(routes, self._held, seen):
            self._searched_in = self._circumstances
        return search

    def adopt(self, search: VisitSearch, plan: Plan | None) -> None:
        """Take the result of that search."""
        book, planner = self._state.orders, self._planner
        planner.adopt(search, plan)
        for name in plan.impossible if plan and self._searched_in == self._circumstances else ():
            order = book.by_id.get(name)
            if order and order.is_waiting and order.lacks is None:
                book.set_aside(order)
        lasts = {route.last for route in self._routes()}
        planner.ahead = {last: own for last, own in planner.ahead.items() if last in lasts}
        self._made_for = {pod: robot for pod, robot in self._made_for.items() if pod in lasts}

    def note_new_plan(self) -> None:
        """The policy may now mean other robots for the tasks."""
        self._routed_at = None

    def _routes(self) -> list[Route]:
        """Most cycles only move robots on, which changes none of them."""
        state, record = self._state, self._state.record
        fleet = len(state.fleet.idle), len(state.fleet.usable)
        moment = sum(record.counts.values()), record.commands, fleet, state.orders.version
        if moment != self._routed_at:
            self._routed_at, self._routed = moment, routes_of(state, self._policy, self._made_for)
        return self._routed

    def _keep_books(self) -> None:
        state = self._state
        state.shelves.review_pods()
        accounts.account_for_tasks(state)
        before, self._circumstances = self._circumstances, self._look_around()
        if self._review is None and (state.shelves.changed or before != self._circumstances):
            self._review = self._reviewing()
        if self._review and len([*islice(self._review, MOST_REVIEWED)]) < MOST_REVIEWED:
            self._review = None
        if before != self._circumstances:
            accounts.review_bound_orders(state)

    def _look_around(self) -> object:
        """All that decides which pods can be had, and for which stations."""
        state, counts = self._state, self._state.record.counts
        stuck = (trip.pod for robot in state.robots.values() for trip in robot.trips if trip.fault)
        troubled = (pod for pod in state.pods.troubled if state.pods.is_held(NamedPod(pod, pod.id)))
        self._held = set(map(state.shelves.name_of, (*stuck, *troubled)))
        if (reach := state.traffic and state.traffic.reach) is not self._reach:
            self._reach = reach
            self._planner.snapshots.unfit.clear()
        working = [*filter(state.release.is_working, state.stations)]
        undone = counts.get("cancelled"), counts.get("failed")
        return state.shelves.version, self._held, reach, working, undone

    def _reviewing(self) -> Iterator[None]:
        book, seen = self._state.orders, None
        while seen != self._circumstances:
            seen = self._circumstances
            yield from claims.review(self._state)
            for order in list(book.aside):
                with book.changing(order):
                    pass  # which puts it back in line
                yield
        accounts.review_bound_orders(self._state)

    def _attend_to_queue(self, station: StationRecord) -> None:
        """A short pick can keep the slot that the next order was to pass through."""
        state = self._state
        while (task := being_picked(state, station)) and not state.walls.can_pick(task):
            tasks.withdraw(state, task)
        if trip := visits.open_visit(state, station):
            self._add_pick(trip, station.id)

    def _go_on(self, robot: RobotRecord) -> None:
        """After a visit's last pick: one more there, or the first at the plan's next station."""
        state, trip, last = self._state, robot.trip, self._state.task_of(robot)
        if not (trip and last and visits.takes_tasks(trip)):
            return
        if visits.may_stay(state, last.station) and self._add_pick(trip, last.station):
            return
        ahead, pod = self._planner.ahead.get(trip.pod, []), state.shelves.name_of(trip.pod)
        while ahead and ahead[0].pod == pod:
            visit = ahead.pop(0)
            is_fit = can_carry_on(state, robot, Task("", "", trip.home, visit.station))
            if is_fit and len(trip.done) < visits.LONGEST_TRIP and self._make_visit(visit):
                return

    def _add_pick(self, trip: Trip, station: str) -> bool:
        """Returns whether the visit has an order's task to go on with."""
        state, planner = self._state, self._planner
        if not (visits.takes_tasks(trip) and state.release.is_working(station)):
            return False
        if (trip.pod, station) in unsent_stops(state):
            return True
        has_queue = len(state.fleet.bound_for(station)) > (not trip.turned_back)
        keeps_waiting = has_queue or planner.ahead.get(trip.pod) or state.release.released
        if trip.visit_picks + 1 >= state.site.order_params.longest_visit and keeps_waiting:
            return False
        planned = planner.orders.get((state.shelves.name_of(trip.pod), station), ())
        last = planner.snapshots.last if has_queue else None
        return joining.add_pick(state, trip, station, planned, last)

    def _begin_trips(self) -> None:
        state = self._state
        routes = [route for route in self._routes() if route.is_ending]
        if any([self._begin_trip(route) for route in routes]):  # noqa: C419  (each must be tried)
            state.release.fill_places()  # so that a pod's place is chosen with the next in view

    def _begin_trip(self, route: Route) -> bool:
        state, ahead = self._state, self._planner.ahead.get(route.last, [])
        if not ahead or (
            route.is_sent and ahead[0].pod == state.shelves.name_of(route.stops[0][0])
        ):
            return False
        if ahead[0].due > state.now + INSTANT:
            self._due = min(self._due, ahead[0].due)
            return False
        del self._planner.ahead[route.last]
        if pod := self._make_visit(ahead[0]):
            self._made_for[pod] = route.robot
            self._planner.ahead |= {pod: ahead[1:]} if ahead[1:] else {}
        return pod is not None

    def _make_visit(self, visit: Visit) -> Pod | None:
        """Make the task that takes the pod there, for the order that needs a slot least."""
        state, station = self._state, visit.station
        pod = state.shelves.pod(visit.pod)
        if pod is None or visit.pod in self._held or not state.release.is_working(station):
            return None
        reach = state.traffic.reach if state.traffic else None
        if not tasks.can_serve(state, pod, station) or (
            reach and not reach.has_trip(pod.at, station)
        ):
            self._planner.snapshots.unfit.add((pod.at, station))
            return None
        if order := joining.first_order(state, visit):
            tasks.make_tasks(state, order, visit.pod, station)
        return pod if order else None
