import numpy as np

from solver import Costs, OpenFloor, Point, Station, Task
from solver.genetic.evolution import Stage, evolve
from solver.genetic.state import new_island
from solver.kernel.genes import ROBOT
from solver.kernel.packing import pack
from solver.params import LIVE
from solver.snapshot import Objective, RobotState, Snapshot, StationState

PAIRS = 6


def best_robots(brood):
    """Each robot stands under a pod. Each parent has every other pair of robots the wrong way."""
    places = [Point(10 * n, 20) for n in range(2 * PAIRS)]
    problem = pack(
        Snapshot(
            *(0.0, OpenFloor(), 1, 0, Costs(), Objective(empty=1)),
            stations=[StationState(Station("S", Point(0, 0), 10), 0.0, 0, len(places), 0)],
            robots=[RobotState(n, at, 0.0) for n, at in enumerate(places)],
            waiting=[Task(f"T{n}", f"P{n}", at, "S") for n, at in enumerate(places)],
        )
    )
    parents = [[n ^ (n // 2 + side) % 2 for n in range(len(places))] for side in (0, 1)]
    params = LIVE._replace(births=1.0, brood=brood, steps=1)  # so no move is ever made
    island = new_island(problem, np.array(2 * parents, np.int32) * ROBOT, 0, params)
    island.tally["evaluations"] = 1  # and the rules offer no schedule of their own
    evolve(problem, island, Stage(300))
    return (island.best // ROBOT).tolist()


def test_a_child_has_the_better_routes_of_both_parents():
    assert best_robots(brood=8) == list(range(2 * PAIRS)) != best_robots(brood=1)
