"""What each order counts for, by its seniority and its deadline."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.orders.arrays import Amounts
from solver.orders.model import Order
from solver.orders.params import OrderParams

MOST_LEVELS = 5.0
LEAST_WEIGHT = 0.05


class Weights(NamedTuple):
    """By order."""

    units: Amounts  # the worth of each, which is 1 for the usual order
    on_time: Amounts


def weights_of(orders: Sequence[Order], now: float, trip: float, params: OrderParams) -> Weights:
    """`trip` is the seconds of a usual one.

    A weight is slow to start, since a wide choice of orders makes for full visits. It then grows
    steeply, so that no order starves.
    """
    levels = np.array([order.seniority for order in orders])
    levels = (levels - np.median(levels)).clip(-MOST_LEVELS, MOST_LEVELS)
    by_level = (1 + params.seniority * levels**4) ** np.sign(levels)
    notice = params.notice * trip * np.sqrt([len(order.lines) for order in orders])
    slack = np.array([order.latest for order in orders]) - now
    nearness = (1 - slack / notice).clip(0, 1)
    weights = by_level * (1 + np.where(slack < trip, params.late, params.rush * nearness**2))
    weights = (weights / np.median(weights)).clip(min=LEAST_WEIGHT)
    return Weights(weights, params.on_time * nearness**2 * by_level)
