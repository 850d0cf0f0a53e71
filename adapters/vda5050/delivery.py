"""Seeing one order, or one update of it, through.

`pick` and `drop` must never run twice. So an order is in the journal before it is first sent, is
only ever sent again unchanged, and only to a vehicle that cannot have had it and forgotten it.
"""

import time
from math import inf
from typing import Self

from pydantic import BaseModel, Field

from adapters.client import CommandError
from adapters.vda5050 import rejections
from adapters.vda5050.orders import Action, Order
from adapters.vda5050.state import Error, State
from adapters.vda5050.vehicle import Vehicle

LOST = "the vehicle has lost its order, as after a restart"
LOADS = {"pick": True, "drop": False}  # what each leaves the vehicle with


class Delivery(BaseModel):
    """An order that was sent, and how far the vehicle has got with it."""

    order: Order
    work: Action | None = None  # the pick, drop or charge with which it ends
    follows: tuple[str, int]  # the order and the update that the vehicle held before
    stood: tuple[str, int, bool | None] | None = None  # before a new order: last node, and load
    guided: bool = False  # traffic control has cleared its base
    taken: bool = False
    done: bool = False
    closed: bool = False  # no update may follow
    withdrawn: bool = False
    tries: int = Field(0, exclude=True)

    @classmethod
    def after(cls, state: State, order: Order, work: Action | None, *, guided: bool) -> Self:
        return cls(
            order=order,
            work=work,
            follows=(state.order_id, state.order_update_id),
            stood=None if order.update_id else (*state.last_node, state.loaded),
            guided=guided,
            # As an update's first node, some vehicles want it with its actions, and some redo them.
            closed=bool(order.end.actions),
        )

    def follow(self, state: State, *, upset: bool) -> bool:
        """Take note of a state. Returns whether it was news."""
        before = self.taken, self.done
        cleared = not (state.order_id or upset or state.has_order) and self._is_at_end(state)
        self.taken = (
            self.taken
            or self.is_held_in(state)
            or any(state.action(action.id) for action in self.order.actions)
            or (cleared and self._has_left_a_trace(state))
        )
        if self.taken and not self.done:
            self.done = self._is_done_in(state, cleared=cleared)
        return before != (self.taken, self.done)

    def is_held_in(self, state: State) -> bool:
        return state.order_id == self.order.id and state.order_update_id >= self.order.update_id

    def is_untouched_in(self, state: State) -> bool:
        """Whether the vehicle is as it was, so that it cannot have had the order."""
        same_order = (state.order_id, state.order_update_id) == self.follows
        if state.order_id or self.order.update_id:
            return same_order
        if self.stood is None:
            return same_order
        same_load = not self.work or state.loaded == self.stood[2]
        return same_load and state.last_node == self.stood[:2]

    def _is_at_end(self, state: State) -> bool:
        end = self.order.end
        return state.last_node_id == end.id or (not self.work and end.is_under(state.position))

    def _has_left_a_trace(self, state: State) -> bool:
        if self.stood is None:
            return not self.order.base[0].is_under(state.position)
        # A sensor that starts or ceases to tell proves nothing.
        leaves = LOADS.get(self.work.type) if self.work else None
        handled = leaves is not None and (self.stood[2], state.loaded) == (not leaves, leaves)
        return handled or state.last_node != self.stood[:2]

    def _is_done_in(self, state: State, *, cleared: bool) -> bool:
        """`lastNodeId` changes before a node's actions have run, so only they can tell."""
        if work := self.work:
            if state.mentions(work.id) or not cleared:
                charges = work.type == "startCharging" and state.charging
                return charges or state.status_of(work.id) == "FINISHED"
            return state.loaded in (None, LOADS.get(work.type, state.loaded))
        there = self.is_held_in(state) and not state.base_left and self._is_at_end(state)
        acting = any(state.is_under_way(action.id) for action in self.order.end.actions)
        return (there or cleared) and not acting


class Watch:
    """Raises `CommandError` once a delivery that the vehicle has taken cannot end well."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self._actions: dict[str, Action] = {}  # also those of earlier updates
        self._old_errors = vehicle.state.errors if vehicle.state else []
        self._idle_since = inf

    def is_blocked_in(self, state: State) -> bool:
        """Whether the vehicle has broken its journey for an action."""
        return any(
            action.blocks and state.status_of(action.id) in ("INITIALIZING", "RUNNING", "PAUSED")
            for action in self._actions.values()
        )

    def check(self, delivery: Delivery, state: State) -> None:
        vehicle = self._vehicle
        self._actions |= {action.id: action for action in delivery.order.actions}
        if vehicle.upset and not delivery.done:
            raise CommandError(vehicle.upset)
        for action in self._actions.values():
            matters = action.blocks or action == delivery.work
            if matters and state.status_of(action.id) in ("FAILED", "RETRIABLE"):
                remarks = state.remarks_on(action.id)
                raise CommandError("; ".join([f"the vehicle's {action.type} failed", *remarks]))
        if delivery.done:
            return
        if not delivery.is_held_in(state):
            vehicle.upset = LOST
            raise CommandError(LOST)
        self._old_errors = [error for error in self._old_errors if error in state.errors]
        for error in rejections.new_errors(self._old_errors, state.errors):
            if error.error_level == "CRITICAL":
                raise CommandError(f"the vehicle cannot go on: {error}")
        busy = state.base_left or state.is_acting
        self._idle_since = inf if busy else min(self._idle_since, vehicle.heard_at)
        if vehicle.heard_at - self._idle_since > vehicle.patience.settle:
            raise CommandError("the vehicle has ended its order early")


async def deliver(vehicle: Vehicle, delivery: Delivery) -> None:
    """Send the order until it shows in a state, which is the only acknowledgement there is."""
    order, before = delivery.order, (await vehicle.contact()).errors
    sent_at = asked_at = -inf
    rejection: Error | None = None
    while (state := await vehicle.contact()) and not delivery.taken:
        errors, patience = rejections.new_errors(before, vehicle.complaints), vehicle.patience
        due = time.monotonic() - sent_at >= patience.retry and vehicle.seconds_to_order <= 0
        _check_deliverable(vehicle, delivery, state, due=due)
        suspects = (error for error in errors if rejections.may_reject(error, order))
        rejection = next(suspects, rejection)
        if vehicle.hindrance or state.held:
            before, rejection = state.errors, None  # a refusal for a cause that passes is not final
        elif rejection and rejections.surely_rejects(rejection, order):
            raise _rejected(rejection)
        elif due and asked_at < sent_at:
            # Only a fresh state can show that the order has not been carried out meanwhile.
            asked_at = time.monotonic()
            vehicle.ask_for_state()
        elif due and vehicle.heard_at > asked_at:
            if rejection and delivery.tries:
                raise _rejected(rejection)
            if delivery.tries >= patience.tries:
                _give_up(vehicle, delivery, state, errors)
            sent_at, delivery.tries = time.monotonic(), delivery.tries + 1
            vehicle.send_order(order)
        await vehicle.news(patience.settle)


def _rejected(error: Error) -> rejections.OrderRejectedError:
    return rejections.OrderRejectedError(f"the vehicle rejected the order: {error}")


def _check_deliverable(vehicle: Vehicle, delivery: Delivery, state: State, *, due: bool) -> None:
    if vehicle.upset:
        raise CommandError(vehicle.upset)
    if delivery.is_untouched_in(state):
        return
    if state.order_id or delivery.work or not delivery.order.update_id:
        raise CommandError(LOST)
    if due:  # It came to the end of its base first, and is one of those that then drop the id.
        raise rejections.OrderRejectedError("the vehicle had closed the order")


def _give_up(vehicle: Vehicle, delivery: Delivery, state: State, errors: list[Error]) -> None:
    """A cleared base may still be on its way, so its zones are not freed on silence alone."""
    # A rejection stays until an order is taken, so a second one like it changes nothing.
    errors = errors or [
        error
        for error in vehicle.complaints
        if error in vehicle.refusals or rejections.may_reject(error, delivery.order)
    ]
    reason = "; ".join(["the vehicle ignores the order", *map(str, errors)])
    if errors or len(state.node_states) > state.base_left:  # it may refuse what follows a horizon
        vehicle.refusals = errors
        raise rejections.OrderIgnoredError(reason)
    if not delivery.guided:
        raise CommandError(reason)
