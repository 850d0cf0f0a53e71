"""From a snapshot to the kernels' arrays, and from a schedule back to visits."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import groupby
from math import ceil, inf, nan

import numpy as np
from numpy.typing import NDArray

from solver.kernel.arrays import NONE, UNREACHABLE, Records
from solver.model import Point
from solver.orders import arrays
from solver.orders.arrays import STOPS, Amounts, Numbers, Problem, Routes, Run
from solver.orders.model import Robot, Snapshot, Station, Visit
from solver.orders.params import OrderParams
from solver.orders.weights import weights_of
from solver.travel import Fan

Trip = tuple[str, list[str]]  # a pod and its stations


class Packing:
    """A snapshot with its pods, stations, articles and orders numbered."""

    def __init__(self, snapshot: Snapshot, params: OrderParams) -> None:
        self._snapshot, self._params = snapshot, params
        self._pods = {name: number for number, name in enumerate(snapshot.pods)}
        self._stations = {station.id: number for number, station in enumerate(snapshot.stations)}
        self._articles = {article: number for number, article in enumerate(snapshot.supply)}
        self._fan = Fan.of(snapshot.times.floor, list(snapshot.pods.values()))
        self._ways_of = cache(self._time_ways)
        self._holders, self._offers = self._list_offers()
        self._pick = max(1e-3, float(np.mean([station.pick for station in snapshot.stations])))
        self._orders = list(snapshot.orders)

        ways = np.stack([self._ways_of(station) for station in snapshot.stations], axis=1)
        lines = self._list_lines()
        price, trip, dearness = self._economy(ways, lines)
        orders, lines = self._weigh(trip, dearness)
        self.trips = [list(_trips_of(robot.visits)) for robot in snapshot.robots]
        wanted = np.argsort(lines["article"], kind="stable")
        self.problem = Problem(
            site=self._site(price, trip),
            params=params,
            orders=orders,
            lines=lines,
            wanted=wanted,
            wanted_from=np.searchsorted(lines["article"][wanted], range(len(self._articles) + 1)),
            offers=self._offers,
            pods=self._list_pods(),
            ways=ways,
            between=self._between(),
            stations=self._list_stations(),
            robots=np.array(list(map(self._robot, snapshot.robots)), arrays.ROBOT),
            fixed=self._fixed(),
        )

    def routes(self, *, as_planned: bool) -> Routes:
        """The visits that have tasks, and with them what is left of the last plan."""
        fixed = self.problem.fixed
        routes = np.full((*fixed.shape, STOPS + 1), NONE)
        taken = {pod for trips in self.trips for pod, _ in trips}
        for number, robot in enumerate(self._snapshot.robots):
            planned = list(filter(self._can_be_made, robot.planned if as_planned else ()))
            rows = iter(routes[number][: (fixed[number] != NONE).sum()])
            for place, (pod, stations) in enumerate(_trips_of([*robot.visits, *planned])):
                is_new = place >= len(self.trips[number])
                if (is_new and pod in taken) or (row := next(rows, None)) is None:
                    continue
                taken.add(pod)
                stops = [
                    self._stations[name] for name in stations[: STOPS if robot.can_carry else 1]
                ]
                row[: len(stops) + 1] = self._pods[pod], *stops
        return routes

    def visits(self, routes: Routes, run: Run) -> list[list[Visit]]:
        """Of a schedule that `run` has played, without new visits that pick nothing."""
        snapshot, pods = self._snapshot, list(self._pods)
        visits: list[list[Visit]] = [[] for _ in snapshot.robots]
        services = run.services[: run.tally[0]["services"]].tolist()
        for (free, wait, robot, trip, stop), group in groupby(
            services, lambda service: service[:5]
        ):
            station = snapshot.stations[routes[robot, trip, stop]]
            orders = tuple(self._orders[service[5]].id for service in group)
            due = snapshot.now + free + wait if wait > 0 else -inf
            visits[robot].append(Visit(pods[routes[robot, trip, 0]], station.id, orders, due))
        return visits

    def impossible(self) -> list[str]:
        """The waiting orders that no station could finish, whether it is planned or not."""
        orders, lines = self.problem.orders, self.problem.lines
        left = (orders["allowed"] == 0) & (orders["station"] == NONE)
        for station in self._snapshot.other_stations if left.any() else ():
            left &= ~self._can_finish(station, orders, lines)
        return [self._orders[number].id for number in np.flatnonzero(left)]

    def _time_ways(self, station: Station) -> Records:
        snapshot, times = self._snapshot, self._snapshot.times
        there = times.fan(station.at, self._fan, outward=False, loaded=True)
        back = times.fan(station.at, self._fan, outward=True, loaded=True)
        is_barred = np.isinf(there + back) | (snapshot.barred or {}).get(station.id, False)
        ways = np.zeros(len(there), arrays.WAY)
        ways["fetch"] = np.where(is_barred, inf, there + times.lift)
        if snapshot.free_storage:
            ways["store"] = times.lift + self._empty_drive(self._params.detour)
            ways["reach"] = back.clip(max=UNREACHABLE)
        else:
            ways["store"] = back.clip(max=UNREACHABLE) + times.lift
        return ways

    def _empty_drive(self, metres: float) -> float:
        times = self._snapshot.times
        return times.on_open_floor().drive(Point(0.0, 0.0), Point(metres / 2, metres / 2))

    def _list_offers(self) -> tuple[Numbers, Records]:
        """By pod, with the pod of each."""
        pods = self._pods
        rows = [
            (pods[pod], article, units)
            for article, holders in enumerate(self._snapshot.supply.values())
            for pod, units in holders.items()
            if pod in pods
        ]
        table = np.array(rows, np.int64).reshape(-1, 3)
        table = table[np.argsort(table[:, 0], kind="stable")]
        offers = np.zeros(len(table), arrays.OFFER)
        offers["article"], offers["units"] = table[:, 1], table[:, 2]
        return table[:, 0], offers

    def _list_lines(self) -> Records:
        rows = [
            (0.0, 0.0, number, self._articles[article], units)
            for number, order in enumerate(self._orders)
            for article, units in order.lines
        ]
        lines = np.array(rows, arrays.LINE)
        unit = np.mean([station.unit for station in self._snapshot.stations])
        lines["worth"] = (1 + (lines["units"] - 1) * unit / self._pick) / lines["units"]
        return lines

    def _economy(self, ways: Records, lines: Records) -> tuple[float, float, Amounts]:
        """The price of a robot's second, a usual trip's seconds, and what each article costs.

        All three follow from how much the best pods have of what is wanted.
        """
        snapshot, params, articles = self._snapshot, self._params, self._offers["article"]
        units = np.bincount(lines["article"], lines["units"], len(self._articles))
        picks = np.bincount(lines["article"], lines["units"] * lines["worth"], len(units))
        matching = (picks / units.clip(min=1))[articles] * units[articles].clip(
            max=self._offers["units"]
        )
        loads = params.likely * np.bincount(self._holders, matching, len(self._pods))
        loads = loads.clip(1, params.longest_visit)
        driving = (
            (ways["fetch"] + ways["store"] + ways["reach"]).min(axis=1).clip(1e-3, UNREACHABLE)
        )
        best = np.argsort(driving / loads, kind="stable")[: params.trips]
        best = best[driving[best] < UNREACHABLE]
        load, way = (loads[best].mean(), driving[best].mean()) if len(best) else (1.0, 1.0)
        trip = float(way + load * self._pick)
        price = params.price * min(load / trip, 1 / (self._pick * snapshot.robots_a_station))
        dearness = np.full(len(units), UNREACHABLE)
        np.minimum.at(dearness, articles, (driving / loads)[self._holders])
        return float(price), trip, price * dearness.clip(max=2 * way)

    def _weigh(self, trip: float, dearness: Amounts) -> tuple[Records, Records]:
        """Puts the orders in the order of their weights."""
        snapshot, params = self._snapshot, self._params
        weights = weights_of(self._orders, snapshot.now, trip, params)
        ranking = np.argsort(-weights.units, kind="stable")
        self._orders = given = [self._orders[number] for number in ranking]
        orders, lines = np.zeros(len(given), arrays.ORDER), self._list_lines()
        orders["weight"], orders["bonus"] = weights.units[ranking], weights.on_time[ranking]
        orders["latest"] = [order.latest - snapshot.now - params.margin * trip for order in given]
        orders["first"] = np.searchsorted(lines["order"], range(len(given)))
        orders["end"] = np.append(orders["first"][1:], len(lines))
        orders["station"] = [self._stations[o.station or ""] if o.is_bound else NONE for o in given]
        orders["keeps_slot"] = [order.keeps_slot for order in given]
        for number, station in enumerate(snapshot.stations):
            is_bound = orders["station"] == number
            orders["allowed"] |= (is_bound | self._can_finish(station, orders, lines)) << number
        costs = dearness[lines["article"]] / lines["units"]
        lines["debt"] = params.rest * costs
        lines["worth"] = (lines["worth"] + params.rarity * costs) * orders["weight"][lines["order"]]
        return orders, lines

    def _can_finish(self, station: Station, orders: Records, lines: Records) -> NDArray[np.bool_]:
        units = self._offers["units"] * np.isfinite(self._ways_of(station)["fetch"])[self._holders]
        in_reach = np.bincount(self._offers["article"], units, len(self._articles))
        is_met = np.logical_and.reduceat(
            in_reach[lines["article"]] >= lines["units"], orders["first"]
        )
        is_own = [order.station in (None, station.id) for order in self._orders]
        can_finish: NDArray[np.bool_] = is_met & is_own
        return can_finish

    def _site(self, price: float, trip: float) -> Records:
        near, far = self._empty_drive(10.0), self._empty_drive(110.0)
        pace, params = (far - near) / 100, self._params
        terms = params.horizon * trip, price
        return np.array(
            [(*terms, pace, near - 10 * pace, self._snapshot.free_storage)], arrays.SITE
        )

    def _list_pods(self) -> Records:
        snapshot, pods = self._snapshot, np.zeros(len(self._pods), arrays.POD)
        pods["x"], pods["y"] = self._fan.xy
        for name in snapshot.pods_out.keys() & self._pods.keys():
            pods["ready"][self._pods[name]] = snapshot.pods_out[name] - snapshot.now
        bounds = np.searchsorted(self._holders, range(len(pods) + 1))
        pods["first"], pods["end"] = bounds[:-1], bounds[1:]
        return pods

    def _between(self) -> Amounts:
        places, drive = [s.at for s in self._snapshot.stations], self._snapshot.times.drive
        drives = np.array([[drive(start, end, loaded=True) for end in places] for start in places])
        return drives.clip(max=UNREACHABLE)

    def _list_stations(self) -> Records:
        rows = []
        for s in self._snapshot.stations:
            passing = sum(
                o.is_bound and o.station == s.id and not o.keeps_slot for o in self._orders
            )
            times = s.picker_free - self._snapshot.now, s.pick, s.unit, s.sorting, s.changeover
            rows.append(
                (*times, s.slots, s.room, min(self._params.spare, (s.slots - 1) // 2), passing)
            )
        return np.array(rows, arrays.STATION)

    def _robot(self, robot: Robot) -> tuple[float, ...]:
        now = self._snapshot.now
        arrival = nan if robot.arrival is None else min(robot.arrival - now, UNREACHABLE)
        return *robot.at, robot.free - now, arrival, robot.other_work, robot.can_carry

    def _fixed(self) -> Numbers:
        """NONE for a trip beyond the robot's share."""
        params = self._params
        depth = min(params.most_trips, ceil(params.trips / len(self.trips)))
        fixed = np.full((len(self.trips), max(map(len, self.trips)) + depth), NONE)
        for row, trips in zip(fixed, self.trips, strict=True):
            row[: len(trips) + depth] = [min(STOPS, len(stops)) for _, stops in trips] + [0] * depth
        return fixed

    def _can_be_made(self, visit: Visit) -> bool:
        pod, station = self._pods.get(visit.pod), self._stations.get(visit.station)
        return pod is not None and station is not None and self.problem.ways[pod, station][0] < inf


def _trips_of(visits: Sequence[Visit]) -> Iterator[Trip]:
    for pod, own in groupby(visits, lambda visit: visit.pod):
        yield pod, list(dict.fromkeys(visit.station for visit in own))
