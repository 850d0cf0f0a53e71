"""The master control: podwave's commands as orders, and vehicles' states as reports."""

import asyncio
import time
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import Any, Protocol

import structlog

from adapters.client import CommandError, GuidedAdapter, Job, Position, Way, together
from adapters.messages import Carry, Charge, Fetch, Lift, RoutePoint, Store
from adapters.vda5050.codecs import Message
from adapters.vda5050.delivery import LOADS
from adapters.vda5050.drafting import Drafter
from adapters.vda5050.driver import Driver
from adapters.vda5050.layout import Layout
from adapters.vda5050.memory import recall
from adapters.vda5050.orders import ON_NODE
from adapters.vda5050.profile import Address, Fleet, Patience, Profile
from adapters.vda5050.state import PAUSED, State
from adapters.vda5050.stopping import come_to_a_stand, switch_pause, willing
from adapters.vda5050.vehicle import Vehicle

_LEGS = {
    "fetch": ("pod", "station"),
    "lift": ("pod",),
    "carry": ("station",),
    "store": ("pod",),
    "charge": ("charger",),
}
_WE_PAUSED = "vda5050.paused"  # a note in the journal
_OTHER_MAP = 0.05  # metres, so that of two ways above each other a vehicle's own is nearer
_DOCKING = 0.25  # of the clearance: the share that `ON_NODE` has of the default one

log = structlog.get_logger()


class Transport(Protocol):
    """Carries messages to and from the vehicles."""

    def publish(self, message: Message) -> None: ...

    async def run(self, vehicles: Collection[Vehicle]) -> None:
        """Hand each vehicle what it sends."""


class MasterControl(GuidedAdapter):
    """The adapter for a fleet of VDA 5050 vehicles."""

    tolerance = ON_NODE

    def __init__(
        self,
        addresses: Mapping[str, Address],
        profile: Profile,
        floor: Layout,
        transport: Transport,
        patience: Patience,
        fleet: Fleet,
    ) -> None:
        """`addresses` is by robot. Raises `ValueError` if two robots are one vehicle."""
        self.abilities = ("carry", "hold", "lift", *["turn"] * bool(profile.turn_action))
        super().__init__(addresses)
        vehicles = Counter((address.manufacturer, address.serial) for address in addresses.values())
        for (_, serial), robots in vehicles.items():
            if robots > 1:
                raise ValueError(f"serial: {robots} robots have {serial!r}; give each its own")
        self._maps = floor.map_ids
        maps = self._maps if len(self._maps) > 1 else {*self._maps, profile.map_id}
        self._profile, self._floor, self._patience = profile, floor, patience
        self._transport, self._fleet = transport, fleet
        self._vehicles = {
            robot: Vehicle(address, maps, patience, transport.publish)
            for robot, address in addresses.items()
        }
        self._drivers: dict[str, Driver] = {}
        self._wrongly_loaded: set[str] = set()
        self._told: dict[str, tuple[bool, str | None]] = {}  # whether in service, and its words

    # What it reports

    def locate(self, robot: str) -> Position | None:
        return None if self._hindrance(robot) else self.whereabouts(robot)

    def whereabouts(self, robot: str) -> Position | None:
        state = self._vehicles[robot].state
        if state is None or state.position is None:
            return None
        loaded = self._driver(robot).memory.loaded(state)
        is_pod = robot not in self._wrongly_loaded
        return Position(*state.position.at, state.level, loaded if is_pod else None)

    def map_of(self, robot: str) -> str | None:
        state = self._vehicles[robot].state
        map_id = state.position.map_id if state and state.position else None
        return map_id if len(self._maps) > 1 and map_id in self._maps else None

    def own_words(self, robot: str) -> str | None:
        vehicle, memory = self._vehicles[robot], self._driver(robot).memory
        if vehicle.last_state is None and self._is_early(robot):
            return None
        if self._is_expected(robot):
            absence = vehicle.hindrance or "the vehicle does not answer"
            return f"{absence}; it keeps its work for now"
        words, state = self._hindrance(robot) or "", vehicle.state
        remarks = [self._held_up(robot, state) if state else None, *map(str, vehicle.complaints)]
        if state and memory.carries and state.loaded is False and self.link.in_hand(robot):
            remarks.append("the vehicle senses no load, though its pick has finished")
        more = (remark for remark in dict.fromkeys(remarks) if remark and remark not in words)
        return "; ".join(filter(None, (words, *more))) or None

    def announce(self, robot: str) -> None:
        """A vehicle drives on while its link is down, so its work must not go to another."""
        if self._is_expected(robot) and (seen := self._last_seen(robot)):
            if self.own_words(robot):
                self._send_status(robot, seen, unsure=True)
        else:
            super().announce(robot)

    def metres_off(
        self, robot: str, at: tuple[float, float], course: Sequence[RoutePoint]
    ) -> float:
        gaps = [super().metres_off(robot, at, course[:1])]
        for start, end in pairwise(course):
            edge = self._floor.edge(end.edge, end.node)
            if edge and edge.trajectory:
                gaps.append(edge.metres_off(at))
                if self._fleet.guided:
                    continue  # only the curve is kept free, so it must not cut across
            gaps.append(super().metres_off(robot, at, [start, end]))
        metres = min(gaps)
        if own := self.map_of(robot):
            maps = {node.map_id for point in course if (node := self._floor.node(point.node))}
            return metres + (_OTHER_MAP if maps and own not in maps else 0.0)
        return metres

    def leeway(self, robot: str) -> float:
        docking = _DOCKING * self._fleet.clearance if self._driver(robot).is_docking else 0.0
        return max(self.tolerance, docking)

    # What the vehicles do

    async def carry_out(self, job: Job[Any]) -> None:
        command, memory = job.command, self._driver(job.robot).memory
        for to in _LEGS[command.type]:
            _goal(job, to)
        loaded = self._is_lifted(job)
        if not loaded and memory.carries:
            memory.carries = None  # an operator has settled that pod
        state = await willing(self._vehicles[job.robot])
        if loaded and memory.loaded(state) is False:
            raise CommandError("the vehicle carries no load")
        if isinstance(command, Fetch | Lift) and not loaded:
            self._check_empty(job.robot)
        await super().carry_out(job)

    async def take_over(self, robot: str) -> None:
        await self._driver(robot).take_over()

    def was_handled(self, job: Job[Fetch | Lift | Store]) -> bool:
        return self._driver(job.robot).memory.finished == job.command.command_id

    async def drive(self, robot: str, way: Way) -> None:
        await self._driver(robot).drive(
            way, lambda *where: self.metres_off(robot, *where) <= ON_NODE
        )

    async def stop(self, robot: str) -> None:
        await self._driver(robot).stop()

    async def hold_still(self, robot: str) -> None:
        vehicle, notes = self._vehicles[robot], self.link.notes(robot)
        if not (await vehicle.contact()).paused:
            notes[_WE_PAUSED] = True
            self.link.save(robot)
            await switch_pause(vehicle, on=True)
        await come_to_a_stand(vehicle)

    async def go_on(self, robot: str) -> None:
        """A pause that someone began at the vehicle is theirs to end."""
        vehicle, notes = self._vehicles[robot], self.link.notes(robot)
        if notes.get(_WE_PAUSED):
            await vehicle.contact()
            vehicle.send_action("stopPause")  # a `startPause` may not show in its state yet
            await vehicle.news(vehicle.patience.retry)
            await switch_pause(vehicle, on=False)
            del notes[_WE_PAUSED]

    async def lift(self, job: Job[Fetch | Lift]) -> None:
        self._check_empty(job.robot)
        command, driver = job.command, self._driver(job.robot)
        face = command.face if isinstance(command, Fetch) else None
        await driver.handle(command.command_id, "pick", _goal(job, "pod"), face)

    async def show_face(self, job: Job[Fetch | Carry]) -> None:
        command, kind = job.command, self._profile.turn_action or ""
        driver = self._driver(job.robot)
        await driver.handle(command.command_id, kind, _goal(job, "station"), command.face)

    async def set_down(self, job: Job[Store]) -> None:
        await self._driver(job.robot).handle(job.command.command_id, "drop", _goal(job, "pod"))

    async def recharge(self, job: Job[Charge]) -> None:
        command = job.command
        await self._driver(job.robot).charge(
            command.command_id, _goal(job, "charger"), command.until
        )

    async def background(self) -> None:
        await together(self._transport.run(self._vehicles.values()), self._look_after_vehicles())

    def _driver(self, robot: str) -> Driver:
        """Made on first use, since it needs the journal."""
        if robot not in self._drivers:
            vehicle = self._vehicles[robot]
            drafter = Drafter(vehicle, self._floor, self._profile, self._fleet.speed)
            memory = recall(self.link, robot, self._profile.map_id)
            self._drivers[robot] = Driver(robot, vehicle, drafter, self.link, memory)
        return self._drivers[robot]

    def _is_lifted(self, job: Job[Any]) -> bool:
        return job.has_lifted or job.command.type in ("carry", "store")

    def _check_empty(self, robot: str) -> None:
        state = self._vehicles[robot].state
        if state and self._driver(robot).memory.loaded(state):
            self._wrongly_loaded.add(robot)
            raise CommandError("the vehicle already carries a load")

    def _is_early(self, robot: str) -> bool:
        """Just after the start, it is no news that a vehicle has not been heard."""
        seconds = self._patience.poll * (1 if self._is_expected(robot) else 3)
        return time.monotonic() < self._vehicles[robot].heard_at + seconds

    def _last_seen(self, robot: str) -> Position | None:
        state, delivery = self._vehicles[robot].last_state, self._driver(robot).memory.delivery
        seen = (state.position if state else None) or (delivery.order.base[0] if delivery else None)
        return Position(seen.x, seen.y) if seen else None

    def _is_expected(self, robot: str) -> bool:
        memory = self._driver(robot).memory
        at_work = self.link.in_hand(robot) or memory.carries or memory.is_under_way
        return bool(at_work and self._vehicles[robot].expected_back and self._last_seen(robot))

    def _hindrance(self, robot: str) -> str | None:
        """Why the robot is out of service."""
        vehicle = self._vehicles[robot]
        if vehicle.hindrance or (state := vehicle.state) is None:
            return vehicle.hindrance
        if self._ignores_order(robot):  # so that its task is free, while its zones are not
            return "the vehicle ignores its order"
        if self.link.in_hand(robot):
            return None
        if robot in self._wrongly_loaded:
            return "the vehicle carries a load that no command accounts for"
        for kind in LOADS:
            if not vehicle.limits.offers(kind, "NODE"):
                return f"the vehicle's factsheet lists no `{kind}` with the scope NODE"
        if self._has_stray_order(robot):
            return "the vehicle holds an order that no command accounts for"
        lasts = state.paused or time.monotonic() > vehicle.held_since + self._patience.held
        return self._held_up(robot, state) if lasts else None

    def _held_up(self, robot: str, state: State) -> str | None:
        """A pause during a halt is no trouble."""
        return None if state.held == PAUSED and self._is_held(robot) else state.held

    def _ignores_order(self, robot: str) -> bool:
        delivery = self._driver(robot).memory.delivery
        pending = delivery is not None and not (delivery.taken or delivery.withdrawn)
        return bool(delivery and pending and delivery.tries > self._patience.tries)

    def _has_stray_order(self, robot: str) -> bool:
        state = self._vehicles[robot].state
        return state is not None and state.base_left > 0 and not self._driver(robot).engaged

    async def _look_after_vehicles(self) -> None:
        while True:
            for robot, vehicle in self._vehicles.items():
                self._look_after(robot, vehicle)
                self._tell_of_change(robot)
            await asyncio.sleep(self._patience.settle / 2)

    def _look_after(self, robot: str, vehicle: Vehicle) -> None:
        in_hand = bool(self.link.in_hand(robot))
        vehicle.keep_in_touch(at_work=in_hand or self._driver(robot).engaged)
        if (state := vehicle.state) is None:
            return
        if not (state.loaded or in_hand):
            self._wrongly_loaded.discard(robot)
        if state.keeps_order and self._has_stray_order(robot):
            vehicle.remind("cancelOrder")

    def _tell_of_change(self, robot: str) -> None:
        in_service = not self._hindrance(robot) or self._is_expected(robot)
        words, before = self.own_words(robot), self._told.get(robot, (False, None))
        if (self._vehicles[robot].state is None and not words) or (in_service, words) == before:
            return
        self._told[robot] = in_service, words
        if not in_service:
            log.warning("out of service", robot=robot, cause=words)
        elif words:
            log.warning("needs attention", robot=robot, cause=words)
        else:
            log.info("in service", robot=robot)
        self.announce(robot)


def _goal(job: Job[Any], to: str) -> RoutePoint:
    for leg in job.command.route.legs:
        if leg.to == to:
            point: RoutePoint = leg.points[-1]
            return point
    raise CommandError(f"bad command: route: it has no leg to the {to}")
