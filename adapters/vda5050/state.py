"""A vehicle's state, in words that no version owns.

It is read leniently: vehicles differ, and so do the official schemas and the text.
"""

from math import dist
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator
from pydantic.alias_generators import to_camel

from adapters.messages import Metres

_ENDED = ("FINISHED", "FAILED")
PAUSED = "the vehicle is paused"
_BESIDE_ORDERS = ("stateRequest", "factsheetRequest", "stopCharging", "startPause", "stopPause")
_STILL = 0.02  # metres by which the position of a standing vehicle may waver
_LONGEST_TEXT = 200


class Received(BaseModel):
    """A part of a vehicle's message."""

    model_config = ConfigDict(
        alias_generator=to_camel, frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )

    @model_validator(mode="before")
    @classmethod
    def _null_is_absent(cls, data: Any) -> Any:
        if isinstance(data, dict):
            return {name: value for name, value in data.items() if value is not None}
        return data


class Connection(Received):
    """Whether the broker has the vehicle online."""

    connection_state: str


class Position(Received):
    """Where the vehicle says that it is."""

    x: Metres
    y: Metres
    theta: float = 0.0
    map_id: str

    @property
    def at(self) -> tuple[float, float]:
        return self.x, self.y


class Battery(Received):
    """Its charge."""

    level: float
    charging: bool = False


class Safety(Received):
    """What has stopped it for safety."""

    emergency_stop: str = "NONE"
    field_violation: bool = False


class NodeState(Received):
    """A node that it has yet to pass."""

    sequence_id: int = -1
    released: bool = True


class ActionState(Received):
    """How far it is with one action."""

    action_id: str
    action_status: str
    action_type: str = ""
    result: str = ""

    @property
    def has_ended(self) -> bool:
        return self.action_status in _ENDED


class Reference(Received):
    """What an error is about."""

    reference_key: str
    reference_value: str


class Error(Received):
    """An error or a warning that it reports."""

    error_type: str
    error_level: str
    error_description: str = ""
    error_hint: str = ""
    error_references: tuple[Reference, ...] = ()

    @property
    def kind(self) -> str:
        """Its type, in whichever style it is written."""
        return self.error_type.replace("_", "").lower()

    def reference(self, key: str) -> str | None:
        values = (ref.reference_value for ref in self.error_references if ref.reference_key == key)
        return next(values, None)

    def __str__(self) -> str:
        texts = self.error_type, self.error_description, self.error_hint
        return ": ".join(text[:_LONGEST_TEXT] for text in texts if text)


class State(Received):
    """One `state` message."""

    header_id: int = 0
    timestamp: str = ""
    order_id: str = ""
    order_update_id: int = Field(0, ge=0)
    last_node_id: str = ""
    last_node_sequence_id: int = Field(0, ge=0)
    node_states: list[NodeState]
    action_states: list[ActionState]
    instant_action_states: list[ActionState] = []  # those that it keeps until they are cleared
    operating_mode: str
    driving: bool = False
    paused: bool = False
    position: Position | None = None
    loads: list[Any] | None = None
    battery: Battery | None = None
    safety_state: Safety = Safety()
    errors: list[Error] = []

    @field_validator("position", mode="before")
    @classmethod
    def _only_if_localized(cls, position: Any) -> Any:
        """Otherwise it is a placeholder."""
        lost = isinstance(position, dict) and position.get("localized") in (False, "false")
        return None if lost else position

    @property
    def automatic(self) -> bool:
        return self.operating_mode in ("AUTOMATIC", "SEMIAUTOMATIC")

    @property
    def keeps_order(self) -> bool:
        """Any other mode has cleared its order, and it must be sent nothing at all."""
        return self.automatic or self.operating_mode == "INTERVENED"

    @property
    def base_left(self) -> int:
        """The released nodes that it has yet to pass."""
        return sum(node.released for node in self.node_states)

    @property
    def is_acting(self) -> bool:
        return any(
            not (action.action_type or action.action_id).startswith(_BESIDE_ORDERS)
            for action in self.action_states
            if not action.has_ended
        )

    @property
    def has_order(self) -> bool:
        """A leftover horizon counts, as does an action that has not ended."""
        return bool(self.node_states) or self.is_acting

    @property
    def last_node(self) -> tuple[str, int]:
        return self.last_node_id, self.last_node_sequence_id

    @property
    def held(self) -> str | None:
        """What has stopped it and will pass. Meanwhile it is apt to refuse an order."""
        if self.safety_state.emergency_stop != "NONE":
            return f"the vehicle's emergency stop is active ({self.safety_state.emergency_stop})"
        if self.safety_state.field_violation:
            return "the vehicle's protective field is violated"
        return PAUSED if self.paused else None

    @property
    def charging(self) -> bool:
        return self.battery is not None and self.battery.charging

    @property
    def level(self) -> float | None:
        return min(max(self.battery.level, 0.0), 100.0) if self.battery else None

    @property
    def loaded(self) -> bool | None:
        """As its sensor says. None if it has none."""
        return None if self.loads is None else bool(self.loads)

    @property
    def fault(self) -> str | None:
        """What ends its order, and needs a person before the vehicle can work again."""
        if not self.keeps_order:
            return f"the vehicle is in {self.operating_mode[:_LONGEST_TEXT]} mode"
        fatal = [str(error) for error in self.errors if error.error_level == "FATAL"]
        return f"the vehicle has a fatal error: {fatal[0]}" if fatal else None

    def has_moved_since(self, before: "State") -> bool:
        here, there = self.position, before.position
        return here is not None and there is not None and dist(here.at, there.at) > _STILL

    def action(self, action_id: str) -> ActionState | None:
        known = (*self.action_states, *self.instant_action_states)
        return next((action for action in known if action.action_id == action_id), None)

    def status_of(self, action_id: str) -> str | None:
        return action.action_status if (action := self.action(action_id)) else None

    def is_under_way(self, action_id: str) -> bool:
        return self.status_of(action_id) not in (None, *_ENDED)

    def remarks_on(self, action_id: str) -> list[str]:
        """What the errors and the action's own state say of it."""
        errors = [str(error) for error in self.errors if error.reference("actionId") == action_id]
        action = self.action(action_id)
        return errors + ([action.result[:_LONGEST_TEXT]] if action and action.result else [])

    def mentions(self, action_id: str) -> bool:
        """Some vehicles answer an action that they cannot do with an error alone."""
        return self.action(action_id) is not None or bool(self.remarks_on(action_id))
