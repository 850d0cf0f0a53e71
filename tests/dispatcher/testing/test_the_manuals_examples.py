import re
import subprocess
import sys
from pathlib import Path

import pytest

MANUAL = Path(__file__).parents[3] / "docs" / "testing.md"


@pytest.mark.slow
def test_they_pass_in_a_project_of_their_own(tmp_path):
    examples = re.findall(r"```python\n(.*?)```", MANUAL.read_text(), re.DOTALL)
    for number, example in enumerate(examples):
        (tmp_path / f"test_{number}.py").write_text(example)
    command = [sys.executable, "-m", "pytest", "--strict-markers", "--basetemp", tmp_path / "tmp"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert f"{len(examples)} passed" in run.stdout, run.stdout + run.stderr
