"""A site's settings and floor, in the solver's terms."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from math import dist, inf, isinf
from typing import Any

from adapters.vda5050.layout import Layout
from dispatcher.protocol.requests import Declare, Move, Settle, Submit, Terms
from dispatcher.site.pod_table import PodTable, Whereabouts
from dispatcher.site.search_params import SearchParams
from dispatcher.site.settings import Settings, StationSettings
from solver.floors.base import Floor, HasStorage, Limited, Outline
from solver.floors.hub import find_hub
from solver.model import Costs, Point, Station, Task, Window
from solver.orders.params import OrderParams
from solver.params import StorageParams, TrafficParams
from solver.storage import Storage
from solver.travel import FleetTimes, TravelTimes, commonest_first

FAR_OUTSIDE = 50.0  # metres
NOT_LISTED = "is not a pod of the site; add it to floor.pods, or declare it found"


class UnworkableTaskError(ValueError):
    """A well-formed task that this site cannot do."""


def name_of_pod(at: Point) -> str:
    """For a pod that was given none."""
    return f"{at.x + 0.0:.12g},{at.y + 0.0:.12g}"


@dataclass(frozen=True)
class Site:
    """One warehouse: its settings and its floor. `load_site` reads one from a file."""

    settings: Settings
    floor: Floor
    places: Mapping[str, Point] = field(default_factory=dict)
    table: Mapping[str, Point] = field(default_factory=dict)  # the places that no layout gave
    layout: Layout = field(default_factory=Layout)  # what vehicles are told of a LIF floor
    remarks: tuple[str, ...] = ()  # on what its file holds that is not obeyed
    # No site file sets these. A benchmark varies them with `dataclasses.replace`.
    search_params: SearchParams = field(default_factory=SearchParams)
    traffic_params: TrafficParams = field(default_factory=TrafficParams)
    storage_params: StorageParams = field(default_factory=StorageParams)
    pods: PodTable | None = None  # with `floor.pods`
    order_params: OrderParams = field(default_factory=OrderParams)

    def __post_init__(self) -> None:
        if isinstance(self.floor, Limited):
            usual = commonest_first(self.settings.physics().values())[0]
            object.__setattr__(self, "floor", self.floor.at_speed(usual.speed))

    @property
    def name(self) -> str:
        return self.settings.name

    @cached_property
    def fleet(self) -> FleetTimes:
        return FleetTimes(self.floor, self.settings.physics(), rough=True)

    @cached_property
    def times(self) -> TravelTimes:
        """Those of the commonest type of robot, for when the robot is not known."""
        return self.fleet.types[0]

    @cached_property
    def storage(self) -> Storage:
        """For a site with a table of pods."""
        assert self.pods
        stations = [self.floor.spot(station.at) for station in self.stations.values()]
        return Storage(self.times, self.pods.numbers, stations, self.storage_params)

    @cached_property
    def stations(self) -> dict[str, Station]:
        listed = self.settings.stations
        return {s.id: Station(s.id, s.at, s.pick_time + self.sort_times[s.id]) for s in listed}

    @cached_property
    def station_settings(self) -> dict[str, StationSettings]:
        return {station.id: station for station in self.settings.stations}

    @cached_property
    def stations_by_spot(self) -> dict[Point, str]:
        return {self.floor.spot(station.at): station.id for station in self.stations.values()}

    @cached_property
    def sort_times(self) -> dict[str, float]:
        """What each station's picker needs for a task's sorting while the pod has to stay."""
        return {s.id: 0.0 if s.early_leave else s.sort_time for s in self.settings.stations}

    @cached_property
    def sorting(self) -> dict[str, float]:
        """And what it needs once the pod may leave."""
        return {s.id: s.sort_time if s.early_leave else 0.0 for s in self.settings.stations}

    @cached_property
    def mean_service(self) -> float:
        return sum(s.pick_time + s.sort_time for s in self.settings.stations) / len(self.stations)

    @cached_property
    def costs(self) -> Costs:
        windows = self.settings.windows
        penalties = windows.hard_penalty, windows.early_penalty, windows.late_penalty
        return Costs(self.settings.fleet.cost_per_second, *penalties)

    def changed(self, **sections: dict[str, Any]) -> "Site":
        """The same floor with some settings replaced, as in `changed(fleet={"speed": 2})`."""
        values = self.settings.model_dump()
        values |= {name: values[name] | changes for name, changes in sections.items()}
        return replace(self, settings=Settings.model_validate(values))

    def travel(self, start: Point, end: Point, *, loaded: bool = False) -> float:
        """A released name for `times.drive`."""
        return self.times.drive(start, end, loaded=loaded)

    def carry(self, start: Point, end: Point) -> float:
        """A released name for `times.carry`."""
        return self.times.carry(start, end)

    def course(self, start: Point, end: Point, *, loaded: bool = False) -> list[Point]:
        """The route's points, and those of its curves. Raises `ValueError` if there is no way."""
        first, *rest = self.times.route(start, end, loaded=loaded)
        course = [Point(first.x, first.y)]
        for x, y, node, edge in rest:
            known = self.layout.edge(edge, node)
            course += map(Point._make, known.beyond(course[-1]) if known else [(x, y)])
        return course

    def metres(self, start: Point, end: Point, *, loaded: bool = False) -> float:
        """The true length of the quickest way."""
        distance = self.floor.distance(start, end, loaded=loaded)
        if isinf(distance) or (self.times.is_instant and not self.layout.has_speed_limits):
            return distance
        return sum(dist(*piece) for piece in pairwise(self.course(start, end, loaded=loaded)))

    def task(self, submit: Submit, arrival: float, pods: Whereabouts | None = None) -> Task:
        """Fill in the site's defaults. Raises `UnworkableTaskError` with the field and cure."""
        submit = self.locate(submit, pods)
        at, station = submit.at, self.station(submit.station)
        pod = submit.pod or name_of_pod(at)
        self.check_trip(at, station, submit.pod)
        own = None if submit.pick_time is None else self.service(submit, station.id)
        return Task(submit.task_id, pod, at, station.id, arrival, self.window(submit), own)

    def locate(self, submit: Submit, pods: Whereabouts | None = None) -> Submit:
        """The same with `x` and `y`. Raises `UnworkableTaskError` if its place is unknown.

        On a site with a table of pods it also gets the pod's name, and its bin's face. `pods` says
        where they are by now.
        """
        if self.pods:
            pods = pods or self.pods
            name, bin_name = self._pod_of(submit, pods)
            x, y = pods.place_of(name) or submit.at
            face = submit.face or self.pods.faces.get(bin_name or "")
            return submit.model_copy(update={"pod": name, "x": x, "y": y, "face": face})
        if submit.x is not None:
            return submit
        name = submit.place or submit.pod or ""
        if name in self.places:
            return submit.model_copy(update=self.places[name]._asdict())
        if not self.places:
            raise UnworkableTaskError(
                "x, y: Field required, as the site has no places; name a table in floor.places"
            )
        named = "place" if submit.place else "pod"
        raise UnworkableTaskError(
            f"{named}: {name!r} is not a place of the site; add it, or give x and y"
        )

    def storage_place(self, entry: Move | Declare | Settle) -> Point | None:
        """The one that an entry names, if any. Raises `UnworkableTaskError` if that is none."""
        assert self.pods
        if entry.x is not None and entry.y is not None:
            named, at = "x, y:", Point(entry.x, entry.y)
        elif entry.place is None:
            return None
        elif entry.place in self.places:
            named, at = f"place: {entry.place!r} at", self.places[entry.place]
        else:
            raise UnworkableTaskError(f"place: {entry.place!r} has no position; give x and y")
        if self.floor.refusal(at) or self.floor.spot(at) not in self.pods.numbers:
            raise UnworkableTaskError(f"{named} ({at.x:g}, {at.y:g}) is not a storage place")
        return self.floor.spot(at)

    def service(self, terms: Terms, station: str) -> float:
        """The seconds until the picker is done with the pod, for one task."""
        if terms.pick_time is None:
            return self.stations[station].service
        return terms.pick_time + self.sort_times[station]

    def check_trip(self, at: Point, station: Station, pod: str | None) -> None:
        """Raises `UnworkableTaskError` unless a pod there can go to the station and back."""
        if refusal := self.floor.refusal(at) or self._no_way(at, station):
            named = f"pod {pod!r}" if pod else "the pod"
            raise UnworkableTaskError(f"x, y: {named} at ({at.x:g}, {at.y:g}) {refusal}")

    def window(self, terms: Terms) -> Window:
        """A task's window, with the site's defaults filled in."""
        defaults = self.settings.windows
        earliest = -inf if terms.earliest is None else terms.earliest
        latest = inf if terms.latest is None else terms.latest
        accept_earliest, accept_latest = terms.accept_earliest, terms.accept_latest
        return Window(
            earliest,
            latest,
            earliest - defaults.tolerance if accept_earliest is None else accept_earliest,
            latest + defaults.tolerance if accept_latest is None else accept_latest,
            hard=(terms.window or defaults.default) == "hard",
        )

    def is_aisle(self, at: Point) -> bool:
        return bool(self._storage and self._storage.is_aisle(at))

    def is_cut_off(self, at: Point) -> bool:
        """Whether a robot there is far outside the floor, or has no way to the pods."""
        if bounds := self._outline:
            (left, top), (right, bottom) = bounds.low, bounds.high
            if max(left - at.x, at.x - right, top - at.y, at.y - bottom) > FAR_OUTSIDE:
                return True
        return isinf(self.times.drive(at, self._hub))

    @cached_property
    def _outline(self) -> Outline | None:
        return self.floor.outline()

    @cached_property
    def _storage(self) -> HasStorage | None:
        """Asked once, since the test for a protocol is slow."""
        return self.floor if isinstance(self.floor, HasStorage) else None

    def _pod_of(self, submit: Submit, pods: Whereabouts) -> tuple[str, str | None]:
        """The listed pod that a task means, and the bin on it."""
        is_known = submit.pod is not None and pods.place_of(submit.pod) is not None
        for bin_name in filter(None, (submit.place, None if is_known else submit.pod)):
            if (name := pods.pod_with(bin_name)) is None:
                continue
            if is_known and name != submit.pod:
                raise UnworkableTaskError(
                    f"place: {bin_name!r} is on pod {name!r}, and not on {submit.pod!r}"
                )
            if pods.place_of(name) is None:
                raise UnworkableTaskError(
                    f"place: {bin_name!r} is on pod {name!r}, which {NOT_LISTED}"
                )
            return name, bin_name
        if submit.pod and is_known:
            return submit.pod, None
        if submit.x is None and submit.place:
            raise UnworkableTaskError(
                f"place: {submit.place!r} is on no pod; give its pod in floor.places"
            )
        if submit.x is None:
            raise UnworkableTaskError(f"pod: {submit.pod!r} {NOT_LISTED}")
        if self.settings.dispatch.storage == "free" and pods is not self.pods:
            raise UnworkableTaskError(
                "x, y: under free storage the pod may have left; name a known pod or bin"
            )
        at = submit.at
        if self.floor.refusal(at) or not (name := pods.pod_at(self.floor.spot(at))):
            raise UnworkableTaskError(f"x, y: no pod of floor.pods stands at ({at.x:g}, {at.y:g})")
        return name, None

    def station(self, name: str | None) -> Station:
        """The one that a request names. Raises `UnworkableTaskError`."""
        if name is None and len(self.stations) == 1:
            return next(iter(self.stations.values()))
        if name is not None and name in self.stations:
            return self.stations[name]
        names = list(self.stations)
        choice = ", ".join(names[:8]) + (", ..." if len(names) > 8 else "")
        cause = "required, as the site has several" if name is None else f"{name!r} is unknown"
        raise UnworkableTaskError(f"station: {cause}; use one of {choice}")

    @cached_property
    def _hub(self) -> Point:
        stations, robots = self.settings.stations, self.settings.robots
        return find_hub(self.floor, [s.at for s in stations], [r.at for r in robots])

    def _no_way(self, at: Point, station: Station) -> str | None:
        if isinf(self.times.carry(at, station.at)):
            return f"cannot be carried to station {station.id}"
        if isinf(self.times.carry(station.at, at)):
            return f"cannot be carried back from station {station.id}"
        if isinf(self.times.drive(self._hub, at)):
            return "cannot be reached by an empty robot"
        if isinf(self.times.drive(at, self._hub)):
            return "cannot be left by an empty robot"
        return None
