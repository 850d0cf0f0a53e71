"""The run report of a live site, whose pickers take as long as they take."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf
from statistics import fmean

from dispatcher.core.state import State
from dispatcher.offline.run_report import RunReport, summarise
from dispatcher.offline.task_run import TaskRun
from dispatcher.offline.trips import longest_lift, trips_of, visits_of
from dispatcher.site import Site

# No report of a robot tells these. They come from the quickest ways and `lift_time`.
_ALWAYS_ESTIMATED = ["metres", "mean_empty_travel", "time_use"]


def measured_report(state: State, runs: Sequence[TaskRun], moves: Sequence[TaskRun]) -> RunReport:
    """Each `service` becomes the time from when the pick could begin until it was confirmed."""
    settings, free = state.settings, dict[str, float]()
    sorted_alone = dict.fromkeys(state.site.stations, 0.0)  # with no pod at the picker
    estimated = dict.fromkeys(_ALWAYS_ESTIMATED)
    for run in sorted(runs, key=lambda run: run.picked):
        called = state.tasks[run.task_id].called
        if called is None and settings.traffic.control:  # an earlier release has stored it
            called = run.picked - run.service
            estimated |= dict.fromkeys(("picker_utilisation", "mean_queue_wait"))
        began = max(run.arrived, called or -inf, free.get(run.station, -inf))
        if run.station in free:
            gap = max(0.0, began - free[run.station])
            sorted_alone[run.station] += min(gap, state.site.sorting[run.station])
        run.service, free[run.station] = max(0.0, round(run.picked - began, 6)), run.picked
    lanes = _shortest_drives(runs) if settings.traffic.control else None
    site = _as_it_ran(state.site, runs)
    report = summarise(site, settings.dispatch.policy, runs, None, lanes, moves)
    if any(sorted_alone.values()):  # nobody reports the end of that
        estimated["picker_utilisation"] = None
        for station in report.stations:
            station.picker_utilisation += sorted_alone[station.id] / report.makespan
        report.picker_utilisation = fmean(one.picker_utilisation for one in report.stations)
    report.estimated = list(estimated)
    return report


def _as_it_ran(site: Site, runs: Sequence[TaskRun]) -> Site:
    """With no sorting beside the measured times, and with no lift longer than a whole fetch."""
    settings = site.settings
    stations = [station.model_copy(update={"sort_time": 0.0}) for station in settings.stations]
    fleet = settings.fleet.model_copy(update={"lift_time": longest_lift(site, runs)})
    return replace(
        site, settings=settings.model_copy(update={"stations": stations, "fleet": fleet})
    )


def _shortest_drives(runs: Sequence[TaskRun]) -> dict[str, float]:
    """By station: from joining its queue to the picker, for the robot that waited least."""
    drives: dict[str, float] = {}
    for run, *_ in (visit for trip in trips_of(runs) for visit in visits_of(trip)):
        seconds = run.picked - run.service - run.arrived
        drives[run.station] = min(seconds, drives.get(run.station, inf))
    return drives
