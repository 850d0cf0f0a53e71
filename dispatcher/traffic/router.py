"""Who gets a path, and when: admission to the lanes, waiting, and trying again."""

from collections.abc import Collection
from itertools import takewhile
from math import inf

from dispatcher.traffic.layout import Layout
from dispatcher.traffic.making_way import NodeRequest, WayMaker
from solver.model import INSTANT
from solver.traffic.paths import Paths
from solver.traffic.search import Mask


class Router:
    """Gives each robot the path that its request calls for. Times are metres of driving."""

    def __init__(self, layout: Layout, paths: Paths) -> None:
        self._layout, self._paths, self._params = layout, paths, paths.params
        self._requests = [NodeRequest()] * len(paths.nodes)
        self._maker = WayMaker(layout, paths, self._requests)
        self._to_route: dict[int, None] = {}
        self._retries: dict[int, tuple[float, float]] = {}  # when, and after how long a pause
        self._rethought = [-inf] * len(paths.nodes)
        # By the station's node: those who may be in its lane or bound for it, and those who ask.
        self._admitted: dict[int, set[int]] = {
            station: set() for station in layout.lane_of.values()
        }
        self._asking: dict[int, dict[int, None]] = {station: {} for station in self._admitted}
        self._lanes_changed = False
        self._stop_at = 0  # the work at which this step stops planning

        self.blockers: dict[int, list[int]] = {}  # of the robots that found no path
        self.lost: set[int] = set()  # they have no way to their goal, whoever moves

    @property
    def wake_at(self) -> float:
        if self._to_route:  # the last step's budget ran out
            return -inf
        return min((when for when, _ in self._retries.values()), default=inf)

    def is_asking(self, robot: int) -> bool:
        """Whether it waits for room in a lane."""
        goal = self._requests[robot].goal
        return goal in self._asking and robot in self._asking[goal]

    def request(self, robot: int, request: NodeRequest) -> None:
        before, self._requests[robot] = self._requests[robot], request
        if request.load != before.load and len(self._paths.arcs[robot]) > self._paths.ahead[robot]:
            self._paths.cut(robot)
        if request.load:
            self._maker.pod_nodes[request.load.home] = True
        if before.goal in self._asking:
            self._asking[before.goal].pop(robot, None)
        self._retries.pop(robot, None)
        self.reconsider(robot)

    def reconsider(self, robot: int) -> None:
        """Its aim or its place has changed, which may also free those that it blocked."""
        self._to_route[robot] = None
        self._to_route.update((other, None) for other, by in self.blockers.items() if robot in by)
        if (node := self._paths.nodes[robot]) is not None:
            for end in (node, self._paths.end(robot)):
                if end in self._layout.lane_of:
                    self._admitted[self._layout.lane_of[end]].add(robot)

    def note_leaving(self, node: int) -> None:
        self._lanes_changed |= node in self._admitted

    def shut(self, closed: Collection[int], frozen: Collection[int], to_leave: Mask) -> None:
        paths, self._maker.to_leave = self._paths, to_leave
        for robot, node in enumerate(paths.nodes) if to_leave.any() else ():
            if node is not None and to_leave[paths.end(robot)]:
                self._to_route[robot] = None
        self._to_route.update(dict.fromkeys(paths.shut(closed, frozen)))
        self._to_route.update(dict.fromkeys([*sorted(self.lost), *self.blockers]))
        for station, admitted in self._admitted.items():
            lane = self._layout.queues[station].lane
            if paths.is_lane_shut(lane[0]):
                # The lane may no longer have room for them, and they must not wait in an aisle.
                for robot in self._members(station):
                    if paths.end(robot) == lane[0] and paths.base_end(robot) != lane[0]:
                        paths.cut(robot)
                self._to_route.update(dict.fromkeys([*sorted(admitted), *self._asking[station]]))

    def advance(self, now: float) -> dict[int, None]:
        """Plan what is due and in budget, and extend the bases. Returns whose paths changed."""
        changed: dict[int, None] = {}
        self._to_route.update(
            (r, None) for r, (when, _) in self._retries.items() if when <= now + INSTANT
        )
        routed: set[int] = set()
        self._stop_at = self._paths.work + self._params.budget
        while True:
            if self._lanes_changed or self._to_route:
                self._route_all(now, routed, changed)
            gained, held_up = self._paths.clear_ahead(now)
            changed.update(dict.fromkeys(gained))
            for robot in gained:
                if self._needs_next_path(robot):
                    self._to_route[robot] = None
            if self._is_spent or not (self._rethink(held_up, now) or self._to_route):
                return changed

    @property
    def _is_spent(self) -> bool:
        return self._paths.work >= self._stop_at

    def _route_all(self, now: float, routed: set[int], changed: dict[int, None]) -> None:
        self._lanes_changed = False
        self._call_in()
        if not self._to_route:
            return
        self._to_route.update(dict.fromkeys(self._paths.predict(now)))
        robots, self._to_route = list(self._to_route), {}
        # Those in the aisles first, since they are in the way of the rest.
        for robot in sorted(robots, key=self._is_out_of_the_way):
            if self._is_spent:
                self._to_route[robot] = None
            else:
                self._route(robot, now)
                changed[robot] = None
        routed.update(robots)
        self._call_in(but=routed)

    def _call_in(self, but: Collection[int] = ()) -> None:
        for station, asking in self._asking.items():
            if asking and (room := self._room(station)) > 0:
                turns = [robot for robot in asking if robot not in self._retries][:room]
                self._to_route.update((robot, None) for robot in turns if robot not in but)

    def _route(self, robot: int, now: float) -> None:
        request = self._requests[robot]
        self.lost.discard(robot)
        self.blockers.pop(robot, None)
        _, pause = self._retries.pop(robot, (now, self._params.first_retry / 2))
        if request.needs:
            self._maker.vacate(request.needs)
        elif not request.free or self._moves_up(robot) or self._finds_a_path(robot):
            return
        pause = min(2 * pause, self._params.last_retry)
        self._retries[robot] = now + pause, pause

    def _finds_a_path(self, robot: int) -> bool:
        """To its goal or, while it is not kept from that by other robots, to a place to wait."""
        goal = self._requests[robot].goal
        if goal is not None and self._head_for(robot, goal):
            return True
        return self._wait_somewhere(robot) and robot not in self.blockers

    def _moves_up(self, robot: int) -> bool:
        """In a lane there is one way only, and its end is where the next path starts."""
        base = self._paths.base_end(robot)
        station = self._layout.lane_of.get(base, base)
        if self._paths.is_lane_shut(base):
            self.lost.add(robot)
        return station != base

    def _head_for(self, robot: int, goal: int) -> bool:
        if self._layout.lane_of.get(goal, goal) != goal:  # nobody can stop there
            self._lose(robot, goal)
            return False
        end = self._paths.end(robot)
        mouth = self._layout.queues[goal].lane[0] if goal in self._admitted else goal
        if end in (goal, mouth):
            return True
        if goal in self._admitted and not self._admits(goal, robot):
            return False
        if self._maker.get_through(robot, mouth):
            if goal in self._admitted:
                self._admitted[goal].add(robot)
                del self._asking[goal][robot]
            return True
        if self._maker.blockers is None:
            self._lose(robot, goal)
        else:
            self.blockers[robot] = self._maker.blockers
        return False

    def _admits(self, station: int, robot: int) -> bool:
        if self._paths.is_lane_shut(self._layout.queues[station].lane[0]):
            self._lose(robot, station)
            return False
        asking = self._asking[station]
        asking[robot] = None
        before = list(asking).index(robot) if self._is_out_of_the_way(robot) else 0
        waiting = [other for other in list(asking)[:before] if other not in self._retries]
        return len(waiting) < self._room(station)

    def _lose(self, robot: int, goal: int) -> None:
        self.lost.add(robot)
        self._asking.get(goal, {}).pop(robot, None)

    def _room(self, station: int) -> int:
        return len(self._layout.queues[station].lane) - len(self._members(station))

    def _members(self, station: int) -> list[int]:
        """A robot counts until it has left the picker, or the lane could be one short."""
        paths, lane_of, admitted = self._paths, self._layout.lane_of, self._admitted[station]
        for robot in list(admitted):
            node = paths.nodes[robot]
            if node is None or not (
                lane_of.get(paths.end(robot)) == station
                or station in (lane_of.get(node), lane_of.get(paths.base_end(robot)))
            ):
                admitted.remove(robot)
        return sorted(admitted)

    def _wait_somewhere(self, robot: int) -> bool:
        """False if it should leave where it will stand, and cannot yet."""
        if self._is_out_of_the_way(robot):
            return True
        end = self._paths.end(robot)
        must_go = bool(self._maker.to_leave[end]) or not self._layout.standing_room[end]
        has_refuge = self._requests[robot].load is not None or self._layout.berths.any()
        return not (must_go or has_refuge) or self._maker.park(robot, anywhere=must_go)

    def _is_out_of_the_way(self, robot: int) -> bool:
        if self._paths.nodes[robot] is None:
            return True
        end, load = self._paths.end(robot), self._requests[robot].load
        if self._maker.to_leave[end]:
            return False
        return end == load.home if load else bool(self._layout.berths[end])

    def _needs_next_path(self, robot: int) -> bool:
        """It has come through a lane in which it had no business."""
        base = self._paths.base_end(robot)
        at_its_end = base == self._paths.end(robot)
        return at_its_end and base in self._admitted and base != self._requests[robot].goal

    def _pause_after(self, work: int) -> float:
        return max(0, work - self._params.patience) * self._params.rest

    def _rethink(self, held_up: list[int], now: float) -> bool:
        due = [robot for robot in held_up if self._rethought[robot] + self._params.rethink <= now]
        if due:
            cut = self._paths.predict(now)
            self._to_route.update(dict.fromkeys(cut))
            for robot in takewhile(lambda _: not self._is_spent, due):
                before = self._paths.work
                if robot not in cut:
                    self._paths.plan(robot, self._paths.end(robot), self._requests[robot].load)
                self._rethought[robot] = now + self._pause_after(self._paths.work - before)
        return bool(due)
