"""Physics, types of robot and pods that leave early, in whole replays and plans."""

from random import Random

import pytest

from dispatcher.errors import PodwaveError
from dispatcher.files.site_file import build_site
from dispatcher.offline.plan import Effort, plan
from dispatcher.offline.replay import replay
from dispatcher.policies import POLICIES
from dispatcher.protocol.requests import Received, Recording, Submit
from dispatcher.site.drawing import USUAL_PHYSICS, draw_floor
from tests.data import seeds
from tests.track_audit import audit_tracks

PHYSICS = {"speed": 1.5, "acceleration": 1, "turn_time": 1, "lift_time": 2}
OLD = {"speed": 0.8, "loaded_speed": 0.5, "acceleration": 0.4, "turn_time": 2, "lift_time": 5}


def open_floor(robots, pods, early_leave=False, **keys):
    site = {
        "name": "open",
        "stations": [{"id": "S1", "x": 0, "y": 0, "early_leave": early_leave}],
        "robots": [{"id": f"R{n}"} | robot for n, robot in enumerate(robots, 1)],
        "dispatch": {"policy": "nearest"},
    }
    tasks = [Received(0.0, Submit(task_id=f"T{n}", x=x, y=y)) for n, (x, y) in enumerate(pods, 1)]
    return build_site(site | keys), Recording(tasks)


def drawn_floor(folder, seed, **dispatch):
    """Robots of two types in aisles, whose pods may leave one of the stations early."""
    draw, drawing = Random(seed), draw_floor(17, 10, stations=2, robots=5)
    (folder / "floor.map").write_text(drawing.map_text)
    keys = drawing.site_keys() | {
        "name": "drawn",
        "floor": {"map": "floor.map"},
        "fleet": USUAL_PHYSICS,
        "robot_types": {"old": OLD},
        "dispatch": dispatch,
        "search": {"evaluations": 100},
        "traffic": {"control": seed % 2 == 0},
    }
    changes = "robots.R2.type=old", "robots.R4.type=old", "stations.S1.early_leave=true"
    pods = draw.choices(draw.sample(drawing.pods, 8), k=14)
    tasks = [
        Received(0.0, Submit(task_id=f"T{n}", x=x, y=y, station=draw.choice(["S1", "S2"])))
        for n, (x, y) in enumerate(pods)
    ]
    return build_site(keys, changes, folder), Recording(tasks)


def test_a_trip_takes_its_runs_turns_and_lifts():
    report = replay(*open_floor([{"x": 6, "y": 3}], [(6, 0)], fleet=PHYSICS | {"loaded_speed": 1}))
    (task,) = report.tasks
    # 3 m empty, and the lift. A quarter turn, and 6 m loaded. It turns round during the pick.
    assert (task.lifted, task.arrived) == pytest.approx((3.5 + 2, 5.5 + 1 + 7))
    assert (task.picked, task.returned) == pytest.approx((13.5 + 14, 27.5 + 7 + 2))


def test_the_shares_of_time_are_those_of_the_trip():
    robots = [{"x": 6, "y": 3}, {"x": 50, "y": 50}]
    report = replay(*open_floor(robots, [(6, 0)], fleet=PHYSICS | {"loaded_speed": 1}))
    seconds = {name: 2 * 36.5 * share for name, share in report.time_use.items() if share}
    assert seconds == pytest.approx(
        {
            "driving_empty": 3.5,
            "lifting": 4,
            "driving_loaded": 15,
            "being_picked": 14,
            "idling": 36.5,
        }
    )


@pytest.mark.parametrize("policy", ["ga", "earliest-finish"])
def test_a_quick_robot_goes_before_a_slow_one_that_is_nearer(policy):
    robots = [{"x": 40, "y": 1, "type": "old"}, {"x": 40, "y": 6}]
    case = open_floor(robots, [(40, 0)], fleet=PHYSICS, robot_types={"old": OLD})
    assert replay(*case, policy=policy).tasks[0].robot == "R2"


@pytest.mark.parametrize(("early_leave", "picks"), [(False, [19, 33]), (True, [13, 27])])
def test_a_pod_that_leaves_early_frees_its_robot_but_not_the_picker(early_leave, picks):
    case = open_floor([{"x": 5, "y": 0}, {"x": 0, "y": 5}], [(5, 0), (0, 5)], early_leave)
    for report in (replay(*case), plan(*case, "ga", Effort(evaluations=200)).report):
        assert sorted(task.picked for task in report.tasks) == pytest.approx(picks)
        assert report.makespan == pytest.approx(picks[-1] + 5)


@pytest.mark.parametrize("seed", seeds(quick=4, slow=30, sweep=120))
def test_every_policy_and_kind_of_trip_keeps_to_the_physics(tmp_path, seed):
    trips = ("single", "shared", "chained")[seed % 3]
    site, recording = drawn_floor(tmp_path, seed, trips=trips)
    tracks = {}
    report = replay(site, recording, policy=POLICIES[seed % len(POLICIES)], tracks=tracks)
    assert len(report.tasks) == len(recording.submissions)
    audit_tracks(site, recording, report, tracks)
    assert sum(report.time_use.values()) == pytest.approx(1)
    picking = sum(task.service for task in report.tasks) / (5 * report.makespan)
    assert report.time_use["being_picked"] == pytest.approx(picking, rel=0.02)


@pytest.mark.parametrize("seed", seeds(quick=2, slow=12, sweep=60))
def test_no_plan_or_replay_costs_less_than_the_bound(tmp_path, seed):
    trips = ("single", "shared", "chained")[seed % 3]
    site, recording = drawn_floor(tmp_path, 2 * seed + 1, trips=trips)
    planned = plan(site, recording, "ga", Effort(evaluations=5_000))
    replayed = replay(site, recording, policy="ga")
    assert 0 < planned.report.lower_bound <= planned.report.cost.total <= replayed.cost.total + 1e-9


@pytest.mark.parametrize(
    ("keys", "cause"), [({"fleet": PHYSICS}, "accelerate"), ({"early_leave": True}, "early_leave")]
)
def test_exact_refuses_what_it_cannot_prove(keys, cause):
    with pytest.raises(PodwaveError, match=f"exact proves nothing .* {cause}"):
        plan(*open_floor([{"x": 6, "y": 3}], [(6, 0)], **keys), "exact", Effort())
