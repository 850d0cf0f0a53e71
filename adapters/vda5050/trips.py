"""Seeing one order, or one update of it, through.

`pick` and `drop` must never run twice. So an order is in the journal before it is first sent, is
only ever sent again unchanged, and only to a vehicle that cannot have had it and forgotten it.
"""

import time
from collections.abc import Mapping
from math import inf
from typing import Any

from pydantic import BaseModel

from adapters.client import CommandError, Job
from adapters.vda5050.orders import Order
from adapters.vda5050.rejections import errors_since, rejects
from adapters.vda5050.state import State
from adapters.vda5050.stopping import cancel_order, stop_charging
from adapters.vda5050.vehicle import Vehicle

_BLIND_TRIES = 3  # with no state in between, which is too soon for a vehicle to have rebooted
_LOST = "the vehicle has lost its order, as after a restart"


class UnexpectedLoadError(CommandError):
    """The vehicle was to pick a pod, but carries something already."""


class Trip(BaseModel):
    order: Order
    follows: tuple[str, int]  # the order and the update that the vehicle held before
    taken: bool = False


def noted_trip(notes: Mapping[str, Any]) -> Trip | None:
    """A job's latest trip. The vehicle may have heard of it."""
    return Trip.model_validate(notes["trip"]) if "trip" in notes else None


async def make_ready(vehicle: Vehicle) -> State:
    """Wait until the vehicle can take a new order, clearing away what it has left over."""
    while True:
        state = await willing(vehicle)
        if state.has_order:
            await cancel_order(vehicle)
        elif state.charging:
            await stop_charging(vehicle)
        elif state.driving:
            await vehicle.news()
        else:
            return state


async def willing(vehicle: Vehicle) -> State:
    while True:
        state = await vehicle.contact()
        if state.fault:
            raise CommandError(state.fault)
        if not (vehicle.hindrance or state.held):
            return state
        await vehicle.news()


async def set_out(vehicle: Vehicle, job: Job[Any], state: State, order: Order) -> None:
    """Carry out an order that was made for this state."""
    _check_load(state, order)
    vehicle.upset = None
    trip = Trip(order=order, follows=(state.order_id, state.order_update_id))
    await job.note(trip=trip.model_dump(mode="json"))
    await _see_through(vehicle, job, trip)


async def carry_on(vehicle: Vehicle, job: Job[Any], trip: Trip) -> None:
    """Take up a trip that was noted before the adapter restarted."""
    state = await vehicle.contact()
    if not state.order_id and state.loaded is None:
        raise CommandError(f"{_LOST}, or never got it, and does not say whether it is loaded")
    await _see_through(vehicle, job, trip)


def check_kept(vehicle: Vehicle, state: State, order: Order) -> None:
    if vehicle.upset or not order.is_held_in(state):
        raise CommandError(vehicle.upset or _LOST)


def check_loaded(state: State) -> None:
    if state.loaded is False:
        raise CommandError("the vehicle carries no load")


async def _see_through(vehicle: Vehicle, job: Job[Any], trip: Trip) -> None:
    order = trip.order
    if not trip.taken:
        await _deliver(vehicle, trip)
        await job.note(trip=trip.model_copy(update={"taken": True}).model_dump(mode="json"))
    resting_since = inf
    while not order.is_done_in(state := await vehicle.contact()):
        check_kept(vehicle, state, order)
        if (action := order.action) and state.status_of(action.id) == "FAILED":
            remarks = state.remarks_on(action.id)
            raise CommandError("; ".join([f"the vehicle's {action.type} failed", *remarks]))
        resting_since = min(resting_since, vehicle.heard_at) if state.at_rest else inf
        if vehicle.heard_at - resting_since > vehicle.patience.settle:
            raise CommandError("the vehicle has ended its order early")
        await vehicle.news()


async def _deliver(vehicle: Vehicle, trip: Trip) -> None:
    """Send the order until it shows in a state, which is the only acknowledgement there is."""
    order, patience = trip.order, vehicle.patience
    before = await vehicle.contact()
    sent_at, ignored, blind = -inf, 0, 0
    while not order.is_held_in(state := await vehicle.contact()):
        if vehicle.upset or (state.order_id, state.order_update_id) != trip.follows:
            raise CommandError(vehicle.upset or _LOST)
        errors = errors_since(before, state)
        if vehicle.hindrance or state.held:
            before = state  # a refusal for a cause that passes is not final
        elif rejection := next((error for error in errors if rejects(error, order)), None):
            raise CommandError(f"the vehicle rejected the order: {rejection}")
        elif time.monotonic() - sent_at >= patience.retry:
            if ignored >= patience.tries:
                raise CommandError("; ".join(["the vehicle ignores the order", *map(str, errors)]))
            if vehicle.heard_at > sent_at:
                ignored, blind = ignored + 1, 0
            if blind < _BLIND_TRIES:
                _check_load(state, order)
                vehicle.send_order(order)
                if sent_at > -inf:
                    vehicle.ask_for_state()
                sent_at, blind = time.monotonic(), blind + 1
        await vehicle.news(patience.settle)


def _check_load(state: State, order: Order) -> None:
    doing = order.action.type if order.action else None
    if doing == "pick" and state.loaded:
        raise UnexpectedLoadError("the vehicle already carries a load")
    if doing == "drop":
        check_loaded(state)
