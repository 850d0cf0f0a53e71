"""Which waiting orders the stock can fill. Where it is scarce, they get it by rank."""

from collections.abc import Iterator

from dispatcher.core.entities import OrderRecord
from dispatcher.core.state import State
from dispatcher.core.state.shelves import Article


def claim(state: State, order: OrderRecord) -> None:
    """For an order that lacks stock: give it all that it needs, if need be from later orders."""
    book, later = state.orders, dict[OrderRecord, Article]()
    for article, units in book.wants(order).items():
        if (others := _later_claims(state, order, article, units - book.spare(article))) is None:
            _deny(state, order, article)
            return
        later |= dict.fromkeys(others, article)
    for other, article in later.items():
        _deny(state, other, article)
    with book.changing(order):
        order.lacks = None


def is_in_doubt(state: State, order: OrderRecord) -> bool:
    """Whether a `review` that is still to come may take a waiting order's claim away."""
    book, changed = state.orders, state.shelves.changed
    return bool(changed) and any(
        one in changed and book.spare(one) < 0 for one in book.wants(order)
    )


def review(state: State) -> Iterator[None]:
    """Follow the changes of stock. It yields after each order, so that its caller can pause."""
    book, changed = state.orders, state.shelves.changed
    while changed:
        article, _ = changed.popitem()
        while book.spare(article) < 0 and book.wanting(article):
            _deny(state, book.wanting(article)[-1], article)
            yield
        for order in list(book.lacking(article)):
            if book.spare(article) <= 0:
                break
            if order.lacks is not None and order.ended is None:
                claim(state, order)
                yield
        yield


def _later_claims(
    state: State, order: OrderRecord, article: Article, units: int
) -> list[OrderRecord] | None:
    """The last orders, which together claim so many units. `None` if they rank too high."""
    book, later = state.orders, list[OrderRecord]()
    for other in reversed(book.wanting(article)):
        if units <= 0 or book.rank(other) < book.rank(order):
            break
        later.append(other)
        units -= book.wants(other)[article]
    return later if units <= 0 else None


def _deny(state: State, order: OrderRecord, article: Article) -> None:
    book = state.orders
    line = next(n for n in range(len(order.picked)) if book.article(order, n) == article)
    if order.lacks is None:
        state.shelves.changed |= dict.fromkeys(book.wants(order))
    if order.lacks != line:
        with book.changing(order):
            order.lacks = line
