import random
from itertools import pairwise
from math import dist, inf

import numpy as np
import pytest

from solver.floors.graph import Edge, GraphFloor, Node
from solver.model import Point

A, B, C = Point(0, 0), Point(3, 0), Point(3, 4)
NODES = [Node("A", A), Node("B", B), Node("C", C)]
LOOP = [Edge("ab", "A", "B"), Edge("bc", "B", "C"), Edge("ca", "C", "A")]


def test_a_one_way_loop_is_longer_against_its_direction():
    floor = GraphFloor(NODES, LOOP)
    assert (floor.distance(A, B), floor.distance(B, A)) == (3, 9)
    assert floor.route(B, A) == [(3, 0, "B", None), (3, 4, "C", "bc"), (0, 0, "A", "ca")]
    assert floor.route(A, A) == [(0, 0, "A", None)]
    assert floor.outline() == (A, C, (), [(A, B), (B, C), (C, A)], (), ())


def test_the_load_chooses_among_parallel_edges():
    edges = [Edge("low", "A", "B", loaded=False), Edge("high", "A", "B", unloaded=False)]
    floor = GraphFloor(NODES, edges)
    assert floor.route(A, B)[-1].edge == "low"
    assert floor.route(A, B, loaded=True)[-1].edge == "high"


def test_there_is_no_way_without_edges():
    floor = GraphFloor(NODES, [])
    assert floor.distance(A, B) == inf
    with pytest.raises(ValueError, match="no way"):
        floor.route(A, B)


def test_a_lift_between_levels_is_routed_through_but_is_no_place_to_stand():
    nodes = [Node("A", A, "0"), Node("down", B, "0"), Node("up", B, "1"), Node("C", C, "1")]
    pairs = [("A", "down"), ("down", "up"), ("up", "down"), ("up", "C")]
    floor = GraphFloor(nodes, [Edge(f"{a}-{b}", a, b) for a, b in pairs])
    assert [point.node for point in floor.route(A, C)] == ["A", "down", "up", "C"]
    assert "different levels" in floor.refusal(B)


def test_a_point_between_nodes_is_refused_and_counts_as_the_nearest():
    floor = GraphFloor(NODES, LOOP)
    assert floor.refusal(Point(3.1, 0)) is None
    assert "the nearest is 'B' at (3, 0)" in floor.refusal(Point(2, 0))
    assert floor.distance(Point(2, 0), C) == 4


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("loaded", [False, True])
def test_distances_and_routes_are_the_shortest_in_each_direction(seed, loaded):
    draw = random.Random(seed)
    points = [Point(draw.uniform(0, 50), draw.uniform(0, 50)) for _ in range(15)]
    expected = np.where(np.eye(15), 0, inf)
    edges = []
    for number in range(50):
        a, b = draw.sample(range(15), 2)
        edges.append(Edge(str(number), str(a), str(b), draw.random() < 0.8, draw.random() < 0.8))
        if edges[-1].loaded if loaded else edges[-1].unloaded:
            expected[a, b] = dist(points[a], points[b])
    for via in range(15):
        expected = np.minimum(expected, expected[:, via, None] + expected[via])

    floor = GraphFloor([Node(str(n), at) for n, at in enumerate(points)], edges)
    found = [[floor.distance(a, b, loaded=loaded) for b in points] for a in points]
    assert np.allclose(found, expected)
    if not loaded:
        assert np.array_equal(floor.distances(points, points), found)
    for a, b in zip(*np.nonzero(np.isfinite(expected)), strict=True):
        steps = list(pairwise(floor.route(points[a], points[b], loaded=loaded)))
        assert sum(dist(p[:2], q[:2]) for p, q in steps) == pytest.approx(expected[a, b])
        assert all(edges[int(q.edge)][1:3] == (p.node, q.node) for p, q in steps)
