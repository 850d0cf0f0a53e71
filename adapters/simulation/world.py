"""What simulated robots share, and what one of them keeps across a restart."""

from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass
from typing import NamedTuple

from adapters.messages import Report
from adapters.simulation.event_queue import EventQueue
from adapters.simulation.noise import Noise
from adapters.simulation.picker import Picker
from adapters.simulation.spec import FleetSpec


@dataclass(frozen=True)
class World:
    """What all the robots of a fleet share."""

    spec: FleetSpec
    events: EventQueue
    noise: Noise
    pickers: Mapping[str, Picker]
    send: Callable[[Report], None]
    out_of_order: Set[tuple[float, float]]  # the places of missing pods and dead chargers


class Visit(NamedTuple):
    """A stay in a station's queue."""

    command_id: str
    task_id: str | None  # the one that it came for, until that is picked
    station: str


class Memory(NamedTuple):
    """With the open command, all that a robot needs to carry on in another process."""

    at: tuple[float, float]
    battery: float
    loaded: bool
    since: float  # when it set out on its leg, or joined the queue
    visit: Visit | None
    command_id: str | None  # the open one
    map_id: str | None = None
    hold: str | None = None
