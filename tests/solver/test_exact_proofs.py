from dataclasses import replace

import pytest

from solver.batch import Batch, Robot, time_schedule
from solver.bound import lower_bound
from solver.model import Costs, Point, Station, Task, Window
from tests.data import seeds
from tests.solver.small_batches import brute_force, small_batch

pytest.importorskip("ortools", reason="needs the extra `exact`")
from solver import exact
from solver.exact import proof


@pytest.fixture(autouse=True)
def without_a_head_start(monkeypatch):
    """So that CP-SAT, and not the search before it, has to find the optimum."""
    monkeypatch.setattr(proof, "_FIRST_SEARCH", 0)


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(quick=10, slow=20, sweep=150))
@pytest.mark.parametrize("speed", [1.0, 1.5])
def test_it_proves_the_cost_that_trying_every_schedule_finds(seed, speed):
    batch = small_batch(seed, speed=speed)
    found = exact.solve(batch)
    assert found.optimal
    assert found.schedule.cost == found.bound == pytest.approx(brute_force(batch), abs=1e-9)


@pytest.mark.parametrize("seed", seeds(quick=5, slow=10, sweep=100))
def test_its_holds_include_those_of_the_genetic_search(seed):
    batch = small_batch(seed, tasks=4, earliest=True)
    found = exact.solve(batch)
    assert found.optimal
    assert lower_bound(batch) <= found.schedule.cost <= brute_force(batch) + 1e-9
    again = time_schedule(batch, found.schedule.robots_by_task, found.schedule.holds)
    assert again.cost == pytest.approx(found.schedule.cost)


@pytest.mark.parametrize(("earliest", "picked"), [(100, 100), (5000, 24)])
def test_it_holds_a_task_only_when_that_pays(earliest, picked):
    task = Task("T", "P", Point(10, 0), "S", window=Window(earliest, accept_earliest=earliest - 60))
    batch = Batch([Station("S", Point(0, 0))], [Robot("R", task.at)], [task], costs=Costs(0.001))
    assert exact.solve(batch).schedule.tasks[0].picked == picked


def test_rounded_times_prove_nothing():
    batch = replace(small_batch(2), speed=2**0.5)
    found = exact.solve(batch)
    assert not found.optimal
    assert "round" in found.doubt
    assert found.bound == lower_bound(batch)
    assert found.schedule.cost == pytest.approx(brute_force(batch), rel=1e-3)


def test_without_time_it_gives_a_schedule_and_a_bound():
    found = exact.solve(small_batch(2, tasks=25), seconds=0)
    assert len(found.schedule.tasks) == 25
    assert not found.optimal
    assert 0 < found.bound < found.schedule.cost


def test_a_large_batch_is_refused():
    with pytest.raises(ValueError, match="at most 100 tasks, not 101"):
        exact.solve(small_batch(0, tasks=101))
