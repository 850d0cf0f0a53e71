"""Every robot's path on one network. It has no clock: `now` is metres of driving, from any zero."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache, partial
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.floors.arcs import Arcs
from solver.floors.mapped import FieldCache, Origin
from solver.motion import Kinematics
from solver.params import TrafficParams
from solver.traffic import clearing, reservations, search
from solver.traffic.network import NONE, Network, build_network, roads_of
from solver.traffic.reservations import HOLD, ROBOT, SEVERAL, SPARE, STEP, Records, ReservationTable
from solver.traffic.search import Mask, PathQuery

# Other work, in states of a search that would take as long.
PLAN_WORK = 300  # around each search
STEPS_A_STATE = 15  # of a prediction
NODES_A_STATE = 20  # of a pass over the whole floor


class Load(NamedTuple):
    """The pod that a robot carries."""

    home: int


class Obstruction(NamedTuple):
    """What stands between a robot and where it wants to go."""

    nodes: Mask  # at which a robot is in its way
    robots: list[int]  # furthest first


class Paths:
    """`arcs[robot]` are its moves from `nodes[robot]`. The first `ahead[robot]` are cleared."""

    def __init__(self, network: Network, robots: int, depth: int, params: TrafficParams) -> None:
        self.network, self._depth, self.params = network, depth, params
        self.work = 0  # done so far, in states of a search
        self._predicted, self._age = -inf, 0.0  # when, and how long before the last call
        self.nodes: list[int | None] = [None] * robots
        self.arcs: list[list[int]] = [[] for _ in range(robots)]
        self.ahead = [0] * robots
        self.heads: list[int] = network.arcs["head"].tolist()
        self._onward: list[int] = network.nodes["onward"].tolist()
        movers = np.zeros(robots, ROBOT)
        movers["here"] = movers["base"] = movers["last"] = NONE
        movers["slowness"] = 1.0
        self._deepest = depth
        self._table = ReservationTable(
            movers,
            np.zeros(0, STEP),
            np.zeros(0, HOLD),
            np.full(network.zone_count, NONE, np.int32),
            np.zeros(len(network.arcs) - 1, bool),
            np.full(len(network.arcs) - 1, NONE, np.int32),
            np.zeros(1, SPARE),
        )
        spans = np.diff(network.nodes["zone"]).max(), np.diff(network.arcs["zone"]).max(initial=0)
        self._most_holds = int(sum(spans))  # of one step
        self._open = np.zeros_like(self._table.shut)
        self._anywhere = np.zeros(len(network.nodes) - 1, np.float32)
        self.roads = cache(partial(roads_of, network))
        least, most = params.cache_megabytes
        one_each = robots * self._anywhere.nbytes / 1e6
        self._fields = FieldCache(min(max(least, 1.2 * one_each), most), self._spread)

    def node_at(self, robot: int, moves: int) -> int:
        """Where a robot that is on the floor is after this many of its moves."""
        node = self.heads[self.arcs[robot][moves - 1]] if moves else self.nodes[robot]
        assert node is not None
        return node

    def base_end(self, robot: int) -> int:
        """The last node that it is cleared to."""
        return self.node_at(robot, self.ahead[robot])

    def end(self, robot: int) -> int:
        """The last node of its path."""
        arcs = self.arcs[robot]
        return self.heads[arcs[-1]] if arcs else self.node_at(robot, 0)

    def equip(self, robot: int, own: Kinematics, usual_speed: float, *, has_stood: bool) -> None:
        """Say how it moves from now on. It `has_stood` if it could turn since it last moved."""
        mover, seconds = self._table.robots[robot], usual_speed
        mover["slowness"], mover["turn"] = usual_speed / own.top, own.turn_time * seconds
        mover["stop"] = own.top * own.inertia / 2 * seconds
        mover["braking"] = own.top / own.deceleration * seconds
        if not (has_stood or self.ahead[robot]):
            mover["came"] = inf
        if mover["braking"]:
            self._deepest = clearing.DEEPEST_BASE

    def place(
        self, robot: int, node: int | None, cleared: Sequence[int] = (), *, joining: bool = False
    ) -> None:
        """It is there, whoever else was to come. With `None`, it is off the floor."""
        self._make_room(1 + len(cleared))
        at = NONE if node is None else node
        reservations.place(
            self.network, self._table, robot, at, np.array(cleared, np.int64), joining
        )
        self._predicted = -inf
        self.nodes[robot], self.arcs[robot], self.ahead[robot] = node, list(cleared), len(cleared)

    def move_on(self, robot: int, moves: int, now: float) -> None:
        """The robot has made so many of its cleared moves."""
        assert 0 < moves <= self.ahead[robot]
        reservations.move_on(self._table, robot, moves, now)
        self.nodes[robot] = self.node_at(robot, moves)
        self.ahead[robot] -= moves
        del self.arcs[robot][:moves]

    def clear_ahead(self, now: float) -> tuple[list[int], list[int]]:
        """Returns the robots whose bases have grown, and those that might do better another way."""
        self._make_room(self._deepest * len(self.nodes))
        gained, held_up = clearing.clear_ahead(
            self.network, self._table, self._depth, self.params.reaction, now
        )
        for robot, ahead in gained:
            while len(self.arcs[robot]) < ahead:
                self.arcs[robot].append(self._onward[self.end(robot)])
            self.ahead[robot] = ahead
        return [robot for robot, _ in gained], held_up

    def shut(self, closed: Collection[int], frozen: Collection[int]) -> list[int]:
        """Say which arcs are closed and which robots stand. Returns whose paths that cut."""
        table = self._table
        self._predicted = -inf
        table.robots["frozen"] = table.shut[:] = False
        table.robots["frozen"][list(frozen)] = table.shut[list(closed)] = True
        clearing.shut_around_frozen(self.network, table)
        cut = []
        for robot, arcs in enumerate(self.arcs):
            horizon = arcs[self.ahead[robot] :]
            if horizon and (robot in frozen or table.shut[horizon].any()):
                self.cut(robot)
                cut.append(robot)
        return cut

    @property
    def shut_arcs(self) -> Mask:
        return self._table.shut

    @property
    def is_any_shut(self) -> bool:
        return bool(self._table.shut.any())

    def is_lane_shut(self, node: int) -> bool:
        """Whether the way from a node of a lane to its station is."""
        while (arc := self._onward[node]) != NONE and not self._table.shut[arc]:
            node = self.heads[arc]
        return arc != NONE

    def delay(self, arcs: Mapping[int, Iterable[int]]) -> None:
        """By robot: the arcs that no other is cleared to for now. Paths may still use them."""
        delayed = self._table.delayed
        delayed[:] = NONE
        for robot, own in arcs.items():
            beside = list(own)
            delayed[beside] = np.where(delayed[beside] == NONE, robot, SEVERAL)

    def cleared_to(self, node: int) -> list[int]:
        """The robots that stand, or are cleared to come, too close to this node."""
        return sorted(set(clearing.cleared_to(self.network, self._table, node)))

    def cut(self, robot: int) -> None:
        """Drop its horizon. `predict` must come before the next path is sought."""
        self._replace_horizon(robot, np.empty(0, np.int64), np.empty(0))
        self._predicted = -inf

    def predict(self, now: float) -> list[int]:
        """Time all paths afresh, and cut those that could never be driven. Returns whose.

        For a large fleet that takes long, so times that are recent and still agree are kept.
        """
        steps, self._age = (
            len(self._table.steps) - self._table.spare.item(0)[2],
            now - self._predicted,
        )
        if steps > self.params.many_steps and self._age < self.params.recent:
            return []
        cut = []
        while stuck := clearing.predict(self.network, self._table, now):
            for robot in stuck:
                self.cut(robot)
            cut += stuck
        self._predicted, self._age = now, 0.0
        self.work += steps // STEPS_A_STATE
        return cut

    def plan(self, robot: int, goal: int | Mask, load: Load | None) -> bool:
        """Give it a new horizon within the times last predicted. If none is, the old one stays."""
        if isinstance(goal, int) and search.is_taken(self.network, self._table, robot, goal):
            return False  # or the search would try the whole floor
        query = self._query(robot, goal, load)
        found, arcs, times, states = search.find_path(self.network, self._table, query, self.params)
        self.work += states + PLAN_WORK
        if found:
            self._replace_horizon(robot, arcs, times)
        return found

    def obstruction(
        self, robot: int, goal: int | Mask, load: Load | None, busy: Mask
    ) -> Obstruction | None:
        """`None` if there is no way even past the robots that can move."""
        query, table = self._query(robot, goal, load), self._table
        found, nodes, robots = search.find_way_through(
            self.network, table, query, busy, self.params
        )
        self.work += len(nodes) // NODES_A_STATE
        return Obstruction(nodes, robots) if found else None

    def is_alone(self, robot: int) -> bool:
        """Whether no other robot holds a zone of its base."""
        return clearing.is_alone(self._table, robot)

    def waits_for(self, robot: int) -> int | None:
        """The robot whose turn comes before its next move."""
        other = clearing.waits_for(self.network, self._table, robot)
        return None if other == NONE else other

    def reach(self, node: int, *, loaded: bool, outward: bool) -> Mask:
        """The nodes that have a way to this one, or from it, past all that is shut."""
        roads = self.roads(loaded, outward)
        return np.isfinite(search.spread(roads, self._table.shut, node))

    def _query(self, robot: int, goal: int | Mask, load: Load | None) -> PathQuery:
        home, loaded = load.home if load else NONE, load is not None
        if not isinstance(goal, int):
            return PathQuery(robot, loaded, home, goal, self._anywhere, NONE, self._age)
        ends = np.zeros(len(self._anywhere), bool)
        ends[goal] = True
        return PathQuery(
            robot, loaded, home, ends, self._fields[Origin(goal, loaded=loaded)], goal, self._age
        )

    def _spread(self, origin: Origin) -> NDArray[np.float32]:
        self.work += len(self._anywhere) // NODES_A_STATE
        return search.spread(self.roads(origin.loaded, origin.outward), self._open, origin.node)

    def _replace_horizon(
        self, robot: int, arcs: NDArray[np.int64], times: NDArray[np.float64]
    ) -> None:
        self._make_room(len(arcs))
        reservations.replace_horizon(self.network, self._table, robot, arcs, times)
        self.arcs[robot][self.ahead[robot] :] = arcs.tolist()

    def _make_room(self, steps: int) -> None:
        """Kernels do not check their bounds, so what they may take must be there first."""
        table = self._table
        first_step, first_hold, spare_steps, spare_holds = table.spare.item(0)
        if spare_steps < steps or spare_holds < steps * self._most_holds:
            more_steps = steps + len(table.steps)
            more_holds = steps * self._most_holds + len(table.holds)
            spare = spare_steps + more_steps, spare_holds + more_holds
            table.spare[0] = len(table.steps), len(table.holds), *spare
            self._table = table._replace(
                steps=_grown(table.steps, "next", more_steps, first_step),
                holds=_grown(table.holds, "sibling", more_holds, first_hold),
            )


def _grown(pool: Records, link: str, more: int, first_spare: int) -> Records:
    grown = np.zeros(len(pool) + more, pool.dtype)
    grown[: len(pool)] = pool
    grown[link][len(pool) :] = np.append(np.arange(len(pool) + 1, len(grown)), first_spare)
    return grown


def warm_up() -> None:
    """Compile the kernels, or load them from the cache, by driving one robot one step."""
    ends, yes = np.array([0, 1]), np.ones(2, bool)
    floor = Arcs(np.eye(2), 0 * ends, ~yes, ends, 1 - ends, yes, yes)
    paths = Paths(build_network(floor, [], 1.0, 1.0)[0], 1, 1, TrafficParams())
    paths.place(0, 0)
    paths.shut([], [])
    paths.predict(0.0)
    paths.obstruction(0, 1, None, yes)
    paths.plan(0, 1, None)
    paths.clear_ahead(0.0)
    paths.is_alone(0)
    paths.cleared_to(0)
    paths.waits_for(0)
    paths.move_on(0, 1, 1.0)
