import ast
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import podwave
from tests.servers import ROOT


def loaded_by(code):
    listing = f"{code}; import sys; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", listing], text=True).split())


def test_type_checkers_see_the_same_names_in_the_same_places():
    nodes = ast.walk(ast.parse(Path(podwave.__file__).read_text()))
    imports = [node for node in nodes if isinstance(node, ast.ImportFrom)]
    typed = {name.asname: node.module for node in imports for name in node.names if name.asname}
    assert typed == podwave._HOMES


@pytest.mark.slow
@pytest.mark.parametrize("name", podwave._HOMES)
def test_every_name_has_a_written_docstring(name):
    thing = getattr(podwave, name)
    source = ast.parse(inspect.getsource(thing))  # `__doc__` may be inherited or made up
    assert ast.get_docstring(source if inspect.ismodule(thing) else source.body[0])


def test_a_misspelt_name_is_an_ordinary_error():
    with pytest.raises(ImportError, match="Clint"):
        from podwave import Clint  # noqa: F401


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import podwave, podwave.plugin", {"adapters", "dispatcher", "solver"}),
        ("from podwave import Client, Adapter", {"numba"}),
        ("from podwave import Fetch, solve", {"redis", "dispatcher"}),
        ("from podwave import *", {"ortools", "aiomqtt", "pytest"}),
    ],
)
def test_only_what_is_asked_for_is_imported(code, unwanted):
    assert not loaded_by(code) & unwanted


def test_the_docs_and_examples_use_only_the_front_door():
    inner = re.compile(r"(?:from|import) (?:adapters|dispatcher|solver)\b(?= import|\.|$)", re.M)
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("examples/*.py")]:
        assert not inner.search(page.read_text()), page


def test_the_manual_lists_every_name():
    table = "".join(re.findall(r"^\|.*", (ROOT / "docs/python.md").read_text(), re.M))
    assert set(re.findall(r"`(\w+)`", table)) == set(podwave._HOMES)
