"""Where tests and benchmarks find their data.

Public data that may not be copied into the repository is looked for beside it. A test that needs
some says so, as in `@pytest.mark.outside("data/lif")`, and `make test-outside` runs it.
"""

import csv
import os
from pathlib import Path

import pytest

from dispatcher.files.site_file import load_site
from dispatcher.files.task_file import read_tasks

CASES = Path(__file__).parent.parent / "cases"


def outside(name):
    """The path of some outside data, which may not exist."""
    return Path(os.environ.get("PODWAVE_OUTSIDE_DATA") or CASES.parent.parent / "shared") / name


def case_folder(name):
    return CASES / name if (CASES / name).is_dir() else outside(f"cases/{name}")


def load_case(name, overrides=()):
    """A case's site and recording."""
    site = load_site(case_folder(name) / "site.toml", overrides)
    return site, read_tasks(case_folder(name) / "tasks.csv", site)


def reference(name):
    """A case's rows of `reference.csv`, by method."""
    rows = csv.DictReader((case_folder(name).parent / "reference.csv").read_text().splitlines())
    return {row["method"]: row for row in rows if row["case"] == name}


def seeds(quick, slow, sweep):
    """The first few are for `make test`, more for CI, and all for `make test-sweeps`."""
    marks = (
        [()] * quick + [pytest.mark.slow] * (slow - quick) + [pytest.mark.sweep] * (sweep - slow)
    )
    return [pytest.param(seed, marks=mark) for seed, mark in enumerate(marks)]
