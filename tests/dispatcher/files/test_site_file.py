import re
from pathlib import Path
from typing import get_args

import pytest
from pydantic import BaseModel

from dispatcher.errors import InputError
from dispatcher.files.site_file import build_site, load_site
from dispatcher.site.settings import Settings

SITE = """\
name = "Lager Süd"  # a [bracket], a "quote" and speed = 2
stations = [
  { id = "S1", x = 5, y = 2 },
  { id = "S.2", x = 15, y = 2 },
]

[[robots]]
id = "R1"
x = 1
y = 1

[[robots]]
id = "R2"
x = 2
y = 40

[fleet]
speed = 1.5
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load(content=SITE, *overrides):
        Path("site.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_site("site.toml", overrides).settings

    return load


def refusal(load, *arguments):
    with pytest.raises(InputError) as caught:
        load(*arguments)
    return str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_site_saved_on_windows_is_the_same(load, encoding):
    assert load(SITE.replace("\n", "\r\n").encode(encoding)) == load()


def test_an_unclear_encoding_matters_only_outside_comments(load):
    assert load(SITE.replace("ü", "u").replace("bracket", "Склад").encode("cp1251")).robots
    saved = SITE.replace("Süd", "Склад").encode("cp1251")
    assert "line 1: the encoding is unclear" in refusal(load, saved)


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("speed = 1.5", "sped = 1.5", "line 18: fleet.sped: unknown key; did you mean speed?"),
        ("[fleet]", "[flete]", "line 17: flete: unknown key; did you mean fleet?"),
        (
            "speed = 1.5",
            "group_size = 2",
            "line 18: fleet.group_size: unknown key; it belongs in [dispatch]",
        ),
        (
            "speed = 1.5",
            "chargers = []",
            "line 18: fleet.chargers: unknown key; move it to the top",
        ),
        ("1.5", "0", "line 18: fleet.speed: '0' is not valid; it should be greater than 0"),
        ("1.5", "true", "line 18: fleet.speed: true and false are not valid here"),
        ("1.5", "1,5", "line 18: 'speed = 1,5' is not valid TOML"),
        ("x = 15, ", "", "line 4: stations[2].x: missing"),
        ("x = 2\n", 'x = "far"\n', "line 14: robots[2].x: 'far' is not valid"),
        ('"R2"', '"R1"', "line 7: robots: 'R1' is listed twice"),
        ("[fleet]", "[floor]\nheight = 30\n[fleet]", "line 12: robot 'R2' at (2, 40) is outside"),
        ("name =", "#", 'site.toml: name: missing; add name = "main"'),
    ],
)
def test_a_fault_is_told_with_its_line_and_cure(load, old, new, told):
    assert told in refusal(load, SITE.replace(old, new))


def test_all_faults_are_told_at_once(load):
    told = refusal(load, SITE + "lift_time = -1\n[dispatch]\ngroup_size = 0\n")
    assert told.split("\n")[0] == "2 problems in site.toml"
    assert "line 21: dispatch.group_size: '0' is not valid" in told
    assert "'auto'" in told


def test_a_missing_file_points_to_init(tmp_path):
    assert "podwave init" in refusal(load_site, tmp_path / "none.toml")


def test_overrides_reach_every_kind_of_setting(load):
    settings = load(
        SITE,
        "name=007",
        "dispatch.group_size=auto",
        "fleet.speed = 2",
        "search.warm_start=false",
        "stations.pick_time=5",
        "stations.S.2.sort_time=1",
        'chargers=[{ id = "C1", x = 0, y = 0 }]',
    )
    assert (settings.name, settings.dispatch.group_size, settings.fleet.speed) == ("007", "auto", 2)
    assert not settings.search.warm_start
    assert [(s.pick_time, s.sort_time) for s in settings.stations] == [(5, 6), (5, 1)]
    assert settings.chargers[0].id == "C1"


@pytest.mark.parametrize(
    ("override", "told"),
    [
        ("fleet.speed", "write it as section.key=value"),
        ("fleet.speed=fast", "should be a valid number"),
        ("fleet.sped=2", "did you mean speed?"),
        ("speed=2", "it belongs in [fleet]"),
        ("name.first=a", "name is not a section"),
        ("stations.S3.x=1", "'S3' is not among the stations"),
        ("chargers.x=1", "the site lists no chargers"),
        ("robots=[{", "close its quotes and brackets"),
    ],
)
def test_a_bad_override_is_blamed_and_not_the_file(load, override, told):
    message = refusal(load, SITE, override)
    assert f"--set {override}: " in message
    assert told in message
    assert "line" not in message


def test_building_a_site_leaves_the_data_alone():
    data = {
        "name": "a",
        "stations": [{"id": 1, "x": 0, "y": 0}],
        "robots": [{"id": 1, "x": 0, "y": 0}],
    }
    assert build_site(data, ["stations.x=4"]).stations["1"].at == (4, 0)
    assert data["stations"][0]["x"] == 0


def every_setting():
    for name, field in Settings.model_fields.items():
        section = (field.annotation, *get_args(field.annotation))[-1]
        if isinstance(section, type) and issubclass(section, BaseModel):
            yield from ((f"{name}.{key}", inner) for key, inner in section.model_fields.items())
        else:
            yield name, field


def test_the_manual_lists_every_setting_with_its_default():
    manual = (Path(__file__).parents[3] / "docs/settings.md").read_text(encoding="utf-8")
    listed = dict(re.findall(r"^\| `([\w.]+)` \| `?(.*?)`? \|", manual, re.MULTILINE))
    defaults = {
        name: "required" if field.is_required() else shown(field.default)
        for name, field in every_setting()
    }
    assert listed == defaults


def shown(default):
    if isinstance(default, str):
        return f'"{default}"'
    return str(default).lower().removesuffix(".0")
