"""When the next visits are planned again, and for which stations."""

from collections.abc import Set
from dataclasses import dataclass
from math import inf

from dispatcher.core import forecast
from dispatcher.core.entities import Pod, RobotRecord
from dispatcher.core.orders.routes import Route
from dispatcher.core.orders.snapshots import Snapshots
from dispatcher.core.state import State
from solver.model import INSTANT
from solver.orders.model import Plan, Snapshot, Visit
from solver.orders.params import OrderParams
from solver.snapshot import Budget


@dataclass(frozen=True)
class VisitSearch:
    """Shares nothing that changes with the core, so it can run on any thread."""

    snapshot: Snapshot
    evaluations: int
    seed: int
    params: OrderParams

    def run(self, seconds: float | None = None) -> Plan:
        """Search for at most so many seconds."""
        from solver.orders.search import plan_visits  # only now, since it loads the compiler

        return plan_visits(self.snapshot, Budget(self.evaluations, seconds), self.seed, self.params)


class VisitPlanner:
    """Keeps a standing plan of visits. It is not stored."""

    def __init__(self, state: State, seed: int) -> None:
        self._state, self._params, self._seed = state, state.site.order_params, seed
        self._searches = 0
        self._planned_at = dict.fromkeys(state.stations, -inf)
        self._outdated: set[str] = set()  # stations
        self._seen: object = None
        self._pending: list[tuple[Pod | RobotRecord, set[tuple[str, str]]]] | None = None
        self._not_before = self._broke_until = -inf

        self.snapshots = Snapshots(state)
        self.ahead: dict[Pod | RobotRecord, list[Visit]] = {}  # with no tasks yet, by `Route.last`
        self.orders: dict[tuple[str, str], tuple[str, ...]] = {}  # by pod and station
        self.wake_at = inf

    def search(self, routes: list[Route], held: Set[str], seen: object) -> VisitSearch | None:
        """If anything is not as it was `seen`. Unless a robot waits, that may take a while."""
        state, self.wake_at = self._state, inf
        if seen != self._seen:
            self._seen, self._outdated = seen, set(filter(state.release.is_working, state.stations))
        while self._pending is None and self._outdated and routes:
            due = max(self._broke_until, -inf if self._is_awaited(routes) else self._not_before)
            if due > state.now + INSTANT:
                self.wake_at = due
                break
            snapshot, own = self.snapshots.take(self._take_stations(), routes, self.ahead, held)
            for route in routes:
                if route.is_ending:
                    self.ahead.setdefault(route.last, [])
            if snapshot.orders and own:
                return self._begin(snapshot, own)
        return None

    def adopt(self, search: VisitSearch, plan: Plan | None) -> None:
        """The state may have moved on meanwhile, so each visit is checked as its tasks are made."""
        pending, self._pending = self._pending or [], None
        if plan is None:
            self._seen, self._broke_until = None, self._state.now + 1.0
            return
        stations = {station.id for station in search.snapshot.stations}
        self.orders = {key: own for key, own in self.orders.items() if key[1] not in stations}
        for (last, fixed), visits in zip(pending, plan.routes, strict=True):
            self.orders |= {(visit.pod, visit.station): visit.orders for visit in visits}
            self.ahead[last] = [v for v in visits if (v.pod, v.station) not in fixed]

    def _is_awaited(self, routes: list[Route]) -> bool:
        """By a robot that no plan has, or by a picker to whom none comes while one is free."""
        free = [route for route in routes if route.is_ending and not self.ahead.get(route.last)]
        served = {station for route in routes for _, station in route.stops}
        is_new = any(route.last not in self.ahead for route in free)
        return is_new or bool(free and self._outdated - served)

    def _begin(self, snapshot: Snapshot, routes: list[Route]) -> VisitSearch:
        state, params = self._state, self._params
        fixed = ({(visit.pod, visit.station) for visit in r.visits} for r in snapshot.robots)
        self._pending = list(zip((route.last for route in routes), fixed, strict=True))
        self._searches += 1
        pick = max(0.01, state.site.mean_service * state.picking.factor)
        self._not_before = state.now + params.interval * pick * len(snapshot.stations) / len(
            state.stations
        )
        searches = state.settings.dispatch.policy == "ga"
        evaluations = round(searches * params.evaluations * state.settings.search.evaluations)
        seed = (self._seed * 1_000_003 + self._searches) % 2**63
        return VisitSearch(snapshot, evaluations, seed, params)

    def _take_stations(self) -> list[str]:
        """On a large site they take turns, and one that has much to do waits longer for its own."""
        state = self._state

        def turn(name: str) -> float:
            work = len(state.fleet.bound_for(name)) * forecast.service(state, name)
            return self._planned_at[name] + work

        outdated = [name for name in state.stations if name in self._outdated]
        stations = sorted(outdated, key=turn)[: self._params.most_stations]
        self._outdated.difference_update(stations)
        self._planned_at |= dict.fromkeys(stations, state.now)
        return [name for name in outdated if name in stations]
