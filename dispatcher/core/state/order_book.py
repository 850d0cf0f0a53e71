"""The orders: those that wait, in their order, and the stock that each has a claim on.

An order claims all the units that it needs, or none. Which pods they come from is decided later.
"""

import heapq
from bisect import bisect_left, insort
from collections import Counter, deque
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from math import inf

from sortedcontainers import SortedKeyList

from dispatcher.core.entities import OrderRecord, TaskRecord
from dispatcher.core.state.records import Records
from dispatcher.core.state.shelves import Article, OnPod, Shelves
from solver.model import INSTANT

Rank = tuple[float, int]
_ByArticle = dict[Article, list[OrderRecord]]  # each by rank


class OrderBook:
    """The owner of the orders. An open one is bound to a station, lacks stock, or is in a line."""

    def __init__(self, records: Records, shelves: Shelves) -> None:
        self._records, self._shelves = records, shelves
        self._orders: dict[str, OrderRecord] = {}
        self._ranks: dict[OrderRecord, Rank] = {}  # of those that wait
        self.rank = self._ranks.__getitem__
        self._lines = {name: SortedKeyList(key=self.rank) for name in (None, *records.stations)}
        self._deadlines = SortedKeyList(key=_deadline)
        self._wanting: _ByArticle = {}
        self._lacking: _ByArticle = {}
        self._claimed: Counter[Article] = Counter()
        self._bound: dict[str, dict[OrderRecord, None]] = {name: {} for name in records.stations}
        self._aside: dict[OrderRecord, None] = {}

        self.by_id: Mapping[str, OrderRecord] = self._orders
        self.lines: Mapping[str | None, Sequence[OrderRecord]] = self._lines  # by given station
        self.bound: Mapping[str, Collection[OrderRecord]] = self._bound  # by station
        self.aside: Collection[OrderRecord] = self._aside  # no station could finish them just now
        self.finished: deque[str] = deque()  # oldest first
        self.open = self.without_stock = 0
        self.version = 0  # it grows with each change

    def add(self, order: OrderRecord) -> None:
        """As its record says."""
        self._orders[order.id] = order
        self._file(order)

    def remove(self, name: str) -> OrderRecord | None:
        if order := self._orders.pop(name, None):
            self._unfile(order)
        return order

    @contextmanager
    def changing(self, order: OrderRecord) -> Iterator[None]:
        self._unfile(order)
        try:
            yield
        finally:
            self._file(order)

    def article(self, order: OrderRecord, number: int) -> Article:
        """What a line wants. One with a `sku` is sought elsewhere once its bin has let it down."""
        line = order.submit.lines[number]
        if line.sku and (not line.is_placed or number in order.let_down):
            return line.sku
        return OnPod(self._shelves.home_of(line))

    def wants(self, order: OrderRecord) -> Counter[Article]:
        """The units that are not yet picked."""
        wants: Counter[Article] = Counter()
        for number, units in enumerate(order.missing):
            if units:
                wants[self.article(order, number)] += units
        return wants

    def done_at(self, order: OrderRecord) -> float:
        """With its sorting. For an open order it is now, since it cannot be sooner."""
        if order.ended is None:
            return self._records.now
        return order.ended + self._records.site.sorting.get(order.station or "", 0.0)

    def is_late(self, order: OrderRecord) -> bool:
        return order.cancelled is None and self.done_at(order) > _deadline(order)[0] + INSTANT

    def tasks_of(self, order: OrderRecord) -> list[TaskRecord]:
        """Those whose picks are still to come."""
        return [self._records.tasks[task] for task in order.tasks]

    def unplaced(self, order: OrderRecord) -> Iterator[tuple[int, Article, int]]:
        """Each line that needs another task, with its article and its units."""
        units = order.missing
        for part in filter(None, (task.part for task in self.tasks_of(order))):
            units[part.line] -= part.units
        for number, left in enumerate(units):
            if left > 0 and (number not in order.let_down or order.submit.lines[number].sku):
                yield number, self.article(order, number), left

    def wanting(self, article: Article) -> Sequence[OrderRecord]:
        """The waiting orders that have a claim on it, by rank."""
        return self._wanting.get(article, ())

    def lacking(self, article: Article) -> Sequence[OrderRecord]:
        """Those that wait for it, by rank."""
        return self._lacking.get(article, ())

    def counts(self) -> tuple[int, int, int]:
        """The open orders: those that have started, those that wait, and those that lack stock."""
        started = sum(bool(order.slot) for orders in self._bound.values() for order in orders)
        return started, self.open - started - self.without_stock, self.without_stock

    def heads(self, most: int | None) -> Iterator[OrderRecord]:
        """At most so many waiting orders, and some of each kind, so that a line hides no other."""
        lacking = (order for orders in self._lacking.values() for order in orders)
        kinds = lacking, self._aside, heapq.merge(*self._lines.values(), key=self.rank)
        return chain(*(islice(kind, most and max(1, most // len(kinds))) for kind in kinds))

    def contested(self) -> dict[Article, None]:
        """The articles that orders wait for or claim, and that a load must therefore review."""
        return dict.fromkeys((*self._lacking, *self._claimed))

    def spare(self, article: Article) -> int:
        """The units that no order claims. Below 0 if the stock has shrunk."""
        return self._shelves.total(article) - self._claimed[article]

    def due_from(self, moment: float) -> Iterator[OrderRecord]:
        """The orders in the lines that have a `latest` from then on, the soonest first."""
        return iter(self._deadlines.irange_key((moment, 0)))

    def set_aside(self, order: OrderRecord) -> None:
        """Until it changes, or is brought back by `changing`."""
        self._leave_line(order)
        self._aside[order] = None
        self.version += 1

    def _file(self, order: OrderRecord) -> None:
        self.version += 1
        if order.ended is not None:
            return
        self.open += 1
        wants = self.wants(order)
        if order.lacks is None:
            self._claimed.update(wants)
        if order.station:
            self._bound[order.station][order] = None
            return
        self._ranks[order] = self._rank_of(order)
        if order.lacks is not None:
            self.without_stock += 1
            insort(
                self._lacking.setdefault(self.article(order, order.lacks), []), order, key=self.rank
            )
            return
        for article in wants:
            insort(self._wanting.setdefault(article, []), order, key=self.rank)
        self._lines[order.terms.station].add(order)
        if order.terms.latest is not None:
            self._deadlines.add(order)

    def _unfile(self, order: OrderRecord) -> None:
        if order.ended is not None:
            return
        self.open -= 1
        wants = self.wants(order)
        for article, units in wants.items() if order.lacks is None else ():
            self._claimed[article] -= units
            if not self._claimed[article]:
                del self._claimed[article]
        if order.station:
            del self._bound[order.station][order]
            return
        if order.lacks is not None:
            self.without_stock -= 1
            self._strike(self._lacking, self.article(order, order.lacks), order)
        else:
            for article in wants:
                self._strike(self._wanting, article, order)
            self._leave_line(order)
        del self._ranks[order]

    def _leave_line(self, order: OrderRecord) -> None:
        if order in self._aside:
            del self._aside[order]
            return
        self._lines[order.terms.station].remove(order)
        if order.terms.latest is not None:
            self._deadlines.remove(order)

    def _strike(self, index: _ByArticle, article: Article, order: OrderRecord) -> None:
        orders = index[article]
        del orders[bisect_left(orders, self.rank(order), key=self.rank)]
        if not orders:
            del index[article]

    def _rank_of(self, order: OrderRecord) -> Rank:
        """As for tasks: waiting `ageing` is worth one level of priority."""
        ageing, terms = self._records.settings.dispatch.ageing, order.terms
        due = min(max(_deadline(order)[0], order.arrival), order.arrival + ageing)
        return due - (terms.priority or 0.0) * ageing, order.number


def _deadline(order: OrderRecord) -> Rank:
    return inf if order.terms.latest is None else order.terms.latest, order.number
