import pytest

from adapters.messages import Offline, Status
from benchmarks.sites import BACKLOG, Kind, generate
from dispatcher.core.machine import Core
from dispatcher.offline.replay import replay
from dispatcher.planning import policy_for
from dispatcher.protocol.requests import Received, Recording, Submit
from tests.audit import audit
from tests.dispatcher.core.desk import Desk, site_with
from tests.dispatcher.offline.replay.streams import random_site, random_stream

THRIFTY = {"evaluations": 2000}


def recording(*tasks):
    return Recording([Received(0, Submit(task_id=f"T{n}", **task)) for n, task in enumerate(tasks)])


@pytest.mark.slow
def test_the_ga_finishes_a_backlog_sooner_than_the_rules():
    site = random_site(robots=10, search=THRIFTY)
    stream = random_stream(site, 90)
    rules = [replay(site, stream, policy=rule).makespan for rule in ("nearest", "closest-pair")]
    assert replay(site, stream).makespan < 0.97 * min(rules)


@pytest.mark.slow
@pytest.mark.parametrize("trips", ["single", "shared", "chained"])
def test_a_small_fleet_beats_the_rule_on_pods_that_are_wanted_many_times_over(trips):
    site, stream = generate(Kind(4, 2, BACKLOG, "runs"), 0)
    site = site.changed(dispatch={"trips": trips}, search={"evaluations": 500})
    assert replay(site, stream).makespan < replay(site, stream, policy="closest-pair").makespan


@pytest.mark.parametrize(("latest", "missed"), [(100, []), (20, ["T9"])])
def test_a_visit_is_cut_short_only_where_that_saves_a_window(latest, missed):
    urgent = {"x": 5, "y": 30, "latest": latest, "window": "hard"}
    site = site_with(robots=2, dispatch={"trips": "shared", "group_size": 10})
    report = replay(site, recording(*[{"x": 5, "y": 5}] * 9, urgent), policy="ga")
    assert report.missed == missed
    assert len({run.started for run in report.tasks[:9]}) == (1 if missed else 2)


@pytest.mark.parametrize(("policy", "order"), [("ga", "S0 S1 S2"), ("paper-ga", "S0 S2 S1")])
def test_the_ga_carries_a_pod_along_the_stations_and_the_papers_goes_by_the_rule(policy, order):
    site = random_site(1, 3, 90, dispatch={"trips": "chained"})
    first = Received(0, Submit(task_id="S0", x=0, y=90, station="S0"))
    later = [Received(9, Submit(task_id=name, x=0, y=90, station=name)) for name in ("S2", "S1")]
    runs = replay(site, Recording([first, *later]), policy=policy).tasks
    assert [run.station for run in sorted(runs, key=lambda run: run.picked)] == order.split()
    assert len({run.started for run in runs}) == 1


def test_a_task_that_will_join_a_trip_has_a_forecast():
    desk = Desk(policy="ga", robots=2, dispatch={"trips": "shared"})
    desk.submit("A", x=5, y=5)
    desk.submit("B", x=5, y=5)
    first, second = map(desk.core.forecast().get, "AB")
    assert (second.robot, second.picked) == (first.robot, pytest.approx(first.picked + 14))


def test_a_task_is_held_back_for_its_window():
    stream = recording({"x": 10, "y": 10, "earliest": 200, "latest": 230})
    assert replay(site_with(), stream, policy="nearest").missed == ["T0"]
    assert replay(site_with(), stream, policy="ga").tasks[0].picked == pytest.approx(200)


def test_the_near_robot_goes_to_the_task_whose_deadline_is_near():
    stream = recording({"x": 10, "y": 5}, {"x": 5, "y": 20, "latest": 65, "window": "hard"})
    assert replay(site_with(robots=1), stream, policy="closest-pair").missed == ["T1"]
    assert replay(site_with(robots=1), stream, policy="ga").missed == []


@pytest.mark.slow
def test_a_far_task_does_not_starve_behind_an_endless_run_of_near_ones():
    site = site_with(robots=1, stations=2, search=THRIFTY)
    near = [Submit(task_id=f"near {n}", x=5, y=n % 3, station="S1") for n in range(400)]
    far = Submit(task_id="far", x=60, y=90, station="S2")
    stream = Recording([Received(0, task) for task in [far, *near]])
    starved = replay(site, stream, policy="closest-pair")
    assert starved.tasks[0].returned == starved.makespan
    assert replay(site, stream, policy="ga").tasks[0].started < starved.makespan / 3


def test_a_task_planned_for_a_robot_that_runs_late_goes_to_an_idle_one():
    desk = Desk(policy="ga", robots=2, dispatch={"group_size": 1})
    desk.status("R2", x=150)
    desk.submit("A", x=5, y=5)
    desk.answer(desk.last("fetch"), "arrived")
    desk.report("picked", task_id="A")
    desk.answer(desk.last("store"), "accepted")
    desk.submit("B", x=5, y=6)
    assert desk.core.forecast()["B"].robot == "R1"
    desk.wait(700)
    assert desk.sent("fetch", task_id="B")[0].robot == "R2"


@pytest.mark.slow
def test_a_large_site_is_planned_in_small_parts(monkeypatch):
    site = random_site(robots=300, stations=30, size=200, search={"evaluations": 500})
    stream, sizes, search = random_stream(site, 400), [], Core.search

    def spy(core):
        if found := search(core):
            sizes.append(len(found.snapshot.robots))
        return found

    monkeypatch.setattr(Core, "search", spy)
    audit(site, stream, replay(site, stream))
    assert sum(sizes) / len(sizes) < 60


@pytest.fixture
def searching():
    """A core with a task for one of two robots, and the search that is under way for it."""
    core = Core(site_with(robots=2, policy="ga"), 0, policy_for)
    core.apply(0, Status(robot="R1", x=10, y=0))
    core.apply(0, Status(robot="R2", x=20, y=0))
    core.apply(0, Received(0, Submit(task_id="T", x=10, y=5)))
    core.advance(0)
    search = core.search()
    assert not core.take_step().commands
    return core, search


def robots_sent(core):
    while search := core.search():
        core.adopt(search, None)
        core.advance(0)
    return [command.robot for command in core.take_step().commands]


def test_a_plan_is_checked_against_what_happened_during_its_search(searching):
    core, search = searching
    core.apply(0, Offline(robot="R1"))
    core.adopt(search, search.run())
    core.advance(0)
    assert robots_sent(core) == ["R2"]


def test_work_goes_on_when_searches_break(searching):
    core, search = searching
    core.adopt(search, None)
    core.advance(0)
    assert robots_sent(core) == ["R1"]


def test_work_goes_on_when_a_search_never_ends(searching):
    core, _ = searching
    assert core.wake_at < 1
    core.advance(core.wake_at)
    assert robots_sent(core) == ["R1"]
