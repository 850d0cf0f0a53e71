"""Audited replays of the reference cases, each in a process of its own, two at a time."""

import resource
import sys
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

from adapters.simulation.track import Track
from dispatcher.offline.replay import replay
from dispatcher.offline.run_report import RunReport
from tests.audit import audit
from tests.data import case_folder, load_case
from tests.track_audit import audit_tracks

RAWSIMO_CAVEAT = (
    "`rawsimo` is no fair race with RAWSim-O, which chose its pods as it went and models traffic, "
    "turns and acceleration. Here its choices are given in advance."
)


class Run(NamedTuple):
    case: str
    policy: str = "ga"
    seed: int = 0
    noise: float = 0.0
    overrides: tuple[str, ...] = ()
    audited: bool = True  # the audit knows only the paper's release rule, without noise
    tracked: bool = False  # its tracks are audited instead, which works for any run


class Result(NamedTuple):
    report: RunReport
    seconds: float
    megabytes: float


def at_hand(cases: Iterable[str]) -> list[str]:
    """Those made from public data are not in the repository."""
    found = []
    for case in cases:
        if case_folder(case).is_dir():
            found.append(case)
        else:
            print(f"Left out `{case}`, which needs {case_folder(case)}.\n")
    return found


def run_all(runs: Sequence[Run]) -> dict[Run, Result]:
    with ProcessPoolExecutor(2, max_tasks_per_child=1) as pool:
        return dict(zip(runs, pool.map(_run, runs), strict=True))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(map(str, row)), "|")
    print(flush=True)


def _run(run: Run) -> Result:
    began = time.perf_counter()
    site, recording = load_case(run.case, run.overrides)
    tracks: dict[str, Track] | None = {} if run.tracked else None
    report = replay(
        site, recording, policy=run.policy, seed=run.seed, noise=run.noise, tracks=tracks
    )
    seconds = time.perf_counter() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    if tracks is not None:
        audit_tracks(site, recording, report, tracks, timed=not run.noise)
    elif run.audited and not run.noise:
        may_give_way = any(submit.earliest for _, submit in recording.submissions)
        audit(site, recording, report, release_rule=not may_give_way)
    return Result(report, seconds, peak / (2**20 if sys.platform == "darwin" else 2**10))
