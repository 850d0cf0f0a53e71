"""In a project that has its own `adapters`, `dispatcher` or `solver`."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

PYTEST = str(Path(sys.executable).with_name("pytest"))
OWN = {"adapters": "adapters/__init__.py", "dispatcher": "dispatcher.py", "solver": "solver.py"}


@pytest.fixture
def run(tmp_path):
    def run(own, *command, **env):
        for name in own:
            (tmp_path / OWN[name]).parent.mkdir(exist_ok=True)
            (tmp_path / OWN[name]).write_text("MINE = True")
        done = subprocess.run(
            command, cwd=tmp_path, env=os.environ | env, capture_output=True, text=True
        )
        return done.returncode, done.stdout + done.stderr

    return run


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("dispatcher", [PYTEST]),
        ("dispatcher", [sys.executable, "-m", "pytest"]),
        ("adapters", [PYTEST]),
        ("solver", [sys.executable, "-m", "pytest"]),
    ],
)
def test_only_a_test_that_uses_podwave_fails_and_it_names_the_cure(run, tmp_path, name, command):
    (tmp_path / "test_it.py").write_text(
        "def test_virtual(podwave_site): pass\n"
        "def test_live(podwave_live): pass\n"
        f"def test_mine():\n    from {name} import MINE\n"
    )
    _, output = run([name], *command)
    assert "1 passed, 2 errors" in output
    assert f"its own module {name!r}, but Python finds {tmp_path / name}" in output
    assert "Rename" in output
    assert "ModuleNotFoundError" not in output


def test_a_name_is_refused_only_if_it_needs_the_hidden_package(run):
    code = "import solver; from podwave import Adapter; print('so far'); from podwave import Client"
    _, output = run(["solver"], sys.executable, "-c", code)
    assert output.startswith("so far")
    assert "podwave needs its own module 'solver'" in output


@pytest.mark.slow
def test_python_m_podwave_is_not_disturbed(run):
    assert run(OWN, sys.executable, "-m", "podwave", "init")[0] == 0


def test_the_command_explains_a_clash_on_the_python_path(run, tmp_path):
    command = Path(sys.executable).with_name("podwave")
    code, output = run(["adapters"], command, "init", PYTHONPATH=str(tmp_path))
    assert code == 1
    assert output.startswith("podwave needs its own module 'adapters'")
