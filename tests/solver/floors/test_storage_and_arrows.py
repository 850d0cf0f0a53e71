from itertools import pairwise, product
from math import inf
from random import Random

import numpy as np
import pytest

from dispatcher.files.grid_map import parse_grid
from solver.model import Point

WAYS = {">": (1, 0), "<": (-1, 0), "v": (0, 1), "^": (0, -1)}
WIDTH, HEIGHT = 8, 6


def grid(*rows, **options):
    return parse_grid(
        f"height {len(rows)}\nwidth {len(rows[0])}\nmap\n" + "\n".join(rows), **options
    )


def random_grid(seed, **options):
    random = Random(seed)
    rows = [
        "".join(random.choices("@P.><v^", [2, 4, 12, 1, 1, 1, 1], k=WIDTH)) for _ in range(HEIGHT)
    ]
    kinds = {(x, y): rows[y][x] for x, y in product(range(WIDTH), range(HEIGHT))}
    return grid(*rows, **options), {Point(*at): kind for at, kind in kinds.items() if kind != "@"}


def may_move(cells, start, end):
    x, y = end[0] - start[0], end[1] - start[1]
    beside = abs(x) + abs(y) == 1 and end in cells
    return beside and WAYS.get(cells[start], (x, y)) == (x, y) and WAYS.get(cells[end]) != (-x, -y)


def all_pairs(cells, loaded):
    """Floyd and Warshall's, through the cells that such a robot may pass."""
    table = np.array([[1 if may_move(cells, a, b) else inf for b in cells] for a in cells])
    np.fill_diagonal(table, 0)
    for via, kind in enumerate(cells.values()):
        if not (loaded and kind == "P"):
            table = np.minimum(table, table[:, via, None] + table[via])
    return table


def walked(route):
    cells = [route[0][:2]]
    for _, corner in pairwise(route):
        while (at := cells[-1]) != corner[:2]:
            cells.append((at[0] + np.sign(corner.x - at[0]), at[1] + np.sign(corner.y - at[1])))
    return cells


def test_an_empty_robot_drives_under_pods_and_a_loaded_one_goes_round():
    floor = grid("PPP.", "....")
    assert floor.distance(Point(0, 0), Point(3, 0)) == 3
    assert floor.distance(Point(0, 0), Point(3, 0), loaded=True) == 5


def test_an_arrow_may_be_entered_from_the_side_but_not_from_the_front():
    floor = grid(".>.", "...")
    assert floor.distance(Point(1, 1), Point(1, 0)) == 1
    assert floor.distance(Point(1, 0), Point(1, 1)) == 3
    assert floor.distance(Point(2, 0), Point(1, 0)) == 3


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("megabytes", [1e-6, 1])
def test_distances_and_routes_are_the_shortest_that_the_cells_allow(seed, megabytes):
    floor, cells = random_grid(seed, cache_megabytes=megabytes)
    points, random = list(cells), Random(seed)
    expected = {loaded: all_pairs(cells, loaded) for loaded in (False, True)}
    assert np.array_equal(floor.distances(points[:3], points), expected[False][:3])
    assert np.array_equal(floor.distances(points, points[-3:]), expected[False][:, -3:])
    for loaded in [False, True] * 150:
        a, b = random.choices(range(len(points)), k=2)
        assert floor.distance(points[a], points[b], loaded=loaded) == expected[loaded][a, b]
        if expected[loaded][a, b] == inf:
            with pytest.raises(ValueError, match="no way"):
                floor.route(points[a], points[b], loaded=loaded)
            continue
        way = walked(floor.route(points[a], points[b], loaded=loaded))
        assert (way[0], way[-1], len(way) - 1) == (points[a], points[b], expected[loaded][a, b])
        assert all(may_move(cells, *move) for move in pairwise(way))
        assert not (loaded and "P" in map(cells.get, way[1:-1]))


@pytest.mark.parametrize("seed", range(3))
def test_traffic_control_is_given_the_same_moves_and_storage(seed):
    floor, cells = random_grid(seed)
    arcs = floor.arcs()
    points = [Point(*pair) for pair in arcs.points.tolist()]
    moves = [(points[a], points[b]) for a, b in zip(arcs.tails, arcs.heads, strict=True)]
    assert sorted(moves) == sorted(m for m in product(cells, cells) if may_move(cells, *m))
    assert arcs.storage.tolist() == [cells[point] == "P" for point in points]


def test_a_pod_on_a_blocked_cell_is_told_to_be_drawn_as_storage():
    assert grid(".@.").refusal(Point(1, 0)).endswith("draw a cell that holds a pod as P")
    assert grid(".P.").refusal(Point(1, 0)) is None
