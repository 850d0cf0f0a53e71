"""What commands write, and what they refuse to write over."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from dispatcher.cli import app
from dispatcher.errors import InputError

FILES = {
    "site.toml": 'name = "a"\nstations = [{id = "S", x = 0, y = 0}]\ndispatch.policy = "nearest"\n'
    'robots = [{id = "R", x = 1, y = 0}]\n',
    "tasks.csv": "task_id,x,y\nZoë,2,0\n",
    "floor.json": "height 1\nwidth 3\nmap\n...\n",
    "bins.csv": "place,x,y\nA,2,0\n",
}
FLOOR = "--set floor.map=floor.json --set floor.places=bins.csv"
STUDY = "site.toml tasks.csv --policy nearest --seeds 1"
WRITERS = [
    "replay site.toml tasks.csv --report",
    "plan site.toml tasks.csv --report",
    f"compare {STUDY} --report",
    f"compare {STUDY} --output",
    f"sweep {STUDY} robots 1 --report",
]
EXPORTS = ["export site.toml --force", "export site.toml --force --report"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text, encoding="utf-8")
    yield
    assert {name: Path(name).read_text(encoding="utf-8") for name in FILES} == FILES


def run(command):
    result = CliRunner().invoke(app, command.split(), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


def process(command, stdin=None, **environment):
    return subprocess.run(
        [sys.executable, "-m", "dispatcher", *command.split()],
        stdin=stdin,
        env=os.environ | environment,
        capture_output=True,
        encoding="utf-8",
    )


@pytest.mark.slow
@pytest.mark.parametrize("link", [None, os.symlink, os.link])
@pytest.mark.parametrize(
    ("command", "name"),
    [(command, name) for command in WRITERS for name in FILES]
    + [(command, name) for command in EXPORTS for name in FILES if name != "tasks.csv"],
)
def test_no_output_replaces_an_input(command, name, link):
    if link:
        link(name, name := "link.csv")
    with pytest.raises(InputError, match="would be overwritten"):
        run(f"{command} {name} {FLOOR}")


def test_a_swept_map_is_an_input():
    with pytest.raises(InputError, match="is the map"):
        run(f"sweep {STUDY} floor.map floor.json -o floor.json")


@pytest.mark.slow
def test_a_file_on_standard_input_is_an_input():
    with Path("tasks.csv").open() as tasks:
        assert "is the task file" in process("replay site.toml - --report tasks.csv", tasks).stderr


@pytest.mark.parametrize("command", [f"compare {STUDY} -o", "export site.toml"])
def test_two_outputs_never_share_a_file(command):
    Path("link.csv").symlink_to("new.csv")
    with pytest.raises(InputError, match="is also written as"):
        run(f"{command} new.csv --report link.csv")


@pytest.mark.slow
@pytest.mark.parametrize("command", WRITERS + EXPORTS)
@pytest.mark.parametrize(
    ("name", "told"),
    [("no/run.csv", "a folder that exists"), (".", "a folder that exists"), ("a.pdf", "name it .")],
)
def test_a_bad_name_is_refused_before_the_run(command, name, told):
    result = CliRunner().invoke(app, [*command.split(), name])
    assert told in str(result.exception)
    assert result.stdout == ""


@pytest.mark.slow
@pytest.mark.parametrize("command", [WRITERS[0], WRITERS[2]])
def test_the_format_follows_the_name(command):
    printed = json.loads(run(f"{command} run.JSON --json").stdout)
    written = json.loads(Path("run.JSON").read_bytes())
    assert written.pop("origin")["command"].startswith("podwave ")
    assert written == printed
    for name, delimiter in (("run.csv", ","), ("run.tsv", "\t")):
        run(f"{command} {name}")
        with Path(name).open(encoding="utf-8") as file:
            (row,) = csv.DictReader(file, delimiter=delimiter)
        assert row.get("task_id") == "Zoë" or row["policy"] == "nearest"
    for name in ("run.html", "run"):
        run(f"{command} {name}")
        assert Path(name).read_bytes().lower().startswith(b"<!doctype html>")


def test_schemas_replace_only_schemas():
    run("schemas .")
    run("schemas .")
    Path("tasks.json").write_text("[]")
    with pytest.raises(InputError, match="would be overwritten"):
        run("schemas .")


@pytest.mark.slow
@pytest.mark.parametrize(
    "locale",
    [
        {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"},
        {"PYTHONIOENCODING": "ascii"},
    ],
)
def test_accents_survive_any_locale(locale):
    assert "Zoë" in process("check site.toml tasks.csv", **locale).stdout
    report = json.loads(
        process("replay site.toml tasks.csv --json --set name=süd", **locale).stdout
    )
    assert (report["site"], report["tasks"][0]["task_id"]) == ("süd", "Zoë")


@pytest.mark.slow
@pytest.mark.parametrize("command", ["replay site.toml tasks.csv", f"sweep {STUDY} r 1,2 --jobs 2"])
def test_only_a_run_that_compiles_says_so(command, tmp_path):
    runs = (process(f"{command} {FLOOR}", NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2))
    assert [(done.stderr.count("compiling"), done.returncode) for done in runs] == [
        (1, 0),
        (0, 0),
    ]
