"""One vehicle as the master control sees it: its latest state, and a way to write to it."""

import asyncio
import secrets
import time
from collections.abc import Callable
from contextlib import suppress
from math import inf

import structlog
from pydantic import ValidationError

from adapters.messages import explain
from adapters.vda5050.encoding import Encoder, Message
from adapters.vda5050.orders import Action, Order
from adapters.vda5050.profile import Patience, Profile
from adapters.vda5050.state import Connection, State

log = structlog.get_logger()


class Vehicle:
    def __init__(
        self, serial: str, profile: Profile, patience: Patience, publish: Callable[[Message], None]
    ) -> None:
        self.serial = serial
        self.profile = profile
        self.patience = patience
        self.state: State | None = None  # None while it is out of reach
        self.last_state: State | None = None
        self.heard_at = -inf
        self.upset: str | None = None  # the latest thing that voided its order, until cleared
        self._absence = "the vehicle has sent no state"
        self._expected_until = -inf
        self._sent_at: dict[str, float] = {}  # by type of instant action
        self._encoder = Encoder(profile, serial)
        self._publish = publish
        self._news = asyncio.Event()

    @property
    def hindrance(self) -> str | None:
        """Why it cannot be given an order."""
        if self.state is None:
            return self._absence
        position, e_stop = self.state.agv_position, self.state.safety_state.e_stop
        if self.state.fault:
            return self.state.fault
        if e_stop in ("MANUAL", "REMOTE"):
            return "the vehicle's emergency stop must be acknowledged"
        if position is None or not position.position_initialized:
            return "the vehicle does not know its position"
        if position.map_id != self.profile.map_id:
            return f"the vehicle is on map {position.map_id!r}, not {self.profile.map_id!r}"
        return None

    @property
    def expected_back(self) -> bool:
        return self.state is None and time.monotonic() < self._expected_until

    def receive(self, topic: str, payload: bytes, *, retained: bool = False) -> None:
        """A retained message is of any age, so only a state sent just now counts."""
        if retained or not payload:
            return
        try:
            if topic == "state":
                self._take_state(State.model_validate_json(payload))
            elif Connection.model_validate_json(payload).connection_state == "ONLINE":
                self.ask_for_state()
            else:
                self.lose_contact("the vehicle has left the broker")
        except ValidationError as error:
            log.warning("unreadable message", serial=self.serial, topic=topic, cause=explain(error))

    def lose_contact(self, cause: str, *, briefly: bool = False) -> None:
        if briefly and self.state is not None:
            self._expected_until = time.monotonic() + self.patience.outage
        self.state, self._absence = None, cause
        self._announce()

    def keep_in_touch(self, *, at_work: bool) -> None:
        """Call now and then. Only a later state makes up for one that was lost."""
        quiet, patience = time.monotonic() - self.heard_at, self.patience
        if self.state is not None and quiet > patience.silence:
            self.lose_contact(f"the vehicle has sent no state for {patience.silence:g} s")
        due = self.state is None or quiet > (patience.poll if at_work else patience.overdue)
        if due and self._may_repeat("stateRequest"):
            self.ask_for_state()

    def ask_for_state(self) -> None:
        if self.last_state is None or self.last_state.automatic:
            self.send_action("stateRequest", blocking="NONE")

    def remind(self, action_type: str) -> None:
        """Send an instant action, unless one like it may still be on its way."""
        if self._may_repeat(action_type):
            self.send_action(action_type)

    def send_order(self, order: Order) -> None:
        self._publish(self._encoder.order(order))

    def send_action(self, action_type: str, blocking: str = "HARD") -> str:
        """Send an instant action, and return its id."""
        action = Action(f"{action_type}.{secrets.token_hex(6)}", action_type, blocking=blocking)
        self._publish(self._encoder.instant_action(action))
        self._sent_at[action_type] = time.monotonic()
        return action.id

    async def contact(self) -> State:
        """Its latest state, once it is within reach."""
        while self.state is None:
            await self.news()
        return self.state

    async def news(self, seconds: float | None = None) -> None:
        """Wait for a state or a loss of contact, but no longer than `seconds`."""
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._news.wait()

    def _may_repeat(self, action_type: str) -> bool:
        return time.monotonic() - self._sent_at.get(action_type, -inf) >= self.patience.retry

    def _take_state(self, state: State) -> None:
        # Noted here, because the next state may arrive before anyone has looked at this one.
        before = self.last_state
        if before and state.header_id < before.header_id and not state.order_id:
            self.upset = "the vehicle has restarted"
        self.upset = state.fault or self.upset
        self.state = self.last_state = state
        self._expected_until = -inf
        self.heard_at = time.monotonic()
        self._announce()

    def _announce(self) -> None:
        self._news.set()
        self._news = asyncio.Event()
