"""The traffic controller: reports and wishes go in, clearances come out."""

from collections.abc import Callable, Iterable
from math import dist, inf

from adapters.messages import Clear, Guidance, Recall, RoutePoint
from dispatcher.site import Site
from dispatcher.traffic.footing import footing
from dispatcher.traffic.layout import Layout
from dispatcher.traffic.making_way import Aim
from dispatcher.traffic.reach import Reach
from dispatcher.traffic.router import Router
from dispatcher.traffic.words import Area, PlaceRecord, Wait, Wish
from solver.model import Point
from solver.traffic.paths import Load, Paths

HORIZON = 8  # moves that a robot is told of beyond its base
REPEAT = 1.0  # seconds, until a `status` that shows no progress draws a repeat
RETIRED_RUNS = 8


class Controller:
    """`note` hears of each changed record, `new_name` names a run, and `now` gives seconds."""

    def __init__(
        self,
        site: Site,
        note: Callable[[PlaceRecord], None],
        new_name: Callable[[], str],
        now: Callable[[], float],
    ) -> None:
        settings = site.settings
        self.layout, self._settings = Layout(site), settings
        self._note, self._new_name, self._now = note, new_name, now
        self._names = [robot.id for robot in settings.robots]
        self._numbers = {name: number for number, name in enumerate(self._names)}
        self._paths = Paths(self.layout.network, len(self._names), settings.traffic.base)
        self._router = Router(self.layout, self._paths)
        self._wishes = dict.fromkeys(self._names, Wish())
        self._since = dict.fromkeys(self._names, inf)  # when its move in hand could begin
        self._sent = dict.fromkeys(self._names, -inf)
        self._closed: list[int] = []
        self._frozen: set[str] = set()
        self._reshut = True
        self._to_tell: dict[str, None] = {}
        self._recalls: list[Guidance] = []

        self.places = {robot.id: PlaceRecord(robot.id, []) for robot in settings.robots}
        self.in_doubt: set[str] = set()  # nothing is cleared until these have answered
        self.reach: Reach | None = None  # none while nothing is shut
        for robot in settings.robots:
            self._put(self.places[robot.id], robot.at)

    # What it is told

    def restore(self, place: PlaceRecord) -> None:
        layout, robot = self.layout, self._numbers[place.id]
        self.places[place.id], self._since[place.id] = place, self._now()
        node, arcs = next(iter(place.path), None), place.path[1:]
        if place.points and (node is None or not layout.is_path(node, arcs, place.points)):
            place.path = []
            self._put(place, place.points[0])
            self.doubt(place.id)
        else:
            self._paths.place(robot, node, arcs)
            if place.in_doubt:
                self.in_doubt.add(place.id)
        self._review(place.id)

    def direct(self, name: str, wish: Wish) -> None:
        if wish != self._wishes[name]:
            self._wishes[name] = wish
            self._review(name)

    def locate(self, name: str, at: Point, run: str | None, step: int) -> None:
        """A heartbeat. Without a `run`, the robot does not follow clearances."""
        place = self.places[name]
        if run is None:
            self._begin_run(place, at, None)
        elif run == place.run and step < place.step + len(place.points) and not place.recall:
            if step >= place.step:
                self.passed(name, run, step)
                self._check_on(place, at)
        elif run == place.recall or (self._is_new(place, run) and not step and not place.in_doubt):
            self._begin_run(place, at, run)
        else:
            if run not in place.retired and (self.in_doubt or run != place.run or not place.recall):
                self.doubt(name)
            self.passed(name, run, step)
            self._recall(place)

    def passed(self, name: str, run: str, step: int) -> bool:
        """False for a report that is no news."""
        place, robot = self.places[name], self._numbers[name]
        if run != place.run or not 0 < (moves := step - place.step) < len(place.points):
            return False
        for left in range(moves):
            self._router.note_leaving(self._paths.node_at(robot, left))
        self._paths.move_on(robot, moves, self._now() * self._settings.fleet.speed)
        place.step, place.points, self._since[name] = step, place.points[moves:], self._now()
        place.path, place.between = [self._paths.node_at(robot, 0), *place.path[1 + moves :]], None
        self._note(place)
        if place.stalled:
            place.stalled = False
            self._review(name)
        return True

    def doubt(self, name: str) -> None:
        """The robot may have clearances that are not stored. Its next `status` draws a recall."""
        place = self.places[name]
        if not place.in_doubt:
            place.in_doubt, place.recall = True, self._new_name()
            self.in_doubt.add(name)
            self._note(place)

    def remove(self, name: str) -> None:
        self._begin_run(self.places[name], None, None)

    def close(self, areas: Iterable[Area]) -> None:
        self._closed = [node for area in areas for node in self.layout.nodes_in(area)]
        self._reshut = True

    # What it does

    def survey(self) -> bool:
        """Take note of what is shut. Returns whether `reach` has changed."""
        if not self._reshut:
            return False
        self._reshut = False
        frozen = [self._numbers[name] for name in self._frozen]
        self._router.shut(self._closed, set(frozen))
        mobile = {name: n for name, n in self._numbers.items() if name not in self._frozen}
        obstructs = any(self._paths.nodes[robot] is not None for robot in frozen)
        is_barred = obstructs or self._closed or any(p.met_lane for p in self.places.values())
        self.reach = Reach(self.layout, self._paths, mobile) if is_barred else None
        return True

    def advance(self) -> list[Guidance]:
        """Call `survey` first."""
        guidance, self._recalls = self._recalls, []
        if self.in_doubt:
            return guidance
        changed = self._router.advance(self._now() * self._settings.fleet.speed)
        for name in self.lost if self.reach is None else ():
            self.places[name].met_lane = self._reshut = True
            self._note(self.places[name])
        repeats, self._to_tell = self._to_tell, {}
        for name in dict.fromkeys([*repeats, *map(self._names.__getitem__, changed)]):
            if (self._record_base(name) or name in repeats) and self.places[name].run:
                guidance.append(self._clearance(name))
        return guidance

    @property
    def wake_at(self) -> float:
        return inf if self.in_doubt else self._router.wake_at / self._settings.fleet.speed

    # What it knows

    @property
    def lost(self) -> list[str]:
        """The robots that have no way to their goal."""
        return [self._names[robot] for robot in sorted(self._router.lost)]

    @property
    def obstacles(self) -> list[str]:
        return [name for name in self._names if name in self._frozen and self.places[name].points]

    def is_frozen(self, name: str) -> bool:
        return name in self._frozen

    def is_at_goal(self, name: str) -> bool:
        place = self.places[name]
        return len(place.points) == 1 and place.goal is not None

    def has_joined_queue(self, name: str, station: str) -> bool:
        queue = self.layout.queues[self.layout.stations[station]]
        return self._paths.nodes[self._numbers[name]] in queue.nodes

    def horizon(self, name: str) -> list[Point]:
        robot, paths = self._numbers[name], self._paths
        return [self.layout.points[paths.heads[a]] for a in paths.arcs[robot][paths.ahead[robot] :]]

    def waits(self) -> dict[str, Wait]:
        return {name: wait for name in self._names if (wait := self.wait_of(name))}

    def wait_of(self, name: str) -> Wait | None:
        """Why a robot that has somewhere to go stands still."""
        robot, router = self._numbers[name], self._router
        if len(self.places[name].points) != 1 or name in self._frozen or self.is_at_goal(name):
            return None
        if self.in_doubt:
            return Wait("doubt", min(self.in_doubt)) if self._wishes[name].goal else None
        other = self._paths.waits_for(robot)
        if other is None:
            other = next(iter(router.blockers.get(robot, ())), None)
        if other is not None:
            return Wait("robot", self._names[other])
        if robot in router.lost:
            return Wait("no_way")
        return Wait("queue") if router.is_asking(robot) else None

    def _review(self, name: str) -> None:
        place, wish, node = self.places[name], self._wishes[name], self.layout.node
        frozen = wish.motion == "frozen" or place.run is None or place.stalled
        self._reshut |= frozen or name in self._frozen
        (self._frozen.add if frozen else self._frozen.discard)(name)
        aim = Aim(
            node(wish.goal.at) if wish.goal else None,
            Load(node(wish.home)) if wish.home else None,
            free=wish.motion == "free" and not frozen,
        )
        self._router.aim(self._numbers[name], aim)

    def _is_new(self, place: PlaceRecord, run: str) -> bool:
        return run != place.run and run not in place.retired

    def _begin_run(self, place: PlaceRecord, at: Point | None, run: str | None) -> None:
        """It stands there, and has given up all that it was cleared to."""
        before = place.points, place.run, place.in_doubt
        on_course = self._put(place, at)
        if run is None and before == (place.points, None, False):
            return
        if place.run:
            place.retired = [*place.retired, place.run][-RETIRED_RUNS:]
        place.run, place.step, place.goal = run if on_course else None, 0, None
        place.recall, place.in_doubt = None, False
        self.in_doubt.discard(place.id)
        place.stalled = place.met_lane = False
        self._since[place.id] = self._now()
        if len(place.points) > 1:
            self._to_tell[place.id] = None
        self._note(place)
        self._review(place.id)

    def _put(self, place: PlaceRecord, at: Point | None) -> bool:
        """Whether it can drive on from there. Between two nodes, it holds both."""
        layout, paths, robot = self.layout, self._paths, self._numbers[place.id]
        node, arc, on_map = None, None, True
        if at is not None:
            node, arc, on_map = footing(layout, at, place.path, self._wishes[place.id].home)
        arcs = [] if arc is None else [arc]
        nodes = [] if node is None else [node, *(paths.heads[arc] for arc in arcs)]
        points = [layout.points[one] for one in nodes]
        if points != place.points or len(paths.arcs[robot]) > len(arcs) or place.run:
            paths.place(robot, node, arcs)
        place.points, place.path = points, nodes[:1] + arcs
        place.between = Point(*at) if at and arcs else None
        return on_map and (not arcs or paths.is_alone(robot))

    def _check_on(self, place: PlaceRecord, at: Point) -> None:
        """Notice a robot that is not where it should be, or does not move, or has not heard."""
        name, robot, timeouts = place.id, self._numbers[place.id], self._settings.timeouts
        ahead = self._paths.arcs[robot][: self._paths.ahead[robot]]
        if (
            dist(at, place.points[0])
            > sum(self.layout.courses.metres[ahead].tolist()) + self._settings.traffic.clearance
        ):
            self._recall(place)
            self._stall(place)
        elif ahead:
            expected = self.layout.lengths[ahead[0]] / self._settings.fleet.speed
            if self._now() > self._since[name] + timeouts.overdue * expected + timeouts.robot:
                self._stall(place)
        if (ahead or place.goal) and self._now() >= self._sent[name] + REPEAT:
            self._to_tell[name] = None

    def _stall(self, place: PlaceRecord) -> None:
        if not place.stalled:
            place.stalled = True
            self._note(place)
            self._review(place.id)

    def _recall(self, place: PlaceRecord) -> None:
        if place.recall is None:
            place.recall = self._new_name()
            self._note(place)
        self._recalls.append(Recall(robot=place.id, run=place.recall))

    def _record_base(self, name: str) -> bool:
        """Whether there is news for the robot."""
        place, paths, robot = self.places[name], self._paths, self._numbers[name]
        if not place.points:
            return False
        new = paths.arcs[robot][len(place.points) - 1 : paths.ahead[robot]]
        goal = self._wishes[name].goal
        is_there = goal and paths.base_end(robot) == paths.end(robot) == self.layout.node(goal.at)
        goal = goal if is_there and name not in self._frozen else None
        if not new and goal == place.goal:
            return False
        if len(place.points) == 1:
            self._since[name] = self._now()
        place.points = place.points + [self.layout.points[paths.heads[arc]] for arc in new]
        place.path, place.goal = place.path + new, goal
        self._note(place)
        return bool(new or goal)

    def _clearance(self, name: str) -> Clear:
        place, paths, robot = self.places[name], self._paths, self._numbers[name]
        ahead, point = paths.ahead[robot], self.layout.route_point
        moves = [point(paths.heads[arc], arc) for arc in paths.arcs[robot][: ahead + HORIZON]]
        self._sent[name] = self._now()
        between = RoutePoint(**place.between._asdict()) if place.between else None
        return Clear(
            robot=name,
            run=place.run or "",
            step=place.step,
            points=[between or point(paths.node_at(robot, 0), None), *moves[:ahead]],
            horizon=moves[ahead:],
            command_id=place.goal.command_id if place.goal else None,
            to=place.goal.to if place.goal else None,
        )
