import csv
import json
import re
import shutil
from statistics import mean, stdev

import pytest
from typer.testing import CliRunner

from dispatcher.cli import app
from dispatcher.errors import InputError
from dispatcher.files.site_file import load_site
from dispatcher.files.task_file import read_tasks
from dispatcher.offline.replay import replay
from tests.data import CASES

SITE = """
name = "[red]small"
stations = [{ id = "S1", x = 5, y = 2 }]
robots = [{ id = "R1", x = 10, y = 10 }, { id = "R2", x = 40, y = 30 }]
floor = { width = 50, height = 50 }
dispatch = { policy = "nearest" }
"""
FOUR_MORE_ROBOTS = "}" + "".join(f', {{ id = "R{n}", x = {5 * n}, y = 20 }}' for n in range(3, 7))
RULES = ["--policy", "nearest,closest-pair", "--policy", "earliest-finish"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [f"T{n},{7 * n % 50},{11 * n % 50},{200 + 25 * n},soft\n" for n in range(12)]
    (tmp_path / "site.toml").write_text(SITE)
    (tmp_path / "tasks.csv").write_text("task_id,x,y,latest,window\n" + "".join(rows))
    return tmp_path


def podwave(command, *arguments, jobs=1):
    words = [command, "site.toml", "tasks.csv", "--jobs", str(jobs), *arguments]
    return CliRunner().invoke(app, words, catch_exceptions=False).stdout


def replayed(*overrides, **options):
    site = load_site("site.toml", overrides)
    return replay(site, read_tasks("tasks.csv", site), **options)


def test_a_comparison_gives_the_figures_of_single_replays():
    study = json.loads(podwave("compare", *RULES, "--noise", "0.2", "--seed", "4", "--json"))
    assert [row["policy"] for row in study["rows"]] == [
        "nearest",
        "closest-pair",
        "earliest-finish",
    ]
    for row in study["rows"]:
        runs = [replayed(policy=row["policy"], seed=seed, noise=0.2) for seed in (4, 5, 6)]
        costs = [run.cost.total for run in runs]
        spread = {"mean": mean(costs), "sd": stdev(costs), "min": min(costs), "max": max(costs)}
        assert row["cost"] == spread
        assert [run["missed"] for run in row["runs"]] == [len(run.missed) for run in runs]


@pytest.mark.slow
def test_the_figures_do_not_depend_on_the_number_of_processes():
    options = [*RULES, "--noise", "0.2", "--json"]
    assert podwave("compare", *options, jobs=2) == podwave("compare", *options, jobs=1)


def test_the_table_fits_80_columns_even_with_long_figures():
    text = podwave("compare", *RULES, "--noise", "0.2", "--set", "fleet.speed=0.0005")
    assert max(map(len, text.partition("Times are")[0].splitlines())) <= 80
    assert "…" not in text
    assert all(word in text for word in ("[red]small", "earliest-finish", "±", "its cost is"))


def test_both_commands_vary_the_kind_of_trip(folder):
    (folder / "tasks.csv").write_text("task_id,x,y\nA,30,20\nB,30,20\nC,30,20\n")
    compared = podwave(
        "compare", "--policy", "nearest", "--trips", "single,shared,chained", "--json"
    )
    assert compared == podwave("sweep", "trips", "--json")
    rows = json.loads(compared)["rows"]
    found = [(row["value"], row["trips"]["mean"], row["picks_per_visit"]["mean"]) for row in rows]
    assert found == [("single", 3, 1), ("shared", 1, 3), ("chained", 1, 3)]
    with pytest.raises(InputError, match="shared"):
        podwave("compare", "--trips", "many")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "gap", "figure"),
    [([], 0, "cost"), ([], 20, "mean_flow"), (["--best-by", "metres"], 0, "metres")],
)
def test_each_policy_can_have_its_own_best_r(folder, options, gap, figure):
    rows = [f"T{n},{7 * n % 50},{11 * n % 50},{gap * n}\n" for n in range(20)]
    (folder / "tasks.csv").write_text("task_id,x,y,arrival\n" + "".join(rows))
    (folder / "site.toml").write_text(SITE.replace("}]\nfloor", FOUR_MORE_ROBOTS + "]\nfloor"))
    common = [*RULES, "--seeds", "1", "--json"]
    swept = json.loads(podwave("sweep", "r", "1..10,auto", *common))["rows"]
    study = json.loads(podwave("compare", "--best-r", *options, *common, "--report", "page.html"))
    assert study["best_r"]["figure"] == figure
    for row in study["rows"]:
        own = [other for other in swept if other["policy"] == row["policy"]]
        best = min(own, key=lambda other: other[figure]["mean"])
        assert (row["r"], row["runs"]) == (best["value"], best["runs"])
    assert len({row["r"] for row in study["rows"]}) > 1
    assert "(r = " in (folder / "page.html").read_text()


def test_the_best_r_is_named_and_so_is_a_range_that_may_be_too_short(folder):
    text = podwave("compare", "--policy", "nearest", "--r", "1,2", "--output", "out.csv")
    assert all(words in text for words in ("best r", "No r above 2 was tried"))
    assert re.search(r"nearest +2 ", text)
    assert [row["r"] for row in csv.DictReader((folder / "out.csv").open())] == ["2"]


@pytest.mark.slow
def test_the_waits_of_traffic_are_shown_only_where_it_is_controlled(folder):
    assert "traffic" not in podwave("compare", "--policy", "nearest", "--output", "out.csv")
    assert "traffic_wait" not in (folder / "out.csv").read_text()
    shutil.copytree(CASES / "crowded", folder, dirs_exist_ok=True)
    lines = (folder / "tasks.csv").read_text().splitlines()
    (folder / "tasks.csv").write_text("\n".join(lines[:30]))
    options = ["--policy", "nearest", "--seeds", "1", "--output", "out.csv"]
    assert "traffic" in podwave("compare", *options)
    podwave("sweep", "traffic.control", "false,true", *options)
    off, on = csv.DictReader((folder / "out.csv").open())
    run = replayed(policy="nearest")
    assert float(off["traffic_wait"]) == 0 < float(on["traffic_wait"]) == run.traffic_wait
    assert float(on["room_wait"]) == run.room_wait


def test_a_sweep_of_the_fleet_says_how_many_robots_are_needed(folder):
    text = podwave(
        "sweep", "robots", "1..8", "--seeds", "1", "--need", "missed=0", "-o", "fleet.csv"
    )
    rows = list(csv.DictReader((folder / "fleet.csv").open()))
    assert [row["value"] for row in rows] == list("12345678")
    assert float(rows[1]["makespan"]) == replayed().makespan
    enough = next(row["value"] for row in rows if float(row["missed"]) == 0)
    assert f"You need {enough} robots for at most 0 missed windows" in text


def test_a_value_under_which_tasks_are_rejected_does_not_win(folder):
    (folder / "site.toml").write_text(SITE + 'chargers = [{ id = "C1", x = 0, y = 0 }]')
    text = podwave("sweep", "battery.drive_time", "150,9000,10000", "--seeds", "1")
    assert "Tasks failed or were rejected under battery.drive_time = 150." in text
    assert "Lowest cost: the same for all." in text


def test_hard_or_soft_overrules_what_the_rows_say():
    hard, soft = json.loads(podwave("sweep", "window", "--seeds", "1", "--json"))["rows"]
    run = replayed()
    assert soft["cost"]["mean"] == run.cost.total
    assert hard["cost"]["mean"] == pytest.approx(run.cost.running + 10 * len(run.missed))


@pytest.mark.parametrize(
    ("words", "key", "values"),
    [
        (["r", "1,auto"], "dispatch.group_size", [1, "auto"]),
        (["fleet.speed=0.8..1:0.1"], "fleet.speed", [0.8, 0.9, 1]),
        (["stations.pick_time", "0..20:10"], "stations.pick_time", [0, 10, 20]),
    ],
)
def test_any_setting_can_be_swept(folder, words, key, values):
    podwave("sweep", *words, "--seeds", "1", "--output", "out.json")
    rows = json.loads((folder / "out.json").read_text())["rows"]
    expected = [(value, replayed(f"{key}={value}").makespan) for value in values]
    assert [(row["value"], row["makespan"]["mean"]) for row in rows] == expected


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["compare", "--policy", "exact"], "'exact' is unknown"),
        (["compare", "--output", "out.xlsx"], ".csv or .json"),
        (["compare", "--output", "tasks.csv"], "would be overwritten"),
        (["compare", "--report", "nowhere/page.html"], "a folder that exists"),
        (["compare", "--r", "0..3"], "'0' is not a group size"),
        (["compare", "--r", "2.5"], "'2.5' is not a group size"),
        (["compare", "--best-by", "speed"], "'speed' is not a figure"),
        (["sweep", "robots"], "give the values"),
        (["sweep", "robots", "0..3"], "'0' is not a whole number"),
        (["sweep", "robots", "8..4"], "low end first"),
        (["sweep", "robots", "1..99999999"], "more than 200 values"),
        (["sweep", "robots", "1..x"], "not a value or a range"),
        (["sweep", "colour", "1..3"], "cannot sweep"),
        (["sweep", "fleet.sped", "1..3"], "speed"),
        (["sweep", "floor.width", "45,50"], "floor.width = 45, task 'T7'"),
    ],
)
def test_a_bad_study_is_refused_with_its_cause(words, cause):
    with pytest.raises(InputError, match=cause):
        podwave(*words)
