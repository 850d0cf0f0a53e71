"""The head of the orders' line and a few stations, as the solver takes them."""

import heapq
from collections.abc import Iterator, Mapping, Sequence, Set
from itertools import chain, filterfalse, islice
from math import inf

import numpy as np
from numpy.typing import NDArray

from dispatcher.core import forecast
from dispatcher.core.entities import OrderRecord, Pod, RobotRecord
from dispatcher.core.orders.routes import Route
from dispatcher.core.state import State
from dispatcher.core.state.order_book import Rank
from dispatcher.core.state.shelves import Article, OnPod
from dispatcher.core.trips.visits import can_chain
from solver.model import Point
from solver.orders.model import Order, Robot, Snapshot, Station, Visit

Lines = list[tuple[Article, int]]
Planned = Mapping[Pod | RobotRecord, Sequence[Visit]]  # by `Route.last`


class Snapshots:
    """Keeps what it has worked out of the last one's waiting orders."""

    def __init__(self, state: State) -> None:
        self._state, self._params = state, state.site.order_params
        self._lines: dict[OrderRecord, Lines] = {}
        self.last: Rank | None = None  # of the orders that it had, if it left any out
        self.unfit: set[tuple[Point, str]] = set()  # trips for which no task could be made

    def take(
        self, stations: list[str], routes: list[Route], planned: Planned, held: Set[str]
    ) -> tuple[Snapshot, list[Route]]:
        """The snapshot, and the route of each of its robots. `held` pods cannot be had."""
        state, shelves = self._state, self._state.shelves
        working = [name for name in state.stations if state.release.is_working(name)]
        orders = [self._bound(order) for name in stations for order in state.orders.bound[name]]
        orders = [order for order in orders if order.lines] + self._waiting(stations, len(working))
        articles = dict.fromkeys(article for order in orders for article, _ in order.lines)
        supply = {article: shelves.supply(article) for article in articles}  # type: ignore[arg-type]
        pods = shelves.positions(filterfalse(held.__contains__, chain(*supply.values())))
        own = self._routes_for(stations, routes)
        pods |= {shelves.name_of(pod): pod.at for route in own for pod, _ in route.stops}
        out = {shelves.name_of(r.trip.pod): r for r in state.robots.values() if r.trip}
        out = {name: robot for name, robot in out.items() if name in pods and name not in held}
        free = forecast.free_times(state, [*out.values(), *(route.robot for route in own)])
        snapshot = Snapshot(
            now=state.now,
            times=state.site.times.at_pace(state.driving.factor),
            free_storage=state.settings.dispatch.storage == "free",
            stations=[self._station(name) for name in stations],
            robots=[
                self._robot(r, stations, free[r.robot.id], planned.get(r.last, ())) for r in own
            ],
            orders=orders,
            supply=supply,
            pods=pods,
            pods_out={name: free[robot.id] for name, robot in out.items()},
            robots_a_station=len(routes) / len(working),
            other_stations=[self._station(name) for name in working if name not in stations],
            barred=self._barred(list(pods.values()), working),
        )
        return snapshot, own

    def _routes_for(self, stations: list[str], routes: list[Route]) -> list[Route]:
        """Those that come to these stations, and as many more as there is room for."""
        coming = [route for route in routes if any(name in stations for _, name in route.stops)]
        free = [route for route in routes if route.is_ending and route not in coming]
        free.sort(key=lambda route: route.robot.trip is not None)
        return coming + free[: max(len(stations), self._params.most_robots - len(coming))]

    def _robot(
        self, route: Route, stations: list[str], free: float, planned: Sequence[Visit]
    ) -> Robot:
        state, robot, task = self._state, route.robot, self._state.task_of(route.robot)
        visits = [Visit(state.shelves.name_of(p), at) for p, at in route.stops if at in stations]
        model = Robot(
            forecast.next_start(robot), free, visits, None, 0.0, can_chain(state, robot), planned
        )
        if not (route.is_sent and robot.trip and task and task.station in stations):
            return model
        others = (other for other in state.unpicked_of(robot.trip) if other.part is None)
        sorting = forecast.sorting(state, task.station)
        other_work = sum(forecast.pick_seconds(state, other) + sorting for other in others)
        return model._replace(arrival=forecast.arrival(state, task), other_work=other_work)

    def _station(self, name: str) -> Station:
        state, walls = self._state, self._state.walls
        sorting, picker = forecast.sorting(state, name), state.site.station_settings[name]
        about_to_leave = sum(bool(o.slot) and walls.passes(o) for o in state.orders.bound[name])
        return Station(
            name,
            state.site.floor.spot(picker.at),
            forecast.picker_free(state, state.stations[name]),
            slots=walls.size(name),
            room=walls.room(name) - about_to_leave,
            pick=forecast.service(state, name) + sorting,
            unit=picker.unit_time * state.picking.factor,
            sorting=sorting,
            changeover=forecast.changeover(state, name),
        )

    def _bound(self, order: OrderRecord) -> Order:
        """A line that has its task can be picked only from that task's pod."""
        state, book = self._state, self._state.orders
        lines: Lines = [(article, units) for _, article, units in book.unplaced(order)]
        for task in book.tasks_of(order):
            lines.append(
                (OnPod(state.shelves.name_of(task.pod)), task.part.units if task.part else 1)
            )
        keeps_slot = bool(order.slot) or not state.walls.passes(order)
        return self._order(order, lines)._replace(is_bound=True, keeps_slot=keeps_slot)

    def _waiting(self, stations: list[str], working: int) -> list[Order]:
        """Near deadlines may take half the room, and the rest goes by rank."""
        book, params = self._state.orders, self._params
        room = min(params.most_lines, max(params.fewest_lines, params.lines * working))
        known, self._lines, self.last = self._lines, {}, None
        by_rank = heapq.merge(*(book.lines[name] for name in (None, *stations)), key=book.rank)
        for orders, floor in ((self._due_soon(stations), room // 2), (by_rank, 0)):
            for order in orders:
                if room <= floor:
                    self.last = book.rank(order) if orders is by_rank else None
                    break
                if order not in self._lines:
                    self._lines[order] = known.get(order) or [*book.wants(order).items()]
                    room -= len(self._lines[order])
        return [self._order(order, lines) for order, lines in self._lines.items()]

    def _due_soon(self, stations: list[str]) -> Iterator[OrderRecord]:
        state = self._state
        for order in islice(state.orders.due_from(state.now), self._params.most_lines):
            if (order.terms.latest or 0.0) > state.now + state.settings.dispatch.ageing:
                return
            if order.terms.station is None or order.terms.station in stations:
                yield order

    def _order(self, order: OrderRecord, lines: Lines) -> Order:
        """One with a far deadline ages slowly, since its sender has said that it can wait."""
        dispatch, terms = self._state.settings.dispatch, order.terms
        latest, patience = inf if terms.latest is None else terms.latest, dispatch.ageing
        if terms.latest is not None:
            patience = max(patience, min(2 * (latest - order.arrival), dispatch.longest_wait))
        seniority = (terms.priority or 0.0) + (self._state.now - order.arrival) / patience
        return Order(order.id, lines, seniority, latest, order.station or terms.station)

    def _barred(self, pods: list[Point], stations: list[str]) -> dict[str, NDArray[np.bool_]]:
        traffic = self._state.traffic
        barred = traffic.reach.barred(pods, stations) if traffic and traffic.reach else {}
        numbers = {place: number for number, place in enumerate(pods if self.unfit else ())}
        for place, station in self.unfit:
            if place in numbers:
                barred.setdefault(station, np.zeros(len(pods), bool))[numbers[place]] = True
        return barred
