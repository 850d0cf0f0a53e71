from random import Random

import numpy as np
import pytest

from dispatcher.traffic.layout import Layout
from solver.traffic.network import roads_of
from solver.traffic.search import spread
from tests.dispatcher.traffic.floors import random_layout, site_on


@pytest.mark.parametrize("seed", range(10))
def test_the_planners_distances_are_the_floors(seed):
    floor, stations, pods, _ = random_layout(Random(seed))
    layout = Layout(site_on(floor, stations, pods[:1]))
    nothing_shut = np.zeros(len(layout.network.arcs), bool)
    roads = roads_of(layout.network, loaded=False, outward=False)
    metres = spread(roads, nothing_shut, layout.node(pods[0]))
    expected = [floor.distance(point, pods[0]) for point in layout.points]
    assert metres.tolist() == pytest.approx(expected, rel=1e-5)
