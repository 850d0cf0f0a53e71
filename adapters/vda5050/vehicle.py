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
from adapters.vda5050.factsheet import Guess, Limits
from adapters.vda5050.orders import Action, Order
from adapters.vda5050.profile import Address, Patience
from adapters.vda5050.state import Connection, Error, State

_FACTSHEET_REQUESTS = 3  # that go unanswered
_KEPT_ACTIONS = 16  # instant ones that a vehicle may list, before it is asked to clear them
_SPARE_ACTIONS = 2  # places in its list of them that polls leave for a cancel or to stop charging
_LONG_LIST = 200  # of them, from which it is only polled when its state is overdue
_TO_SECONDS = 19  # characters of a timestamp, before a fraction of any length
_RESTARTED = "the vehicle has restarted"

log = structlog.get_logger()


class Vehicle:
    """The latest that is known of one vehicle."""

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
        self.limits = self._declared = Limits()  # with its guess, and as its factsheet has them
        self.guess: Guess | None = None
        self.heard_at = self.held_since = time.monotonic()
        self.upset: str | None = None  # the latest thing that voided its order, until cleared
        self.refusals: list[Error] = []  # that came with the last order which it ignored
        self.on_state: Callable[[State], None] = lambda state: None
        self._maps, self._usual_patience = maps, patience
        self._absence = f"the vehicle has sent no state on {address.topic('state')}"
        self._asleep = self._starting = False
        self._asked_at = inf  # for a state, for the first time since the last one
        self._sent_at: dict[str, float] = {}  # by type of instant action, and for "order"
        self._instant_ids: deque[str] = deque(maxlen=256)
        self._unseen: dict[str, float] = {}  # when each was sent that no state has shown yet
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
        if state.position is None:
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

    @property
    def guesses(self) -> list[Guess]:
        return self._declared.guesses

    def encode(self, order: Order) -> Message:
        return self._codec.order(order, self.limits)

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
                self._take_factsheet(self._codec.factsheet(payload))
            else:
                self._take_connection(Connection.model_validate_json(payload).connection_state)
        except (ValueError, RecursionError) as error:
            cause = explain(error) if isinstance(error, ValidationError) else "it is not JSON"
            log.warning("unreadable message", topic=self.address.topic(topic), cause=cause)
            if topic == "state" and self.state is None:
                self._absence = f"the vehicle's state cannot be read: {cause}"

    def assume(self, guess: Guess | None) -> None:
        self.guess, self.limits = guess, self._declared.guessing(guess)

    def lose_contact(self, cause: str) -> None:
        self.state, self._absence = None, cause
        self._announce()

    # What it does

    def keep_in_touch(self, *, at_work: bool) -> None:
        """Call now and then. Only a later state makes up for one that was lost."""
        quiet, patience = time.monotonic() - self.heard_at, self.patience
        if self.state is not None and quiet > patience.silence:
            self.lose_contact(f"the vehicle has sent no state for {patience.silence:g} s")
        at_work = at_work and self._listed < _LONG_LIST
        due = self.state is None or quiet > (patience.poll if at_work else patience.overdue)
        if due and (poll := self._poll) and self._may_repeat(poll):
            self.ask_for_state()
        if self.state and self.state.automatic:
            self._ask_for_factsheet(self.state)
            kept = min(_KEPT_ACTIONS, self.limits.most("state.instantActionStates") / 2)
            ended = sum(action.has_ended for action in self.state.instant_action_states)
            if ended >= max(kept, 2) and self.limits.offers("clearInstantActions", "INSTANT"):
                self.remind("clearInstantActions")

    def ask_for_state(self) -> None:
        """One that cannot be asked still sends a state at each change, and every 30 s."""
        if self._asleep or self._starting or (self.last_state and not self.last_state.automatic):
            return
        if poll := self._poll:
            self._asked_at = min(self._asked_at, time.monotonic())
            self.send_action(poll, blocking="NONE")

    def remind(self, action_type: str) -> None:
        """Send an instant action, unless one like it may still be on its way."""
        if self._may_repeat(action_type):
            self.send_action(action_type)

    def send_order(self, order: Order) -> None:
        self._send("order", self.encode(order))

    def send_action(self, action_type: str, blocking: str = "HARD") -> str:
        """Send an instant action, and return its id."""
        name = self.limits.fit_id(f"{action_type}.{secrets.token_hex(6)}")
        if declared := self.limits.declared(action_type, "INSTANT"):
            blocking = declared.blocking_like(blocking)
        self._instant_ids.append(name)
        if self._codec.instant_list in self.limits.lengths:
            self._unseen[name] = time.monotonic()
        self._send(action_type, self._codec.instant_action(Action(name, action_type, {}, blocking)))
        return name

    @property
    def _listed(self) -> int:
        """The length of the list to which each instant action adds. In 2.x an order clears it."""
        if (state := self.last_state) is None:
            return 0
        shared = self._codec.instant_list == "state.actionStates"
        return len(state.action_states if shared else state.instant_action_states)

    @property
    def _poll(self) -> str | None:
        """A harmless instant action that it supports and has room for. Any one brings a state."""
        limits, most = self.limits, self.limits.most(self._codec.instant_list)
        if self._listed + len(self._unseen) + min(_SPARE_ACTIONS, most / 2) >= most:
            return None
        for kind in ("stateRequest", "factsheetRequest"):
            declared = limits.declared(kind, "INSTANT")
            would_stop_it = declared and declared.blocking_like("NONE") != "NONE"
            if limits.offers(kind, "INSTANT") and not would_stop_it:
                return kind
        return None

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

    def _take_factsheet(self, limits: Limits) -> None:
        self._declared, self._has_factsheet = limits, True
        self.assume(self.guess)
        intervals = limits.state_interval, limits.default_state_interval
        self.patience = self._usual_patience.with_states_every(*intervals)
        self._announce()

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

    def _take_state(self, state: State | None) -> None:
        # Noted here, because the next state may arrive before anyone has looked at this one.
        before, now = self.last_state, time.monotonic()
        self._starting = state is None
        if state is None:  # Its command fails once it can say where it is and what it carries.
            self.upset = _RESTARTED
            self.lose_contact("the vehicle is in STARTUP mode")
            return
        if before and state.header_id < before.header_id:
            later = state.timestamp[:_TO_SECONDS] > before.timestamp[:_TO_SECONDS]
            overtaken = state.timestamp < before.timestamp or (state.order_id and not later)
            if overtaken and self.state and now < self.heard_at + self.patience.poll:
                return
            if not state.order_id:
                self.upset = _RESTARTED
        if not (before and before.held):
            self.held_since = now
        self._unseen = {
            name: sent_at
            for name, sent_at in self._unseen.items()
            if now < sent_at + self.patience.retry and not state.mentions(name)
        }
        self.upset = state.fault or self.upset
        self.state = self.last_state = state
        self.heard_at, self._asked_at, self._asleep = now, inf, False
        self.on_state(state)
        self._announce()

    def _announce(self) -> None:
        self._news.set()
        self._news = asyncio.Event()
