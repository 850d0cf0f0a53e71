"""A whole site in virtual time, which moves only when the test says so."""

from collections.abc import Callable, Mapping
from itertools import count
from typing import Literal, Unpack

from adapters.messages import Command, Picked, SlotCleared, parse_report
from adapters.simulation.robot import Fault
from dispatcher.client.ledger import RejectedError
from dispatcher.core.state import Step
from dispatcher.offline.replay import places_of, report_of
from dispatcher.offline.run_report import RunReport
from dispatcher.offline.virtual import VirtualRun
from dispatcher.overview.orders import stage_of, stock_rows
from dispatcher.protocol.events import Event, EventType
from dispatcher.protocol.fields import (
    Lines,
    OrderTerms,
    TaskTerms,
    check_terms,
    order_fields,
    pause_fields,
    request_fields,
)
from dispatcher.protocol.log import LogEntry
from dispatcher.protocol.requests import parse_request
from dispatcher.site import Site
from dispatcher.testing.observed import ObservedSite
from solver.model import Point

DAY = 86_400.0


class VirtualSite(ObservedSite):
    """The real decision core and simulated robots. Times are seconds from 0.

    A request takes effect at once, and raises `RejectedError` if the dispatcher rejects it.
    """

    def __init__(self, site: Site, *, seed: int = 0, noise: float = 0.0) -> None:
        super().__init__(site)
        self._events: list[Event] = []
        self._commands: list[Command] = []
        self._log: list[LogEntry] = []
        self._entries = count()
        heartbeat = min(site.settings.timeouts.robot / 3, DAY)
        self._run = VirtualRun(
            site, seed=seed, noise=noise, heartbeat=heartbeat, restartable=True, on_step=self._note
        )
        self.advance(0)

    @property
    def now(self) -> float:
        return self._run.now

    def submit(
        self,
        task_id: str,
        x: float | None = None,
        y: float | None = None,
        *,
        place: str | None = None,
        pod: str | None = None,
        face: str | None = None,
        **terms: Unpack[TaskTerms],
    ) -> None:
        """Ask for the pod at (x, y), or at a named place, to be brought to a station."""
        check_terms(terms)
        self._request(
            request_fields(task_id=task_id, x=x, y=y, place=place, pod=pod, face=face, **terms)
        )

    def move(
        self,
        task_id: str,
        pod: str,
        x: float | None = None,
        y: float | None = None,
        *,
        place: str | None = None,
    ) -> None:
        """Ask for a pod to be carried to a free storage place."""
        self._request(request_fields(type="move", task_id=task_id, pod=pod, x=x, y=y, place=place))

    def update(self, task_id: str, **terms: Unpack[TaskTerms]) -> None:
        """Change a task's window, priority or station."""
        check_terms(terms)
        self._request(request_fields(type="update", task_id=task_id, **terms))

    def cancel(self, task_id: str) -> None:
        """Cancel a task that is not yet picked."""
        self._request(request_fields(type="cancel", task_id=task_id))

    def order(self, order: str, lines: Lines, **terms: Unpack[OrderTerms]) -> None:
        """Ask for these lines to be picked, as in `order("O1", {"A-17": 2})`."""
        self._request(order_fields(order, lines, terms))

    def update_order(self, order: str, **terms: Unpack[OrderTerms]) -> None:
        """Change an order's `latest`, `priority` or `station`."""
        check_terms(terms, OrderTerms)
        self._request(request_fields(type="update", order=order, **terms))

    def cancel_order(self, order: str) -> None:
        """Cancel what is left of an order."""
        self._request(request_fields(type="cancel", order=order))

    def stock(
        self,
        sku: str,
        units: int,
        *,
        pod: str | None = None,
        place: str | None = None,
        face: str | None = None,
        counted: float | None = None,
    ) -> None:
        """So many units were on the pod, or in the bin, when `counted`. The default is now."""
        where = {"pod": pod, "place": place, "face": face}
        self._request(request_fields(type="stock", sku=sku, units=units, counted=counted, **where))

    def units(self, sku: str) -> dict[str, int]:
        """The dispatcher's count of an article, by bin or pod."""
        state = self._run.core.state
        rows = stock_rows(state, state.shelves.bins.values(), sku)
        return {row.place or row.pod or "": row.units for row in rows}

    def pause(
        self, *, robot: str | None = None, station: str | None = None, charger: str | None = None
    ) -> None:
        """Start no new work for what is named, or else for the whole site."""
        self._request(pause_fields("pause", robot, station, charger))

    def resume(
        self, *, robot: str | None = None, station: str | None = None, charger: str | None = None
    ) -> None:
        """End a pause."""
        self._request(pause_fields("resume", robot, station, charger))

    def halt(self, *, robot: str | None = None) -> None:
        """Stop a robot, or else all of them."""
        self._request(pause_fields("halt", robot))

    def proceed(self, *, robot: str | None = None) -> None:
        """End a halt."""
        self._request(pause_fields("proceed", robot))

    def park(
        self,
        robot: str,
        *,
        charger: str | None = None,
        x: float | None = None,
        y: float | None = None,
        place: str | None = None,
    ) -> None:
        """Keep a robot at a charger or a place until `resume`."""
        self._request(
            request_fields(type="park", robot=robot, charger=charger, x=x, y=y, place=place)
        )

    def settle(
        self,
        robot: str,
        *,
        lost: bool = False,
        x: float | None = None,
        y: float | None = None,
        place: str | None = None,
    ) -> None:
        """The pod that is stuck with this robot is back in its place, at another, or lost."""
        self._request(request_fields(type="settle", robot=robot, lost=lost, x=x, y=y, place=place))

    def declare(
        self,
        state: Literal["lost", "found"],
        pod: str | None = None,
        *,
        x: float | None = None,
        y: float | None = None,
        place: str | None = None,
    ) -> None:
        """Say that a pod is lost, or found."""
        self._request(request_fields(type=state, pod=pod, x=x, y=y, place=place))

    def pods(self) -> dict[str, tuple[float, float]]:
        """With `floor.pods`: the place that each pod holds."""
        return dict(places_of(self._run.core.state))

    def close_area(self, area: str, x: float, y: float, x2: float, y2: float) -> None:
        """Keep robots out of a rectangle."""
        self._request(request_fields(type="close", area=area, x=x, y=y, x2=x2, y2=y2))

    def evacuate(self, area: str) -> None:
        """Lead the robots out of it."""
        self._request(request_fields(type="evacuate", area=area))

    def open_area(self, area: str) -> None:
        """Let robots into it again."""
        self._request(request_fields(type="open", area=area))

    def remove(self, robot: str) -> None:
        """Say that a robot has been taken off the floor."""
        self._request(request_fields(type="remove", robot=robot))

    def send(self, fields: Mapping[str, str]) -> str:
        """An entry as it would be on the `tasks` or `control` stream. Returns its id.

        A rejection is only an event here, as it is for a warehouse system.
        """
        entry = f"{round(1000 * self.now)}-{next(self._entries)}"
        received = parse_request(entry, fields, has_pods=bool(self.site.pods))
        self._run.send(received._replace(arrival=self.now))
        self.advance(0)
        return entry

    def confirm_pick(self, task_id: str, units: int | None = None) -> None:
        """Confirm a pick, as a station would. Give `units` if an order's pick was short."""
        self._run.send(Picked(task_id=task_id, units=units))
        self.advance(0)

    def clear_slot(self, station: str, slot: int) -> None:
        """Say that a slot is empty again, as a station would."""
        self._run.send(SlotCleared(station=station, slot=slot))
        self.advance(0)

    def report(self, **fields: object) -> None:
        """An entry of the `reports` stream, as a robot or a station would send it."""
        self._run.send(parse_report(request_fields(**fields)))
        self.advance(0)

    def take_pod_away(self, x: float, y: float) -> None:
        """Robots find no pod at this place, until `put_pod_back`."""
        self._run.fleet.take_away(self.now, self.site.floor.spot(Point(x, y)))

    def put_pod_back(self, x: float, y: float) -> None:
        """The pod is there again. The dispatcher is not told."""
        self._run.fleet.put_back(self.now, self.site.floor.spot(Point(x, y)))

    def run_short(self, pod: str, sku: str, units: int = 0) -> None:
        """The pod truly has only so many units left, so that a pick of more is short."""
        self._run.fleet.goods.left[pod, sku] = units

    def break_robot(self, robot: str, how: Fault = "fail") -> None:
        """The faults are those of `SimulatedFleet.break_robot`."""
        self._run.fleet.break_robot(self.now, robot, how)
        self.advance(0)

    def repair(self, robot: str) -> None:
        """Put a broken robot back in service."""
        self._run.fleet.repair(self.now, robot)
        self.advance(0)

    def stop_picker(self, station: str) -> None:
        """Pods then wait at the station for `confirm_pick`."""
        self._run.fleet.stop_picker(self.now, station)

    def resume_picker(self, station: str) -> None:
        """Have the simulated picker confirm picks again."""
        self._run.fleet.resume_picker(self.now, station)

    def restart(self) -> None:
        """Replace the dispatcher by one that knows only what was stored. The robots drive on."""
        self._run.restart()
        self.advance(0)

    def advance(self, seconds: float) -> None:
        """Let so many seconds pass."""
        self._run.run_until(self.now + seconds)

    def run_until(self, kind: EventType, task_id: str, *, within: float = DAY) -> Event:
        """Advance until the task, or order, has had an event of this type. Returns the latest."""
        unseen, field = len(self._events), "order" if kind.startswith("order_") else "task_id"
        found = self.events(type=kind, **{field: task_id})

        def happened() -> bool:
            nonlocal unseen
            news = self._events[unseen:]
            found.extend(e for e in news if (e.type, getattr(e, field)) == (kind, task_id))
            unseen = len(self._events)
            return bool(found)

        if not self._run_while_not(happened, within):
            had = ", ".join(event.type for event in self.events(**{field: task_id})) or "none"
            raise TimeoutError(f"no {kind} for {task_id!r} within {within:g} s; its events: {had}")
        return found[-1]

    def run_until_done(self, *, within: float = DAY) -> RunReport:
        """Advance until every task has ended and no order can go on, and return the run report."""
        if not self._run_while_not(lambda: self._run.is_done, within):
            tasks = self._run.core.state.tasks.values()
            left = [f"{task.id} is {task.state}" for task in tasks if task.ended is None]
            orders = self._run.core.state.orders.by_id.values()
            left += [f"order {one.id} is {stage_of(one)}" for one in orders if one.ended is None]
            raise TimeoutError(f"{len(left)} unfinished after {within:g} s: {', '.join(left[:10])}")
        return report_of(self._run.core.state)

    def _run_while_not(self, reached: Callable[[], bool], within: float) -> bool:
        end = self.now + within
        while not reached():
            if self._run.next_time > end:
                self._run.run_until(end)
                return False
            self._run.step()
        self.advance(0)
        return True

    def _request(self, fields: Mapping[str, str]) -> None:
        before = len(self._events)
        entry = self.send(fields)
        for event in self._events[before:]:
            if event.entry == entry and event.type == "rejected":
                raise RejectedError(event)

    def _note(self, step: Step) -> None:
        self._events += step.events
        self._commands += step.commands
        self._log += step.log

    def _all_events(self) -> list[Event]:
        return self._events

    def _all_log(self) -> list[LogEntry]:
        return self._log

    def _all_commands(self) -> list[Command]:
        return self._commands
