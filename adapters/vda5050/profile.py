"""What a fleet and its master control must agree on, and how patient the master is."""

from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel, ConfigDict

_RESERVED_IN_TOPICS = "/+#$"


class Profile(BaseModel):
    """The `[vda5050]` section of a site file."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    manufacturer: str | None = None
    version: Literal["2.0.0", "2.1.0"] = "2.0.0"
    map_id: str = "local"
    load_type: str = "EPAL"
    station_type: str = "floor"
    topic_prefix: str = "uagv"

    def check_topics(self) -> None:
        """Raises `ValueError`, naming the field, for a value that cannot be part of a topic."""
        if self.manufacturer is None:
            raise ValueError(
                "vda5050.manufacturer is required, as it is part of the vehicles' topics; "
                'add [vda5050] with manufacturer = "NAME"'
            )
        check_topic_level("manufacturer", self.manufacturer)
        for level in self.topic_prefix.split("/"):
            check_topic_level("topic_prefix", level)

    def topic(self, serial: str, name: str) -> str:
        return f"{self.topic_prefix}/v2/{self.manufacturer}/{serial}/{name}"


def check_topic_level(field: str, value: str) -> None:
    if not value or not value.isprintable() or any(char in value for char in _RESERVED_IN_TOPICS):
        raise ValueError(
            f"{field}: {value!r} is part of MQTT topics, so it must not be empty, "
            f"nor hold control characters or any of {' '.join(_RESERVED_IN_TOPICS)}"
        )


@dataclass(frozen=True)
class Patience:
    """Times are seconds."""

    retry: float = 2.0  # until an unanswered message is sent again
    tries: int = 5  # of a message that the vehicle's states show no sign of
    poll: float = 5.0  # without a state, until a vehicle at work is asked for one
    overdue: float = 32.0  # the same for an idle one, which owes a state every 30 s
    silence: float = 45.0  # without a state, until a vehicle is out of service
    outage: float = 20.0  # without the broker, until a vehicle at work is out of service
    settle: float = 0.5  # of standing still, until a cancelled order counts as over
