"""Runs a study's replays, on several processes. The figures do not depend on how many."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from functools import lru_cache
from multiprocessing.synchronize import Semaphore
from pathlib import Path
from typing import NamedTuple

from dispatcher.errors import PodwaveError
from dispatcher.files.floor_file import load_map, with_storage
from dispatcher.offline.compiling import announce_compiling, was_announced
from dispatcher.offline.replay import replay
from dispatcher.offline.run_report import RunReport
from dispatcher.offline.stuck import StuckError
from dispatcher.offline.studies.figures import figures_of
from dispatcher.offline.studies.limits import limit_of
from dispatcher.offline.studies.results import Row
from dispatcher.offline.studies.variants import Variant
from dispatcher.protocol.requests import Recording
from dispatcher.site import Site
from dispatcher.site.pod_table import PodTable
from dispatcher.site.settings import Settings
from solver.model import Point

_map = lru_cache(maxsize=1)(load_map)


class _Trial(NamedTuple):
    """One replay. A floor holds caches and locks, so each process loads its own."""

    settings: Settings
    places: Mapping[str, Point]
    pods: PodTable | None
    folder: Path
    recording: Recording
    seed: int
    noise: float
    keep_report: bool


class _Outcome(NamedTuple):
    """What one replay sends back from its process."""

    figures: dict[str, float]
    report: RunReport | None = None
    limit: str = ""
    stall: str | None = None


def run_trials(
    variants: Sequence[Variant],
    seeds: Sequence[int],
    *,
    folder: Path,
    noise: float = 0.0,
    jobs: int | None = None,
    examples: int = 0,
    progress: Callable[[float], None] = lambda done: None,
) -> list[Row]:
    """A row for each variant. `folder` is the site file's, where its map is looked for.

    The first `examples` rows keep the whole report of their first seed.
    """
    trials = [
        _Trial(site.settings, site.places, site.pods, folder, tasks, seed, noise, keep)
        for n, (site, tasks, _) in enumerate(variants)
        for seed, keep in zip(seeds, [n < examples, *[False] * len(seeds)], strict=False)
    ]
    outcomes = []
    for outcome in _run_all(trials, min(jobs or _usable_cores(), len(trials))):
        outcomes.append(outcome)
        progress(len(outcomes))
    rows = []
    for number, variant in enumerate(variants):
        own = outcomes[number * len(seeds) : (number + 1) * len(seeds)]
        stall = next((run.stall for run in own if run.stall), None)
        runs = [] if stall else [run.figures for run in own]
        rows.append(Row(variant.site, variant.value, runs, own[0].report, own[0].limit, stall))
    return rows


def _run(trial: _Trial) -> _Outcome:
    loaded = _map(trial.settings.floor, trial.folder)
    floor = with_storage(loaded.floor, trial.pods)
    site = Site(trial.settings, floor, trial.places, layout=loaded.layout, pods=trial.pods)
    try:
        report = replay(
            site, trial.recording, seed=trial.seed, noise=trial.noise, filmed=trial.keep_report
        )
    except StuckError as error:
        return _Outcome({}, stall=str(error))
    return _Outcome(figures_of(report), report if trial.keep_report else None, limit_of(report))


def _run_all(trials: Sequence[_Trial], jobs: int) -> Iterator[_Outcome]:
    if jobs == 1:
        yield from map(_run, trials)
        return
    context = multiprocessing.get_context("spawn")
    turn_to_speak = context.Semaphore(0 if was_announced() else 1)
    pool = ProcessPoolExecutor(jobs, context, _start_worker, (turn_to_speak,))
    try:
        yield from pool.map(_run, trials)
    except BrokenExecutor:
        raise PodwaveError(
            "a replay was killed, perhaps because memory ran out; try fewer --jobs"
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker(turn_to_speak: Semaphore) -> None:
    announce_compiling(lambda: turn_to_speak.acquire(block=False))
    _end_with_parent()


def _end_with_parent() -> None:
    """A worker prints no traceback at Ctrl-C, and does not outlive a parent that was killed."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=watch, daemon=True).start()


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
