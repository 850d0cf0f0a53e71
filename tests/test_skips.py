import os
import subprocess
import sys

import pytest

from tests.servers import ROOT

SKIPPING = {
    "test_data.py": "@pytest.mark.outside('data/absent')\ndef test_data(): pass",
    "test_tool.py": "def test_tool(): pytest.skip('needs a tool')",
    "test_extra.py": "pytest.importorskip('an_absent_extra')",
}


@pytest.mark.slow
@pytest.mark.parametrize(("ci", "summary"), [("", "3 skipped"), ("true", "1 failed, 2 errors")])
def test_a_skip_says_what_it_needs_and_fails_in_ci(tmp_path, ci, summary):
    (tmp_path / "pytest.ini").write_text("[pytest]\nmarkers = outside")
    for name, code in SKIPPING.items():
        (tmp_path / name).write_text(f"import pytest\n{code}\n")
    options = ["-p", "tests.conftest", "-rs", "--continue-on-collection-errors"]
    env = os.environ | {"CI": ci, "PYTHONPATH": str(ROOT), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    command = [sys.executable, "-m", "pytest", *options]
    output = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True).stdout
    assert summary in output
    assert "data/absent" in output
