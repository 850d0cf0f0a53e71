"""The traffic controller: reports and motion requests go in, clearances come out."""

from collections.abc import Callable, Collection, Iterable, Mapping
from itertools import compress
from math import inf
from operator import not_

from adapters.messages import Clear, Guidance, RoutePoint
from dispatcher.site import Site
from dispatcher.traffic.blame import Blame
from dispatcher.traffic.layout import Layout
from dispatcher.traffic.making_way import NodeRequest
from dispatcher.traffic.reach import Reach
from dispatcher.traffic.router import Router
from dispatcher.traffic.tracking import Tracker
from dispatcher.traffic.types import Area, MotionRequest, Presence, Reservation, Wait, is_in
from solver.floors.base import Stop
from solver.model import Point
from solver.traffic.paths import Load, Paths
from solver.traffic.search import Mask


class Controller:
    """`note` hears of each changed record, `new_name` names a run, and `now` gives seconds.

    It holds no robot's ground until `tracker.restore` has been called for that robot.
    """

    def __init__(
        self,
        site: Site,
        note: Callable[[Reservation], None],
        new_name: Callable[[], str],
        now: Callable[[], float],
    ) -> None:
        settings = site.settings
        self.layout, self._note, self._now = Layout(site), note, now
        self._fleet, self._times, self._params = site.fleet, site.times, site.traffic_params
        self._names = [robot.id for robot in settings.robots]
        self._paths = Paths(
            self.layout.network, len(self._names), settings.traffic.base, self._params
        )
        self._router = Router(self.layout, self._paths)
        self.tracker = tracker = Tracker(site, self.layout, self._paths, note, new_name, now)
        self._numbers, self._requests = tracker.numbers, tracker.requests
        self._occupancy = tracker.occupancy
        self._sent = dict.fromkeys(self._names, -inf)
        self._frozen: set[str] = set()
        self._thawed_or_frozen: dict[str, None] = {}
        self._stopped_or_started: dict[str, None] = {}
        self._reshut = True
        self._to_tell: dict[str, None] = {}

        self.reservations, self.in_doubt = tracker.reservations, tracker.in_doubt
        self.reach: Reach | None = None  # none while nothing is shut
        self.blame = Blame(self.layout, self._paths, tracker, self._frozen)

    # What it is told

    def direct(self, name: str, request: MotionRequest) -> None:
        """Say where the robot needs to go."""
        if request != (before := self._requests[name]):
            self._requests[name] = request
            if before.halted:
                self.tracker.since[name] = self._now()
            own = self._fleet.of(name).robot.kinematics(loaded=request.home is not None)
            has_stood = request.home is not None and request.home == before.home
            self._paths.equip(
                self._numbers[name], own, self._times.robot.speed, has_stood=has_stood
            )
            self._review(name)

    def locate(self, name: str, at: Stop, run: str | None, step: int) -> None:
        """A heartbeat. Without a `run`, the robot does not follow clearances."""
        record = self.reservations[name]
        if run:
            self.passed(name, run, step)
        self.tracker.locate(name, at, run, step)
        self._review_changed()
        has_news = (len(record.points) > 1 or record.goal) and not record.recall
        if (
            has_news and self._now() >= self._sent[name] + self._params.repeat
        ):  # it may not have heard
            self._to_tell[name] = None

    def passed(self, name: str, run: str, step: int) -> bool:
        """False for a report that is no news."""
        left = self.tracker.passed(name, run, step)
        for node in left:
            self._router.note_leaving(node)
        if len(self.reservations[name].points) == 1:
            self._stopped_or_started[name] = None
        self._review_changed()
        return bool(left)

    def block(
        self, areas: Mapping[str, Area], evacuating: Collection[str], pods: Iterable[Stop]
    ) -> None:
        """Say which areas are closed, and where pods were left away from their places."""
        ground, told = self._occupancy, (dict(areas), evacuating, list(pods))
        if told != (ground.areas, ground.evacuating, ground.pods):
            ground.areas, ground.evacuating, ground.pods = told
            self._reshut = True

    # What it does

    def survey(self) -> bool:
        """Take note of what is shut. Returns whether `reach` has changed."""
        self._review_changed()
        self.tracker.admit()
        for name in self.tracker.changed:
            if self.reservations[name].between:
                self._to_tell[name] = None
        self._review_changed()
        if not self._reshut:
            return False
        traps, closed = self._occupancy.traps, self._occupancy.shut_moves(self._frozen)
        traps = traps ^ self._occupancy.traps
        for name, record in self.reservations.items():
            if self._occupancy.entries.get(name) or (record.path and record.path[0] in traps):
                self._review(name)
        self._reshut = False
        to_leave = self._occupancy.to_leave()
        self._router.shut(closed, {self._numbers[name] for name in self._frozen}, to_leave)
        mobile = {name: n for name, n in self._numbers.items() if name not in self._frozen}
        is_barred = self._paths.is_any_shut or any(p.met_lane for p in self.reservations.values())
        self.reach = Reach(self.layout, self._paths, mobile, to_leave) if is_barred else None
        self.blame = Blame(self.layout, self._paths, self.tracker, self._frozen)
        return True

    def take_thawed_or_frozen(self) -> Iterable[str]:
        """The robots that have become frozen, or ceased to be, since the last call."""
        names, self._thawed_or_frozen = self._thawed_or_frozen, {}
        return names

    def take_stopped_or_started(self) -> Iterable[str]:
        """The robots that have stood at some time since the last call, and have had news."""
        names, self._stopped_or_started = self._stopped_or_started, {}
        return names

    def advance(self) -> list[Guidance]:
        """Call `survey` first."""
        guidance: list[Guidance] = [*self.tracker.recalls]
        self.tracker.recalls.clear()
        if self._is_still:
            return guidance
        changed = self._router.advance(self._times.metres(self._now()))
        for name in self.lost if self.reach is None else ():
            self.reservations[name].met_lane = self._reshut = True
            self._note(self.reservations[name])
        repeats, self._to_tell = self._to_tell, {}
        for name in dict.fromkeys([*repeats, *map(self._names.__getitem__, changed)]):
            record = self.reservations[name]
            if len(record.points) == 1:
                self._stopped_or_started[name] = None
            is_due = name in repeats and not self._requests[name].halted
            if record.points and (self._record_base(record) or is_due) and record.run:
                guidance.append(self._clearance(record))
        return guidance

    @property
    def wake_at(self) -> float:
        return inf if self._is_still else self._times.seconds(self._router.wake_at)

    # What it knows

    def presence(self, name: str) -> Presence:
        """The robot's state under traffic control."""
        return "in_doubt" if name in self.in_doubt else self.tracker.presence(name)

    @property
    def lost(self) -> list[str]:
        """The robots that have no way to their goal."""
        closed_in = (
            self._numbers[name]
            for name in (self._frozen if self._occupancy.traps else ())
            if self.tracker.presence(name) == "closed_in"
            if self._requests[name].goal not in (None, self.reservations[name].goal)
        )
        return [self._names[robot] for robot in sorted({*self._router.lost, *closed_in})]

    @property
    def held_up(self) -> list[str]:
        standing = compress(self._names, map(not_, self._paths.ahead))
        return list(filter(self.is_held_up, standing))

    def inside(self, area: Area) -> list[str]:
        """The robots that are in the area, or are cleared to cross it."""
        crossing = self.layout.geometry.crossing(area)
        return [
            name
            for name, record in self.reservations.items()
            if not crossing.isdisjoint(record.path[1:])
            or any(is_in(at, area) for at in (record.stands_at, *record.points[:1]) if at)
        ]

    def can_leave(self, name: str) -> bool:
        """Whether a robot in an area that is being evacuated has a way out, and can be led."""
        loaded = self._requests[name].home is not None
        return self.reach is not None and self.reach.has_way_out(name, loaded=loaded)

    def is_in_the_way(self, name: str) -> bool:
        """Whether it is frozen, and holds ground."""
        record = self.reservations[name]
        return name in self._frozen and bool(record.points or self._occupancy.barred_by(record))

    def is_frozen(self, name: str) -> bool:
        """Whether it is given no moves, because it cannot be guided."""
        return name in self._frozen

    def is_at_goal(self, name: str) -> bool:
        """Whether it has made all its moves, and stands where its leg ends."""
        record = self.reservations[name]
        return len(record.points) == 1 and record.goal is not None

    def is_held_up(self, name: str) -> bool:
        """Whether it has made all its moves, and is at no goal."""
        record = self.reservations[name]
        return len(record.points) == 1 and record.goal is None and name not in self._frozen

    def has_joined_queue(self, name: str, station: str) -> bool:
        """Whether it is in the station's lane, or at its picker."""
        queue = self.layout.queues[self.layout.stations[station]]
        return self._paths.nodes[self._numbers[name]] in queue.nodes

    def lane(self, station: str) -> list[str]:
        """The robots that can leave only past the picker, beginning with the one that is there."""
        node, paths = self.layout.stations[station], self._paths
        queue = self.layout.queues[node]
        order = {one: -number for number, one in enumerate(queue.lane)}
        ends = (
            (paths.base_end(n), name)
            for name, n in self._numbers.items()
            if self.reservations[name].path
        )
        inside = [(end, name) for end, name in ends if self.layout.lane_of.get(end, end) == node]
        return [name for _, name in sorted(inside, key=lambda one: order.get(one[0], 1))]

    def open_places(self, name: str) -> Mask:
        """Of the table's storage places, those to which the robot could carry a pod."""
        nodes = self.layout.storage_nodes
        is_open: Mask = self.layout.standing_room[nodes]
        return is_open & self.reach.loaded_from(name)[nodes] if self.reach else is_open

    def horizon(self, name: str) -> list[Point]:
        """The points that it is planned to pass, and not yet cleared to."""
        robot, paths = self._numbers[name], self._paths
        return [self.layout.points[paths.heads[a]] for a in paths.arcs[robot][paths.ahead[robot] :]]

    def waits(self) -> dict[str, Wait]:
        """What each robot that stands waits for."""
        return {name: wait for name in self.held_up if (wait := self.wait_of(name))}

    def wait_of(self, name: str) -> Wait | None:
        """Why a robot that has somewhere to go stands still."""
        robot, router = self._numbers[name], self._router
        if not self.is_held_up(name) or self.tracker.are_all_halted:
            return None
        if self.in_doubt:
            return Wait("doubt", min(self.in_doubt)) if self._requests[name].goal else None
        other = self._paths.waits_for(robot)
        if other is None:
            other = next(iter(router.blockers.get(robot, ())), None)
        if other is not None:
            return Wait("robot", self._names[other])
        if robot in router.lost:
            return Wait("no_way")
        return Wait("queue") if router.is_asking(robot) else None

    @property
    def _is_still(self) -> bool:
        return bool(self.in_doubt) or self.tracker.are_all_halted

    def _review_changed(self) -> None:
        changed = self.tracker.changed
        for name in list(changed):
            del changed[name]
            self._reshut |= self.reach is not None  # from its new place it may reach other pods
            self._review(name)

    def _review(self, name: str) -> None:
        request, presence = self._requests[name], self.tracker.presence(name)
        node, goal = self.layout.node, request.goal.at if request.goal else request.parking
        frozen = presence != "guided"
        self._reshut |= frozen or name in self._frozen
        if frozen != (name in self._frozen):
            self._frozen ^= {name}
            self._thawed_or_frozen[name] = None
        in_nodes = NodeRequest(
            node(goal) if goal else None,
            Load(node(request.home)) if request.home else None,
            free=not (request.pinned or frozen),
            needs=self._occupancy.in_the_way(self.reservations[name])
            if presence == "crowded"
            else (),
        )
        self._router.request(self._numbers[name], in_nodes)

    def _record_base(self, record: Reservation) -> bool:
        """Whether there is news for the robot."""
        name, paths, robot = record.id, self._paths, self._numbers[record.id]
        new = paths.arcs[robot][len(record.points) - 1 : paths.ahead[robot]]
        goal = self._requests[name].goal
        is_there = goal and paths.base_end(robot) == paths.end(robot) == self.layout.node(goal.at)
        goal = goal if is_there and (name not in self._frozen or goal == record.goal) else None
        if not new and goal == record.goal:
            return False
        if len(record.points) == 1:
            self.tracker.since[name] = self._now()
        record.points = record.points + [self.layout.points[paths.heads[arc]] for arc in new]
        record.path, record.goal = record.path + new, goal
        self._note(record)
        return bool(new or goal)

    def _clearance(self, record: Reservation) -> Clear:
        paths, robot = self._paths, self._numbers[record.id]
        ahead, point = paths.ahead[robot], self.layout.route_point
        moves = [
            point(paths.heads[arc], arc)
            for arc in paths.arcs[robot][: ahead + self._params.horizon]
        ]
        self._sent[record.id] = self._now()
        between = RoutePoint(**record.between._asdict()) if record.between else None
        return Clear(
            robot=record.id,
            run=record.run or "",
            step=record.step,
            points=[between or point(paths.node_at(robot, 0), None), *moves[:ahead]],
            horizon=moves[ahead:],
            command_id=record.goal.command_id if record.goal else None,
            to=record.goal.to if record.goal else None,
        )
