"""From stored records to a state that carries on where they left off."""

from collections.abc import Mapping
from dataclasses import fields
from itertools import islice
from typing import TypeVar

from sortedcontainers import SortedList

from dispatcher.core import forecast
from dispatcher.core.entities import (
    ChargerRecord,
    ConditionRecord,
    ListedPod,
    OrderRecord,
    Pod,
    Record,
    RobotRecord,
    SiteRecord,
    StationRecord,
    StockRecord,
    TaskRecord,
    TaskState,
)
from dispatcher.core.inputs import picks
from dispatcher.core.queues import watch_picker
from dispatcher.core.recovery import pod_places, repairs, reservations
from dispatcher.core.recovery.reconcile import Reconciler, call_off_outdated_command
from dispatcher.core.robots import attribution
from dispatcher.core.state import State
from dispatcher.core.storage.stored import decode
from dispatcher.core.trips import storing
from dispatcher.errors import InputError
from dispatcher.site import Site
from dispatcher.traffic.types import Reservation

Listed = TypeVar("Listed", RobotRecord, StationRecord, ChargerRecord)  # in the site file

REJOINING = 3000  # tasks at one go


def restore(site: Site, now: float, records: Mapping[str, str], term: str = "0") -> State:
    """Raises `InputError` if the records no longer fit the site file."""
    loader = Loader(site, now)
    for name, text in records.items():
        loader.take(name, text)
    state = loader.finish(now, term)
    state.tasks = {task.id: task for task in sorted(state.tasks.values(), key=_number)}
    return state


def is_dormant(task: TaskRecord) -> bool:
    """The size of the site does not bound their number, nor that of waiting orders and stock."""
    return (task.state is TaskState.WAITING and not task.part) or task.ended is not None


class Loader:
    """Takes records in any order, and again as they change, so that a standby can keep up.

    Dormant tasks go to their places at once, so `finish` is as quick for any backlog.
    """

    def __init__(self, site: Site, now: float) -> None:
        self.state = State(site, now)
        self.active: dict[str, Record | SiteRecord] = {}  # all but the dormant, by field
        self.damaged: dict[str, str] = {}  # the texts that cannot be read, by field
        self._reconciler = Reconciler(self.state)
        self._misfits: dict[str, str] = {}
        self._finished: SortedList[tuple[float, int, str]] = SortedList()
        self._site_text = ""
        self._finished_orders: SortedList[tuple[float, int, str]] = SortedList()
        self._next_number = self._next_order = 0

    @property
    def refusal(self) -> str | None:
        """Why the site file does not fit the records so far, if it does not."""
        if not self._misfits:
            return None
        cause = next(iter(self._misfits.values()))
        return f"the site file no longer fits the stored state: {cause}"

    def take(self, name: str, text: str | None) -> None:
        """`None` for a field that was deleted."""
        self._forget(name)
        try:
            record = None if text is None else decode(name, text)
        except ValueError:
            self.damaged[name] = text or ""
            return
        if record is None:
            return
        if isinstance(record, TaskRecord):
            self.state.pods.link(record, record.submit.at)
        if misfit := self._reconciler.misfit(record):
            self._misfits[name] = misfit
        elif isinstance(record, TaskRecord):
            self._take_task(name, record)
        elif isinstance(record, OrderRecord):
            self._take_order(name, record)
        elif isinstance(record, StockRecord):
            self.state.shelves.add(record)
            record.belong_to(self.state)
        else:
            self.active[name] = record
            if isinstance(record, ListedPod):
                self._take_pod(record)
            elif isinstance(record, SiteRecord):
                self._site_text, self.state.record = text or "", record

    def pass_time(self, now: float) -> None:
        """Bring tasks whose windows draw near back in line, which a takeover would wait for."""
        state = self.state
        state.now = now
        for _, task_id in islice(state.timers.ring(now), REJOINING):
            state.release.leave_line(state.tasks[task_id])
            state.release.line_up(state.tasks[task_id])

    def finish(self, now: float, term: str) -> State:
        """Raises `InputError` if the records no longer fit the site file."""
        if self.refusal:
            raise InputError(self.refusal)
        state, records = self.state, self.active.values()
        state.now, state.term, state.record = now, term, SiteRecord()
        for record in records:
            _restore(state, record)
        state.changes.site_text = self._site_text if "site" in self.active else ""
        state.record.tasks = max(state.record.tasks, self._next_number)
        state.record.orders = max(state.record.orders, self._next_order)
        state.orders.finished.extend(name for _, _, name in self._finished_orders)
        if state.places:
            stored = {pod.id for pod in records if isinstance(pod, ListedPod)}
            pod_places.take_up_table(state, stored)
        for pod in (one for one in records if type(one) is Pod):
            _restore_pod(state, pod)
        reservations.restore(state, [one for one in records if isinstance(one, Reservation)])
        attribution.resume_backoffs(state)
        tasks = sorted((one for one in records if isinstance(one, TaskRecord)), key=_number)
        for task in tasks:
            state.release.line_up(task)
        state.finished.extend(task_id for _, _, task_id in self._finished)
        for robot in state.robots.values():
            _resume_contact(state, robot)
            call_off_outdated_command(state, robot)
        repairs.work_around_lost_records(state, tasks, self.active.keys())
        repairs.link_orders(state, tasks)
        pod_places.resume_waiting(state)
        for station in state.stations.values():
            watch_picker(state, station)
            state.outdated.stations[station.id] = None
        return state

    def _take_task(self, name: str, task: TaskRecord) -> None:
        self.state.tasks[task.id] = task
        task.belong_to(self.state)
        self._next_number = max(self._next_number, task.number + 1)
        if task.ended is not None:
            self._finished.add((task.ended, task.number, task.id))
            return
        self.state.pods.add_task(task)
        if is_dormant(task):
            self.state.release.line_up(task)
        else:
            self.active[name] = task

    def _take_order(self, name: str, order: OrderRecord) -> None:
        self.state.orders.add(order)
        order.belong_to(self.state)
        self._next_order = max(self._next_order, order.number + 1)
        if order.ended is not None:
            self._finished_orders.add((order.ended, order.number, order.id))
        elif not order.is_waiting:
            self.active[name] = order

    def _take_pod(self, stored: ListedPod) -> None:
        """Tasks may refer to the pod already."""
        if self.state.places:
            pod = self.state.places.named(stored.id, stored.at)
            for part in fields(stored):
                setattr(pod, part.name, getattr(stored, part.name))

    def _forget(self, name: str) -> None:
        if isinstance(pod := self.active.pop(name, None), ListedPod) and self.state.site.pods:
            self._take_pod(ListedPod(pod.id, self.state.site.pods.pods.get(pod.id, pod.at)))
        self.damaged.pop(name, None)
        self._misfits.pop(name, None)
        self.state.shelves.remove(name)
        kind, _, own = name.partition(":")
        order = self.state.orders.remove(own) if kind == "order" else None
        if order and order.ended is not None:
            self._finished_orders.remove((order.ended, order.number, order.id))
        task = self.state.tasks.pop(own, None) if kind == "task" else None
        if task and task.ended is not None:
            self._finished.remove((task.ended, task.number, task.id))
        elif task:
            self.state.pods.remove_task(task)
            if is_dormant(task):
                self.state.release.leave_line(task)


def _number(task: TaskRecord) -> int:
    return task.number


def _restore(state: State, record: Record | SiteRecord) -> None:
    match record:
        case RobotRecord():
            _replace(state, state.robots, record)
            for trip in record.trips if record.id in state.robots else ():
                state.pods.add_trip(trip)
        case StationRecord():
            _replace(state, state.stations, record)
        case ChargerRecord():
            _replace(state, state.chargers.records, record)
        case ConditionRecord():
            state.conditions[record.key] = record
        case SiteRecord():
            state.record = record


def _replace(state: State, listed: dict[str, Listed], record: Listed) -> None:
    if record.id in listed:
        listed[record.id] = record
        record.belong_to(state)
    else:
        state.forget(record)


def _restore_pod(state: State, stored: Pod) -> None:
    pod = state.pods.at(stored.at, stored.id)
    name = stored.id
    if state.places:  # the table came later
        name = state.places.table.pod_at(pod.at) or ""
        if name not in state.places.pods:
            state.forget(stored)
            return
        pod = state.places.pods[name]
    pod.history = stored.history
    state.pods.note_trouble(pod, name, stored.state)
    if pod.key != stored.key:  # the map has changed, or the pod is listed now
        state.forget(stored)


def _resume_contact(state: State, robot: RobotRecord) -> None:
    """Time spent without a dispatcher is not the robot's silence, so every clock starts afresh."""
    timeouts = state.settings.timeouts
    state.fleet.attend_to(robot.id)
    state.fleet.contacts[robot.id].located = state.now
    picks.watch_claim(state, robot)
    if robot.trip and robot.trip.promise:
        storing.await_commit(state, robot.trip)
    if robot.online:
        state.timers.set("silence", robot.id, state.now + timeouts.robot)
    if robot.backoff_until > state.now:
        state.timers.set("backoff", robot.id, robot.backoff_until)
    if robot.command:
        forecast.expect_leg(state, robot)
    if robot.abort or (robot.command and not robot.command.accepted):
        state.timers.set("answer", robot.id, state.now + timeouts.accept)
    elif robot.command:
        state.timers.set("answer", robot.id, state.fleet.contacts[robot.id].due + timeouts.robot)
