"""Damaged or huge files are read or refused in words, and never crash a reader."""

import json
from contextlib import suppress
from importlib.resources import files

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from dispatcher.errors import InputError
from dispatcher.files.floor_file import load_map
from dispatcher.files.place_table import read_places
from dispatcher.files.site_file import build_site, load_site
from dispatcher.files.task_file import read_tasks
from dispatcher.site.settings import FloorSettings

PLACE = [{"id": "A", "x": 0, "y": 0}]
SITE = build_site({"name": "t", "stations": PLACE, "robots": PLACE})
NODES = [{"nodeId": name, "nodePosition": {"x": x, "y": 0}} for x, name in enumerate("AB")]
EDGES = [{"edgeId": "E", "startNodeId": "A", "endNodeId": "B"}]
SAMPLES = {
    "site.toml": (files("dispatcher.files.starter") / "site.toml").read_bytes(),
    "tasks.csv": b'task_id;x;y;arrival;latest\n"T1";1,5;2;31/12/2025 08:00;31/12/2025 09:00\n',
    "tasks.json": b'[{"task_id": "T1", "x": 1, "y": 2.5, "arrival": "2025-12-31T08:00Z"}]',
    "tasks.jsonl": b'{"task_id": 1, "x": 1, "y": 2}\n{"type": "cancel", "task_id": 1}\n',
    "places.csv": b"Bin;x (mm);y (mm)\nB-1;1,5;2 m\n",
    "floor.map": b"type octile\nheight 2\nwidth 3\nmap\n.@.\n...\n",
    "floor.json": json.dumps({"layouts": [{"nodes": NODES, "edges": EDGES}]}).encode(),
}
SCRAPS = [b"", b'"', b"\n", b"\0", b"\xff", b"[", b"{", b"-", b"nan", b"1e999", b"null", b"9" * 30]
CUTS = st.tuples(
    st.floats(0, 1), st.integers(0, 6), st.sampled_from(SCRAPS) | st.binary(max_size=3)
)


def read(path):
    if path.stem == "site":
        return load_site(path)
    if path.stem == "tasks":
        return read_tasks(path, SITE)
    if path.stem == "places":
        return read_places(path)
    return load_map(FloorSettings(map=path.name), path.parent)


@pytest.mark.parametrize("name", SAMPLES)
def test_the_sample_itself_is_sound(name, tmp_path):
    (tmp_path / name).write_bytes(SAMPLES[name])
    assert read(tmp_path / name)


@pytest.mark.slow
@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(cuts=st.lists(CUTS, min_size=1, max_size=3))
def test_damage_raises_nothing_but_an_input_error(name, cuts, tmp_path):
    data = SAMPLES[name]
    for where, length, scrap in cuts:
        start = int(where * len(data))
        data = data[:start] + scrap + data[start + length :]
    (tmp_path / name).write_bytes(data)
    with suppress(InputError):
        assert read(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "megabytes"), [("tasks.csv", 1024), ("site.toml", 64), ("floor.map", 64)]
)
def test_a_file_over_the_limit_is_refused(name, megabytes, tmp_path):
    with (tmp_path / name).open("wb") as sparse:
        sparse.truncate(megabytes * 2**20 + 1)
    with pytest.raises(InputError, match=f"over the limit of {megabytes:,} MiB"):
        read(tmp_path / name)
