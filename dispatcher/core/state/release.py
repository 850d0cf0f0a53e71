"""The release rule: sequences, groups and their places, and tasks that step aside."""

from collections import OrderedDict
from collections.abc import Callable, Mapping
from math import inf
from operator import attrgetter

from dispatcher.core.records import StationRecord, TaskRecord
from dispatcher.core.state.books import Books
from dispatcher.core.state.fleet import Fleet
from dispatcher.core.state.group_size import automatic_size
from dispatcher.core.state.pods import Pods
from dispatcher.core.state.sequence import RankedSequence, Sequence, ranking
from solver.model import INSTANT

MOST_MOVES = 500  # tasks that step aside or rejoin in one cycle, so that no backlog makes it long


class ReleaseRule:
    """An unsent task is in exactly one of a sequence, `aside` and `released`."""

    def __init__(
        self, books: Books, pods: Pods, fleet: Fleet, is_in_reach: Callable[[TaskRecord], bool]
    ) -> None:
        self._is_in_reach = is_in_reach
        self._books, self._pods, self._fleet = books, pods, fleet
        self.rank = ranking(books.site)
        self._sequences = {name: RankedSequence(books, name, self.rank) for name in books.stations}
        self._aside: dict[str, TaskRecord] = {}
        self._barred: OrderedDict[str, TaskRecord] = OrderedDict()  # aside, and with no alarm
        self._to_review = 0  # at the head of those
        self._released: dict[str, TaskRecord] = {}
        self._early: dict[str, None] = {}
        self._moves = 0
        self._to_fill: dict[str, None] = dict.fromkeys(books.stations)

        self.sequences: Mapping[str, Sequence] = self._sequences
        self.aside: Mapping[str, TaskRecord] = self._aside
        self.released: Mapping[str, TaskRecord] = self._released  # and not yet sent

    @property
    def is_behind(self) -> bool:
        """Whether this cycle has moved all the tasks that it may. No place is filled meanwhile."""
        return self._moves >= MOST_MOVES

    def begin_cycle(self) -> None:
        self._moves = 0

    def stations_with_windows(self) -> list[str]:
        """Those whose open group may have a task that waits for its `earliest`."""
        self._early = {
            name: None for name in self._early if any(map(_has_earliest, self._unsent(name)))
        }
        return list(self._early)

    def in_release_order(self) -> list[TaskRecord]:
        return sorted(self._released.values(), key=attrgetter("released", "number"))

    def is_working(self, station: str) -> bool:
        record = self._books.stations[station]
        return not (self._books.record.paused or record.paused or record.stalled)

    def can_be_worked_on(self, task: TaskRecord) -> bool:
        in_view = self._comes_into_view(task) <= self._books.now + INSTANT
        return in_view and not self._pods.fault(task) and self._is_in_reach(task)

    def group_size(self, station: str) -> int:
        setting = self._books.settings.dispatch.group_size
        if setting != "auto":
            return setting
        return automatic_size(self._sequences, station, len(self._fleet.usable))

    def places_of(self, task: TaskRecord) -> Mapping[str, str | None]:
        """The places of the task's group, each with its robot once that is sent."""
        return self._places(task)

    def is_within_reach(self, task: TaskRecord) -> bool:
        """Whether a task may join a trip: it is released, or near enough to its sequence's head."""
        if task.stage != "waiting":
            return task.stage == "released"
        reach = self._books.settings.dispatch.reach
        if task.id in self._aside:
            return False
        return reach is None or self._sequences[task.station].bisect_left(task) < reach

    def blocking(self, station: str) -> list[TaskRecord]:
        """The unsent tasks of a full group, while others wait for a place."""
        record = self._books.stations[station]
        if not self._sequences[station] or not self.is_working(station) or self._has_room(record):
            return []
        return self._unsent(station)

    def line_up(self, task: TaskRecord) -> None:
        """Put a stored task where its stage says."""
        if task.stage == "released":
            self._add_released(task)
        elif (
            task.stage == "waiting"
            and (due := self._comes_into_view(task)) > self._books.now + INSTANT
        ):
            self._step_aside(task, due)  # or the first step would have a whole backlog to move
        elif task.stage == "waiting":
            self._sequences[task.station].add(task)

    def fill_places(self) -> None:
        """Give each free place of an open group to the next task in its station's sequence."""
        self._review_pods()
        self._review_barred()
        for name in self._to_fill:
            station, sequence = self._books.stations[name], self._sequences[name]
            while sequence and self.is_working(name) and self._has_room(station):
                if self.is_behind:
                    return
                task = sequence.take_first()
                if self.can_be_worked_on(task):
                    self._take_place(station, task)
                else:
                    self._step_aside(task, self._comes_into_view(task))
        self._to_fill.clear()

    def foresee_stepping_aside(self) -> None:
        """For onlookers: `fill_places` moves a task aside only when its turn comes."""
        for sequence in self._sequences.values():
            for task in [task for task in sequence if not self.can_be_worked_on(task)]:
                sequence.remove(task)
                self._aside[task.id] = task

    def review_reach(self) -> None:
        """Move tasks aside, or back, as their trips are barred or freed."""
        self.drop_barred()
        self._to_review = len(self._barred)
        self._review_barred()

    def drop_barred(self) -> None:
        """A released task that no robot can reach gives its place back."""
        for task in [task for task in self._released.values() if not self._is_in_reach(task)]:
            self.rejoin(task)

    def review_station(self, name: str) -> None:
        self._books.touch(self._books.stations[name])
        self._to_fill[name] = None
        self._books.outdated.stations[name] = None

    def join_sequence(self, task: TaskRecord) -> None:
        task.stage = "waiting"
        self._sequences[task.station].add(task)
        self._books.touch(task)
        self._to_fill[task.station] = None
        self._books.outdated.stations[task.station] = None

    def send(self, task: TaskRecord, robot: str) -> None:
        del self._released[task.id]
        self._places(task)[task.id] = robot
        self._books.touch(self._books.stations[task.station])

    def join_trip(self, task: TaskRecord) -> None:
        """It needs no place, and its robot is not one of its group's."""
        self.leave_line(task)
        if task.stage == "waiting":
            self._announce(self._books.stations[task.station], task)
        self.give_place_back(task)

    def close_at_first_arrival(self, task: TaskRecord) -> None:
        station = self._books.stations[task.station]
        if task.id in station.groups.get(station.group, ()):
            station.group += 1
            self.review_station(station.id)

    def leave_line(self, task: TaskRecord) -> None:
        """Take a task that is not on a robot out of wherever it waits. It keeps any place."""
        if task.stage == "released":
            del self._released[task.id]
        elif self._aside.pop(task.id, None):
            self._barred.pop(task.id, None)
            self._books.timers.clear("lookahead", task.id)
        elif task.stage == "waiting":
            self._sequences[task.station].remove(task)
        self._books.outdated.stations[task.station] = None

    def return_to_line(self, task: TaskRecord) -> None:
        """Put a task back in its place or, if it gave that up, in its turn in the sequence."""
        places = self._places(task)
        task.robot = None
        if task.id in places and self.can_be_worked_on(task):
            places[task.id] = None
            task.stage = "released"
            self._add_released(task)
            self._books.touch(task)
            self.review_station(task.station)
        else:
            self.give_place_back(task)
            self.join_sequence(task)

    def rejoin(self, task: TaskRecord) -> None:
        self._moves += 1
        self.leave_line(task)
        self.return_to_line(task)

    def give_way(self, task: TaskRecord, until: float) -> None:
        """An unsent task steps aside for a while, and gives back any place that it has."""
        self.leave_line(task)
        self.give_place_back(task)
        task.stage = "waiting"
        self._books.touch(task)
        self._step_aside(task, until)

    def give_place_back(self, task: TaskRecord) -> None:
        places = self._places(task)
        if task.id in places:
            del places[task.id]
            self.forget_group_if_done(task)
            self.review_station(task.station)

    def forget_group_if_done(self, task: TaskRecord) -> None:
        """A group is kept only to give its unpicked tasks different robots."""
        station = self._books.stations[task.station]
        members = map(self._books.tasks.get, self._places(task))
        if task.group in station.groups and all(m is None or m.picked is not None for m in members):
            del station.groups[task.group]
            self._books.touch(station)

    def _places(self, task: TaskRecord) -> dict[str, str | None]:
        groups = self._books.stations[task.station].groups
        return {} if task.group is None else groups.get(task.group, {})

    def _unsent(self, station: str) -> list[TaskRecord]:
        record = self._books.stations[station]
        places = record.groups.get(record.group, ())
        return [self._released[task] for task in places if task in self._released]

    def _add_released(self, task: TaskRecord) -> None:
        self._released[task.id] = task
        if _has_earliest(task):
            self._early[task.station] = None

    def _has_room(self, station: StationRecord) -> bool:
        return len(station.groups.get(station.group, ())) < self.group_size(station.id)

    def _take_place(self, station: StationRecord, task: TaskRecord) -> None:
        books = self._books
        station.group_size = self.group_size(station.id)
        station.groups.setdefault(station.group, {})[task.id] = None
        self._announce(station, task)
        self._add_released(task)
        books.touch(task)
        books.touch(station)
        books.outdated.stations[station.id] = None

    def _announce(self, station: StationRecord, task: TaskRecord) -> None:
        task.stage, task.group, task.released = "released", station.group, self._books.now
        self._books.emit("released", task.id, station=station.id, group=station.group)

    def _comes_into_view(self, task: TaskRecord) -> float:
        earliest = task.terms.earliest
        return -inf if earliest is None else earliest - self._books.settings.dispatch.lookahead

    def _step_aside(self, task: TaskRecord, until: float) -> None:
        self._moves += 1
        self._aside[task.id] = task
        if until > self._books.now + INSTANT:
            self._books.timers.set("lookahead", task.id, until)
        else:
            self._barred[task.id] = task

    def _review_barred(self) -> None:
        self._to_review = min(self._to_review, len(self._barred))
        while self._to_review and not self.is_behind:
            self._to_review -= 1
            task = next(iter(self._barred.values()))
            if self.can_be_worked_on(task):
                self.rejoin(task)
            else:
                self._moves += 1
                self._barred.move_to_end(task.id)

    def _review_pods(self) -> None:
        """Move tasks aside, or back, as faults take hold of their pods or let them go."""
        for pod in self._pods.take_changed():
            is_held = bool(self._pods.fault(pod))
            for task in [*self._pods.tasks_at(pod), *self._pods.namesakes(pod)]:
                if is_held and task.id in self._released:
                    self.rejoin(task)
                elif not is_held and task.id in self._barred:
                    self._barred.move_to_end(task.id, last=False)
                    self._to_review += 1
            for robot, errand in self._pods.errands(pod):
                carried = self._books.task_of(robot, errand)
                if errand.fault and carried and carried.arrived is None:
                    self.give_place_back(carried)


def _has_earliest(task: TaskRecord) -> bool:
    return task.terms.earliest is not None
