"""What is simulated. Times are seconds and lengths metres."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Protocol, Self

from adapters.vda5050.layout import Layout


class Times(Protocol):
    """How long a robot takes, as the solver's `TravelTimes` tells it."""

    @property
    def lift(self) -> float: ...
    def seconds(self, metres: float) -> float: ...
    def slowness(self, limit: float) -> float: ...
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
    times: Times
    battery: BatterySpec | None = None
    sort_times: Mapping[str, float] = field(default_factory=dict)  # by station, at the true pace
    pace: float = 1.0  # how many times faster than that
    layout: Layout = field(default_factory=Layout)  # for its curves, limits and maps
    manual: frozenset[str] = frozenset()  # the stations whose picks someone else confirms

    def own_service(self, station: str, pick_time: float | None) -> float | None:
        """How long a station takes over a task that has its own pick time."""
        if pick_time is None:
            return None
        return (pick_time + self.sort_times.get(station, 0.0)) / self.pace

    def faster(self, times: float) -> Self:
        """The same fleet, with everything that it does sped up."""
        battery = self.battery
        if battery:
            battery = BatterySpec(battery.drive_time / times, battery.charge_time / times)
        return replace(
            self,
            stations={station: service / times for station, service in self.stations.items()},
            times=self.times.faster(times),
            battery=battery,
            pace=self.pace * times,
        )
