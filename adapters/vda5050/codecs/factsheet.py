"""Reading a factsheet, once a codec has given its fields the names that no version owns."""

from collections.abc import Iterator
from typing import Any

from pydantic import NonNegativeFloat, NonNegativeInt

from adapters.vda5050.factsheet import Declared, Limits
from adapters.vda5050.state import Received

_SENT_BY_VEHICLES = ("state", "visualization", "connection", "factsheet")


class _Texts(Received):
    """The limits on the lengths of ids and messages."""

    id: NonNegativeInt = 0
    message: NonNegativeInt = 0
    id_numerical_only: bool = False


class _Timing(Received):
    """The intervals between messages."""

    order_interval: NonNegativeFloat = 0.0
    state_interval: NonNegativeFloat = 0.0
    default_state_interval: NonNegativeFloat = 0.0


class _ProtocolLimits(Received):
    """All the limits of a factsheet."""

    texts: _Texts = _Texts()
    arrays: dict[str, Any] = {}  # noqa: RUF012 - pydantic copies it
    timing: _Timing = _Timing()


class _Field(Received):
    """An optional field that a vehicle supports or needs."""

    parameter: str
    support: str = "SUPPORTED"

    @property
    def path(self) -> list[str]:
        return self.parameter.lower().split(".")


class _Parameter(Received):
    """A parameter that one of its actions takes."""

    key: str
    value_data_type: str = ""
    is_optional: bool = True


class _Action(Received):
    """An action that it supports."""

    action_type: str
    action_scopes: tuple[str, ...] = ()
    action_parameters: tuple[_Parameter, ...] = ()
    blocking_types: tuple[str, ...] | str = ()  # the schemas of 2.x describe a single one

    def declared(self) -> Declared:
        blocking, parameters = self.blocking_types, self.action_parameters
        return Declared(
            self.action_type,
            self.action_scopes,
            (blocking,) if isinstance(blocking, str) else blocking,
            {parameter.key: parameter.value_data_type for parameter in parameters},
            [parameter.key for parameter in parameters if not parameter.is_optional],
        )


class _Features(Received):
    """Its optional fields and its actions."""

    optional_parameters: tuple[_Field, ...] | None = None
    actions: tuple[_Action, ...] = ()


class Factsheet(Received):
    """The parts of a factsheet that podwave obeys."""

    protocol_limits: _ProtocolLimits = _ProtocolLimits()
    protocol_features: _Features = _Features()

    def limits(self) -> Limits:
        texts, timing = self.protocol_limits.texts, self.protocol_limits.timing
        lengths = dict(_flat(self.protocol_limits.arrays), id=texts.id, message=texts.message)
        listed = self.protocol_features.optional_parameters
        fields = [field for field in listed or () if field.path[0] not in _SENT_BY_VEHICLES]
        supported = frozenset(name for field in fields for name in field.path)
        return Limits(
            lengths,
            texts.id_numerical_only,
            timing.order_interval,
            timing.state_interval,
            timing.default_state_interval,
            supported=None if listed is None else supported,
            required=tuple(
                field.parameter
                for field in fields
                if field.support == "REQUIRED" and field.path[0] != "instantactions"
            ),
            actions=tuple(action.declared() for action in self.protocol_features.actions),
        )


def _flat(lengths: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, float]]:
    """Some vehicles write "order.nodes" as an object within an object."""
    for name, value in lengths.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{name}.")
        elif isinstance(value, int | float) and value > 0:
            yield prefix + name, value
