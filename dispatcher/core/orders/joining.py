"""Which order a pod serves next. Those on the wall go first, and those that would stay last."""

from collections.abc import Container, Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from dispatcher.core.entities import OrderRecord, Trip
from dispatcher.core.orders.claims import is_in_doubt
from dispatcher.core.orders.tasks import Pick, make_tasks, picks_from
from dispatcher.core.state import State
from dispatcher.core.state.order_book import Rank
from dispatcher.core.state.shelves import OnPod
from solver.orders.model import Visit

SOUGHT = 20  # of the orders that wait for one article
MOST_SOUGHT = 400  # for one pick
FINISHES_WALL, ON_WALL, ALONE, PLANNED = range(4)


class _Choice(NamedTuple):
    """An order that a pod could serve."""

    kind: int
    rank: Rank
    order: OrderRecord
    picks: list[Pick]


def add_pick(
    state: State, trip: Trip, station: str, planned: Container[str], last: Rank | None
) -> bool:
    """Give the pod one more order to serve there. Returns whether there was one.

    Of the orders that need other pods too, only the `planned` ones start. `last` is the rank
    behind which none may.
    """
    pod, shown = state.shelves.name_of(trip.pod), _face_shown(state, trip)

    def is_in_turn(choice: _Choice) -> bool:
        is_early = choice.kind == ALONE and (last is None or choice.rank <= last)
        return choice.kind < ALONE or is_early or choice.order.id in planned

    orders = chain(state.orders.bound[station], _waiting(state, pod, station))
    choices = filter(is_in_turn, _choices(state, orders, pod, station))
    best = min(choices, key=lambda one: (_needs_turn(one.picks, shown), *one[:2]), default=None)
    if best:
        make_tasks(state, best.order, pod, station)
    return best is not None


def first_order(state: State, visit: Visit) -> OrderRecord | None:
    """Of a planned visit's orders that it could still serve, the one that needs a slot least."""
    orders = filter(None, map(state.orders.by_id.get, visit.orders))
    best = min(_choices(state, orders, visit.pod, visit.station), key=lambda c: c[:2], default=None)
    return best.order if best else None


def _choices(
    state: State, orders: Iterable[OrderRecord], pod: str, station: str
) -> Iterator[_Choice]:
    has_room = {alone: state.walls.has_room(station, passes=alone) for alone in (False, True)}
    for order in orders:
        is_open = order.ended is None and order.cancelled is None and order.lacks is None
        if not is_open or (order.station or order.terms.station or station) != station:
            continue
        picks, is_all = picks_from(state, order, pod)
        if picks and order.station:
            yield _Choice(FINISHES_WALL if is_all else ON_WALL, (0.0, order.number), order, picks)
        elif picks and has_room[is_all] and not is_in_doubt(state, order):
            yield _Choice(ALONE if is_all else PLANNED, state.orders.rank(order), order, picks)


def _waiting(state: State, pod: str, station: str) -> Iterator[OrderRecord]:
    book = state.orders
    lines = [book.wanting(OnPod(pod)), *map(book.wanting, state.shelves.skus_on(pod))]
    heads = (
        islice(
            (
                order
                for order in islice(line, MOST_SOUGHT)
                if order.terms.station in (None, station)
            ),
            SOUGHT,
        )
        for line in lines
    )
    return iter(sorted(dict.fromkeys(chain.from_iterable(heads)), key=book.rank)[:MOST_SOUGHT])


def _face_shown(state: State, trip: Trip) -> str | None:
    return next(filter(None, (task.terms.face for task in reversed(state.tasks_of(trip)))), None)


def _needs_turn(picks: list[Pick], shown: str | None) -> bool:
    return bool(shown) and all(stock and stock.face not in (None, shown) for *_, stock in picks)
