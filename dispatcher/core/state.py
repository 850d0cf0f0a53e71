"""The core's records, the indexes over them, and what the current step has produced."""

from collections import deque
from dataclasses import dataclass, field
from math import inf
from typing import Any

from sortedcontainers import SortedKeyList

from adapters.messages import Command
from dispatcher.core.pace import Pace
from dispatcher.core.records import Errand, RobotRecord, SiteRecord, StationRecord, TaskRecord
from dispatcher.core.timers import Timers
from dispatcher.protocol.events import Event, EventType
from dispatcher.site import Site
from solver.model import Task

Record = TaskRecord | RobotRecord | StationRecord


@dataclass(slots=True)
class Step:
    commands: list[Command] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)


@dataclass(slots=True)
class Contact:
    """What the core knows of a robot and need not store."""

    number: int  # its place in the site file
    located: float  # when `at` was last reported
    due: float = inf  # when its current leg should end
    asked: int = 0  # sends of the command or abort that it has yet to answer
    doubted: float | None = None  # since when its `status` has not named its open command


class State:
    """Whoever changes a record calls `touch`, so that a commit holds just what changed.

    Dicts with `None` values are sets that keep their order, which a replay depends on.
    """

    def __init__(self, site: Site, now: float, term: str = "0") -> None:
        self.site, self.settings, self.now, self.term = site, site.settings, now, term

        self.record = SiteRecord()
        self.tasks: dict[str, TaskRecord] = {}
        self.robots = {robot.id: RobotRecord(robot.id, robot.at) for robot in self.settings.robots}
        self.stations = {station: StationRecord(station) for station in site.stations}

        self.sequences: dict[str, SortedKeyList[TaskRecord, Any]] = {
            station: SortedKeyList(key=self._rank) for station in site.stations
        }
        self.aside: dict[str, TaskRecord] = {}
        self.released: dict[str, TaskRecord] = {}  # and not yet sent
        self.finished: deque[str] = deque()  # oldest first
        self.usable: set[str] = set()  # robots that can be planned for
        self.idle: set[str] = set()  # usable robots that can be sent now
        self.claims: dict[str, dict[str, None]] = {}  # pod -> robots with an errand or stray for it

        self.contacts = {robot: Contact(number, now) for number, robot in enumerate(self.robots)}
        self.timers = Timers()
        self.driving, self.picking = Pace(), Pace()

        # Work for the phases of the next dispatch cycle.
        self.robots_to_attend: dict[str, None] = {}
        self.stations_to_fill: dict[str, None] = {}
        self.pods_to_review: dict[str, None] = {}
        # What has outdated the plan.
        self.outdated_stations: dict[str, None] = {}
        self.outdated_robots: dict[str, None] = {}
        self.moved_robots: set[str] = set()  # changed in any way since the policy last looked

        self.step = Step()
        self.touched: dict[Record, None] = {}
        self.forgotten: list[str] = []  # stored fields to delete
        self.stored_site_record = ""
        self._models: dict[str, Task] = {}

    def touch(self, record: Record) -> None:
        self.touched[record] = None
        if isinstance(record, RobotRecord):
            self.robots_to_attend[record.id] = None

    def count(self, name: str) -> None:
        self.record.counts[name] = self.record.counts.get(name, 0) + 1

    def emit(self, kind: EventType, task_id: str | None, **fields: Any) -> None:
        self.count(kind)
        self.step.events.append(Event(type=kind, time=self.now, task_id=task_id, **fields))

    def task(self, record: TaskRecord) -> Task:
        """The task as it stands now, in the solver's terms."""
        model = self._models.get(record.id)
        if model is None:
            window = self.site.window(record.terms)
            model = Task(record.id, record.pod, record.at, record.station, record.arrival, window)
            if record.ended is None:
                self._models[record.id] = model
        return model

    def drop_model(self, record: TaskRecord) -> None:
        self._models.pop(record.id, None)

    def in_release_order(self) -> list[TaskRecord]:
        return sorted(self.released.values(), key=lambda task: (task.released, task.number))

    def task_of(self, robot: RobotRecord, errand: Errand | None = None) -> TaskRecord | None:
        """The task of a robot's errand, unless it has since been taken from the robot."""
        errand = errand or robot.errand
        task = self.tasks.get(errand.task_id) if errand else None
        return task if task and task.robot == robot.id and task.ended is None else None

    def pod_errands(self, pod: str) -> list[tuple[RobotRecord, Errand]]:
        """The errands that have this pod out."""
        return [
            (robot, errand)
            for robot in map(self.robots.__getitem__, self.claims.get(pod, ()))
            for errand in (robot.errand, robot.stray)
            if errand and errand.pod == pod and not errand.given_up
        ]

    def pod_holders(self, pod: str) -> list[RobotRecord]:
        return [robot for robot, _ in self.pod_errands(pod)] if pod in self.claims else []

    def pod_fault(self, pod: str) -> str | None:
        if pod not in self.claims:
            return None
        return next((errand.fault for _, errand in self.pod_errands(pod) if errand.fault), None)

    def _rank(self, task: TaskRecord) -> tuple[float, ...]:
        """A task's place in its sequence. It must not change while the task is there."""
        if self.settings.dispatch.order == "arrival":
            return not task.rejoins, task.number
        # Every task is due `ageing` after it arrives at the latest, and each priority level
        # brings that forward by as much. Later arrivals are due later, so none can starve it.
        ageing, priority = self.settings.dispatch.ageing, task.terms.priority or 0.0
        last_start = inf
        if task.terms.latest is not None:
            station = self.site.stations[task.station]
            last_start = task.terms.latest - station.service - self.site.carry(task.at, station.at)
        due = min(max(last_start, task.arrival), task.arrival + ageing)
        return not task.rejoins, due - priority * ageing, -priority, last_start, task.number
