import subprocess
import sys
import tomllib

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from dispatcher.cli import app
from tests.servers import ROOT


@pytest.mark.slow
@pytest.mark.parametrize("command", ["", *get_command(app).commands])
def test_h_shows_help_in_which_flags_take_no_value(command):
    result = CliRunner().invoke(app, [*command.split(), "-h"])
    assert result.exit_code == 0
    assert "Usage" in result.output
    assert "<bool" not in result.output


@pytest.mark.parametrize("package", ["podwave", "dispatcher"])
def test_the_package_runs_and_tells_its_version(package):
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    told = subprocess.check_output([sys.executable, "-m", package, "--version"], text=True)
    assert told == f"podwave {version}\n"


@pytest.mark.parametrize(("typed", "offered"), [("rep", "replay"), ("replay --pol", "--policy")])
def test_the_shell_completes_commands_and_options(typed, offered):
    env = {
        "_PODWAVE_COMPLETE": "complete_bash",
        "COMP_WORDS": f"podwave {typed}",
        "COMP_CWORD": str(len(typed.split())),
    }
    assert CliRunner().invoke(app, env=env, prog_name="podwave").output.split() == [offered]
