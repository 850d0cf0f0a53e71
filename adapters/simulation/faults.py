"""A simulated fleet in which things go wrong by themselves, as a seed decides."""

from functools import partial
from random import Random
from typing import Literal, get_args

from adapters.messages import Charge, Command, Fetch, Picked, Progress, Report, Status
from adapters.simulation.course import Corner, course_through, pieces_of
from adapters.simulation.fleet import SimulatedFleet
from adapters.simulation.robot import Fault
from adapters.simulation.spec import FleetSpec

Garbling = Literal["skipped", "repeated", "late"]  # what becomes of a `lifted` report
MISHAPS = (*get_args(Fault), *get_args(Garbling), "picker", "stranger", "no pod", "wrong pick")


class FaultyFleet(SimulatedFleet):
    """A share `faults` of all fetches meets one of the `MISHAPS`, and of charges a dead charger.

    Whatever is broken or absent is back after `outage` seconds on average. The dispatcher can only
    notice silence and reboots if there is a `heartbeat`. With no faults, nothing changes.
    """

    def __init__(
        self,
        spec: FleetSpec,
        now: float,
        *,
        faults: float,
        outage: float = 90.0,
        noise: float = 0.0,
        seed: int = 0,
        heartbeat: float | None = None,
    ) -> None:
        super().__init__(spec, now, noise=noise, seed=seed, heartbeat=heartbeat)
        self._share = faults
        self._outage = outage
        self._random = Random(seed)
        self._garbling: dict[str, str] = {}  # by robot
        self._held_back: dict[str, Report] = {}

    def command(self, now: float, command: Command) -> None:
        super().command(now, command)
        robot = self.robots.get(command.robot)
        begun = robot is not None and robot.command is command
        if not begun or not isinstance(command, Fetch | Charge):
            return
        if self._random.random() >= self._share:
            return
        if isinstance(command, Fetch):
            self._plot(self._random.choice(MISHAPS), command)
        else:
            self._put_out_of_order(command)

    def _put_out_of_order(self, command: Fetch | Charge) -> None:
        place, end = (command.x, command.y), self._now + self._random.uniform(0, 2 * self._outage)
        self.take_away(self._now, place)
        self._events.set(place, end, lambda _: self.out_of_order.discard(place))

    def _plot(self, mishap: str, fetch: Fetch) -> None:
        routes, times = (
            (leg.points for leg in fetch.route.legs),
            self.robots[fetch.robot].body.times,
        )
        courses = (course_through(Corner(a.x, a.y), rest, self._spec) for a, *rest in routes)
        trip = sum(times.profile(pieces_of(one), False, None, 0).arrivals[-1] for one in courses)
        cycle = 1.5 * trip + 2 * times.lift + self._spec.stations[fetch.station]
        start = self._now + self._random.uniform(0, cycle)
        end = start + self._random.uniform(0, 2 * self._outage)
        if mishap in get_args(Garbling):
            self._garbling[fetch.robot] = mishap
        elif mishap == "stranger":
            self._send(Status(robot="a stranger", x=fetch.x, y=fetch.y))
        elif mishap == "no pod":
            self._put_out_of_order(fetch)
        elif mishap == "wrong pick":
            self._send(Picked(task_id=fetch.task_id))
        elif mishap == "picker":
            picker = self._pickers[fetch.station]
            self._events.set(object(), start, lambda _: picker.stop())
            self._events.set(object(), end, picker.resume)
        else:
            robot = self.robots[fetch.robot]
            how = next(fault for fault in get_args(Fault) if fault == mishap)
            self._events.set(object(), start, partial(robot.break_down, how=how))
            self._events.set(object(), end, robot.repair)

    def _send(self, report: Report) -> None:
        if not isinstance(report, Progress):
            super()._send(report)
        elif report.type == "lifted" and report.robot in self._garbling:
            how = self._garbling.pop(report.robot)
            if how == "late":
                self._held_back[report.robot] = report
            elif how == "repeated":
                self._reports += report, report
        else:
            super()._send(report)
            if late := self._held_back.pop(report.robot, None):
                super()._send(late)
