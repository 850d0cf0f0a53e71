"""The picker of one station."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import takewhile
from math import inf
from typing import Protocol

from adapters.messages import Picked, SlotCleared
from adapters.simulation.event_queue import EventQueue
from adapters.simulation.goods import Goods
from adapters.simulation.noise import Noise
from adapters.simulation.spec import FleetSpec

# The events after which a task needs no pick.
OVER = frozenset({"picked", "completed", "cancelled", "failed"})
ORDER_OVER = frozenset({"order_done", "order_cancelled"})


class Notice(Protocol):
    """What a station reads of an entry of `events`."""

    @property
    def type(self) -> str: ...
    @property
    def task_id(self) -> str | None: ...
    @property
    def robot(self) -> str | None: ...
    @property
    def pick_time(self) -> float | None: ...
    @property
    def pod(self) -> str | None: ...
    @property
    def face(self) -> str | None: ...
    @property
    def station(self) -> str | None: ...
    @property
    def order(self) -> str | None: ...
    @property
    def sku(self) -> str | None: ...
    @property
    def units(self) -> int | None: ...
    @property
    def slot(self) -> int | None: ...


@dataclass(slots=True)
class _Pick:
    """A pick that the picker was called to."""

    task_id: str
    robot: str
    seconds: float
    pod: str | None = None
    face: str | None = None
    sku: str | None = None
    units: int | None = None


class Picker:
    """Serves one robot at a time, in order of arrival, and all the tasks of its visit.

    At a station where a person picks, it only keeps the queue.
    """

    def __init__(
        self,
        events: EventQueue,
        spec: FleetSpec,
        station: str,
        noise: Noise,
        send: Callable[[Picked | SlotCleared], None],
        goods: Goods,
    ) -> None:
        self._events = events
        self._service, self._sorting = spec.stations[station], spec.sorting.get(station, 0.0)
        self._spec, self._station, self._noise = spec, station, noise
        self._shown: tuple[str | None, str | None] = None, None  # the last pick's pod, and its face
        self._confirm, self._goods = None if station in spec.manual else send, goods
        self._queue: list[_Pick] = []
        self._confirmed: dict[str, set[str]] = {}  # for each robot that is here
        self._served: _Pick | None = None
        self._began, self._sorted = 0.0, -inf
        self._working = True

    def join(self, now: float, robot: str, task_id: str | None) -> None:
        """A robot arrives, for that task. That of an order waits for its call, and so its slot."""
        self._confirmed[robot] = set()
        if task_id is not None and not (self._find(task_id) or task_id in self._goods.of_orders):
            self._queue.append(_Pick(task_id, robot, self._service))
            self._serve(now)

    def call(self, now: float, robot: str, arrived: Notice) -> None:
        """The dispatcher says that this task may be picked from the robot's pod."""
        task_id = arrived.task_id or ""
        if robot not in self._confirmed or task_id in self._confirmed[robot]:
            return
        if not (pick := self._find(task_id)):
            behind = [place for place, other in enumerate(self._queue, 1) if other.robot == robot]
            ahead = (
                list(takewhile(robot.__ne__, self._confirmed)) if not self._confirmed[robot] else []
            )
            behind += [place for place, other in enumerate(self._queue, 1) if other.robot in ahead]
            pick = _Pick(task_id, robot, self._service)
            self._queue.insert(max(behind, default=0), pick)
        if (seconds := self._spec.own_service(self._station, arrived.pick_time)) is not None:
            pick.seconds = seconds
        pick.pod, pick.face = arrived.pod, arrived.face
        pick.sku, pick.units = arrived.sku, arrived.units
        self._serve(now)

    def clear(self, now: float, slot: int) -> None:
        """Take an order's goods out of the wall, once they are sorted, and say so if need be."""
        if (confirm := self._confirm) and self._station in self._spec.clearing:
            report = SlotCleared(station=self._station, slot=slot)
            self._events.set(report, max(now, self._sorted), lambda _: confirm(report))

    def drop(self, now: float, task_id: str) -> None:
        if pick := self._find(task_id):
            self._queue.remove(pick)
            self._serve(now)

    def leave(self, now: float, robot: str) -> None:
        self._confirmed.pop(robot, None)
        self._queue = [pick for pick in self._queue if pick.robot != robot]
        self._serve(now)

    def stop(self) -> None:
        self._working, self._served = False, None
        self._events.cancel(self)

    def resume(self, now: float) -> None:
        """The pick that was broken off starts over."""
        self._working = True
        self._serve(now)

    def end_visit(self, pod: str | None) -> None:
        """The pod has left. It shows whichever face is asked for when it comes again."""
        if pod == self._shown[0]:
            self._shown = None, None

    def _find(self, task_id: str) -> _Pick | None:
        return next((pick for pick in self._queue if pick.task_id == task_id), None)

    def _serve(self, now: float) -> None:
        head = self._queue[0] if self._queue and self._working and self._confirm else None
        if head is not self._served:
            self._served, self._began = head, max(now, self._sorted)
        if head:
            pod, face = self._shown
            turns = head.pod == pod and face is not None and head.face not in (None, face)
            seconds = head.seconds + turns * self._spec.pod_turn_time
            end = self._began + seconds * self._noise.factor(head.task_id, "pick")
            self._events.set(self, max(now, end), self._finish)
        else:
            self._events.cancel(self)

    def _finish(self, now: float) -> None:
        assert self._confirm
        pick = self._queue.pop(0)
        self._confirmed[pick.robot].add(pick.task_id)
        found = self._goods.take(pick.pod, pick.sku, pick.units) if pick.units else None
        self._confirm(Picked(task_id=pick.task_id, units=None if found == pick.units else found))
        if pick.face or pick.pod != self._shown[0]:
            self._shown = pick.pod, pick.face
        self._sorted = now + self._sorting * self._noise.factor(pick.task_id, "sort")
        self._serve(now)
