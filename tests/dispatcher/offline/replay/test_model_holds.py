import pytest
from hypothesis import given
from hypothesis import strategies as st

from dispatcher.files.site_file import build_site
from dispatcher.offline.replay import replay
from dispatcher.policies import POLICIES
from dispatcher.protocol.requests import Received, Recording, Submit
from tests.audit import audit
from tests.dispatcher.offline.replay.streams import random_site, random_stream

# A coarse grid and few moments, so that places, pods and times often coincide.
PLACE = st.fixed_dictionaries(dict.fromkeys("xy", st.sampled_from([0, 5, 10, 30])))
MOMENT = st.sampled_from([0, 0, 10, 15, 24, 200])


@st.composite
def cases(draw):
    stations = [
        {"id": f"S{number}", "pick_time": draw(st.sampled_from([0, 8])), **place}
        for number, place in enumerate(draw(st.lists(PLACE, min_size=1, max_size=3)))
    ]
    robots = draw(st.lists(PLACE, min_size=1, max_size=6))
    site = {
        "name": "random",
        "stations": stations,
        "robots": [{"id": f"R{number}", **place} for number, place in enumerate(robots)],
        "fleet": {"speed": draw(st.sampled_from([1, 1.5])), "lift_time": draw(st.integers(0, 2))},
        "dispatch": {"group_size": draw(st.integers(1, 5))},
        "search": {"evaluations": 200},
    }
    pods = draw(st.lists(PLACE, min_size=1, max_size=8))
    orders = []
    for number, arrival in enumerate(sorted(draw(st.lists(MOMENT, min_size=1, max_size=25)))):
        earliest = draw(st.sampled_from([None, None, arrival + 40, arrival + 150]))
        submit = Submit(
            task_id=f"T{number}",
            station=draw(st.sampled_from(stations))["id"],
            earliest=earliest,
            latest=earliest and earliest + 30,
            window=draw(st.sampled_from(["hard", "soft"])),
            **draw(st.sampled_from(pods)),
        )
        orders.append(Received(arrival, submit))
    return build_site(site), Recording(orders)


@pytest.mark.slow
@pytest.mark.parametrize("policy", POLICIES)
@given(case=cases())
def test_every_task_is_done_by_the_rules(policy, case):
    site, recording = case
    site = site.changed(dispatch={"give_way": False})
    audit(site, recording, replay(site, recording, policy=policy))


@pytest.mark.slow
@given(case=cases())
def test_tasks_give_way_only_where_one_has_a_window_and_break_no_other_rule(case):
    has_windows = any(submit.earliest for _, submit in case[1].submissions)
    audit(*case, replay(*case, policy="ga"), release_rule=not has_windows)


@pytest.mark.slow
@given(case=cases())
def test_one_seed_gives_one_result_even_with_noise(case):
    assert replay(*case, seed=7, noise=0.2) == replay(*case, seed=7, noise=0.2)


@pytest.mark.slow
@given(case=cases())
def test_later_arrivals_change_nothing_that_came_before_them(case):
    site, recording = case
    late = Received(100, Submit(task_id="late", x=7, y=7, station="S0"))
    orders = sorted([*recording.requests, late], key=lambda order: order.arrival)

    def early_starts(report):
        return [(run.task_id, run.robot, run.started) for run in report.tasks if run.started < 100]

    assert early_starts(replay(site, Recording(orders))) == early_starts(replay(site, recording))


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["ga", "nearest"])
@pytest.mark.parametrize("seed", range(3))
def test_every_task_ends_when_the_simulated_robots_meet_faults(policy, seed):
    site = random_site(robots=6, stations=2, search={"evaluations": 100})
    stream = random_stream(site, 60, seed=seed)
    report = replay(site, stream, policy=policy, seed=seed, faults=0.5)
    assert len(report.tasks) + len(report.failed) == 60
    assert report.makespan > replay(site, stream, policy=policy).makespan
