"""A run's trips and visits, as the rows of its tasks tell them."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from math import inf, isfinite

from dispatcher.core.state.time_use import ACTIVITIES, Activity
from dispatcher.offline.task_run import TaskRun
from dispatcher.site import Site
from solver.model import Point

Trip = list[TaskRun]  # in the order of their picks

_WORTH_A_NOTE = 0.05  # of a run's trips


def trips_of(runs: Sequence[TaskRun]) -> list[Trip]:
    """In the order of their starts."""
    trips: dict[tuple[str, float, float], Trip] = {}
    for run in sorted(runs, key=lambda run: (run.started, run.returned, run.picked, run.arrived)):
        trips.setdefault((run.robot, run.started, run.returned), []).append(run)
    return list(trips.values())


def visits_of(trip: Trip) -> Iterator[list[TaskRun]]:
    return (list(visit) for _, visit in groupby(trip, lambda run: run.station))


def longest_lift(site: Site, runs: Sequence[TaskRun]) -> float:
    """The fleet's `lift_time`, unless a robot was seen to fetch a pod in less."""
    return min([site.settings.fleet.lift_time, *(run.lifted - run.started for run in runs)])


def metres_of(site: Site, trips: Sequence[Trip]) -> float:
    """By the quickest ways. A live site may have had robots and ways that its file lacks."""
    places = {robot.id: robot.at for robot in site.settings.robots}
    legs = []
    for trip in trips:
        robot, home, end = trip[0].robot, trip[0].at, trip[0].stored_at
        stops = [home, *(site.stations[visit[0].station].at for visit in visits_of(trip)), end]
        legs.append(site.metres(places.get(robot, home), home))
        legs += [site.metres(*leg, loaded=True) for leg in pairwise(stops)]
        places[robot] = end
    return sum(filter(isfinite, legs))


def time_use_of(site: Site, trips: Sequence[Trip], makespan: float) -> dict[Activity, float]:
    """In seconds. Rows do not tell traffic from driving, or charging from idling."""
    seconds = dict.fromkeys(ACTIVITIES, 0.0)
    for trip in trips:
        first, lift = trip[0], site.fleet.of(trip[0].robot).lift
        at_stations = sum(visit[-1].picked - visit[0].arrived for visit in visits_of(trip))
        picking = min(at_stations, sum(run.service for run in trip))
        seconds["driving_empty"] += first.lifted - lift - first.started
        seconds["driving_loaded"] += first.returned - lift - first.lifted - at_stations
        seconds["lifting"] += 2 * lift
        seconds["queueing"] += at_stations - picking
        seconds["being_picked"] += picking
    return seconds | {"idling": makespan * len(site.settings.robots) - sum(seconds.values())}


def sharing_note(site: Site, runs: Sequence[TaskRun]) -> str | None:
    """For a run of single trips that could have shared many of them."""
    if site.settings.dispatch.trips != "single":
        return None
    many = max(2, _WORTH_A_NOTE * len(runs))
    shared, chained = (_could_join(site, runs, anywhere) for anywhere in (False, True))
    if chained < many:
        return None
    count, where, trips = (
        (shared, "their", "shared") if shared >= many else (chained, "a", "chained")
    )
    note = (
        f"{count:,} of {len(runs):,} tasks were waiting while their pod was at {where} station, "
        f"but got a separate trip. To share trips, add --set dispatch.trips={trips}"
    )
    return note + (
        f"; with chained trips, {chained:,} could share." if chained - count >= many else "."
    )


def _could_join(site: Site, runs: Sequence[TaskRun], anywhere: bool) -> int:
    """How many tasks were ready before the end of an earlier trip's picks from their pod."""
    ends: dict[tuple[Point | str, str | None], float] = {}
    count = 0
    for run in sorted(runs, key=lambda run: run.picked):
        key = run.pod if site.pods else site.floor.spot(run.at), None if anywhere else run.station
        ready = max(run.arrival, -inf if run.earliest is None else run.earliest)
        joins = ready <= ends.get(key, -inf)
        ends[key] = ends[key] + run.service if joins else run.picked
        count += joins
    return count
