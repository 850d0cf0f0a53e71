from collections import defaultdict
from itertools import groupby, pairwise
from random import Random

import pytest

from benchmarks.sites import BACKLOG, Kind, generate
from dispatcher.offline.plan import Effort, plan
from dispatcher.offline.replay import replay
from dispatcher.protocol.requests import Received, Recording, Submit
from solver import Point
from tests.audit import audit
from tests.dispatcher.offline.replay.streams import random_site

TRIPS = ["single", "shared", "chained"]
SLACK = 1e-4


def cramped(seed, trips, tasks):
    """Few pods on a small floor, with windows, pick times and arrivals, so that ties are common."""
    draw = Random(seed)
    dispatch = {"trips": trips, "group_size": draw.randint(1, 4), "reach": draw.choice([None, 2])}
    site = random_site(
        draw.randint(1, 6),
        draw.randint(1, 3),
        12,
        seed,
        dispatch=dispatch | {"give_way": False},
        fleet={"lift_time": 1},
        search={"evaluations": 30},
    )
    pods = [(draw.randint(0, 12), draw.randint(1, 12)) for _ in range(2 + tasks // 4)]
    requests, gap = [], draw.choice([0, 0, 5, 30])
    for number in range(tasks):
        (x, y), arrival = draw.choice(pods), number * gap
        opens = arrival + draw.randint(0, 200)
        terms = draw.choice([{}, {}, {"earliest": opens}, {"latest": opens}, {"pick_time": 3}])
        station = draw.choice(list(site.stations))
        requests.append(
            Received(arrival, Submit(task_id=f"T{number}", x=x, y=y, station=station, **terms))
        )
    return site, Recording(requests)


def check_that_it_could_happen(site, recording, report):
    submits = {submit.task_id: submit for _, submit in recording.submissions}
    assert sorted(run.task_id for run in report.tasks) == sorted(submits)
    service = {name: site.service(submit, submit.station) for name, submit in submits.items()}
    trips, picks, outings = defaultdict(list), defaultdict(list), defaultdict(list)
    for run in sorted(report.tasks, key=lambda run: run.picked):
        trips[run.started, run.robot].append(run)
        picks[run.station].append((run.picked - service[run.task_id], run.picked))
        assert run.picked - service[run.task_id] >= max(run.arrival, run.arrived) - SLACK
    places = {robot.id: robot.at for robot in site.settings.robots}
    for (started, robot), runs in sorted(trips.items()):
        [(at, returned)] = {(Point(run.x, run.y), run.returned) for run in runs}
        assert started >= runs[0].released - SLACK >= runs[0].arrival - 2 * SLACK
        visits = len(list(groupby(run.station for run in runs)))
        assert {"single": len(runs), "shared": visits}.get(site.settings.dispatch.trips, 1) == 1
        time, where = started + site.times.drive(places[robot], at) + 1, at
        for run in runs:
            station = site.stations[run.station].at
            assert (
                run.picked >= time + site.times.drive(where, station) + service[run.task_id] - SLACK
            )
            time, where = run.picked, station
        assert returned == pytest.approx(time + site.times.carry(where, at))
        places[robot] = at
        for key in (robot, at):
            outings[key].append((started, returned))
    for spans in (*picks.values(), *outings.values()):
        assert all(after[0] >= before[1] - SLACK for before, after in pairwise(spans))


@pytest.mark.slow
@pytest.mark.parametrize("trips", TRIPS)
@pytest.mark.parametrize(("seed", "tasks"), [*enumerate([1, 3, 8, 15, 15, 30, 30, 40, 140])])
def test_a_plan_could_happen_and_costs_between_the_bound_and_the_replay(seed, tasks, trips):
    site, recording = cramped(seed, trips, tasks)
    report = plan(site, recording, effort=Effort(evaluations=6000, seed=seed)).report
    check_that_it_could_happen(site, recording, report)
    assert report.lower_bound <= report.cost.total <= replay(site, recording, seed=seed).cost.total


@pytest.mark.slow
@pytest.mark.parametrize("trips", TRIPS)
def test_a_large_plan_starts_as_the_replay_and_ends_sooner(trips):
    site, recording = generate(Kind(6, 2, BACKLOG, "popular"), 0)
    site = site.changed(dispatch={"trips": trips}, search={"evaluations": 30})
    live = replay(site, recording)
    assert plan(site, recording, effort=Effort(evaluations=0)).report.tasks == live.tasks
    planned = plan(site, recording, effort=Effort(evaluations=20_000)).report
    assert planned.tasks[0].picked == live.tasks[0].picked
    assert planned.makespan < live.makespan
    if trips == "single":
        audit(site, recording, planned)


@pytest.mark.parametrize("policy", ["paper-ga", "exact"])
def test_a_search_of_single_trips_says_so_and_its_bound_holds_for_shared_ones(policy):
    site = random_site(2, dispatch={"trips": "shared"})
    recording = Recording([Received(0, Submit(task_id=f"T{n}", x=9, y=30)) for n in range(3)])
    planned, shared = plan(site, recording, policy), replay(site, recording)
    assert planned.notes == [f"{policy} plans single trips only; --policy ga plans shared ones."]
    assert planned.report.lower_bound <= shared.cost.total < planned.report.cost.total
    assert not planned.report.optimal


@pytest.mark.parametrize("policy", ["ga", "paper-ga", "exact"])
def test_one_position_or_one_name_is_one_pod_and_a_task_has_its_own_pick_time(policy):
    site = random_site(3)
    tasks = [("A", "P", 9, 40), ("B", "Q", 9, 1), ("C", "Q", 30, 1)]
    submits = [Submit(task_id=t, pod=pod, x=x, y=9, pick_time=s) for t, pod, x, s in tasks]
    report = plan(site, Recording([Received(0, submit) for submit in submits]), policy).report
    a, b, c = report.tasks
    assert [run.pod for run in report.tasks] == ["P", "Q", "Q"]
    for other in (a, c):
        assert other.started >= b.returned or b.started >= other.returned
    assert a.picked - a.arrived >= 46
    assert b.picked - b.arrived == 7
