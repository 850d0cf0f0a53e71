"""The master control: podwave's commands as orders, and vehicles' states as reports."""

import asyncio
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Protocol

import structlog

from adapters.client import Adapter, CommandError, Job, Position, together
from adapters.messages import Carry, Charge, Fetch, Offline, Store
from adapters.vda5050 import jobs, trips
from adapters.vda5050.encoding import Message
from adapters.vda5050.orders import ID_PREFIX
from adapters.vda5050.profile import Patience, Profile, check_topic_level
from adapters.vda5050.state import State
from adapters.vda5050.stopping import cancel_order, stop_charging
from adapters.vda5050.vehicle import Vehicle

log = structlog.get_logger()


class Transport(Protocol):
    def publish(self, message: Message) -> None: ...

    async def run(self, vehicles: Mapping[str, Vehicle]) -> None:
        """Hand each vehicle, named by its serial number, what it sends."""


class MasterControl(Adapter):
    abilities = ("carry",)

    def __init__(
        self,
        serials: Mapping[str, str],
        profile: Profile,
        transport: Transport,
        patience: Patience | None = None,
    ) -> None:
        """`serials` is by robot. Raises `ValueError` for one that cannot name a vehicle."""
        super().__init__(serials)
        profile.check_topics()
        for serial, robots in Counter(serials.values()).items():
            check_topic_level("serial", serial)
            if robots > 1:
                raise ValueError(f"serial: {robots} robots have {serial!r}; give each its own")
        self._transport = transport
        self._patience = patience or Patience()
        self._vehicles = {
            robot: Vehicle(serial, profile, self._patience, transport.publish)
            for robot, serial in serials.items()
        }
        self._wrongly_loaded: set[str] = set()
        self._told: dict[str, str | None] = {}  # each robot's hindrance, as last announced

    def locate(self, robot: str) -> Position | None:
        return None if self._hindrance(robot) else self.whereabouts(robot)

    def whereabouts(self, robot: str) -> Position | None:
        state = self._vehicles[robot].state
        if state is None or (at := state.agv_position) is None or not at.position_initialized:
            return None
        return Position(at.x, at.y, state.battery, self._carries_pod(robot, state))

    def announce(self, robot: str) -> None:
        """A vehicle drives on while the broker restarts, so its work must not go to another."""
        if not (self._vehicles[robot].expected_back and self.link.in_hand(robot)):
            super().announce(robot)

    async def background(self) -> None:
        by_serial = {vehicle.serial: vehicle for vehicle in self._vehicles.values()}
        await together(self._transport.run(by_serial), self._look_after_vehicles())

    async def carry_out(self, job: Job[Any]) -> None:
        try:
            await super().carry_out(job)
        except CommandError as error:
            if isinstance(error, trips.UnexpectedLoadError):
                self._wrongly_loaded.add(job.robot)
            with suppress(CommandError):
                await self.halt(job)
            raise

    async def resume(self, job: Job[Any]) -> None:
        await self.carry_out(job)

    async def fetch(self, job: Job[Fetch]) -> None:
        await jobs.fetch(self._vehicles[job.robot], job, self.link.notes(job.robot))

    async def carry(self, job: Job[Carry]) -> None:
        await jobs.carry(self._vehicles[job.robot], job, self.link.notes(job.robot))

    async def store(self, job: Job[Store]) -> None:
        await jobs.store(self._vehicles[job.robot], job, self.link.notes(job.robot))

    async def charge(self, job: Job[Charge]) -> None:
        await jobs.charge(self._vehicles[job.robot], job)

    async def halt(self, job: Job[Any]) -> None:
        if trips.noted_trip(job.notes):  # else the vehicle has heard nothing of it
            await cancel_order(self._vehicles[job.robot])
            await stop_charging(self._vehicles[job.robot])

    def _hindrance(self, robot: str) -> str | None:
        """Why the robot is out of service."""
        vehicle = self._vehicles[robot]
        if vehicle.hindrance or vehicle.state is None or self.link.in_hand(robot):
            return vehicle.hindrance
        if robot in self._wrongly_loaded:
            return "the vehicle carries a load that no command accounts for"
        if _has_abandoned_order(vehicle.state):
            return "the vehicle still holds the order of a command that is over"
        return "the vehicle is paused" if vehicle.state.paused else None

    def _carries_pod(self, robot: str, state: State) -> bool | None:
        if robot in self._wrongly_loaded:
            return None  # a load, but not the command's pod
        if state.loaded is not None:
            return state.loaded
        for held in self.link.in_hand(robot).values():
            trip = trips.noted_trip(held.notes)
            if trip and trip.order.action and trip.order.is_done_in(state):
                return trip.order.action.type == "pick"
        return None

    async def _look_after_vehicles(self) -> None:
        while True:
            await asyncio.sleep(self._patience.settle / 2)
            for robot, vehicle in self._vehicles.items():
                self._look_after(robot, vehicle)
                self._tell_of_change(robot, vehicle)

    def _tell_of_change(self, robot: str, vehicle: Vehicle) -> None:
        hindrance, before = self._hindrance(robot), self._told.get(robot, "unknown")
        if hindrance == before:
            return
        self._told[robot] = hindrance
        if hindrance is None:
            log.info("in service", robot=robot)
        else:
            log.warning("out of service", robot=robot, cause=hindrance)
        if hindrance and before and vehicle.state:
            self.link.report(Offline(robot=robot))  # an earlier run may have put it in service
        else:
            self.announce(robot)

    def _look_after(self, robot: str, vehicle: Vehicle) -> None:
        at_work = bool(self.link.in_hand(robot))
        vehicle.keep_in_touch(at_work=at_work)
        if (state := vehicle.state) is None or at_work:
            return
        if not state.loaded:
            self._wrongly_loaded.discard(robot)
        if state.automatic and _has_abandoned_order(state):
            vehicle.remind("cancelOrder")


def _has_abandoned_order(state: State) -> bool:
    """For a vehicle with no command in hand."""
    return state.has_order and state.order_id.startswith(ID_PREFIX)
