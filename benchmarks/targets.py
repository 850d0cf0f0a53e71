"""Tables of targets, each beside its baseline, from audited replays on a map."""

import signal
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from math import nan
from statistics import fmean
from typing import Any, NamedTuple
from unittest.mock import patch

from adapters.simulation.track import Track
from benchmarks.live_site import percentile
from benchmarks.runs import at_hand, print_table
from dispatcher.core.trips import choosing_places
from dispatcher.errors import PodwaveError
from dispatcher.offline.replay import replay
from dispatcher.traffic.making_way import WayMaker
from solver.floors.grid import GridFloor
from solver.traffic.paths import Paths
from tests.data import load_case
from tests.track_audit import audit_tracks

RULE = "closest-pair"
LARGE = ("aisles-250", "motion-1000")  # whose speed is measured
PATIENCE = 120  # seconds of processor time for the next task to end, with any compiling


class Run(NamedTuple):
    case: str
    policy: str = RULE
    trips: str = "single"
    noise: float = 0.0
    seed: int = 0
    control: bool = True
    storage: str | None = None  # by default, the case's own

    @property
    def ghosts(self) -> "Run":
        return self._replace(control=False)


class Result(NamedTuple):
    """A run that gets stuck or fails its audit has no figures, and so meets no target."""

    fault: str | None = None
    makespan: float = nan
    mean_flow: float = nan
    speed: float = nan  # times real time
    leg: float = nan  # the p99 of planning one, in milliseconds
    place: float = nan  # and of choosing one for a pod


class Row(NamedTuple):
    """Each pair is a run and its baseline."""

    pairs: list[tuple[Run, Run]]
    lines: Callable[[list[tuple[Result, Result]]], list["Line"]]


class Line(NamedTuple):
    case: str
    figure: str
    ours: str
    baseline: str
    target: str
    holds: bool


def ratio(
    case: str, figure: str, baseline: str, most: float, pairs: list[tuple[Result, Result]]
) -> list[Line]:
    ours, theirs = ([getattr(pair[side], figure) for pair in pairs] for side in (0, 1))
    mean = fmean(one / other for one, other in zip(ours, theirs, strict=True))
    figures = f"{mean:.3f} ({fmean(ours):,.1f} s)", f"{baseline}: {fmean(theirs):,.1f} s"
    name = f"{figure.replace('_', ' ')} over the baseline"
    return [Line(case, name, *figures, f"{most:.2f}", mean <= most)]


def beside_ghosts(*runs: Run) -> list[tuple[Run, Run]]:
    return [(run, run.ghosts) for run in runs]


def _timing(owner: object, method: str, note: Callable[[float], None]) -> Any:
    inner = getattr(owner, method)

    def timed(*args: Any, **options: Any) -> Any:
        began = time.perf_counter()
        result = inner(*args, **options)
        note(1000 * (time.perf_counter() - began))
        return result

    return patch.object(owner, method, timed)


@contextmanager
def _watchdog() -> Iterator[Callable[[int], None]]:
    """Robots that wait for ever may keep a replay going, which would hang the benchmark."""

    def give_up(*_: object) -> None:
        raise PodwaveError("tasks have stopped ending")

    def wind(_: int) -> None:
        signal.setitimer(signal.ITIMER_VIRTUAL, PATIENCE)

    signal.signal(signal.SIGVTALRM, give_up)
    wind(0)
    try:
        yield wind
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


def _run(run: Run) -> Result:
    overrides = [f"traffic.control={run.control}", f"dispatch.trips={run.trips}"]
    overrides += [f"dispatch.storage={run.storage}"] * bool(run.storage)
    site, recording = load_case(run.case, [*overrides, f"dispatch.policy={run.policy}"])
    tracks: dict[str, Track] = {}
    legs, predictions, places = list[float](), list[float](), list[float]()
    with ExitStack() as timers:
        timers.enter_context(_timing(choosing_places, "best_place", places.append))
        if run.control:  # a leg costs its search, and the prediction of all times before it
            timers.enter_context(_timing(Paths, "predict", predictions.append))
            search = _timing(WayMaker, "get_through", lambda ms: legs.append(ms + predictions[-1]))
            timers.enter_context(search)
        else:
            timers.enter_context(_timing(GridFloor, "route", legs.append))
        wind, began = timers.enter_context(_watchdog()), time.perf_counter()
        try:
            report = replay(
                site, recording, seed=run.seed, noise=run.noise, progress=wind, tracks=tracks
            )
        except PodwaveError as error:
            return Result(str(error))
        speed = report.makespan / (time.perf_counter() - began)
    try:
        assert len(report.tasks) == len(recording.submissions), "some tasks were not completed"
        audit_tracks(site, recording, report, tracks, timed=not run.noise)
    except AssertionError as error:
        return Result(f"the audit failed: {error}")
    slowest = (percentile(times or [nan], 99) for times in (legs, places))
    return Result(None, report.makespan, report.mean_flow, speed, *slowest)


def _run_all(runs: Sequence[Run]) -> dict[Run, Result]:
    """Two at a time, the longest first."""
    runs = sorted(dict.fromkeys(runs), key=lambda run: run.case not in LARGE)
    with ProcessPoolExecutor(2, initializer=_warm_up if runs[0].case in LARGE else None) as pool:
        return dict(zip(runs, pool.map(_run, runs), strict=True))


def _warm_up() -> None:
    """So that no compilation is timed."""
    _run(Run("crowded", "ga"))
    _run(Run("motion-solo", control=False))


def _table(rows: Mapping[str, Row], results: Mapping[Run, Result]) -> Iterator[Sequence[str]]:
    for name, row in rows.items():
        for line in row.lines([(results[ours], results[other]) for ours, other in row.pairs]):
            yield f"`{name}`", *line[:4], f"{line.target}, {'met' if line.holds else 'MISSED'}"


def report(rows: Mapping[str, Row], chosen: Sequence[str]) -> None:
    """Run the chosen rows, or all whose cases are at hand."""
    if unknown := [name for name in chosen if name not in rows]:
        sys.exit(f"there is no row {unknown[0]!r}; choose from {', '.join(rows)}")
    rows = {name: rows[name] for name in chosen or rows if _is_at_hand(rows[name])}
    runs = [run for row in rows.values() for pair in row.pairs for run in pair]
    results = _run_all(runs) if runs else {}
    print_table(["Row", "Case", "Figure", "Result", "Baseline", "Target"], _table(rows, results))
    faults = {run: result.fault for run, result in results.items() if result.fault}
    if results:
        print(f"{len(results) - len(faults)} of {len(results)} replays passed the audit.")
    for run, fault in faults.items():
        print(f"- `{run}`: {fault}")
    if faults:
        sys.exit(1)


def _is_at_hand(row: Row) -> bool:
    cases = {run.case for pair in row.pairs for run in pair}
    return len(at_hand(cases)) == len(cases)
