"""Following each robot's run: where it is, what it holds, and which state that puts it in."""

from collections.abc import Callable
from math import dist, inf

from adapters.clearances import distance_from
from adapters.messages import Recall
from dispatcher.site.settings import Settings
from dispatcher.traffic.layout import Layout
from dispatcher.traffic.localize import takes_more_room
from dispatcher.traffic.occupancy import Occupancy
from dispatcher.traffic.words import AT_NODE, ON_EDGE, PARKED, PlaceRecord, Presence, Wish
from solver.floors.base import Stop
from solver.traffic.paths import Paths

RETIRED_RUNS = 8


class Tracker:
    """`note` hears of each changed record, `new_name` names a run, and `now` gives seconds."""

    def __init__(
        self,
        settings: Settings,
        layout: Layout,
        paths: Paths,
        note: Callable[[PlaceRecord], None],
        new_name: Callable[[], str],
        now: Callable[[], float],
    ) -> None:
        self._settings, self._layout, self._paths = settings, layout, paths
        self._note, self._new_name, self._now = note, new_name, now
        self.places = {robot.id: PlaceRecord(robot.id, []) for robot in settings.robots}
        self.numbers = {name: number for number, name in enumerate(self.places)}
        self.wishes = dict.fromkeys(self.places, Wish())
        self.since = dict.fromkeys(self.places, inf)  # when its move in hand could begin
        self.in_doubt: set[str] = set()  # nothing is cleared until these have answered
        self.occupancy = Occupancy(layout, paths, self.places, self._change)
        self._held_at: dict[str, Stop] = {}  # the position around which it holds ground
        self._last_seen: dict[str, tuple[Stop, int]] = {}  # with its step, in its last `status`

        # The controller takes these.
        self.changed: dict[str, None] = {}  # their state or their ground may have
        self.recalls: list[Recall] = []

    def presence(self, name: str) -> Presence:
        """Its state, were it not in doubt."""
        place = self.places[name]
        if place.removed:
            return "removed"
        if not self.wishes[name].online:
            return "offline"
        if place.run is None:
            return "unguided"
        if place.stalled:
            return "stalled"
        if not place.points:
            return "crowded" if self.occupancy.entries.get(name) else "off_map"
        if place.stands_at:
            return "off_map"
        is_trapped = len(place.path) == 1 and place.path[0] in self.occupancy.traps
        return "closed_in" if is_trapped else "guided"

    def restore(self, place: PlaceRecord, at: Stop) -> bool:
        """`at` is its last reported position. False if the stored path no longer holds."""
        self.places[place.id], self.since[place.id] = place, self._now()
        self.changed[place.id] = None
        if place.in_doubt:
            self.in_doubt.add(place.id)
        if place.position:
            at = place.position
        elif place.removed:
            return True
        # A robot that follows no clearances is where it last said, whatever node it held.
        fits = len(place.points) <= (place.run is None)
        if not fits and self.occupancy.restore(place):
            return True
        place.path = []
        self._put(place, at if fits else Stop(*(place.between or place.points[0]), place.map_id))
        return fits

    def locate(self, name: str, at: Stop, run: str | None, step: int) -> None:
        """A heartbeat, after its step was `passed`."""
        place = self.places[name]
        is_new = run != place.run and run not in place.retired
        if run is None:
            self._lose_run(place, at)
        elif not step and (run == place.recall or (is_new and not place.in_doubt)):
            self._begin_run(place, at, run)
        elif run != place.run or step >= place.step + max(1, len(place.points)):
            if run not in place.retired:
                self.doubt(name)
            if is_new:
                self._retire(place, run)
            self._recall(place)
        elif step >= place.step:
            self._check_on(place, at)
        self._last_seen[name] = at, step

    def sight(self, name: str, at: Stop) -> None:
        """A position at which the robot has stopped, from a report that names no run."""
        place = self.places[name]
        if not place.points or place.stands_at or self._is_beside_path(place, at):
            self._follow(place, at)

    def is_back(self, name: str, at: Stop, run: str | None) -> bool:
        """For the heartbeat of a removed robot, which is to be located only if it is back."""
        place = self.places[name]
        if run in place.retired:
            if place.in_doubt:  # it has begun no run since, so it has no clearances
                self._settle(place)
            return False
        if place.position is None or dist(at, place.position) > AT_NODE:
            self.occupancy.take_out(place, at, None)
            self._change(place)
        if run and (self.occupancy.entries[name] or place.in_doubt):
            place.removed = False
            self._change(place)
        return not place.removed

    def passed(self, name: str, run: str, step: int) -> list[int]:
        """Returns the nodes that it has left. There are none for a report that is no news."""
        place, robot = self.places[name], self.numbers[name]
        if run != place.run or not 0 < (moves := step - place.step) < len(place.points):
            return []
        left = [self._paths.node_at(robot, move) for move in range(moves)]
        self._paths.move_on(robot, moves, self._now() * self._settings.fleet.speed)
        place.step, place.points, self.since[name] = step, place.points[moves:], self._now()
        place.path = [self._paths.node_at(robot, 0), *place.path[1 + moves :]]
        place.map_id = None
        self._held_at.pop(name, None)
        self._note(place)
        if (
            place.stalled
            or place.between
            or place.stands_at
            or place.path[0] in self.occupancy.traps
        ):
            place.stalled, place.between, place.stands_at = False, None, None
            self.occupancy.note_joined(name)
            self._change(place)
        return left

    def doubt(self, name: str, *, afresh: bool = False) -> None:
        """The robot may have clearances that are not stored. Its next `status` draws a recall.

        After lost writes it may have answered the stored recall already, so it needs one `afresh`.
        """
        place = self.places[name]
        if afresh or not place.in_doubt:
            place.in_doubt, place.recall = True, self._new_name()
            self.in_doubt.add(name)
            self._note(place)

    def vouch_for(self, name: str) -> None:
        """It cannot follow clearances and has no command, so it stands where it says."""
        if self.places[name].in_doubt:
            self._settle(self.places[name])

    def remove(self, name: str) -> None:
        place = self.places[name]
        self._retire(place, place.recall)
        self._retire(place, place.run)
        self.occupancy.take_out(place, None, None)
        self._held_at.pop(name, None)
        place.run, place.removed = None, True
        self._settle(place)

    def admit(self) -> None:
        """Put the robots that stand outside the reservation table into it, where there is room."""
        for name in [name for name, entries in self.occupancy.entries.items() if entries]:
            may_move = not self.in_doubt and self.presence(name) == "crowded"
            if not self.places[name].removed and self._enter(self.places[name], may_move=may_move):
                self._change(self.places[name])

    def _begin_run(self, place: PlaceRecord, at: Stop, run: str) -> None:
        """It stands there, and has given up all that it was cleared to."""
        self._retire(place, place.run)
        place.run, place.step, place.met_lane = run, 0, False
        self._put(place, at)
        self._settle(place)

    def _lose_run(self, place: PlaceRecord, at: Stop) -> None:
        """It may yet make the moves that it was cleared to, so it keeps their zones."""
        if place.run:
            self._retire(place, place.run)
            place.run = None
            self._change(place)
        self._follow(place, at)

    def _follow(self, place: PlaceRecord, at: Stop) -> None:
        """Hold the ground around the position of a robot that is not being guided."""
        held = self._held_at.get(place.id) if place.stands_at or not place.run else None
        if held and dist(at, held) <= AT_NODE and at.map_id == held.map_id:
            return
        if (place.run and place.points) or len(place.points) > 1:
            self._held_at[place.id] = at
            place.stand(at)
        else:
            self._put(place, at)
        self._change(place)

    def _put(self, place: PlaceRecord, at: Stop) -> None:
        self._held_at[place.id] = at
        self.occupancy.take_out(place, at, self.wishes[place.id].home)
        self._enter(place, may_move=False)

    def _enter(self, place: PlaceRecord, *, may_move: bool) -> bool:
        def gives_way(other: str) -> bool:
            return may_move and self.presence(other) in ("offline", "unguided")

        self.since[place.id] = self._now()
        return self.occupancy.enter(place, gives_way, may_move=may_move)

    def _check_on(self, place: PlaceRecord, at: Stop) -> None:
        """Notice a robot that is not where it should be, or does not move."""
        if not place.points:
            self._follow(place, at)
        elif place.stands_at or self._has_strayed(place, at):
            self._follow(place, at)
            self._recall(place)
            return
        elif len(place.path) > 1 and not place.stalled:
            timeouts = self._settings.timeouts
            expected = self._layout.lengths[place.path[1]] / self._settings.fleet.speed
            if self._now() > self.since[place.id] + timeouts.overdue * expected + timeouts.robot:
                place.stalled = True
                self._change(place)
        if place.recall:
            self._recall(place)

    def _has_strayed(self, place: PlaceRecord, at: Stop) -> bool:
        """A moving robot's position may lag behind its step, so it is allowed much more."""
        geometry = self._layout.geometry
        reach = geometry.courses.metres[place.path[1:]].sum() + geometry.clearance
        before, step = self._last_seen.get(place.id, (at, -1))
        stands = step == place.step and (len(place.path) == 1 or dist(at, before) <= AT_NODE)
        return dist(at, place.points[0]) > reach or (stands and self._is_beside_path(place, at))

    def _is_beside_path(self, place: PlaceRecord, at: Stop) -> bool:
        course = self._layout.geometry.line_of(place.path[0], place.path[1:])
        is_off = distance_from(at, course) > (ON_EDGE if place.between else PARKED)
        return is_off and takes_more_room(self._layout, at, place.path)

    def _recall(self, place: PlaceRecord) -> None:
        if place.recall is None:
            place.recall = self._new_name()
            self._note(place)
        self.recalls.append(Recall(robot=place.id, run=place.recall))

    def _retire(self, place: PlaceRecord, run: str | None) -> None:
        if run:
            place.retired = [*place.retired, run][-RETIRED_RUNS:]
            self._note(place)

    def _settle(self, place: PlaceRecord) -> None:
        place.recall, place.in_doubt, place.stalled = None, False, False
        self.in_doubt.discard(place.id)
        self._change(place)

    def _change(self, place: PlaceRecord) -> None:
        self._note(place)
        self.changed[place.id] = None
