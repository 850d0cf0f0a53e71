import json
import sys

import pytest
from typer.testing import CliRunner

from dispatcher.cli import app
from dispatcher.cli.terminal import out
from dispatcher.errors import InputError, PodwaveError
from dispatcher.policies import PLAN_POLICIES
from podwave import RunReport
from tests.audit import audit
from tests.data import CASES, load_case

SITE = """
name = "small"
stations = [{ id = "S1", x = 0, y = 0 }]
robots = [{ id = "R1", x = 10, y = 0 }, { id = "R2", x = 0, y = 20 }]
"""
TASKS = "task_id,x,y\nA,0,20\nB,10,0\n"


@pytest.fixture
def plan(tmp_path, monkeypatch):
    monkeypatch.setattr(out, "_width", 80)

    def plan(tasks, *options, site=SITE):
        (tmp_path / "site.toml").write_text(site)
        (tmp_path / "tasks.csv").write_text(tasks)
        files = [str(tmp_path / name) for name in ("site.toml", "tasks.csv")]
        result = CliRunner().invoke(app, ["plan", *files, *options], catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return json.loads(result.stdout) if "--json" in options else result.output

    return plan


@pytest.mark.slow
@pytest.mark.parametrize("policy", PLAN_POLICIES)
def test_every_policy_gives_each_robot_the_pod_above_it(plan, policy):
    report = plan(TASKS, "--policy", policy, "--json")
    runs = {run["task_id"]: (run["robot"], run["picked"]) for run in report["tasks"]}
    assert runs == {"A": ("R2", 38), "B": ("R1", 24)}
    assert report["cost"]["total"] == pytest.approx(58 * 2 * 0.00083)
    assert 0 < report["lower_bound"] <= report["cost"]["total"]
    assert (report["policy"], report["optimal"]) == (policy, policy == "exact" or None)


@pytest.mark.parametrize("policy", ["ga", "paper-ga", "exact", "nearest"])
def test_cancels_and_updates_come_before_planning(plan, policy):
    tasks = "type,task_id,x,y,arrival,latest\n,A,0,20,0,\n,B,10,0,0,\ncancel,A,,,500,\n"
    report = plan(f"{tasks}update,B,,,600,4\n", "--policy", policy, "--json")
    assert [run["task_id"] for run in report["tasks"]] == report["missed"] == ["B"]
    assert report["cancelled"] == ["A"]
    assert plan(f"{tasks}cancel,B,,,600,\n", "--policy", policy, "--json")["tasks"] == []


def test_it_prints_sequences_windows_the_gap_and_missed_hard_windows(plan):
    text = plan("task_id,x,y,earliest,latest,window\n[red]A,0,20,,9,hard\nB,10,0,90,100,soft\n")
    lines = [" ".join(line.split()) for line in text.splitlines()]
    assert "R1 100.0 B" in lines
    assert "B soft 90.0 90.0 100.0 met" in lines
    assert any(line.startswith("[red]A hard") and "s late" in line for line in lines)
    assert "Missed hard windows: [red]A" in lines
    assert lines[-1] == "Cost 10.1660, lower bound 10.1660: a gap of 0.0%."


@pytest.mark.slow
def test_a_large_plan_is_cut_short_unless_all_is_asked_for(plan):
    tasks = "task_id,x,y,latest\n" + "".join(f"T{n},{n % 9},{n % 7},60\n" for n in range(250))
    brief, whole = (plan(tasks, "--evaluations", "0", *more) for more in ([], ["--all"]))
    assert "and 230 more windows" in brief
    assert brief.count("MISSED") == 20
    assert len(brief.splitlines()) <= 60
    assert all(whole.count(f"T{n}") >= 2 for n in range(250))
    assert max(map(len, (brief + whole).splitlines())) <= 80


def test_evaluations_and_a_seed_fix_the_plan(plan):
    tasks = "task_id,x,y\n" + "".join(f"T{n},{n * 7 % 31},{n * 5 % 23}\n" for n in range(30))
    options = "--evaluations", "5000", "--seed", "3", "--json"
    assert plan(tasks, *options) == plan(tasks, *options)


def test_it_says_what_it_chose_and_what_it_left_out(plan):
    site = f'{SITE}chargers = [{{ id = "C1", x = 1, y = 1 }}]\ndispatch.group_size = "auto"'
    text = plan("task_id,x,y\nB,10,0\nA,0,20\n", site=site)
    assert "Groups of 2 did best" in text
    assert "leaves charging out" in text


def test_a_proof_for_one_size_of_group_is_not_called_the_optimum(plan):
    options = "--policy", "exact", "--set", "dispatch.group_size=auto"
    assert "No schedule with groups of that size costs less" in plan(TASKS, *options)
    assert plan(TASKS, *options, "--json")["optimal"] is None


def test_it_leaves_traffic_out_and_says_so(tmp_path):
    tasks = tmp_path / "tasks.csv"
    tasks.write_text("".join((CASES / "crowded/tasks.csv").read_text().splitlines(True)[:9]))
    command = ["plan", str(CASES / "crowded/site.toml"), str(tasks), "--evaluations", "200"]
    in_traffic, ghosts = (
        CliRunner().invoke(app, [*command, "--set", f"traffic.control={control}"]).output
        for control in ("true", "false")
    )
    note = "A plan leaves traffic out; `podwave replay` includes it."
    assert note in in_traffic
    assert in_traffic.replace(note, "").split() == ghosts.split()


def test_it_writes_a_page(plan, tmp_path):
    plan(TASKS, "--report", str(tmp_path / "plan.html"))
    assert "small" in (tmp_path / "plan.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--policy best", "use one of ga, paper-ga"),
        ("--seconds inf", "finite"),
        ("--set dispatch.order=urgency", "--set dispatch.order=arrival"),
        ("--policy exact --evaluations 5", "--seconds"),
        ("--policy exact", "at most 100 tasks, not 101; try --policy ga"),
    ],
)
def test_what_cannot_be_planned_is_refused_with_the_cure(plan, options, cause):
    tasks = "task_id,x,y\n" + "".join(f"T{n},{n},1\n" for n in range(101))
    with pytest.raises(InputError, match=cause):
        plan(tasks, *options.split())


def test_without_the_extra_exact_says_what_to_install(plan, monkeypatch):
    monkeypatch.setitem(sys.modules, "ortools", None)
    with pytest.raises(PodwaveError, match=r"pip install 'podwave\[exact\]'"):
        plan(TASKS, "--policy", "exact")


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["ga", "paper-ga"])
@pytest.mark.parametrize("case", ["hard19-a", "four-shift"])
def test_a_plan_passes_the_audit(plan, case, policy):
    site, tasks = (CASES / case / name for name in ("site.toml", "tasks.csv"))
    options = "--policy", policy, "--evaluations", "2000", "--json"
    report = plan(tasks.read_text(), *options, site=site.read_text())
    audit(*load_case(case), RunReport(**report))
    assert report["lower_bound"] <= report["cost"]["total"]


def test_on_a_one_way_layout_the_way_back_is_the_long_one(plan, tmp_path):
    corners = {"A": (0, 0), "B": (30, 0), "C": (30, 40)}
    nodes = [{"nodeId": n, "nodePosition": {"x": x, "y": y}} for n, (x, y) in corners.items()]
    edges = [{"edgeId": a + b, "startNodeId": a, "endNodeId": b} for a, b in ("AB", "BC", "CA")]
    (tmp_path / "loop.json").write_text(json.dumps({"layouts": [{"nodes": nodes, "edges": edges}]}))
    site = SITE.replace("x = 10", "x = 30").replace("y = 20", "y = 0") + 'floor.map = "loop.json"'
    for policy in PLAN_POLICIES:
        [run] = plan("task_id,x,y\nT,30,40\n", "--policy", policy, "--json", site=site)["tasks"]
        assert (run["robot"], run["arrived"], run["returned"]) == ("R1", 40 + 50, 104 + 70)
