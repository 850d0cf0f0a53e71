"""Tiny seeded batches, and their optimum by trying every assignment."""

import random
from itertools import product
from math import inf

import numpy as np

from solver.batch import Batch, Robot
from solver.batch.rollout import Rollout
from solver.kernel.arrays import NONE, new_run
from solver.kernel.genes import HOLDS, ROBOT
from solver.kernel.timing import time_genome
from solver.model import Point, Station, Task, Window


def small_batch(seed, *, tasks=5, earliest=False, speed=1.0):
    """A cramped floor, so that ties, shared pods and part-full groups are common."""
    draw = random.Random(seed)

    def point():
        return Point(draw.randint(0, 6), draw.randint(0, 6))

    def window():
        opens, hard = draw.randint(0, 70), draw.random() < 0.3
        closes = opens + draw.randint(0, 20)
        if earliest and draw.random() < 0.4:
            return Window(opens, closes, opens - draw.choice([0, 15, 200]), closes + 20, hard)
        return draw.choice([Window(), Window(-inf, closes, -inf, closes + 20, hard)])

    stations = [Station(f"S{n}", point(), draw.randint(0, 9)) for n in range(draw.randint(1, 3))]
    pods, spread = [point() for _ in range(tasks + 1)], draw.choice([0, 10, 50])
    listed = []
    for number in range(tasks):
        pod, station = draw.randrange(len(pods)), draw.choice(stations).id
        listed.append(
            Task(f"T{number}", f"P{pod}", pods[pod], station, draw.randint(0, spread), window())
        )
    robots = [Robot(f"R{n}", point()) for n in range(draw.choice([1, 2, 2, 3, 3, 3]))]
    lift_time, group_size = draw.randint(1, 2), draw.randint(1, 4)
    return Batch(stations, robots, listed, speed=speed, lift_time=lift_time, group_size=group_size)


def brute_force(batch):
    """The least cost over every genome, each timed by the kernel."""
    horizon = Rollout(batch).horizon()
    problem, run = horizon.problem, new_run(horizon.problem)
    genes = [robot * ROBOT + hold for robot in range(len(batch.robots)) for hold in range(HOLDS)]
    choices = [genes if task.window.earliest > 0 else genes[::HOLDS] for task in horizon.tasks]

    def cost(genome):
        time_genome(problem, run, np.array(genome, np.int32), NONE)
        picked = run.timings["picked"]
        makespan = (picked + problem.legs["store"][0]).max()
        penalties = map(batch.costs.penalty, (task.window for task in horizon.tasks), picked)
        return batch.costs.running(makespan, len(batch.robots)) + sum(penalties)

    return min(map(cost, product(*choices)))
