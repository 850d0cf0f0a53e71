"""Requests about customers' orders and about stock, on the `tasks` stream."""

import json
import re
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from adapters.messages import Entry, Name, explain, given
from dispatcher.protocol.values import Priority, Time

MOST_LINES = 1_000
LONGEST_LINES = 100_000  # characters
MOST_UNITS = 100_000  # of a line
MOST_STOCK = 1_000_000_000  # of a count

_QUANTITY = re.compile("units?|qty|quantity|count|amount|pcs|pieces", re.IGNORECASE)


def _no_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("Input should be a whole number")
    return value


class Line(Entry):
    """So many units of an article. With a `pod` or a `place`, they are picked from there."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    sku: Name | None = None
    units: Annotated[int, Field(ge=1, le=MOST_UNITS), BeforeValidator(_no_truth_value)] = 1
    pod: Name | None = None
    place: Name | None = None

    @model_validator(mode="after")
    def _says_what(self) -> Self:
        if not (self.sku or self.is_placed):
            raise ValueError("sku: Field required, unless a pod or a place is given")
        return self

    @property
    def is_placed(self) -> bool:
        """Whether the warehouse system has chosen the pod."""
        return bool(self.pod or self.place)


def _line(written: Any) -> Line:
    if isinstance(written, Line):
        return written
    if not isinstance(written, dict):
        raise ValueError('is not an object, such as {"sku": "A-17", "units": 2}')
    fields = {name: value for name, value in given(written).items() if value is not None}
    if "units" not in fields and (name := next(filter(_QUANTITY.fullmatch, fields), None)):
        raise ValueError(f"{name!a} is not a field; write units")
    try:
        return Line.model_validate(fields)
    except ValidationError as error:
        raise ValueError(explain(error)) from None


def _lines(value: Any) -> Any:
    try:
        listed = json.loads(value) if isinstance(value, str) else value
    except (ValueError, RecursionError):
        listed = None
    if not isinstance(listed, list | tuple):
        raise ValueError('is not a JSON list, such as [{"sku": "A-17", "units": 2}]')
    if not 1 <= len(listed) <= MOST_LINES:
        raise ValueError(f"has {len(listed):,} lines, and an order has 1 to {MOST_LINES:,}")
    lines = []
    for number, written in enumerate(listed, 1):
        try:
            lines.append(_line(written))
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None
    return lines


Lines = Annotated[
    tuple[Line, ...], Field(min_length=1, max_length=MOST_LINES), BeforeValidator(_lines)
]


class OrderTerms(Entry):
    """The part of an order that can change after it is sent."""

    order: Name
    station: Name | None = None
    latest: Time | None = None
    priority: Priority | None = None


class Order(OrderTerms):
    """Pick these lines at one station, which the dispatcher chooses unless one is given."""

    type: Literal["order"] = "order"
    lines: Lines


class UpdateOrder(OrderTerms):
    """Change an order's `latest` or `priority` or, until it has started, its `station`."""

    type: Literal["update"] = "update"
    lines: Lines | None = None  # a sender may repeat them, but cannot change them

    def applied_to(self, order: Order) -> Order:
        changes = self.model_dump(exclude_none=True, include={"station", "latest", "priority"})
        return order.model_copy(update=changes)


class CancelOrder(Entry):
    """Cancel what is left of an order."""

    type: Literal["cancel"] = "cancel"
    order: Name


class Stock(Entry):
    """So many units of an article were on a pod, or in a bin, when they were `counted`."""

    type: Literal["stock"] = "stock"
    pod: Name | None = None
    place: Name | None = None
    sku: Name
    units: Annotated[int, Field(ge=0, le=MOST_STOCK)]
    counted: Time | None = None
    face: Name | None = None

    @model_validator(mode="after")
    def _says_where(self) -> Self:
        if not (self.pod or self.place):
            raise ValueError("pod: Field required, unless a place is given")
        return self


OrderRequest = Order | UpdateOrder | CancelOrder | Stock
