from random import Random

import pytest

from dispatcher.errors import PodwaveError
from dispatcher.offline.replay import replay
from dispatcher.policies import POLICIES
from dispatcher.protocol.requests import Received, Recording, Submit
from dispatcher.traffic.well_formed import WellFormedness
from tests.dispatcher.traffic.floors import any_accepted_site, corridors, drawn, site_on


def tasks(pods, **terms):
    submits = (Submit(task_id=f"T{n}", x=x, y=y, **terms) for n, (x, y) in enumerate(pods))
    return Recording([Received(0, submit) for submit in submits])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_a_floor_of_corridors_that_check_accepts_is_finished(seed):
    random = Random(seed)
    site, pods = any_accepted_site(random, POLICIES[seed % len(POLICIES)], [corridors])
    assert len(replay(site, tasks(random.choices(pods, k=10))).tasks) == 10


def test_a_row_of_robots_moves_up_where_none_can_step_aside():
    floor = drawn("@@.....@", "@...@@@@", "@@@.@@@@", "@@......", "@@.@@.@@", "@@.@@@@@")
    site, recording = site_on(floor, [(1, 1)], [(3, 2), (1, 1), (3, 0), (6, 0)]), tasks([(6, 0)])
    assert len(replay(site, recording).tasks) == 1


@pytest.mark.slow
@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("faults", [0, 1e-9])
def test_robots_that_cannot_pass_each_other_are_refused_and_named(policy, faults):
    site, recording = site_on(drawn("......"), [(0, 0)], [(4, 0), (1, 0)]), tasks([(5, 0)])
    assert "2 robots, and room for 1" in WellFormedness(site, recording).objection()
    with pytest.raises(PodwaveError, match=r"such as T0: .*\n  R\d at \(\d, 0\): waits for R\d"):
        replay(site, recording, policy=policy, faults=faults)


@pytest.mark.parametrize("terms", [{"earliest": 50_000}, {"pick_time": 50_000}])
def test_a_long_wait_is_not_taken_for_a_jam(terms):
    site = site_on(drawn("....", "..P."), [(0, 0)], [(2, 1)], dispatch={"policy": "ga"})
    assert replay(site, tasks([(2, 1)], **terms)).tasks[0].picked >= 50_000
