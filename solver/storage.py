"""Choosing where a pod is set down, together with the pod that its robot fetches next.

A place costs the robot's way there and on to its next pod. It also costs the pod's own next way to
a station, as far as that is likely to come soon. Against that, a place near the stations is worth
keeping for a pod that needs it more.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.floors.open import coordinates
from solver.model import Point
from solver.params import StorageParams
from solver.travel import Fan, TravelTimes

Seconds = NDArray[np.float64]

NO_WAY = 1e6  # seconds, so that the other costs still count


class Storing(NamedTuple):
    """One robot that has a pod to set down."""

    times: TravelTimes
    start: Point
    allowed: NDArray[np.bool_]  # by place
    demand: Mapping[Point, float]  # by station: the worth of a second less from the place to there
    next_pods: Sequence[Point]  # of which the robot will fetch one


class Choice(NamedTuple):
    """A place, and the next pod that goes best with it."""

    place: Point
    next_pod: Point | None


class Leaving(NamedTuple):
    """A robot that leaves a station with a pod."""

    station: Point
    is_wanted: bool  # whether the pod will be fetched again


class Storage:
    """A floor's storage places, with their ways to and from the stations."""

    def __init__(
        self,
        times: TravelTimes,
        places: Mapping[Point, int],
        stations: Sequence[Point],
        params: StorageParams,
    ) -> None:
        self._times, self._stations, self._params = times, stations, params
        self._places, self._numbers = list(places), places
        self._fan = Fan.of(times.floor, self._places)
        self._loaded = lru_cache(maxsize=4 * len(stations))(self._time_loaded)

    @cached_property
    def zones(self) -> NDArray[np.int64]:
        """By place: a number that is the same for places which serve the same stations."""
        reached = np.packbits([np.isfinite(self._round_trip(at)) for at in self._stations], axis=0)
        hub = self._places[int(self._nearness.argmin())]
        ways = [np.isfinite(self._times.fan(hub, self._fan, outward=way)) for way in (True, False)]
        keys = np.ascontiguousarray(np.vstack([reached, *ways]).T.astype(np.uint8))
        return np.unique(keys.view(f"V{keys.shape[1]}").ravel(), return_inverse=True)[1]

    def best_places(self, storing: Storing, count: int) -> list[Choice]:
        """At most so many, the best first."""
        times, params = storing.times, self._params
        there = self._loaded(times, storing.start, True)
        numbers = np.flatnonzero(storing.allowed & np.isfinite(there))
        costs = there[numbers] - params.rent * self._nearness[numbers]
        for station, worth in storing.demand.items():
            costs += worth * self._loaded(self._times, station, False)[numbers]
        pods: Sequence[Point | None] = self._likeliest(storing, there) or [None]
        fan, onward = self._fan.only(numbers), np.zeros((len(pods), len(numbers)))
        for row, pod in zip(onward, pods, strict=True):
            if pod is not None:
                row += times.fan(pod, fan, outward=False).clip(max=NO_WAY) - self._due(pod)
        best = np.argsort(costs + onward.min(axis=0), kind="stable")[:count]
        return [Choice(self._places[numbers[n]], pods[int(onward[:, n].argmin())]) for n in best]

    def between(
        self,
        times: TravelTimes,
        free: NDArray[np.bool_],
        starts: Sequence[Leaving],
        pods: Sequence[Point],
    ) -> Seconds:
        """For a plan: the drives from each start to each pod, by way of the best free place.

        A pair that would waste a place counts as longer, so that plans avoid it.
        """
        params, kinds = self._params, list(dict.fromkeys(starts))
        numbers = self._likely_places(np.flatnonzero(free), [kind.station for kind in kinds], pods)
        onward = times.drives([self._places[number] for number in numbers], pods).clip(max=NO_WAY)
        rows, fan = {}, self._fan.only(numbers)
        for kind in kinds:
            there = times.fan(kind.station, fan, outward=True, loaded=True)
            way = there[:, None].clip(max=NO_WAY) + onward
            others = -params.rent * self._nearness[numbers]
            if kind.is_wanted:
                others += params.wanted * self._nearness[numbers]
            best = (way + others[:, None]).argmin(axis=0)
            excess = others[best] - np.median(others[best])
            rows[kind] = way[best, np.arange(len(pods))] + params.steering * excess.clip(min=0)
        return np.array([rows[start] for start in starts]).reshape(len(starts), len(pods))

    def _likely_places(
        self, numbers: NDArray[np.int64], stations: Sequence[Point], pods: Sequence[Point]
    ) -> NDArray[np.int64]:
        """The few that are nearest to each station or pod."""
        few = self._params.places_near
        if len(numbers) <= few:
            return numbers
        ends = coordinates([*stations, *pods])
        gaps = np.abs(ends[:, :, None] - self._fan.xy[:, None, numbers]).sum(axis=0)
        return numbers[np.unique(np.argpartition(gaps, few, axis=1)[:, :few])]

    def _likeliest(self, storing: Storing, there: Seconds) -> list[Point]:
        """Each pod costs a search of the floor, so only the few that suit best are compared."""
        pods = sorted(storing.next_pods, key=lambda pod: there[self._numbers[pod]] - self._due(pod))
        return pods[: self._params.next_pods]

    def _due(self, pod: Point) -> float:
        """Some robot must drive out to a far pod, so not all of that way counts against it."""
        return self._params.due * float(self._nearness[self._numbers[pod]])

    @cached_property
    def _nearness(self) -> Seconds:
        """By place: the mean way to the stations that it serves."""
        ways = np.array([self._loaded(self._times, at, False) for at in self._stations])
        served = np.isfinite(ways)
        seconds: Seconds = np.where(served, ways, 0).sum(axis=0) / served.sum(axis=0).clip(min=1)
        return np.where(served.any(axis=0), seconds, seconds.max())

    def _round_trip(self, station: Point) -> Seconds:
        return self._loaded(self._times, station, True) + self._loaded(self._times, station, False)

    def _time_loaded(self, times: TravelTimes, point: Point, outward: bool) -> Seconds:
        return times.fan(point, self._fan, outward=outward, loaded=True)
