"""The targets of traffic control, beside ghosts: the same robots with control off.

`python -m benchmarks.traffic [ROW ...]` runs the named rows, or all.
"""

import signal
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import product
from math import nan
from statistics import fmean
from typing import Any, NamedTuple
from unittest.mock import patch

from adapters.simulation.track import Track
from benchmarks import clearances
from benchmarks.live_site import percentile
from benchmarks.runs import RAWSIMO_CAVEAT, at_hand, print_table
from dispatcher.errors import PodwaveError
from dispatcher.offline.replay import replay
from dispatcher.policies import POLICIES
from dispatcher.traffic.making_way import WayMaker
from solver.floors.grid import GridFloor
from solver.traffic.paths import Paths
from tests.data import load_case
from tests.track_audit import audit_tracks

AISLES = ("aisles-24", "aisles-48", "aisles-96")
LARGE = "aisles-250"
OUTSIDE = ("kit", "rawsimo")  # rows, named for their cases
RULE = "closest-pair"
NOISE = 0.3
LIVE_SECONDS = 40
PATIENCE = 120  # seconds of processor time for the next task to end, with any compiling


class Run(NamedTuple):
    case: str
    policy: str = RULE
    trips: str = "single"
    noise: float = 0.0
    seed: int = 0
    control: bool = True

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


def _ratio(
    case: str, figure: str, baseline: str, most: float, pairs: list[tuple[Result, Result]]
) -> list[Line]:
    ours, theirs = ([getattr(pair[side], figure) for pair in pairs] for side in (0, 1))
    ratio = fmean(one / other for one, other in zip(ours, theirs, strict=True))
    figures = f"{ratio:.3f} ({fmean(ours):,.1f} s)", f"{baseline}: {fmean(theirs):,.1f} s"
    name = f"{figure.replace('_', ' ')} over the baseline"
    return [Line(case, name, *figures, f"{most:.2f}", ratio <= most)]


def _finished(case: str, pairs: list[tuple[Result, Result]]) -> list[Line]:
    done = sum(ours.fault is None for ours, _ in pairs)
    what = f"`{case}`; every policy and kind of trip, five seeds, noise {NOISE}"
    return [Line(what, "runs that finish", str(done), "", str(len(pairs)), done == len(pairs))]


def _rawsimo(pairs: list[tuple[Result, Result]]) -> list[Line]:
    ((ours, ghosts),) = pairs
    figures = f"{ours.makespan:,.0f}", f"ghosts: {ghosts.makespan:,.0f}"
    return [
        Line("`rawsimo`; `ga`, shared", "makespan, s", *figures, "3,600", ours.makespan <= 3600)
    ]


def _large(pairs: list[tuple[Result, Result]]) -> list[Line]:
    ((ours, ghosts),), case = pairs, f"`{LARGE}`; `ga`"
    speeds = f"{ours.speed:.0f}", f"ghosts: {ghosts.speed:.0f}"
    legs = f"{ours.leg:.1f}", f"a ghost's route: {ghosts.leg:.1f}"
    return [
        Line(case, "replay, times real time", *speeds, "10", ours.speed >= 10),
        Line(case, "planning one leg, p99, ms", *legs, "10", ours.leg <= 10),
    ]


def _live(_: object) -> list[Line]:
    ours, relay, _ = clearances.measure(LARGE, LIVE_SECONDS)
    p99, rest = percentile(ours, 99), f"median {percentile(ours, 50)}, of {len(ours):,}"
    figures = f"{p99} ({rest})", f"a bare relay: {percentile(relay, 99)}"
    return [Line(f"`{LARGE}`, live", "`passed` to `clear`, p99, ms", *figures, "25", p99 <= 25)]


def _rows() -> dict[str, Row]:
    def beside_ghosts(*runs: Run) -> list[tuple[Run, Run]]:
        return [(run, run.ghosts) for run in runs]

    def every_way(case: str) -> Row:
        ways = product(POLICIES, ("single", "shared", "chained"), [NOISE], range(5))
        return Row([(Run(case, *way),) * 2 for way in ways], partial(_finished, case))

    aisles = "`aisles-24`, `-48`, `-96`"
    noisy = (Run(case, noise=NOISE, seed=seed) for case in AISLES for seed in range(3))
    return {
        "ghosts": Row(
            beside_ghosts(*map(Run, AISLES)),
            partial(_ratio, f"{aisles}; `{RULE}`", "makespan", "ghosts", 1.07),
        ),
        "noise": Row(
            beside_ghosts(*noisy),
            partial(_ratio, f"{aisles}; noise {NOISE}, three seeds", "makespan", "ghosts", 1.15),
        ),
        "shift": Row(
            beside_ghosts(Run("aisles-shift")),
            partial(_ratio, f"`aisles-shift`; `{RULE}`", "mean_flow", "ghosts", 1.10),
        ),
        "ga": Row(
            [(Run(case, "ga"), Run(case)) for case in AISLES],
            partial(_ratio, f"{aisles}; `ga`", "makespan", f"`{RULE}` in traffic", 0.98),
        ),
        "crowded": every_way("crowded"),
        "kit": every_way("kit"),
        "rawsimo": Row(beside_ghosts(Run("rawsimo", "ga", "shared")), _rawsimo),
        "large": Row(beside_ghosts(Run(LARGE, "ga")), _large),
        "live": Row([], _live),
    }


def _timing(owner: type, method: str, note: Callable[[float], None]) -> Any:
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
    site, recording = load_case(run.case, [*overrides, f"dispatch.policy={run.policy}"])
    tracks: dict[str, Track] = {}
    legs, predictions = list[float](), list[float]()
    with ExitStack() as timers:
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
    return Result(None, report.makespan, report.mean_flow, speed, percentile(legs or [nan], 99))


def _run_all(runs: Sequence[Run]) -> dict[Run, Result]:
    """Two at a time, the longest first."""
    runs = sorted(dict.fromkeys(runs), key=lambda run: run.case != LARGE)
    with ProcessPoolExecutor(2, initializer=_warm_up if runs[0].case == LARGE else None) as pool:
        return dict(zip(runs, pool.map(_run, runs), strict=True))


def _warm_up() -> None:
    """So that no compilation is timed."""
    _run(Run("crowded", "ga"))


def _table(rows: Mapping[str, Row], results: Mapping[Run, Result]) -> Iterator[Sequence[str]]:
    for name, row in rows.items():
        for line in row.lines([(results[ours], results[other]) for ours, other in row.pairs]):
            yield f"`{name}`", *line[:4], f"{line.target}, {'met' if line.holds else 'MISSED'}"


def main(chosen: Sequence[str] = ()) -> None:
    rows = _rows()
    if unknown := [name for name in chosen if name not in rows]:
        sys.exit(f"there is no row {unknown[0]!r}; choose from {', '.join(rows)}")
    wanted = (name for name in chosen or rows if name not in OUTSIDE or at_hand([name]))
    rows = {name: rows[name] for name in wanted}
    runs = [run for row in rows.values() for pair in row.pairs for run in pair]
    results = _run_all(runs) if runs else {}
    print_table(
        ["Row", "Case", "Figure", "In traffic", "Baseline", "Target"], _table(rows, results)
    )
    if "rawsimo" in rows:
        print(RAWSIMO_CAVEAT)
    faults = {run: result.fault for run, result in results.items() if result.fault}
    if results:
        print(f"{len(results) - len(faults)} of {len(results)} replays passed the audit.")
    for run, fault in faults.items():
        print(f"- `{run}`: {fault}")
    if faults:
        sys.exit(1)


if __name__ == "__main__":
    main(sys.argv[1:])
