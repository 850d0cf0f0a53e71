"""The records, the clock, and what the current step has produced."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from adapters.messages import Command, Guidance
from dispatcher.core.entities import (
    ConditionRecord,
    OrderRecord,
    Pod,
    Record,
    RobotRecord,
    SiteRecord,
    StationRecord,
    StockRecord,
    TaskRecord,
    Trip,
)
from dispatcher.core.state.pace import Pace
from dispatcher.core.state.time_use import TimeUse
from dispatcher.core.state.timers import Timers
from dispatcher.protocol.events import Event, EventType
from dispatcher.protocol.log import LogEntry, LogType
from dispatcher.site import Site
from dispatcher.traffic.types import Reservation
from solver.model import Task

Kept = TypeVar("Kept")


def copy_of(records: Mapping[str, Kept]) -> Iterable[Kept]:
    """To go through over many steps. Unlike a list, the garbage collector never scans it."""
    return np.fromiter(records.values(), object, len(records))


@dataclass(slots=True)
class Step:
    """What the core has to say since it was last asked."""

    commands: list[Command] = field(default_factory=list)
    guidance: list[Guidance] = field(default_factory=list)  # it follows them on their stream
    events: list[Event] = field(default_factory=list)
    log: list[LogEntry] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # for the daemon's standard error


@dataclass(slots=True)
class Changes:
    """What the next commit must write."""

    dirty: dict[Record, None] = field(default_factory=dict)
    forgotten: list[str] = field(default_factory=list)  # stored fields to delete
    site_text: str = ""  # the site record, as last stored


@dataclass(slots=True)
class Outdated:
    """Where the plan no longer holds. The policy strikes off what it has planned again."""

    stations: dict[str, None] = field(default_factory=dict)
    robots: dict[str, None] = field(default_factory=dict)


class Records:
    """Owns the records, which tell it of each change, so that a commit holds just what changed.

    Dicts with `None` values are sets that keep their order, which a replay depends on.
    """

    def __init__(self, site: Site, now: float, term: str) -> None:
        self.site, self.settings, self.now, self.term = site, site.settings, now, term

        self.params = site.search_params
        self.stepped = 0.0  # seconds that the clock has jumped by in all

        self.record = SiteRecord()
        self.tasks: dict[str, TaskRecord] = {}
        self.robots = {robot.id: RobotRecord(robot.id, robot.at) for robot in self.settings.robots}
        self.stations = {station: StationRecord(station) for station in site.stations}
        for record in (*self.robots.values(), *self.stations.values()):
            record.belong_to(self)
        self.finished: deque[str] = deque()  # tasks, oldest first
        self.conditions: dict[str, ConditionRecord] = {}  # by key

        # Work for the next dispatch cycle.
        self.changed_queues: dict[str, None] = {}  # stations
        self.ending_visits: list[RobotRecord] = []  # their last task has just been picked
        self.to_store: dict[RobotRecord, None] = {}  # their listed pods wait for a sure place
        self.to_account: list[TaskRecord] = []  # orders' tasks that have been picked, or have ended

        self.timers = Timers()
        self.driving, self.picking = Pace(), Pace()
        self.time_use = TimeUse(self.robots, now)
        self.step, self.changes, self.outdated = Step(), Changes(), Outdated()
        self._models: dict[str, Task] = {}

    @property
    def steady_now(self) -> float:
        """The time on a clock that never jumps."""
        return self.now - self.stepped

    def add(self, record: TaskRecord | OrderRecord | StockRecord | Pod) -> None:
        """Store a new record, and from now on each of its changes."""
        record.belong_to(self)
        self.mark_dirty(record)

    def mark_dirty(self, record: Record) -> None:
        """Have the next commit write the record."""
        self.changes.dirty[record] = None

    def forget(self, record: Record) -> None:
        """Have the next commit delete the record."""
        if not isinstance(record, Reservation):
            record.belong_to(None)
        self.changes.dirty.pop(record, None)
        self.changes.forgotten.append(record.key)

    def count(self, name: str, more: int = 1) -> None:
        """Add to a running total."""
        self.record.counts[name] = self.record.counts.get(name, 0) + more

    def emit(self, kind: EventType, task_id: str | None, **fields: Any) -> None:
        """Publish an event with this step."""
        self.count(kind)
        if task := self.tasks.get(task_id or ""):
            fields |= task.goods
            fields["own"] = task.own
        self.step.events.append(Event(type=kind, time=self.now, task_id=task_id, **fields))

    def log(self, kind: LogType, code: str, text: str, **fields: Any) -> None:
        """Add to the `log` stream with this step."""
        self.step.log.append(LogEntry(type=kind, time=self.now, code=code, text=text, **fields))

    def halt_of(self, robot: RobotRecord) -> str | None:
        """The id of the halt that applies to the robot, if one does."""
        return self.record.halt or robot.halt

    def new_name(self) -> str:
        """For a run or a halt. No other leader gives the same."""
        self.record.commands += 1
        return f"{self.term}-{self.record.commands}"

    def task(self, record: TaskRecord) -> Task:
        """The task as it stands now, in the solver's terms."""
        model = self._models.get(record.id)
        if model is None or (record.listed and model.at != record.at):
            site, terms = self.site, record.terms
            own = self.service(record) if record.turns or terms.pick_time is not None else None
            where = record.pod_name, record.at, record.station
            model = Task(record.id, *where, record.arrival, site.window(terms), own)
            if record.ended is None:
                self._models[record.id] = model
        return model

    def service(self, task: TaskRecord) -> float:
        """The seconds until the picker is done with the task's pod, by the site file."""
        seconds = self.site.service(task.terms, task.station)
        return seconds + self.settings.fleet.pod_turn_time if task.turns else seconds

    def drop_model(self, record: TaskRecord) -> None:
        """Forget what `task` gave for a record whose terms have changed."""
        self._models.pop(record.id, None)

    def task_of(self, robot: RobotRecord) -> TaskRecord | None:
        """The task in hand of a robot's trip, unless it has since been taken from the robot."""
        return self._on(robot, robot.trip.task_id) if robot.trip else None

    def task_in_hand(self, trip: Trip) -> TaskRecord | None:
        """The same for any trip, also one whose pod is astray."""
        return self._on(trip.robot, trip.task_id)

    def tasks_of(self, trip: Trip) -> list[TaskRecord]:
        """All the tasks of the trip that are still its robot's, in the order of their picks."""
        names = *trip.done, trip.task_id, trip.next_id
        return [task for name in names if name and (task := self._on(trip.robot, name))]

    def unpicked_of(self, trip: Trip) -> list[TaskRecord]:
        """Those of them that have a pick to come."""
        tasks = (self._on(trip.robot, name) for name in (trip.task_id, trip.next_id) if name)
        return [task for task in tasks if task and task.picked is None]

    def under_way(self) -> Iterator[TaskRecord]:
        """The tasks that are on robots. They are found through those, which are few."""
        trips = (trip for robot in self.robots.values() for trip in robot.trips)
        return (task for trip in trips for task in self.tasks_of(trip))

    def _on(self, robot: RobotRecord, task_id: str) -> TaskRecord | None:
        task = self.tasks.get(task_id)
        return task if task and task.robot == robot.id and task.ended is None else None
