"""Bringing a vehicle to rest, so that it can take a new order."""

import time
from collections.abc import Callable
from math import inf

from adapters.client import CommandError
from adapters.vda5050.state import State
from adapters.vda5050.vehicle import Vehicle


async def make_ready(vehicle: Vehicle) -> State:
    """Wait until the vehicle can take a new order, clearing away what it has left over."""
    while True:
        state = await willing(vehicle)
        if state.has_order:
            await come_to_rest(vehicle)
        elif state.charging:
            await stop_charging(vehicle)
        elif (seconds := vehicle.seconds_to_order) > 0:
            await vehicle.news(min(seconds, vehicle.patience.settle))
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


async def come_to_rest(vehicle: Vehicle, *, in_doubt: bool = False) -> bool:
    """Cancel whatever it holds, and return once it has stayed at rest.

    With `in_doubt`, an order may be on its way, so only a state that answers the cancel counts.
    Only the vehicle can say where it stopped and what it carries, so this waits for one that is
    out of reach. It gives up only on one that needs a person, and then returns false.
    """
    patience, rest = vehicle.patience, _Rest(vehicle)
    cancel_id, sent_at, tries = "", -inf, 0
    while (state := await vehicle.contact()).keeps_order:
        if state.mentions(cancel_id) or tries > patience.tries:
            in_doubt = False
        busy = in_doubt or state.has_order or state.is_under_way(cancel_id)
        if rest.is_certain(state, busy=busy):
            return True
        if busy and time.monotonic() - sent_at >= patience.retry:
            if state.fault and tries >= patience.tries:
                return False
            tries += vehicle.heard_at > sent_at
            sent_at = time.monotonic()
            if not state.is_under_way(cancel_id):
                cancel_id = vehicle.send_action("cancelOrder")
        await vehicle.news(patience.settle)
    return not in_doubt


async def come_to_a_stand(vehicle: Vehicle) -> None:
    """For a vehicle that has passed its last node, which it may do while it still brakes."""
    rest = _Rest(vehicle)
    while (state := await vehicle.contact()).driving and not rest.is_certain(state, busy=False):
        await vehicle.news(vehicle.patience.settle)


async def stop_charging(vehicle: Vehicle) -> None:
    await switch_charging(vehicle, on=False)


async def switch_charging(vehicle: Vehicle, *, on: bool) -> None:
    verb = "start" if on else "stop"
    await _switch(vehicle, f"{verb}Charging", f"{verb} charging", lambda s: s.charging == on)


async def switch_pause(vehicle: Vehicle, *, on: bool) -> None:
    kind, words = ("startPause", "pause") if on else ("stopPause", "end its pause")
    await _switch(vehicle, kind, words, lambda state: state.paused == on)


async def _switch(
    vehicle: Vehicle, kind: str, words: str, is_done: Callable[[State], bool]
) -> None:
    """With an instant action, which is tried even if the factsheet does not list it."""
    action_id, sent_at, tries = "", -inf, 0
    while not is_done(state := await vehicle.contact()):
        if not state.automatic:
            raise CommandError(vehicle.hindrance)
        due = time.monotonic() - sent_at >= vehicle.patience.retry
        if due and not state.is_under_way(action_id):
            if tries >= vehicle.patience.tries:
                remarks = state.remarks_on(action_id)
                if not vehicle.limits.offers(kind, "INSTANT"):
                    remarks.append(f"its factsheet lists no `{kind}` with the scope INSTANT")
                raise CommandError("; ".join([f"the vehicle does not {words}", *remarks]))
            action_id = vehicle.send_action(kind)
            sent_at, tries = time.monotonic(), tries + 1
        await vehicle.news(vehicle.patience.settle)


class _Rest:
    """A vehicle rests once two states, some time apart, show it idle at one place.

    The place outranks its word that it is driving, or that it is not.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self._first: State | None = None
        self._since, self._asked_at = inf, -inf

    def is_certain(self, state: State, *, busy: bool) -> bool:
        vehicle, now = self._vehicle, time.monotonic()
        if busy:
            self._first = None
            return False
        if self._first is None or state.has_moved_since(self._first):
            self._first, self._since = state, now
        due = self._since + (vehicle.patience.retry if state.driving else vehicle.patience.settle)
        again = self._asked_at < due or now >= self._asked_at + vehicle.patience.retry
        if vehicle.heard_at < due <= now and again:
            self._asked_at = now
            vehicle.ask_for_state()
        return vehicle.heard_at >= due
