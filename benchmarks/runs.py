"""Audited replays of the reference cases, each in a process of its own, two at a time."""

import csv
import resource
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

from dispatcher.files.site_file import load_site
from dispatcher.files.task_file import read_tasks
from dispatcher.offline.replay import replay
from dispatcher.offline.run_report import RunReport

SHARED = Path(__file__).parents[2] / "shared"


class Run(NamedTuple):
    case: str
    policy: str = "ga"
    seed: int = 0
    noise: float = 0.0
    overrides: tuple[str, ...] = ()
    audited: bool = True  # the audit knows only the paper's release rule, without noise


class Result(NamedTuple):
    report: RunReport
    seconds: float
    megabytes: float


def cases_are_there() -> bool:
    if not SHARED.is_dir():
        print("Skipped: the reference cases are not beside the repository.")
    return SHARED.is_dir()


def reference(case: str, method: str) -> dict[str, str]:
    rows = csv.DictReader((SHARED / "cases/reference.csv").read_text().splitlines())
    return next(row for row in rows if (row["case"], row["method"]) == (case, method))


def run_all(runs: Sequence[Run]) -> dict[Run, Result]:
    with ProcessPoolExecutor(2, max_tasks_per_child=1) as pool:
        return dict(zip(runs, pool.map(_run, runs), strict=True))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(map(str, row)), "|")
    print(flush=True)


def _run(run: Run) -> Result:
    files = [SHARED / "cases" / run.case / name for name in ("site.toml", "tasks.csv")]
    began = time.perf_counter()
    site = load_site(files[0], run.overrides)
    recording = read_tasks(files[1], site)
    report = replay(site, recording, policy=run.policy, seed=run.seed, noise=run.noise)
    seconds = time.perf_counter() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    if run.audited and not run.noise:
        audit = [sys.executable, str(SHARED / "tools/audit.py"), *map(str, files), "-"]
        verdict = subprocess.run(
            audit, input=report.model_dump_json(), text=True, capture_output=True
        )
        if verdict.returncode:
            raise AssertionError(f"{run} fails the audit:\n{verdict.stdout}{verdict.stderr}")
    return Result(report, seconds, peak / (2**20 if sys.platform == "darwin" else 2**10))
