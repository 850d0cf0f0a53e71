"""Seeded batches of the paper's kind: one station on an open floor, and a backlog at time 0."""

from dataclasses import replace
from random import Random

from solver import Batch, OpenFloor, Point, Robot, Station, Task, Window, solve

SIDE = 50
STATION = Station("S1", Point(5, 2))
WIDTH = TOLERANCE = 60.0  # of a window, in seconds
_SECONDS_A_TASK = 15.5  # the pace of a good schedule on this floor


def paper_batch(seed: int, *, robots: int = 10, tasks: int = 60, group_size: int = 3) -> Batch:
    """No windows. One seed gives the same tasks, and the same first robots, for any fleet."""
    random = Random(seed)
    cells = [Point(x, y) for x in range(SIDE + 1) for y in range(SIDE + 1)]
    cells.remove(STATION.at)
    random.shuffle(cells)
    return Batch(
        stations=[STATION],
        robots=[Robot(f"R{n + 1}", cells[-1 - n]) for n in range(robots)],
        tasks=[Task(f"T{n + 1}", f"P{n + 1}", cells[n], STATION.id) for n in range(tasks)],
        floor=OpenFloor(SIDE, SIDE),
        group_size=group_size,
    )


def with_independent_windows(batch: Batch, count: int, seed: int, *, hard: bool) -> Batch:
    """Windows near where each task's place in the sequence puts it. They may conflict."""
    random = Random(seed)
    centres = [
        60 + place * _SECONDS_A_TASK + random.uniform(-WIDTH, WIDTH)
        for place in range(len(batch.tasks))
    ]
    return _with_windows(batch, centres, count, random, hard)


def with_feasible_windows(batch: Batch, count: int, seed: int, *, hard: bool) -> Batch:
    """Windows around the picks of a good schedule, so that all of them can be met."""
    random = Random(seed)
    schedule = solve(batch, evaluations=20_000, seed=seed)
    centres = [timed.picked + random.uniform(-WIDTH, WIDTH) / 2 for timed in schedule.tasks]
    return _with_windows(batch, centres, count, random, hard)


def _with_windows(
    batch: Batch, centres: list[float], count: int, random: Random, hard: bool
) -> Batch:
    """A larger count keeps the windows of a smaller one."""
    tasks = list(batch.tasks)
    for place in random.sample(range(len(tasks)), len(tasks))[:count]:
        earliest, latest = centres[place] - WIDTH / 2, centres[place] + WIDTH / 2
        window = Window(earliest, latest, earliest - TOLERANCE, latest + TOLERANCE, hard)
        tasks[place] = tasks[place]._replace(window=window)
    return replace(batch, tasks=tasks)
