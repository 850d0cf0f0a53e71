"""Seeded stock and orders for any floor, like those of an online shop."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate
from random import Random
from typing import NamedTuple

from dispatcher.protocol.orders import Line, Order, Stock

LINES = 55, 36, 8, 1  # in percent: the orders with one line, with two, and so on
DOUBLE = 0.04  # the share of the lines that want two units
# The settings that suit them: of each station, and under `dispatch`.
PUT_WALL = {"slots": 12, "pick_time": 3, "sort_time": 7, "unit_time": 3, "early_leave": True}
FOR_ORDERS = {"group_size": "auto", "trips": "chained", "storage": "free"}


class Shop(NamedTuple):
    """Times are seconds."""

    articles: int
    orders: int
    backlog: int  # of those, which are known from the start
    gap: float  # between two of the others, on average
    bins: int = 9  # of a pod
    rushed: float = 0.2  # the share of the orders that have the nearer deadline
    deadlines: tuple[float, float] = 1_800, 7_200  # after their arrivals


def make_stock(shop: Shop, pods: Sequence[str], seed: int) -> list[Stock]:
    """Some articles are far more popular than others, and lie on more pods."""
    random = Random(seed)
    demand = list(accumulate(random.expovariate(1.0) for _ in range(shop.articles)))
    return [
        Stock(pod=pod, sku=f"A{article + 1}", units=random.randint(4, 12))
        for pod in pods
        for article in sorted(
            {*random.choices(range(shop.articles), cum_weights=demand, k=shop.bins)}
        )
    ]


def make_orders(shop: Shop, stock: Sequence[Stock], seed: int) -> Iterator[tuple[float, Order]]:
    """Each with its arrival. They never ask for more than there is, so they may be fewer."""
    random, left, arrival = Random(seed), Counter[str](), 0.0
    for count in stock:
        left[count.sku] += count.units
    for number in range(1, shop.orders + 1):
        if number > shop.backlog:
            arrival = round(arrival + shop.gap * random.expovariate(1.0), 1)
        (size,) = random.choices(range(1, len(LINES) + 1), LINES)
        skus = dict.fromkeys(count.sku for count in random.choices(stock, k=size))
        wanted = (Line(sku=sku, units=1 + (random.random() < DOUBLE)) for sku in skus)
        if lines := tuple(line for line in wanted if line.units <= left[line.sku or ""]):
            left.subtract({line.sku or "": line.units for line in lines})
            latest = arrival + shop.deadlines[random.random() >= shop.rushed]
            yield arrival, Order(order=f"O{number}", lines=lines, latest=latest)
