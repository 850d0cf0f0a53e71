from dataclasses import replace
from math import inf
from random import Random

import pytest

from solver.model import Point
from solver.motion import RobotType
from solver.orders.model import Order, Robot, Snapshot, Station, Visit
from solver.orders.params import OrderParams
from solver.orders.search import plan_visits
from solver.snapshot import Budget
from solver.travel import TravelTimes


def snapshot(pods, orders, robots=1, stations=1):
    """`pods` gives each one's distance and its articles, and `orders` each one's articles."""
    supply = {sku: {} for skus in orders.values() for sku in skus}
    for pod, (_, skus) in pods.items():
        for sku in supply.keys() & set(skus):
            supply[sku][pod] = 1
    return Snapshot(
        now=0.0,
        times=TravelTimes(RobotType()),
        free_storage=False,
        stations=[
            Station(f"S{n}", Point(0.0, 5.0 * n), 0.0, 6, 6, 10.0, 0.0) for n in range(stations)
        ],
        robots=[Robot(Point(0.0, 0.0), 0.0)] * robots,
        orders=[Order(name, [(sku, 1) for sku in skus], 0.0, inf) for name, skus in orders.items()],
        supply=supply,
        pods={pod: Point(float(x), 0.0) for pod, (x, _) in pods.items()},
        pods_out={},
        robots_a_station=robots / stations,
    )


def plan(given, evaluations, seed=0):
    return plan_visits(given, Budget(evaluations), seed, OrderParams())


def any_snapshot(seed):
    random, skus = Random(seed), range(40)
    pods = {f"P{n}": (random.randint(5, 60), random.sample(skus, 5)) for n in range(60)}
    orders = {f"O{n}": random.sample(skus, random.choice([1, 1, 2, 3])) for n in range(60)}
    return snapshot(pods, orders, robots=4, stations=2)


@pytest.mark.parametrize("evaluations", [0, 500])
def test_a_further_pod_that_serves_many_orders_goes_before_a_near_one_that_serves_one(evaluations):
    given = snapshot({"near": (10, "A"), "rich": (16, "ABCDE")}, {sku: sku for sku in "ABCDE"})
    first = plan(given, evaluations).routes[0][0]
    assert (first.pod, sorted(first.orders)) == ("rich", list("ABCDE"))


@pytest.mark.parametrize("evaluations", [0, 500])
def test_no_robot_fetches_what_a_pod_on_its_way_will_supply(evaluations):
    given = snapshot({"sent": (20, "A"), "other": (10, "A")}, {"O1": "A"})
    sent = Robot(Point(20.0, 0.0), 0.0, [Visit("sent", "S0")], arrival=20.0)
    routes = plan(replace(given, robots=[sent, *given.robots]), evaluations).routes
    assert [[visit.pod for visit in route] for route in routes] == [["sent"], []]


def test_an_order_whose_article_no_pod_has_is_impossible():
    assert plan(snapshot({"P": (10, "A")}, {"O1": "A", "O2": "AZ"}), 100).impossible == ["O2"]


@pytest.mark.parametrize("seed", range(4))
def test_the_search_is_repeatable_beats_the_rule_and_gives_each_order_one_station(seed):
    given = any_snapshot(seed)
    searched = plan(given, 2000, seed)
    assert searched == plan(given, 2000, seed)
    assert searched.objective > plan(given, 0).objective
    visits = [visit for route in searched.routes for visit in route]
    stations = {(order, visit.station) for visit in visits for order in visit.orders}
    assert len(stations) == len(dict(stations))
    assert len({visit.pod for visit in visits}) == len(visits)
