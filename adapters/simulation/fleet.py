"""Simulated robots and pickers with no I/O and no clock: times and commands in, reports out."""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import get_args

from adapters.heartbeats import heartbeat_turns
from adapters.messages import Carry, Command, Guidance, Report, Store
from adapters.simulation.event_queue import EventQueue
from adapters.simulation.goods import Goods
from adapters.simulation.noise import Noise
from adapters.simulation.picker import ORDER_OVER, OVER, Notice, Picker
from adapters.simulation.robot import Fault, SimulatedRobot
from adapters.simulation.spec import FleetSpec
from adapters.simulation.world import World


class SimulatedFleet:
    """Every robot sends a `status` at the start, and then one each `heartbeat` if that is set."""

    def __init__(
        self,
        spec: FleetSpec,
        now: float,
        *,
        noise: float = 0.0,
        seed: int = 0,
        heartbeat: float | None = None,
    ) -> None:
        self._spec = spec
        self._now = now
        self._heartbeat = heartbeat
        self._events = EventQueue()
        self._reports: list[Report] = []
        self._ranks = count()
        draws = Noise(noise, seed)
        self.goods = Goods()
        self._pickers = {
            name: Picker(self._events, spec, name, draws, self._send, self.goods)
            for name in spec.stations
        }
        self._called: dict[str, Picker] = {}  # by task
        self.out_of_order: set[tuple[float, float]] = set()
        world = World(spec, self._events, draws, self._pickers, self._send, self.out_of_order)
        self.robots = {robot: SimulatedRobot(robot, world, now) for robot in spec.robots}
        self._events.set("heartbeat", now, self._beat, rank=-1)

    def command(self, now: float, command: Command) -> None:
        """A command for a robot that is not in this fleet is ignored."""
        self._catch_up(now)
        if robot := self.robots.get(command.robot):
            if robot.station in self._pickers and isinstance(command, Store | Carry):
                self._pickers[robot.station].end_visit(command.pod)
            robot.receive(self._now, command, next(self._ranks))

    def guide(self, now: float, guidance: Guidance) -> None:
        """Give a robot a `clear`, a `recall`, a `hold` or a `go`."""
        self._catch_up(now)
        if robot := self.robots.get(guidance.robot):
            robot.guide(self._now, guidance)

    def notice(self, now: float, event: Notice) -> None:
        """The pickers follow the events, which tell them of each further task of a visit."""
        if event.order and event.task_id:
            is_sent = event.type in ("dispatched", "arrived")
            (self.goods.of_orders.add if is_sent else self.goods.of_orders.discard)(event.task_id)
        if event.type in ORDER_OVER and event.slot and event.station in self._pickers:
            self._catch_up(now)
            self._pickers[event.station].clear(self._now, event.slot)
        elif event.type == "arrived" and event.task_id:
            self._catch_up(now)
            robot = self.robots.get(event.robot or "")
            if robot and robot.station in self._pickers:
                self._pickers[robot.station].call(self._now, robot.id, event)
                self._called[event.task_id] = self._pickers[robot.station]
        elif event.type in OVER and (picker := self._called.pop(event.task_id or "", None)):
            self._catch_up(now)
            picker.drop(self._now, event.task_id or "")

    @property
    def next_time(self) -> float:
        """When `advance` may next have a report; infinite if nothing is under way."""
        return self._now if self._reports else self._events.next_time

    def advance(self, now: float) -> list[Report]:
        """The reports that are due by now, in order."""
        self._catch_up(now)
        reports, self._reports = self._reports, []
        return reports

    def break_robot(self, now: float, robot: str, how: Fault = "fail") -> None:
        """Until `repair`, the robot behaves like this:

        - `fail`: it fails the command in hand, and every new one.
        - `silent`: it stands still, and hears and says nothing. Repaired, it carries on.
        - `offline`: the same, after an `offline` report.
        - `deaf`: it works on and reports, but hears no command.
        - `blocked`: it stands still, while it hears, answers and sends its heartbeats.
        - `reboot`: it stops and forgets its commands, but keeps its pod. This needs no repair.
        """
        if how not in get_args(Fault):
            raise ValueError(
                f"{how!r} is not a kind of fault; use one of {', '.join(get_args(Fault))}"
            )
        self._catch_up(now)
        self.robots[robot].break_down(self._now, how)

    def repair(self, now: float, robot: str) -> None:
        """End the robot's fault, and swap its battery if that is flat."""
        self._catch_up(now)
        self.robots[robot].repair(self._now)

    def take_away(self, now: float, place: tuple[float, float]) -> None:
        """Until `put_back`, a robot finds no pod there, or gets no current from the charger."""
        self._catch_up(now)
        self.out_of_order.add(place)
        for robot in self.robots.values():
            robot.look_again(self._now)

    def put_back(self, now: float, place: tuple[float, float]) -> None:
        self._catch_up(now)
        self.out_of_order.discard(place)

    def push(self, now: float, robot: str, to: tuple[float, float]) -> None:
        """Someone stops the robot, and puts it down somewhere else."""
        self._catch_up(now)
        self.robots[robot].push(self._now, to)

    def stop_picker(self, now: float, station: str) -> None:
        """The station confirms no more picks."""
        self._catch_up(now)
        self._pickers[station].stop()

    def resume_picker(self, now: float, station: str) -> None:
        """It confirms them again."""
        self._catch_up(now)
        self._pickers[station].resume(self._now)

    def _catch_up(self, now: float) -> None:
        self._now = max(self._now, now)
        self._events.run_until(self._now)

    def _send(self, report: Report) -> None:
        self._reports.append(report)

    def _beat(self, now: float) -> None:
        for robot in self.robots.values():
            robot.send_status(now)
        if self._heartbeat:
            self._plan_beat(now, heartbeat_turns(list(self.robots), self._heartbeat))

    def _plan_beat(self, now: float, turns: Iterator[tuple[float, Sequence[str]]]) -> None:
        pause, robots = next(turns)

        def beat(now: float) -> None:
            for robot in robots:
                self.robots[robot].send_status(now)
            self._plan_beat(now, turns)

        self._events.set("heartbeat", now + pause, beat)
