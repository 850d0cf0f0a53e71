from dataclasses import replace
from math import inf

import pytest

from solver.batch import Batch, Robot, solve, time_schedule
from solver.bound import lower_bound
from solver.model import Costs, Point, Station, Task, Window
from tests.solver.small_batches import brute_force, small_batch

POD = Point(10, 0)


def at_one_pod(*windows, robots=1, pods=None):
    """A second costs 0.001 for the whole fleet, which starts under the pod."""
    tasks = [
        Task(f"T{n}", pods or f"P{n}", POD, "S", window=window) for n, window in enumerate(windows)
    ]
    fleet = [Robot(f"R{n}", POD) for n in range(robots)]
    return Batch([Station("S", Point(0, 0))], fleet, tasks, costs=Costs(0.001 / robots))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_no_schedule_of_a_tiny_batch_costs_less(seed):
    batch = small_batch(seed, tasks=4, earliest=True)
    assert 0 < lower_bound(batch, in_sequence=False) <= lower_bound(batch) <= brute_force(batch)


@pytest.mark.parametrize("seed", range(15))
def test_no_search_of_a_larger_batch_costs_less(seed):
    batch = small_batch(seed, tasks=16, earliest=True, speed=1.5)
    assert lower_bound(batch) <= solve(batch, evaluations=5_000).cost


@pytest.mark.parametrize(
    ("batch", "cost"),
    [
        pytest.param(at_one_pod(), 0, id="nothing"),
        pytest.param(at_one_pod(*[Window()] * 3), 3 * 0.034, id="the fleet"),
        pytest.param(at_one_pod(*[Window()] * 3, robots=3), 0.020 + 3 * 0.014, id="the picker"),
        pytest.param(at_one_pod(*[Window()] * 3, robots=3, pods="P"), 3 * 0.034, id="the pod"),
        pytest.param(at_one_pod(Window(-inf, 4, -inf, 64)), 0.034 + 0.2, id="surely late"),
        pytest.param(at_one_pod(Window(500, hard=True)), 0.510, id="worth the wait"),
        pytest.param(at_one_pod(Window(5000, inf, 4940)), 0.034 + 0.5, id="not worth the wait"),
    ],
)
def test_it_is_reached_when_one_thing_limits_the_batch(batch, cost):
    assert lower_bound(batch) == pytest.approx(cost, abs=1e-5)


def test_it_counts_the_wait_for_each_first_arrival():
    batch = replace(at_one_pod(*[Window()] * 4, robots=4), group_size=1, speed=0.1)
    one_each = time_schedule(batch, {f"T{n}": f"R{n}" for n in range(4)})
    assert lower_bound(batch) == pytest.approx(one_each.cost)
    assert lower_bound(batch, in_sequence=False) < one_each.cost / 2
