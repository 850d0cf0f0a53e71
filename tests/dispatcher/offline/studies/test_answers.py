"""What a study advises."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from dispatcher.cli import app
from dispatcher.errors import InputError, PodwaveError
from dispatcher.files.site_file import build_site, load_site
from dispatcher.files.task_file import read_tasks
from dispatcher.offline.replay import replay
from dispatcher.offline.studies.backlog import backlog_growth
from dispatcher.offline.studies.findings import findings
from dispatcher.offline.studies.results import BestR, Row, Study
from dispatcher.offline.studies.variants import Variant, with_first_stations

# A trip takes about 80 s of driving and 10 s at the picker.
SITE = """
name = "line"
stations = [
  { id = "S1", x = 0, y = 0, pick_time = 10, sort_time = 0 },
  { id = "S2", x = 0, y = 2, pick_time = 10, sort_time = 0 },
  { id = "S3", x = 0, y = 4, pick_time = 10, sort_time = 0 },
]
robots = [{ id = "R1", x = 40, y = 0 }, { id = "R2", x = 41, y = 4 }]
dispatch = { policy = "closest-pair", group_size = 10 }
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("site.toml").write_text(SITE)
    arriving([20 * n for n in range(120)])


def arriving(times):
    rows = (f"T{n},40,{n % 40 / 10},S{n % 3 + 1},{at},{at + 100}" for n, at in enumerate(times))
    Path("tasks.csv").write_text("\n".join(["task_id,x,y,station,arrival,latest", *rows]))


def sweep(*words):
    words = ["sweep", "site.toml", "tasks.csv", *words, "--seeds", "1", "--jobs", "1", "--json"]
    return json.loads(CliRunner().invoke(app, words, catch_exceptions=False).stdout)


def test_without_a_need_the_smallest_fleet_that_keeps_up_is_advised():
    study = sweep("robots", "8,2..6")
    assert [row["keeps_up"] for row in study["rows"]] == [True, False, False, False, True, True]
    assert study["rows"][study["chosen"]]["value"] == 5
    first, second = study["findings"]
    assert first.startswith(
        "You need 5 robots to keep up with the arrivals, and the limit there is the fleet"
    )
    assert second == "The backlog grows under robots = 2, 3, 4."


@pytest.mark.parametrize("need", ["p95_flow=1.5min", "on-time >= 95%", "picks_per_hour=170"])
def test_a_need_is_met_by_the_advised_fleet_and_by_no_smaller_one(need):
    study = sweep("robots", "2..8", "--need", need)
    assert study["findings"][0].startswith("You need 5 robots for ")
    four, five = study["rows"][2:4]
    assert four["p95_flow"]["max"] > 90 >= five["p95_flow"]["max"]
    assert four["on_time"]["min"] < 0.95 <= five["on_time"]["min"]
    assert four["picks_per_hour"]["min"] < 170 <= five["picks_per_hour"]["min"]


def test_a_fleet_that_has_the_rate_but_falls_behind_is_not_advised():
    first, second, _ = sweep("robots", "2..6", "--need", "picks_per_hour=100")["findings"]
    assert first.startswith("You need 5 robots for at least 100 picks an hour")
    assert second == "The figures are also met with 3 robots, but the backlog grows."


@pytest.mark.parametrize(
    ("gap", "options", "limit"),
    [
        (20, ["--need", "picks_per_hour=500"], "the file, which brings work no faster"),
        (20, ["--need", "p95_flow=5"], "the rate at which work arrives"),
        (5, ["--stations", "1"], "the picker of S1, who is busy 9"),
        (
            8,
            ["--stations", "1", "--set", "dispatch.group_size=1"],
            "how much work may be under way",
        ),
    ],
)
def test_when_nothing_is_enough_the_limit_is_named(gap, options, limit):
    arriving([gap * n for n in range(120)])
    study = sweep("robots", "20,30", *options)
    assert study["chosen"] is None
    assert study["findings"][0].startswith("Nothing that was tried is enough")
    assert f"the limit there is {limit}" in study["findings"][0]


def test_stations_can_be_swept_and_the_others_work_is_spread():
    arriving([6 * n for n in range(120)])
    Path("site.toml").write_text(SITE.replace("group_size = 10", "group_size = 20"))
    study = sweep("stations", "1..3", "--set", "fleet.speed=100")
    assert study["findings"][0].startswith("You need 2 stations to keep up")
    site = load_site("site.toml")
    fewer = with_first_stations(Variant(site, read_tasks("tasks.csv", site)), "2")
    assert [task.station for _, task in fewer.recording.submissions[:6]] == [
        "S1",
        "S2",
        "S1",
        "S1",
        "S2",
        "S2",
    ]


@pytest.mark.parametrize(
    ("times", "grows"),
    [
        ([n / 10 for n in range(60)], False),
        ([600 * (n // 10) for n in range(60)], False),
        ([300 * (n // 10) for n in range(60)], True),
        ([0] * 30 + [60 * n for n in range(30)], False),
        ([100 * n for n in range(40)] + [4000] * 20, False),
        ([38 * n for n in range(100)], True),
    ],
    ids=["all at once", "waves", "waves too close", "shrinks", "a last wave", "a little too quick"],
)
def test_only_a_backlog_that_is_not_cleared_grows(times, grows):
    arriving(times)
    site = load_site("site.toml")
    assert bool(backlog_growth(replay(site, read_tasks("tasks.csv", site)))) is grows


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--need", "fast"], "as in picks_per_hour=400"),
        (["--need", "p95_flw=3"], "did you mean p95_flow"),
        (["--need", "p95_flow>3"], "less is better"),
        (["--need", "on_time=95"], "a share up to 1"),
        (["--need", "picks_per_hour=5%"], "cannot be given in %"),
        (["--need", "units_per_hour=5"], "this file has none"),
        (["--stations", "4"], "from 1 to 3"),
    ],
)
def test_a_bad_need_is_refused_before_any_replay(words, cause):
    with pytest.raises(InputError, match=cause):
        sweep("robots", "2", *words)


def test_a_share_on_time_needs_deadlines():
    Path("tasks.csv").write_text("task_id,x,y,station\nT,1,1,S1\n")
    with pytest.raises(InputError, match="nothing has a deadline"):
        sweep("robots", "2", "--need", "on_time=0.9")


@pytest.mark.slow
def test_a_fleet_that_jams_does_not_end_the_sweep():
    Path("floor.map").write_text("type octile\nheight 1\nwidth 4\nmap\n....\n")
    Path("tasks.csv").write_text("task_id,x,y\nA,3,0\nB,2,0\n")
    Path("site.toml").write_text("""
        name = "corridor"
        stations = [{ id = "S1", x = 0, y = 0 }]
        robots = [{id = "R1", x = 3, y = 0}, {id = "R2", x = 2, y = 0}, {id = "R3", x = 1, y = 0}]
        floor.map = "floor.map"
        traffic.control = true
        dispatch.policy = "nearest"
    """)
    study = sweep("robots", "1,3")
    assert [row["value"] for row in study["rows"]] == [1]
    assert study["findings"][-1].startswith("The replay stalled under robots = 3")
    with pytest.raises(PodwaveError):
        sweep("robots", "3")


def verdict(noise=0.1, behind=(), **flows):
    place = [{"id": "A", "x": 0, "y": 0}]
    rows = [
        Row(
            build_site(
                {"name": "a", "stations": place, "robots": place, "dispatch": {"policy": name}}
            ),
            None,
            [{"mean_flow": flow, "failed": 0, "backlog_growth": name in behind} for flow in runs],
        )
        for name, runs in flows.items()
    ]
    seeds = list(range(len(rows[0].runs)))
    return findings(Study(None, seeds, noise, rows, BestR([3, 4], "mean_flow"), "mean_flow")).lines[
        0
    ]


def test_a_comparison_says_which_is_better_by_how_much_and_how_sure_that_is():
    assert verdict(nearest=[99, 100, 101], ga=[89, 90, 91]) == (
        "ga (r = 3) is better than nearest (r = 3): its mean flow is 10.0% lower, "
        "90.0 s against 100.0 s, which is beyond the noise of 3 seeds."
    )
    assert "within the noise of 3 seeds" in verdict(nearest=[90, 100, 110], ga=[85, 90, 95])
    assert "one seed cannot tell" in verdict(nearest=[100], ga=[90])
    assert "nothing varied by seed" in verdict(0, nearest=[100, 100], ga=[90, 90])
    assert "have the same mean flow" in verdict(nearest=[90], ga=[90])


def test_a_policy_whose_backlog_grows_is_never_called_better():
    assert verdict(behind=["ga"], nearest=[100], ga=[90]).startswith(
        "Only nearest (r = 3) keeps up"
    )
    assert "better" not in verdict(behind=["ga", "nearest"], nearest=[100], ga=[90])


def test_a_backlog_that_was_submitted_within_seconds_is_sized_by_its_rate():
    arriving([n / 10 for n in range(120)])
    study = sweep("robots", "2,12,40", "--stations", "1")
    assert study["findings"][0].startswith("You need 12 robots to come within 5% of the most picks")
