"""One vehicle as the master control sees it: its latest state, and a way to write to it."""

import asyncio
import secrets
import time
from collections import deque
from collections.abc import Callable, Collection
from contextlib import suppress
from math import inf

import structlog
from pydantic import ValidationError

from adapters.messages import explain
from adapters.vda5050.codecs import Message, codec_for
from adapters.vda5050.factsheet import Limits
from adapters.vda5050.orders import Action, Order
from adapters.vda5050.profile import Address, Patience
from adapters.vda5050.state import Connection, Error, State

_FACTSHEET_REQUESTS = 3  # that go unanswered
_KEPT_ACTIONS = 16  # instant ones that a vehicle may list, before it is asked to clear them

log = structlog.get_logger()


class Vehicle:
    def __init__(
        self,
        address: Address,
        maps: Collection[str],
        patience: Patience,
        publish: Callable[[Message], None],
    ) -> None:
        self.address, self.patience = address, patience
        self.state: State | None = None  # None while it is out of reach
        self.last_state: State | None = None
        self.limits = Limits()
        self.heard_at = self.held_since = time.monotonic()
        self.upset: str | None = None  # the latest thing that voided its order, until cleared
        self.on_state: Callable[[State], None] = lambda state: None
        self._maps = maps
        self._absence = f"the vehicle has sent no state on {address.topic('state')}"
        self._asleep = False
        self._asked_at = inf  # for a state, for the first time since the last one
        self._sent_at: dict[str, float] = {}  # by type of instant action, and for "order"
        self._instant_ids: deque[str] = deque(maxlen=256)
        self._factsheet_requests: list[str] = []
        self._factsheet_due = inf  # until when an order waits for it
        self._has_factsheet = False
        self._codec = codec_for(address)
        self._publish = publish
        self._news = asyncio.Event()

    # What it knows

    @property
    def hindrance(self) -> str | None:
        """Why it cannot be given an order."""
        if (state := self.state) is None:
            return self._absence
        if state.fault or not state.automatic:
            return state.fault or f"the vehicle is in {state.operating_mode} mode"
        if state.safety_state.emergency_stop in ("MANUAL", "REMOTE"):
            return state.held
        if state.position is None or not state.position.localized:
            return "the vehicle does not know its position"
        if state.position.map_id not in self._maps:
            known = " or ".join(map(repr, sorted(self._maps)))
            return f"the vehicle is on map {state.position.map_id!r}, not {known}"
        return None

    @property
    def expected_back(self) -> bool:
        """Its link seems to be down, and not yet for so long that it will have stopped for good."""
        now = time.monotonic()
        if self.state is not None:
            return now > self._asked_at + self.patience.poll
        return not self._asleep and now < self.heard_at + self.patience.outage

    @property
    def complaints(self) -> list[Error]:
        """Its errors, but for those that only answer our instant actions."""
        return [
            error
            for error in (self.state.errors if self.state else ())
            if error.kind != "noordertocancel"
            and error.reference("actionId") not in self._instant_ids
        ]

    @property
    def seconds_to_order(self) -> float:
        """Until its factsheet has had time to come, and allows the next order."""
        allowed = self._sent_at.get("order", -inf) + self.limits.order_interval
        return max(allowed, -inf if self._has_factsheet else self._factsheet_due) - time.monotonic()

    def payload_length(self, order: Order) -> int:
        return len(self._codec.order(order, self.limits).payload)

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

    # What it is told

    def receive(self, topic: str, payload: bytes, *, retained: bool = False) -> None:
        """A retained message is of any age, which matters to all but a factsheet."""
        if not payload or (retained and topic != "factsheet"):
            return
        try:
            if topic == "state":
                self._take_state(self._codec.state(payload))
            elif topic == "factsheet":
                self.limits, self._has_factsheet = self._codec.factsheet(payload), True
                self._announce()
            else:
                self._take_connection(Connection.model_validate_json(payload).connection_state)
        except (ValueError, RecursionError) as error:
            cause = explain(error) if isinstance(error, ValidationError) else "it is not JSON"
            log.warning("unreadable message", topic=self.address.topic(topic), cause=cause)
            if topic == "state" and self.state is None:
                self._absence = f"the vehicle's state cannot be read: {cause}"

    def lose_contact(self, cause: str) -> None:
        self.state, self._absence = None, cause
        self._announce()

    # What it does

    def keep_in_touch(self, *, at_work: bool) -> None:
        """Call now and then. Only a later state makes up for one that was lost."""
        quiet, patience = time.monotonic() - self.heard_at, self.patience
        if self.state is not None and quiet > patience.silence:
            self.lose_contact(f"the vehicle has sent no state for {patience.silence:g} s")
        due = self.state is None or quiet > (patience.poll if at_work else patience.overdue)
        if due and self._may_repeat("stateRequest"):
            self.ask_for_state()
        if self.state and self.state.automatic:
            self._ask_for_factsheet(self.state)
            kept = min(_KEPT_ACTIONS, self.limits.most("state.instantActionStates") / 2)
            if sum(action.has_ended for action in self.state.instant_action_states) > max(kept, 1):
                self.remind("clearInstantActions")

    def ask_for_state(self) -> str | None:
        if self._asleep or (self.last_state and not self.last_state.automatic):
            return None
        self._asked_at = min(self._asked_at, time.monotonic())
        return self.send_action("stateRequest", blocking="NONE")

    def remind(self, action_type: str) -> None:
        """Send an instant action, unless one like it may still be on its way."""
        if self._may_repeat(action_type):
            self.send_action(action_type)

    def send_order(self, order: Order) -> None:
        self._send("order", self._codec.order(order, self.limits))

    def send_action(self, action_type: str, blocking: str = "HARD") -> str:
        """Send an instant action, and return its id."""
        name = self.limits.fit_id(f"{action_type}.{secrets.token_hex(6)}")
        self._instant_ids.append(name)
        self._send(action_type, self._codec.instant_action(Action(name, action_type, {}, blocking)))
        return name

    def _send(self, kind: str, message: Message) -> None:
        self._sent_at[kind] = time.monotonic()
        self._codec.count(message)
        self._publish(message)

    def _may_repeat(self, action_type: str) -> bool:
        return time.monotonic() - self._sent_at.get(action_type, -inf) >= self.patience.retry

    def _ask_for_factsheet(self, state: State) -> None:
        asked, now = self._factsheet_requests, time.monotonic()
        if self._has_factsheet:
            return
        if any(map(state.mentions, asked)):  # so it is on its way, or there is none
            self._factsheet_due = min(self._factsheet_due, now + self.patience.settle)
        if len(asked) < _FACTSHEET_REQUESTS and self._may_repeat("factsheetRequest"):
            self._factsheet_due = min(self._factsheet_due, now + 2 * self.patience.retry)
            asked.append(self.send_action("factsheetRequest", blocking="NONE"))

    def _take_connection(self, connection: str) -> None:
        self._asleep = connection == "HIBERNATING"
        if connection == "ONLINE":
            self._factsheet_requests = []
            self.ask_for_state()
        elif self._asleep:
            self.upset = "the vehicle is hibernating"
            self.lose_contact(self.upset)
        else:
            self.lose_contact("the vehicle has left the broker")

    def _take_state(self, state: State) -> None:
        # Noted here, because the next state may arrive before anyone has looked at this one.
        before, now = self.last_state, time.monotonic()
        if before and state.header_id < before.header_id:
            overtaken = bool(state.order_id) or state.timestamp < before.timestamp
            if overtaken and self.state and now < self.heard_at + self.patience.poll:
                return
            if not state.order_id:
                self.upset = "the vehicle has restarted"
        if not (before and before.held):
            self.held_since = now
        self.upset = state.fault or self.upset
        self.state = self.last_state = state
        self.heard_at, self._asked_at, self._asleep = now, inf, False
        self.on_state(state)
        self._announce()

    def _announce(self) -> None:
        self._news.set()
        self._news = asyncio.Event()
