import gc
import os
import sys

import pytest
from hypothesis import settings

from tests.data import outside

# Or every process that a test starts would first compile all its modules, which takes seconds.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False

# Seeded and quick. HYPOTHESIS_PROFILE=long searches longer, and thorough somewhere new each time.
settings.register_profile("quick", derandomize=True, deadline=None, database=None, max_examples=60)
settings.register_profile("thorough", deadline=None, derandomize=False, max_examples=3000)
settings.register_profile("long", derandomize=True, deadline=None, database=None, max_examples=2000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


def pytest_collection_modifyitems(items):
    for item in items:
        for marker in item.iter_markers("outside"):
            if not (path := outside(*marker.args)).exists():
                reason = f"needs {path}: see 'Outside data' in CONTRIBUTING.md"
                item.add_marker(pytest.mark.skip(reason=reason))


def pytest_collection_finish():
    gc.freeze()  # or each full collection goes through every imported module again


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return _no_skips_in_ci((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    return _no_skips_in_ci((yield))


def _no_skips_in_ci(report):
    if os.environ.get("CI") and report.skipped and not hasattr(report, "wasxfail"):
        report.outcome, report.longrepr = "failed", f"CI allows no skip. {report.longrepr[2]}"
    return report
