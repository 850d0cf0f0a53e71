"""The reference cases against the independent audit, where the folder is there."""

import csv
import subprocess
import sys
from pathlib import Path

import pytest

from dispatcher.files.site_file import load_site
from dispatcher.files.task_file import read_tasks
from dispatcher.offline.replay import replay

SHARED = Path(__file__).parents[5] / "shared"
pytestmark = pytest.mark.skipif(not SHARED.is_dir(), reason="the reference cases are not there")

QUICK = {"free-a", "hard19-b", "soft22-c"}
CASES = [
    pytest.param(case.name, marks=() if case.name in QUICK else pytest.mark.slow)
    for case in sorted(SHARED.glob("cases/*/"))
    if case.is_dir() and case.name not in ("lorr", "thousand")
]


@pytest.mark.parametrize("policy", ["ga", "nearest", "closest-pair", "earliest-finish"])
@pytest.mark.parametrize("case", CASES)
def test_a_replay_passes_the_audit_and_the_rules_match_the_reference(case, policy):
    files = [SHARED / "cases" / case / name for name in ("site.toml", "tasks.csv")]
    site = load_site(files[0])
    report = replay(site, read_tasks(files[1], site), policy=policy)
    audit = [sys.executable, SHARED / "tools/audit.py", *files, "-"]
    verdict = subprocess.run(audit, input=report.model_dump_json(), text=True, capture_output=True)
    assert verdict.returncode == 0, verdict.stdout
    for row in csv.DictReader((SHARED / "cases/reference.csv").read_text().splitlines()):
        if (row["case"], row["method"]) == (case, policy):
            assert report.makespan == pytest.approx(float(row["makespan"]), rel=0.04)
