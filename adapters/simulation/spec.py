"""What is simulated. Times are seconds and lengths metres."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Protocol, Self

from adapters.vda5050.layout import Layout

Piece = tuple[float, float, float, bool]  # metres, speed limit, heading, and whether it curves on


class Profile(Protocol):
    """A drive along some pieces, as the solver's `Profile` times it."""

    metres: list[float]
    arrivals: list[float]
    headings: list[float | None]
    departures: dict[int, float]

    def extend(self, pieces: Iterable[Piece], now: float) -> None: ...
    def brake(self, now: float) -> float: ...
    def metres_at(self, now: float) -> float: ...


class Times(Protocol):
    """How long a robot takes, as the solver's `TravelTimes` tells it."""

    is_instant: bool

    @property
    def lift(self) -> float: ...
    def profile(
        self, pieces: Iterable[Piece], loaded: bool, heading: float | None, stood: float
    ) -> Profile: ...
    def faster(self, times: float) -> "Times": ...


@dataclass(frozen=True)
class BatterySpec:
    """How long a battery lasts, and takes to fill."""

    drive_time: float  # of driving, from full to flat
    charge_time: float  # from flat to full


@dataclass(frozen=True)
class FleetSpec:
    """A site's robots and pickers."""

    robots: Mapping[str, tuple[float, float]]  # where each starts
    stations: Mapping[str, float]  # how long each takes over a pod
    times: Times  # of a robot that has none in `types`
    battery: BatterySpec | None = None
    sort_times: Mapping[str, float] = field(default_factory=dict)  # by station, at the true pace
    pace: float = 1.0  # how many times faster than that
    layout: Layout = field(default_factory=Layout)  # for its curves, limits and maps
    manual: frozenset[str] = frozenset()  # the stations whose picks someone else confirms
    types: Mapping[str, Times] = field(default_factory=dict)  # by robot
    sorting: Mapping[str, float] = field(default_factory=dict)  # by station, once a pod may leave
    cell_size: float | None = None  # of a grid
    pod_turn_time: float = 0.0  # to show a picker another face
    clearing: frozenset[str] = frozenset()  # the stations that must say when a slot is cleared

    def own_service(self, station: str, pick_time: float | None) -> float | None:
        """How long a station takes over a task that has its own pick time."""
        if pick_time is None:
            return None
        return (pick_time + self.sort_times.get(station, 0.0)) / self.pace

    def faster(self, times: float) -> Self:
        """The same fleet, with everything that it does sped up."""
        battery = self.battery
        faster = {own: own.faster(times) for own in set(self.types.values())}
        if battery:
            battery = BatterySpec(battery.drive_time / times, battery.charge_time / times)
        return replace(
            self,
            stations={station: service / times for station, service in self.stations.items()},
            times=self.times.faster(times),
            types={robot: faster[own] for robot, own in self.types.items()},
            sorting={station: seconds / times for station, seconds in self.sorting.items()},
            battery=battery,
            pod_turn_time=self.pod_turn_time / times,
            pace=self.pace * times,
        )
