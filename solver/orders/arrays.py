"""The arrays that the kernels work on. Times are seconds from the snapshot's `now`."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.kernel.arrays import NONE, Records, record
from solver.orders.params import OrderParams

Numbers = NDArray[np.int64]
Amounts = NDArray[np.float64]

STOPS = 3  # of one trip, at most

# bonus:      for ending by `latest`
# first, end: its range of `Problem.lines`
# allowed:    a bit for each station that could finish it
# station:    NONE unless it is bound
ORDER = record(floats="weight latest bonus", integers="first end allowed station keeps_slot")
# worth, debt: for each unit. The debt is what it is likely to cost once its order is on the wall
LINE = record(floats="worth debt", integers="order article units")
OFFER = record(integers="article units")
# ready: it cannot be lifted sooner. first, end: its range of `Problem.offers`
POD = record(floats="x y ready", integers="first end")
# fetch: from the lift to the station. store: from there until the robot is free again
# reach: under free storage, from the station to the pod, after the set-down of another
WAY = record(floats="fetch store reach")
# passing: bound orders that need a slot only while their one pod is there
STATION = record(
    floats="picker_free pick unit sorting changeover", integers="slots room spare passing"
)
# arrival: NaN unless it was sent
ROBOT = record(floats="x y free arrival other_work", integers="can_carry")
# horizon, price: as in `OrderParams`, in seconds
# pace, overhead: an empty drive's seconds for each metre, and for its corners
SITE = record(floats="horizon price pace overhead", integers="free_storage")


class Problem(NamedTuple):
    """A snapshot in numbers."""

    site: Records  # one row
    params: OrderParams
    orders: Records  # the weightiest first
    lines: Records
    wanted: Numbers  # the lines, by article
    wanted_from: Numbers  # where each article's begin
    offers: Records
    pods: Records
    ways: Records  # by pod and station
    between: Amounts  # the drives from station to station
    stations: Records
    robots: Records
    fixed: Numbers  # by robot and trip: the stops that have tasks already


# A schedule: by robot and trip, a pod and then its stations, each of which may be NONE.
Routes = Numbers

# missing: lines that are not yet picked in full. seen: the last visit that looked at it
PROGRESS = record(integers="station missing keeps_slot seen")
# left: when the last pod left
DESK = record(floats="picker_free left", integers="room passing")
# free: when it leaves its last station, which is `station`, with `pod`
TOUR = record(floats="free arrival", integers="trip stop pod station")
# One order's picks at one visit. wait: what its robot would queue, beyond `longest_wait`
SERVICE = record(floats="free wait", integers="robot trip stop order")
# now, picks: of the visit in hand
TALLY = record(floats="now value", integers="picks services units")


class Run(NamedTuple):
    """What playing a schedule through changes, and so what it leaves."""

    tally: Records  # one row
    orders: Records
    need: Numbers  # by line
    left: Numbers  # by offer
    here: Numbers  # by article: its offer on the pod in hand
    coming: Numbers  # by article and station: the visits to come that bring it
    covered: Numbers  # by article: a bit for each station that has such a visit
    candidates: Numbers  # the waiting orders that the pod in hand could start
    gains: Amounts
    desks: Records
    tours: Records
    services: Records


def new_run(problem: Problem) -> Run:
    """Room to play any schedule of this problem through."""
    articles, orders = len(problem.wanted_from) - 1, len(problem.orders)
    most_services = problem.fixed.size * STOPS * problem.params.longest_visit + len(problem.lines)
    return Run(
        tally=np.zeros(1, TALLY),
        orders=np.zeros(orders, PROGRESS),
        need=np.zeros(len(problem.lines), np.int64),
        left=problem.offers["units"].copy(),
        here=np.full(articles, NONE),
        coming=np.zeros((articles, len(problem.stations)), np.int64),
        covered=np.zeros(articles, np.int64),
        candidates=np.zeros(orders, np.int64),
        gains=np.zeros(orders),
        desks=np.zeros(len(problem.stations), DESK),
        tours=np.zeros(len(problem.robots), TOUR),
        services=np.zeros(most_services, SERVICE),
    )
