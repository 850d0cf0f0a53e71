"""The release rule: sequences, groups and their places, and tasks that step aside."""

from collections import Counter, OrderedDict
from collections.abc import Callable, Mapping
from math import inf
from operator import attrgetter

from dispatcher.core.entities import StationRecord, TaskRecord, TaskState
from dispatcher.core.state.fleet import Fleet
from dispatcher.core.state.group_size import automatic_size
from dispatcher.core.state.pods import Pods
from dispatcher.core.state.records import Records
from dispatcher.core.state.sequence import RankedSequence, Sequence, ranking
from solver.model import INSTANT

MOST_MOVES = 500  # tasks that step aside or rejoin in one cycle, so that no backlog makes it long


class ReleaseRule:
    """An unsent task is in exactly one of a sequence, `aside` and `released`."""

    def __init__(
        self, records: Records, pods: Pods, fleet: Fleet, is_in_reach: Callable[[TaskRecord], bool]
    ) -> None:
        self._is_in_reach = is_in_reach
        self._records, self._pods, self._fleet = records, pods, fleet
        self.rank = ranking(records.site)
        self._sequences = {
            name: RankedSequence(records, name, self.rank) for name in records.stations
        }
        self._aside: dict[str, TaskRecord] = {}
        self._aside_at: Counter[str] = Counter()  # by station
        self._barred: OrderedDict[str, TaskRecord] = OrderedDict()  # aside, and with no alarm
        self._to_review = 0  # at the head of those
        self._released: dict[str, TaskRecord] = {}
        self._early: dict[str, None] = {}
        self._moves = 0
        self._to_fill: dict[str, None] = dict.fromkeys(records.stations)

        self.sequences: Mapping[str, Sequence] = self._sequences
        self.aside: Mapping[str, TaskRecord] = self._aside
        self.released: Mapping[str, TaskRecord] = self._released  # and not yet sent

    @property
    def is_behind(self) -> bool:
        """Whether this cycle has moved all the tasks that it may. No place is filled meanwhile."""
        return self._moves >= MOST_MOVES

    def begin_cycle(self) -> None:
        """Allow another `MOST_MOVES`."""
        self._moves = 0

    def stations_with_windows(self) -> list[str]:
        """Those whose open group may have a task that waits for its `earliest`."""
        self._early = {
            name: None for name in self._early if any(map(_has_earliest, self._unsent(name)))
        }
        return list(self._early)

    def in_release_order(self) -> list[TaskRecord]:
        """The tasks that are released and not yet sent."""
        return sorted(self._released.values(), key=attrgetter("released", "number"))

    def waiting(self, station: str) -> int:
        """The station's tasks that are in its sequence, or aside."""
        return len(self._sequences[station]) + self._aside_at[station]

    def is_working(self, station: str) -> bool:
        """Whether the station is neither paused nor stalled."""
        record = self._records.stations[station]
        return not (self._records.record.paused or record.paused or record.stalled)

    def can_be_worked_on(self, task: TaskRecord) -> bool:
        """Whether its window is in view, and its pod can be had."""
        in_view = self._comes_into_view(task) <= self._records.now + INSTANT
        return in_view and not self._pods.is_held(task) and self._is_in_reach(task)

    def group_size(self, station: str) -> int:
        """The places that the station's open group has now: its r."""
        setting = self._records.settings.dispatch.group_size
        if setting != "auto":
            return setting
        return automatic_size(self._sequences, station, len(self._fleet.usable))

    def places_of(self, task: TaskRecord) -> Mapping[str, str | None]:
        """The places of the task's group, each with its robot once that is sent."""
        return self._records.stations[task.station].places(task.group)

    def is_within_reach(self, task: TaskRecord) -> bool:
        """Whether a task may join a trip: it is released, or near enough to its sequence's head."""
        if task.state is not TaskState.WAITING:
            return task.state is TaskState.RELEASED
        reach = self._records.settings.dispatch.reach
        if task.id in self._aside:
            return False
        if reach is None or task.part:  # that one was made for the visit
            return True
        return self._sequences[task.station].bisect_left(task) < reach

    def blocking(self, station: str) -> list[TaskRecord]:
        """The unsent tasks of a full group, while others wait for a place."""
        record = self._records.stations[station]
        if not self._sequences[station] or not self.is_working(station) or self._has_room(record):
            return []
        return self._unsent(station)

    def line_up(self, task: TaskRecord) -> None:
        """Put a stored task where its state says."""
        if task.state is TaskState.RELEASED:
            self._add_released(task)
        elif task.state is TaskState.WAITING:
            if (due := self._comes_into_view(task)) > self._records.now + INSTANT:
                self._step_aside(task, due)  # or the first step would have a whole backlog to move
            else:
                self._sequences[task.station].add(task)

    def fill_places(self) -> None:
        """Give each free place of an open group to the next task in its station's sequence."""
        self._review_pods()
        self._review_barred()
        for name in self._to_fill:
            station, sequence = self._records.stations[name], self._sequences[name]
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
                self._aside_at[task.station] += 1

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
        """Have the next cycle fill the station's places, and plan it again."""
        self._to_fill[name] = None
        self._records.outdated.stations[name] = None

    def join_sequence(self, task: TaskRecord) -> None:
        """Put a task in its turn in its station's sequence."""
        task.enter(TaskState.WAITING)
        self._sequences[task.station].add(task)
        self._to_fill[task.station] = None
        self._records.outdated.stations[task.station] = None

    def send(self, task: TaskRecord, robot: str) -> None:
        """A released task has been given its robot."""
        del self._released[task.id]
        self._hold_place(task, robot)

    def join_trip(self, task: TaskRecord) -> None:
        """It needs no place, and its robot is not one of its group's."""
        self.leave_line(task)
        if task.state is TaskState.WAITING:
            self._announce(self._records.stations[task.station], task)
        self.give_place_back(task)

    def close_at_first_arrival(self, task: TaskRecord) -> None:
        """Open the next group, if this is the first of the open one to arrive."""
        station = self._records.stations[task.station]
        if task.id in station.places(station.group):
            station.group += 1
            self.review_station(station.id)

    def leave_line(self, task: TaskRecord) -> None:
        """Take a task that is not on a robot out of wherever it waits. It keeps any place."""
        if task.state is TaskState.RELEASED:
            del self._released[task.id]
        elif self._aside.pop(task.id, None):
            self._aside_at[task.station] -= 1
            self._barred.pop(task.id, None)
            self._records.timers.clear("lookahead", task.id)
        elif task.state is TaskState.WAITING:
            self._sequences[task.station].remove(task)
        self._records.outdated.stations[task.station] = None

    def return_to_line(self, task: TaskRecord) -> None:
        """Put a task back in its place or, if it gave that up, in its turn in the sequence."""
        task.robot = None
        if task.id in self.places_of(task) and self.can_be_worked_on(task):
            self._hold_place(task, None)
            task.enter(TaskState.RELEASED)
            self._add_released(task)
            self.review_station(task.station)
        else:
            self.give_place_back(task)
            self.join_sequence(task)

    def rejoin(self, task: TaskRecord) -> None:
        """Take an unsent task out of line, and put it where it now belongs."""
        self._moves += 1
        self.leave_line(task)
        self.return_to_line(task)

    def give_way(self, task: TaskRecord, until: float) -> None:
        """An unsent task steps aside for a while, and gives back any place that it has."""
        self.leave_line(task)
        self.give_place_back(task)
        task.enter(TaskState.WAITING)
        self._step_aside(task, until)

    def give_place_back(self, task: TaskRecord) -> None:
        """Free the task's place in its group, if it has one."""
        if task.id in (places := self.places_of(task)):
            others = {other: robot for other, robot in places.items() if other != task.id}
            self._records.stations[task.station].set_places(task.group, others)
            self.forget_group_if_done(task)
            self.review_station(task.station)

    def forget_group_if_done(self, task: TaskRecord) -> None:
        """A group is kept only to give its unpicked tasks different robots."""
        members = map(self._records.tasks.get, self.places_of(task))
        if all(member is None or member.picked is not None for member in members):
            self._records.stations[task.station].set_places(task.group, None)

    def _hold_place(self, task: TaskRecord, robot: str | None) -> None:
        station = self._records.stations[task.station]
        station.set_places(task.group, {**station.places(task.group), task.id: robot})

    def _unsent(self, station: str) -> list[TaskRecord]:
        record = self._records.stations[station]
        places = record.places(record.group)
        return [self._released[task] for task in places if task in self._released]

    def _add_released(self, task: TaskRecord) -> None:
        self._released[task.id] = task
        if _has_earliest(task):
            self._early[task.station] = None

    def _has_room(self, station: StationRecord) -> bool:
        return len(station.places(station.group)) < self.group_size(station.id)

    def _take_place(self, station: StationRecord, task: TaskRecord) -> None:
        station.group_size = self.group_size(station.id)
        self._announce(station, task)
        self._hold_place(task, None)
        self._add_released(task)
        self._records.outdated.stations[station.id] = None

    def _announce(self, station: StationRecord, task: TaskRecord) -> None:
        task.enter(TaskState.RELEASED)
        task.group, task.released = station.group, self._records.now
        self._records.emit("released", task.id, station=station.id, group=station.group)

    def _comes_into_view(self, task: TaskRecord) -> float:
        earliest = task.terms.earliest
        return -inf if earliest is None else earliest - self._records.settings.dispatch.lookahead

    def _step_aside(self, task: TaskRecord, until: float) -> None:
        self._moves += 1
        self._aside[task.id] = task
        self._aside_at[task.station] += 1
        if until > self._records.now + INSTANT:
            self._records.timers.set("lookahead", task.id, until)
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
        for wanted in self._pods.take_changed():
            is_held = self._pods.is_held(wanted)
            for task in [*self._pods.tasks_for(wanted.pod), *self._pods.namesakes(wanted)]:
                if is_held and task.id in self._released:
                    self.rejoin(task)
                elif not is_held and task.id in self._barred:
                    self._barred.move_to_end(task.id, last=False)
                    self._to_review += 1
            for trip in self._pods.trips(wanted):
                carried = self._records.task_in_hand(trip)
                if trip.fault and carried and carried.arrived is None:
                    self.give_place_back(carried)


def _has_earliest(task: TaskRecord) -> bool:
    return task.terms.earliest is not None
