import subprocess
import sys
from dataclasses import replace
from itertools import pairwise
from math import inf

import pytest

import solver
from benchmarks.cases import paper_batch, with_feasible_windows
from solver import Batch, Costs, OpenFloor, Point, Robot, Station, Task, Window, solve
from tests.solver.model_rules import assert_obeys_the_model
from tests.solver.small_batches import brute_force, small_batch


@pytest.mark.parametrize("seed", range(60))
def test_schedules_obey_the_model(seed):
    batch = small_batch(seed, tasks=4 + seed % 20, earliest=True, speed=1.5)
    assert_obeys_the_model(batch, solve(batch, evaluations=500, seed=seed))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_a_tiny_batch_gets_its_optimum(seed):
    batch = small_batch(seed, tasks=6)
    assert solve(batch, evaluations=20_000).cost == pytest.approx(brute_force(batch))


def test_one_seed_gives_one_trajectory():
    one, again, other = (solve(paper_batch(1), evaluations=20_000, seed=s) for s in (7, 7, 8))
    assert one == again
    assert one.tasks != other.tasks


def test_the_search_gains_much_on_its_rule_and_tells_how():
    shares = []
    schedule = solve(paper_batch(2), evaluations=50_000, progress=shares.append)
    costs = [step.cost for step in schedule.convergence]
    assert costs[-1] == schedule.cost < 0.93 * costs[0]
    assert all(before > after for before, after in pairwise(costs))
    assert shares == sorted(shares)
    assert shares[-1] == 1


@pytest.mark.slow
@pytest.mark.parametrize("evaluations", [0, 1, 5, 300])
def test_the_result_is_never_worse_than_the_initial_schedule(evaluations):
    batch = with_feasible_windows(paper_batch(3), 10, 3, hard=False)
    initial = solve(batch, evaluations=20_000)
    result = solve(batch, evaluations=evaluations, seed=1, initial=initial)
    assert result.cost <= initial.cost
    assert evaluations or result.robots_by_task == initial.robots_by_task


@pytest.mark.slow
@pytest.mark.parametrize("per_second", [0.00083, 0])
def test_hard_windows_that_can_be_met_are_met(per_second):
    batch = with_feasible_windows(paper_batch(4), 19, 4, hard=True)
    assert solve(batch, evaluations=0).missed
    assert not solve(replace(batch, costs=Costs(per_second)), evaluations=150_000).missed


def test_a_sped_up_site_is_searched_as_well():
    batch = paper_batch(5)
    stations = [station._replace(service=station.service / 64) for station in batch.stations]
    fast = replace(batch, speed=64, stations=stations)
    makespans = [solve(each, evaluations=10_000).makespan for each in (batch, fast)]
    assert makespans[1] * 64 == pytest.approx(makespans[0])


def one_task(window, floor=None):
    task = Task("T", "P", Point(5, 0), "S", window=window)
    here = Point(0, 0)
    return Batch([Station("S", here)], [Robot("R", here)], [task], floor or OpenFloor())


def test_a_task_is_held_only_when_that_is_cheaper_than_being_early():
    (near,) = solve(one_task(Window(earliest=100, accept_earliest=40))).tasks
    (far,) = solve(one_task(Window(earliest=5000, accept_earliest=4940))).tasks
    assert (near.held, near.picked, near.penalty) == (True, 100, 0)
    assert (far.held, far.started, far.penalty) == (False, 0, 0.5)


def test_a_pod_that_no_robot_can_reach_is_named():
    class Walled(OpenFloor):
        def distances(self, starts, ends):
            return super().distances(starts, ends) + inf

    with pytest.raises(ValueError, match="pod of task T"):
        solve(one_task(Window(), Walled()))


def test_a_time_limit_ends_the_search():
    batch = paper_batch(6)
    assert_obeys_the_model(batch, solve(batch, seconds=0.05))


@pytest.mark.parametrize("budget", [{"seconds": -1}, {"seconds": inf}, {"evaluations": -1}])
def test_a_bad_budget_is_refused(budget):
    with pytest.raises(ValueError, match="at least 0"):
        solve(paper_batch(0), **budget)


def test_an_empty_batch_costs_nothing():
    assert solve(replace(paper_batch(0), tasks=[])).cost == 0


def test_the_public_names_load_only_when_used():
    assert all(getattr(solver, name) for name in solver.__all__)
    code = "import sys; from solver import Task, OpenFloor; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
