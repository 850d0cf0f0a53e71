"""Following each robot's run: where it is, what it holds, and which state that puts it in."""

from collections.abc import Callable
from math import dist, inf

from adapters.clearances import distance_from
from adapters.messages import Recall
from dispatcher.site import Site
from dispatcher.traffic.layout import Layout
from dispatcher.traffic.localize import takes_more_room
from dispatcher.traffic.occupancy import Occupancy
from dispatcher.traffic.types import AT_NODE, ON_EDGE, PARKED, MotionRequest, Presence, Reservation
from solver.floors.base import Stop
from solver.traffic.paths import Paths

RETIRED_RUNS = 8


class Tracker:
    """`note` hears of each changed record, `new_name` names a run, and `now` gives seconds."""

    def __init__(
        self,
        site: Site,
        layout: Layout,
        paths: Paths,
        note: Callable[[Reservation], None],
        new_name: Callable[[], str],
        now: Callable[[], float],
    ) -> None:
        self._site, self._layout, self._paths = site, layout, paths
        self._note, self._new_name, self._now = note, new_name, now
        self.reservations = {robot.id: Reservation(robot.id, []) for robot in site.settings.robots}
        self.numbers = {name: number for number, name in enumerate(self.reservations)}
        self.requests = dict.fromkeys(self.reservations, MotionRequest())
        self.since = dict.fromkeys(self.reservations, inf)  # when its move in hand could begin
        self.in_doubt: set[str] = set()  # nothing is cleared until these have answered
        self.are_all_halted = False  # nothing is cleared then either
        self.occupancy = Occupancy(layout, paths, self.reservations, self._change)
        self._held_at: dict[str, Stop] = {}  # the position around which it holds ground
        self._last_seen: dict[str, tuple[Stop, int]] = {}  # with its step, in its last `status`

        # The controller takes these.
        self.changed: dict[str, None] = {}  # their state or their ground may have
        self.recalls: list[Recall] = []

    def presence(self, name: str) -> Presence:
        """Its state, were it not in doubt."""
        record = self.reservations[name]
        if record.removed:
            return "removed"
        if not self.requests[name].online:
            return "offline"
        if record.run is None:
            return "unguided"
        if record.stalled:
            return "stalled"
        if not record.points:
            return "crowded" if self.occupancy.entries.get(name) else "off_map"
        if record.stands_at:
            return "off_map"
        if self.requests[name].halted:
            return "halted"
        is_trapped = len(record.path) == 1 and record.path[0] in self.occupancy.traps
        return "closed_in" if is_trapped else "guided"

    def is_halted(self, name: str) -> bool:
        return self.are_all_halted or self.requests[name].halted

    def halt_all(self, halted: bool) -> None:
        """The time of a halt does not count against a robot's move."""
        if halted != self.are_all_halted:
            self.are_all_halted = halted
            self.since = dict.fromkeys(self.since, self._now())

    def restore(self, record: Reservation, at: Stop) -> bool:
        """`at` is its last reported position. False if the stored path no longer holds."""
        self.reservations[record.id], self.since[record.id] = record, self._now()
        self.changed[record.id] = None
        if record.in_doubt:
            self.in_doubt.add(record.id)
        if record.position:
            at = record.position
        elif record.removed:
            return True
        # A robot that follows no clearances is where it last said, whatever node it held.
        fits = len(record.points) <= (record.run is None)
        if not fits and self.occupancy.restore(record):
            return True
        record.path = []
        self._put(
            record, at if fits else Stop(*(record.between or record.points[0]), record.map_id)
        )
        return fits

    def locate(self, name: str, at: Stop, run: str | None, step: int) -> None:
        """A heartbeat, after its step was `passed`."""
        record = self.reservations[name]
        is_new = run != record.run and run not in record.retired
        if run is None:
            self._lose_run(record, at)
        elif not step and (run == record.recall or (is_new and not record.in_doubt)):
            self._begin_run(record, at, run)
        elif run != record.run or step >= record.step + max(1, len(record.points)):
            if run not in record.retired:
                self.doubt(name)
            if is_new:
                self._retire(record, run)
            self._recall(record)
        elif step >= record.step:
            self._check_on(record, at)
        self._last_seen[name] = at, step

    def sight(self, name: str, at: Stop) -> None:
        """A position at which the robot has stopped, from a report that names no run."""
        record = self.reservations[name]
        if not record.points or record.stands_at or self._is_beside_path(record, at):
            self._follow(record, at)

    def is_back(self, name: str, at: Stop, run: str | None) -> bool:
        """For the heartbeat of a removed robot, which is to be located only if it is back."""
        record = self.reservations[name]
        if run in record.retired:
            if record.in_doubt:  # it has begun no run since, so it has no clearances
                self._settle(record)
            return False
        if record.position is None or dist(at, record.position) > AT_NODE:
            self.occupancy.take_out(record, at, None)
            self._change(record)
        if run and (self.occupancy.entries[name] or record.in_doubt):
            record.removed = False
            self._change(record)
        return not record.removed

    def passed(self, name: str, run: str, step: int) -> list[int]:
        """Returns the nodes that it has left. There are none for a report that is no news."""
        record, robot = self.reservations[name], self.numbers[name]
        if run != record.run or not 0 < (moves := step - record.step) < len(record.points):
            return []
        left = [self._paths.node_at(robot, move) for move in range(moves)]
        self._paths.move_on(robot, moves, self._site.times.metres(self._now()))
        record.step, record.points, self.since[name] = step, record.points[moves:], self._now()
        record.path = [self._paths.node_at(robot, 0), *record.path[1 + moves :]]
        record.map_id = None
        self._held_at.pop(name, None)
        self._note(record)
        if (
            record.stalled
            or record.between
            or record.stands_at
            or record.path[0] in self.occupancy.traps
        ):
            record.stalled, record.between, record.stands_at = False, None, None
            self.occupancy.note_joined(name)
            self._change(record)
        return left

    def doubt(self, name: str, *, afresh: bool = False) -> None:
        """The robot may have clearances that are not stored. Its next `status` draws a recall.

        After lost writes it may have answered the stored recall already, so it needs one `afresh`.
        """
        record = self.reservations[name]
        if afresh or not record.in_doubt:
            record.in_doubt, record.recall = True, self._new_name()
            self.in_doubt.add(name)
            self._note(record)

    def vouch_for(self, name: str) -> None:
        """It cannot follow clearances and has no command, so it stands where it says."""
        if self.reservations[name].in_doubt:
            self._settle(self.reservations[name])

    def remove(self, name: str) -> None:
        """An operator has taken the robot off the floor, so it holds no ground."""
        record = self.reservations[name]
        self._retire(record, record.recall)
        self._retire(record, record.run)
        self.occupancy.take_out(record, None, None)
        self._held_at.pop(name, None)
        record.run, record.removed = None, True
        self._settle(record)

    def admit(self) -> None:
        """Put the robots that stand outside the reservation table into it, where there is room."""
        for name in [name for name, entries in self.occupancy.entries.items() if entries]:
            is_kept = self.in_doubt or self.is_halted(name)
            may_move = not is_kept and self.presence(name) == "crowded"
            if not self.reservations[name].removed and self._enter(
                self.reservations[name], may_move=may_move
            ):
                self._change(self.reservations[name])

    def _begin_run(self, record: Reservation, at: Stop, run: str) -> None:
        """It stands there, and has given up all that it was cleared to."""
        self._retire(record, record.run)
        record.run, record.step, record.met_lane = run, 0, False
        self._put(record, at)
        self._settle(record)

    def _lose_run(self, record: Reservation, at: Stop) -> None:
        """It may yet make the moves that it was cleared to, so it keeps their zones."""
        if record.run:
            self._retire(record, record.run)
            record.run = None
            self._change(record)
        self._follow(record, at)

    def _follow(self, record: Reservation, at: Stop) -> None:
        """Hold the ground around the position of a robot that is not being guided."""
        held = self._held_at.get(record.id) if record.stands_at or not record.run else None
        if held and dist(at, held) <= AT_NODE and at.map_id == held.map_id:
            return
        if (record.run and record.points) or len(record.points) > 1:
            self._held_at[record.id] = at
            record.stand(at)
        else:
            self._put(record, at)
        self._change(record)

    def _put(self, record: Reservation, at: Stop) -> None:
        self._held_at[record.id] = at
        self.occupancy.take_out(record, at, self.requests[record.id].home)
        self._enter(record, may_move=False)

    def _enter(self, record: Reservation, *, may_move: bool) -> bool:
        def gives_way(other: str) -> bool:
            return may_move and self.presence(other) in ("offline", "unguided")

        self.since[record.id] = self._now()
        return self.occupancy.enter(record, gives_way, may_move=may_move)

    def _check_on(self, record: Reservation, at: Stop) -> None:
        """Notice a robot that is not where it should be, or does not move."""
        if not record.points:
            self._follow(record, at)
        elif record.stands_at or self._has_strayed(record, at):
            self._follow(record, at)
            self._recall(record)
            return
        elif len(record.path) > 1 and not (record.stalled or self.is_halted(record.id)):
            timeouts = self._site.settings.timeouts
            times, move = self._site.fleet.of(record.id), self._layout.pieces(record.path[1:2])
            loaded = self.requests[record.id].home is not None
            expected = times.half_turn + times.profile(move, loaded).arrivals[-1]
            if self._now() > self.since[record.id] + timeouts.overdue * expected + timeouts.robot:
                record.stalled = True
                self._change(record)
        if record.recall:
            self._recall(record)

    def _has_strayed(self, record: Reservation, at: Stop) -> bool:
        """A moving robot's position may lag behind its step, so it is allowed much more."""
        geometry = self._layout.geometry
        reach = geometry.courses.metres[record.path[1:]].sum() + geometry.clearance
        before, step = self._last_seen.get(record.id, (at, -1))
        stands = step == record.step and (len(record.path) == 1 or dist(at, before) <= AT_NODE)
        return dist(at, record.points[0]) > reach or (stands and self._is_beside_path(record, at))

    def _is_beside_path(self, record: Reservation, at: Stop) -> bool:
        course = self._layout.geometry.line_of(record.path[0], record.path[1:])
        is_off = distance_from(at, course) > (ON_EDGE if record.between else PARKED)
        return is_off and takes_more_room(self._layout, at, record.path)

    def _recall(self, record: Reservation) -> None:
        if record.recall is None:
            record.recall = self._new_name()
            self._note(record)
        self.recalls.append(Recall(robot=record.id, run=record.recall))

    def _retire(self, record: Reservation, run: str | None) -> None:
        if run:
            record.retired = [*record.retired, run][-RETIRED_RUNS:]
            self._note(record)

    def _settle(self, record: Reservation) -> None:
        record.recall, record.in_doubt, record.stalled = None, False, False
        self.in_doubt.discard(record.id)
        self._change(record)

    def _change(self, record: Reservation) -> None:
        self._note(record)
        self.changed[record.id] = None
