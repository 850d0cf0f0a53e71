"""What a fleet and its master control must agree on, and how patient the master is."""

from dataclasses import dataclass, replace
from typing import Annotated, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

Version = Literal["2.0.0", "2.1.0", "3.0.0"]

_PREFIXES = {"2": "uagv", "3": "vda5050"}  # by major version
_RESERVED_IN_TOPICS = "/+#$"


class Address(NamedTuple):
    """Where a vehicle is on the broker, and which version it speaks."""

    prefix: str
    version: Version
    manufacturer: str
    serial: str

    def topic(self, name: str) -> str:
        return f"{self.prefix}/v{self.version[0]}/{self.manufacturer}/{self.serial}/{name}"


class Profile(BaseModel):
    """The `[vda5050]` section of a site file."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    manufacturer: str | None = None
    version: Version = "2.0.0"
    map_id: str = "local"
    load_type: str = "EPAL"
    station_type: str = "floor"
    turn_action: str | None = None  # with which the vehicles turn a face of their pod to the picker
    topic_prefix: str | None = None
    link_timeout: Annotated[float, Field(gt=0)] | None = None

    def address(
        self, serial: str, manufacturer: str | None = None, version: Version | None = None
    ) -> Address:
        """Raises `ValueError`, naming the field, for a value that cannot be part of a topic."""
        manufacturer, version = manufacturer or self.manufacturer, version or self.version
        if manufacturer is None:
            raise ValueError(
                "vda5050.manufacturer is required, as it is part of the vehicles' topics; "
                'add [vda5050] with manufacturer = "NAME", or give each robot its own'
            )
        prefix = _PREFIXES[version[0]] if self.topic_prefix is None else self.topic_prefix
        _check_topic_level("manufacturer", manufacturer)
        _check_topic_level("serial", serial)
        for level in prefix.split("/"):
            _check_topic_level("topic_prefix", level)
        return Address(prefix, version, manufacturer, serial)


def _check_topic_level(field: str, value: str) -> None:
    if not value or not value.isprintable() or any(char in value for char in _RESERVED_IN_TOPICS):
        raise ValueError(
            f"{field}: {value!r} is part of MQTT topics, so it must not be empty, "
            f"nor hold control characters or any of {' '.join(_RESERVED_IN_TOPICS)}"
        )


class Fleet(NamedTuple):
    """What the rest of the site file says of the vehicles."""

    speed: float = 1.0
    clearance: float = 0.8  # metres that traffic control keeps between two of them
    guided: bool = False  # traffic control is on


@dataclass(frozen=True)
class Patience:
    """Times are seconds."""

    retry: float = 2.0  # until an unanswered message is sent again
    tries: int = 5  # of a message that the vehicle's states show no sign of
    poll: float = 5.0  # without a state, until a vehicle at work is asked for one
    overdue: float = 32.0  # the same for an idle one, which owes a state every 30 s
    silence: float = 45.0  # without a state, until a vehicle is out of reach
    outage: float = 60.0  # without a state, until one that is out of reach loses its work
    held: float = 5.0  # of a safety stop, until an idle vehicle is out of service
    top_up: float = 120.0  # of charging at exactly 80%, until that means only "good"
    settle: float = 0.5  # of standing still, until a cancelled order counts as over

    def with_states_every(self, least: float, most: float) -> "Patience":
        """For a vehicle that cannot answer sooner than `least`, and is silent for up to `most`."""
        return replace(
            self,
            retry=max(self.retry, 2 * least),
            poll=max(self.poll, 2 * least),
            silence=max(self.silence, 4 * least, 1.5 * most),
        )
