from dataclasses import replace

import pytest

from dispatcher.offline.replay import replay
from dispatcher.site.search_params import SearchParams
from solver.params import GeneticParams, TrafficParams
from tests.data import load_case


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "varied"),
    [
        ("free-a", {"search_params": SearchParams(whole_horizon=1, shortest_horizon=1)}),
        ("free-a", {"search_params": SearchParams(GeneticParams(population=7))}),
        ("free-a", {"search_params": SearchParams(GeneticParams(by_rule=0.6))}),
        ("crowded", {"traffic_params": TrafficParams(eagerness=3.0)}),
    ],
)
def test_a_parameter_changes_a_run_that_still_finishes(case, varied):
    site, recording = load_case(case, ["search.evaluations=300"])
    recording = replace(recording, requests=recording.requests[:30])
    usual, other = replay(site, recording), replay(replace(site, **varied), recording)
    assert len(other.tasks) == len(usual.tasks) == 30
    assert other.tasks != usual.tasks
