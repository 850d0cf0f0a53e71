"""Bringing a vehicle to rest, so that it can take a new order."""

import time
from math import inf

from adapters.client import CommandError
from adapters.vda5050.state import State
from adapters.vda5050.vehicle import Vehicle


async def cancel_order(vehicle: Vehicle) -> None:
    """Cancel whatever it holds or is about to receive, and return once it has stayed at rest.

    Only the vehicle can say where it stopped and what it carries, so this waits for one that is
    out of reach. It gives up only on one that needs a person.
    """
    patience = vehicle.patience
    cancel_id, sent_at, tries = "", -inf, 0
    answered, resting_since = False, inf
    while (state := await vehicle.contact()).automatic:  # any other mode has cleared the order
        now = time.monotonic()
        answered = answered or _mentions(state, cancel_id)
        due = now - sent_at >= patience.retry
        if not cancel_id or (due and not state.at_rest):
            if state.fault and tries >= patience.tries:
                return
            if not state.is_under_way(cancel_id):
                cancel_id, answered = vehicle.send_action("cancelOrder"), False
            sent_at, tries = now, tries + 1

        # An action may start, or an order arrive, just after a state that showed neither.
        resting_since = min(resting_since, now) if state.at_rest else inf
        certain_at = resting_since + (patience.settle if answered else patience.retry)
        if vehicle.heard_at >= certain_at:
            return
        if now >= certain_at:
            vehicle.ask_for_state()
        await vehicle.news(patience.settle)


async def stop_charging(vehicle: Vehicle) -> None:
    stop_id, sent_at, tries = "", -inf, 0
    while (state := await vehicle.contact()).charging:
        if not state.automatic:
            raise CommandError(state.fault)
        due = time.monotonic() - sent_at >= vehicle.patience.retry
        if due and not state.is_under_way(stop_id):
            if tries >= vehicle.patience.tries:
                remarks = state.remarks_on(stop_id)
                raise CommandError("; ".join(["the vehicle does not stop charging", *remarks]))
            stop_id = vehicle.send_action("stopCharging")
            sent_at, tries = time.monotonic(), tries + 1
        await vehicle.news(vehicle.patience.settle)


def _mentions(state: State, action_id: str) -> bool:
    """With no order to cancel, some vehicles answer with an error alone."""
    return state.status_of(action_id) is not None or bool(state.remarks_on(action_id))
