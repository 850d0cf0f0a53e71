"""The `state` and `connection` messages, as far as we use them.

They are read leniently: vehicles differ, and so do the official schemas and the text.
"""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field, model_validator
from pydantic.alias_generators import to_camel

from adapters.messages import Metres

_ENDED = ("FINISHED", "FAILED")
_BESIDE_ORDERS = ("stateRequest", "stopCharging")  # how the ids of these instant actions begin


class _Received(BaseModel):
    model_config = ConfigDict(
        alias_generator=to_camel, frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )

    @model_validator(mode="before")
    @classmethod
    def _null_is_absent(cls, data: Any) -> Any:
        if isinstance(data, dict):
            return {name: value for name, value in data.items() if value is not None}
        return data


class Connection(_Received):
    connection_state: str


class Position(_Received):
    x: Metres
    y: Metres
    map_id: str
    position_initialized: bool = True


class Battery(_Received):
    battery_charge: float
    charging: bool = False


class Safety(_Received):
    e_stop: str = "NONE"
    field_violation: bool = False


class ActionState(_Received):
    action_id: str
    action_status: str
    result_description: str = ""


class Reference(_Received):
    reference_key: str
    reference_value: str


class Error(_Received):
    error_type: str
    error_level: str
    error_description: str = ""
    error_references: tuple[Reference, ...] = ()

    def reference(self, key: str) -> str | None:
        values = (ref.reference_value for ref in self.error_references if ref.reference_key == key)
        return next(values, None)

    def __str__(self) -> str:
        return ": ".join(filter(None, (self.error_type, self.error_description[:200])))


class State(_Received):
    header_id: int = 0
    order_id: str
    order_update_id: int = Field(0, ge=0)
    last_node_id: str = ""
    last_node_sequence_id: int = Field(0, ge=0)
    node_states: list[Any]
    action_states: list[ActionState]
    operating_mode: str
    driving: bool = False
    paused: bool = False
    agv_position: Position | None = None
    loads: list[Any] | None = None
    battery_state: Battery | None = None
    safety_state: Safety = Safety()
    errors: list[Error] = []

    @property
    def automatic(self) -> bool:
        """In the other modes the master must send nothing at all."""
        return self.operating_mode in ("AUTOMATIC", "SEMIAUTOMATIC")

    @property
    def has_order(self) -> bool:
        """A leftover horizon counts, as does an action that has not ended."""
        return bool(self.node_states) or any(
            action.action_status not in _ENDED and not action.action_id.startswith(_BESIDE_ORDERS)
            for action in self.action_states
        )

    @property
    def at_rest(self) -> bool:
        return not (self.has_order or self.driving)

    @property
    def held(self) -> bool:
        """Stopped by something that passes, and meanwhile apt to refuse an order."""
        safety = self.safety_state
        return self.paused or safety.field_violation or safety.e_stop != "NONE"

    @property
    def charging(self) -> bool:
        return self.battery_state is not None and self.battery_state.charging

    @property
    def battery(self) -> float | None:
        if self.battery_state is None:
            return None
        return min(max(self.battery_state.battery_charge, 0.0), 100.0)

    @property
    def loaded(self) -> bool | None:
        """None if the vehicle cannot tell."""
        return None if self.loads is None else bool(self.loads)

    @property
    def fault(self) -> str | None:
        """What needs a person before the vehicle can work again."""
        if not self.automatic:
            return f"the vehicle is in {self.operating_mode} mode"
        fatal = [str(error) for error in self.errors if error.error_level == "FATAL"]
        return f"the vehicle has a fatal error: {fatal[0]}" if fatal else None

    def status_of(self, action_id: str) -> str | None:
        statuses = (a.action_status for a in self.action_states if a.action_id == action_id)
        return next(statuses, None)

    def is_under_way(self, action_id: str) -> bool:
        return self.status_of(action_id) not in (None, *_ENDED)

    def remarks_on(self, action_id: str) -> list[str]:
        """What the errors and the action's own state say of it."""
        errors = [str(error) for error in self.errors if error.reference("actionId") == action_id]
        results = [a.result_description for a in self.action_states if a.action_id == action_id]
        return errors + [result[:200] for result in results if result]
