"""On a site with a table of pods: which pod holds each storage place, and which places are free."""

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dispatcher.core.entities import ListedPod, TaskRecord, Trip
from dispatcher.core.state.records import Records
from dispatcher.site.pod_table import PodTable
from solver.floors.open import coordinates
from solver.model import Point


class Places:
    """The owner of the storage places. One is free if no pod holds it, and nothing claims it.

    A trip claims the places at which its robot may yet lift or set down, and a move its target.
    """

    def __init__(self, records: Records, table: PodTable) -> None:
        self._records, self.table = records, table
        self._pods = {name: ListedPod(name, at) for name, at in table.pods.items()}
        self._holders: dict[Point, ListedPod] = {}
        self._claims: dict[Trip | TaskRecord, tuple[Point, ...]] = {}
        self._claimed: Counter[Point] = Counter()
        self._bins: dict[str, str] = {}
        self._free = np.ones(len(table.places), bool)

        self.pods: Mapping[str, ListedPod] = self._pods
        self.version = 0  # it grows with each change of who holds a place
        self.awaited: dict[str, float] = {}  # robots, and from when their `status` counts as news

    @property
    def are_known(self) -> bool:
        """False while a set-down may have been forgotten. No pod is then lifted or set down."""
        return not (self.awaited or self._records.record.doubt)

    def place_of(self, pod: str) -> Point | None:
        return self._pods[pod].at if pod in self._pods else None

    def pod_at(self, place: Point) -> str | None:
        return self._holders[place].id if place in self._holders else None

    def pod_with(self, bin_name: str) -> str | None:
        return self.table.named_bins.get(bin_name) or self._bins.get(bin_name)

    def claimants(self, place: Point) -> list[Trip | TaskRecord]:
        """The trips and moves that claim the place."""
        claims = self._claims.items() if place in self._claimed else ()
        return [claimant for claimant, places in claims if place in places]

    def free(self) -> NDArray[np.bool_]:
        """By the table's numbers."""
        return self._free.copy()

    def near(self, points: Iterable[Point]) -> NDArray[np.bool_]:
        """The places that a pod at any of these points would be in the way of."""
        near = np.zeros(len(self._free), bool)
        for point in points:
            gaps = np.hypot(self._xy[0] - point.x, self._xy[1] - point.y)
            near |= gaps < self._records.settings.traffic.clearance
        return near

    def named(self, name: str, at: Point) -> ListedPod:
        """The pod of this name. A new one is `at` that place, and does not yet hold it."""
        return self._pods.get(name) or self._pods.setdefault(name, ListedPod(name, at))

    def forget(self, name: str) -> None:
        """For a pod of which there is neither a record nor a row."""
        del self._pods[name]

    def hold(self, pod: ListedPod, place: Point) -> None:
        """The pod gives up any place that it held for this one, which no other pod may hold."""
        self.release(pod)
        assert place not in self._holders, f"two pods at {place}"
        pod.at, self._holders[place] = place, pod
        self._review(place)

    def release(self, pod: ListedPod) -> None:
        """The pod holds no place."""
        self.version += 1
        if self._holders.get(pod.at) is pod:
            del self._holders[pod.at]
            self._review(pod.at)

    def claim(self, claimant: Trip | TaskRecord, *places: Point) -> None:
        """These replace its earlier claims."""
        before = self._claims.pop(claimant, ())
        if places:
            self._claims[claimant] = places
        self._claimed.update(places)
        self._claimed.subtract(before)
        for place in (*before, *places):
            self._review(place)

    def set_bins(self, pod: ListedPod, bins: Iterable[str]) -> None:
        """Those that are on it because of where the tables first put it."""
        pod.bins = tuple(bins)
        self._bins |= dict.fromkeys(pod.bins, pod.id)

    @cached_property
    def _xy(self) -> NDArray[np.float64]:
        return coordinates(self.table.places)

    def _review(self, place: Point) -> None:
        if not self._claimed[place]:
            del self._claimed[place]
        if (number := self.table.numbers.get(place)) is not None:
            self._free[number] = place not in self._holders and place not in self._claimed
