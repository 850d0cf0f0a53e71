from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from benchmarks.cases import STATION, paper_batch, with_independent_windows
from solver import paper_ga
from solver.floors.open import OpenFloor
from solver.genetic.rng import new_rng
from solver.kernel.genes import ROBOT
from solver.model import Costs
from solver.paper_ga.operators import cross, mutate
from solver.paper_ga.runs import groups_of
from solver.snapshot import Budget, Objective, Released, RobotState, Snapshot, StationState, Trip
from tests.solver.small_batches import brute_force, small_batch


def snapshot_of(batch, **changes):
    robots = [RobotState(10 + n, robot.at, 0.0) for n, robot in enumerate(batch.robots)]
    stations = [StationState(STATION, 0.0, 0, 3, 0)]
    start = Snapshot(0.0, OpenFloor(), 1.0, 0.0, Costs(), Objective(flow=1), stations, robots)
    return replace(start, **{"waiting": batch.tasks} | changes)


def test_crossover_exchanges_one_run_of_whole_groups():
    groups, rng, seen = groups_of(snapshot_of(paper_batch(0, tasks=8))), new_rng(0), set()
    for _ in range(100):
        one, other = np.zeros(8, np.int32), np.ones(8, np.int32)
        cross(groups, one, other, rng)
        assert (one + other == 1).all()
        seen.add(tuple(np.flatnonzero(one)))
    boundaries = (0, 3, 6, 8)
    assert seen == {tuple(range(a, b)) for a in boundaries for b in boundaries if a < b}


def test_mutation_gives_one_gene_a_robot_that_its_group_does_not_use():
    groups, rng = groups_of(snapshot_of(paper_batch(0, tasks=6, robots=5))), new_rng(0)
    before, seen = np.array([0, 1, 2, 2, 3, 4], np.int32) * ROBOT, set()
    for _ in range(200):
        after = before.copy()
        mutate(groups, after, rng)
        [gene] = np.flatnonzero(after != before)
        seen.add((gene // 3, after[gene] / ROBOT))
    assert seen == {(0, 3), (0, 4), (1, 0), (1, 1)}


@pytest.mark.slow
def test_a_seed_fixes_a_schedule_that_improves_and_holds_nothing():
    batch = with_independent_windows(paper_batch(1), 20, 1, hard=False)
    schedule = paper_ga.solve(batch, evaluations=30_000, seed=5)
    assert schedule == paper_ga.solve(batch, evaluations=30_000, seed=5)
    assert schedule != paper_ga.solve(batch, evaluations=30_000, seed=6)
    assert not schedule.holds
    assert all(a.cost > b.cost for a, b in pairwise(schedule.convergence))
    assert schedule.convergence[-1].cost == pytest.approx(schedule.cost)
    assert schedule.cost < 0.9 * schedule.convergence[0].cost


@pytest.mark.parametrize("seed", range(12))
def test_it_finds_the_optimum_of_a_tiny_batch(seed):
    batch = small_batch(seed, tasks=4)
    assert paper_ga.solve(batch, evaluations=5_000).cost == pytest.approx(brute_force(batch))


@pytest.mark.parametrize("evaluations", [0, 7, 250, 2_000])
def test_live_it_keeps_to_its_budget_and_to_the_robots_that_a_group_has_left(evaluations):
    batch = paper_batch(2, tasks=9, robots=3)
    sent, released, *waiting = batch.tasks
    snapshot = snapshot_of(
        batch,
        stations=[StationState(STATION, 0.0, 4, 3, 2)],
        trips=[Trip(sent, 11, 4, 30.0)],
        released=[Released(released, 4, frozenset({11}))],
        waiting=waiting,
    )
    plan = paper_ga.improve(snapshot, Budget(evaluations), 0, {})
    robots = [plan.assignments[task.id].robot for task in (released, *waiting)]
    assert sorted(robots[:2]) == [10, 12]
    assert sorted(robots[2:5]) == sorted(robots[5:]) == [10, 11, 12]
    assert 1 <= plan.evaluations <= max(1, evaluations)
