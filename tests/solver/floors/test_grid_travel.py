import random
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from math import dist, inf

import numpy as np
import pytest

from solver.floors.grid import GridFloor
from solver.model import Point


def cells(*rows):
    return np.array([[cell == "." for cell in row] for row in rows])


BEND = cells(
    "..@.",
    "..@.",
    "....",
)


def random_grid(seed):
    free = np.random.default_rng(seed).random((9, 12)) > 0.3
    return free, [Point(int(x), int(y)) for y, x in zip(*np.nonzero(free), strict=True)]


def all_pairs(points):
    table = np.array([[{0: 0, 1: 1}.get(dist(a, b), inf) for b in points] for a in points], float)
    for via in range(len(points)):
        table = np.minimum(table, table[:, via, None] + table[via])
    return table


def test_a_route_goes_round_a_wall_and_keeps_only_its_corners():
    floor = GridFloor(BEND, cell_size=0.5)
    start, end = Point(0.5, 0), Point(1.5, 0)
    assert floor.distance(start, end) == 3
    assert [p[:2] for p in floor.route(start, end)] == [(0.5, 0), (0.5, 1), (1.5, 1), (1.5, 0)]
    assert [p[:2] for p in floor.route(start, start)] == [start]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("megabytes", [1e-6, 1])
def test_distances_and_routes_are_the_shortest_whatever_is_cached(seed, megabytes):
    free, points = random_grid(seed)
    floor, expected = GridFloor(free, cache_megabytes=megabytes), all_pairs(points)
    assert np.array_equal(floor.distances(points[:3], points), expected[:3])
    assert np.array_equal(floor.distances(points, points[-3:]), expected[:, -3:])
    draw = random.Random(seed)
    for _ in range(100):
        a, b = draw.randrange(len(points)), draw.randrange(len(points))
        assert floor.distance(points[a], points[b]) == expected[a, b]
        if expected[a, b] == inf:
            with pytest.raises(ValueError, match="no way"):
                floor.route(points[a], points[b])
            continue
        route = [(int(p.x), int(p.y)) for p in floor.route(points[a], points[b])]
        assert (route[0], route[-1]) == (points[a], points[b])
        assert sum(dist(p, q) for p, q in pairwise(route)) == expected[a, b]
        for (x, y), (u, v) in pairwise(route):
            assert free[min(y, v) : max(y, v) + 1, min(x, u) : max(x, u) + 1].all()


def test_threads_share_a_cache_that_stays_within_its_bound():
    free, points = random_grid(1)
    floor, expected = GridFloor(free, cache_megabytes=0.001), all_pairs(points)
    with ThreadPoolExecutor(4) as pool:
        tables = list(pool.map(lambda _: floor.distances(points, points), range(8)))
    assert all(np.array_equal(table, expected) for table in tables)
    assert 0 < floor.cache.bytes <= 1000


def test_many_pods_of_one_station_do_not_each_cost_a_search():
    floor = GridFloor(np.ones((10, 10), dtype=bool))
    for x in range(1, 10):
        assert floor.distance(Point(0, 0), Point(x, 5), loaded=True) == x + 5
    assert floor.cache.bytes <= 2 * (100 * 2)


def test_a_way_of_more_than_65535_steps_does_not_wrap():
    floor = GridFloor(np.ones((1, 70_000), dtype=bool))
    assert floor.distance(Point(0, 0), Point(69_999, 0)) == 69_999


def test_a_point_off_the_floor_is_refused_and_counts_as_the_nearest_free_cell():
    floor = GridFloor(BEND)
    assert floor.refusal(Point(1.2, 0.3)) is None
    assert "blocked cell" in floor.refusal(Point(2, 0))
    assert "x runs from 0 to 3 and y from 0 to 2" in floor.refusal(Point(-1, 0))
    assert floor.distance(Point(2.2, 0), Point(3, 2)) == 2
    assert floor.distance(Point(-50, 0), Point(0, 2)) == 2


def test_no_points_make_an_empty_table():
    assert GridFloor(BEND).distances([], [Point(0, 0)]).shape == (0, 1)


def test_the_outline_covers_each_blocked_cell_once():
    assert GridFloor(BEND).outline().walls == [((1.5, -0.5), (2.5, 1.5))]
    free, _ = random_grid(2)
    covered = np.zeros(free.shape, dtype=int)
    for low, high in GridFloor(free).outline().walls:
        covered[int(low.y + 0.5) : int(high.y + 0.5), int(low.x + 0.5) : int(high.x + 0.5)] += 1
    assert np.array_equal(covered, ~free)
