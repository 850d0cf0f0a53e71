"""A customer's order, the part of it that one task picks, and a count of stock."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from dispatcher.core.entities.tracking import Part, Tracked
from dispatcher.protocol.orders import Line, Order, UpdateOrder


def order_field(order: str) -> str:
    """Where an order's record is in the stored hash."""
    return f"order:{order}"


@dataclass(slots=True, eq=False)
class OrderRecord(Tracked):
    """An order, from its acceptance to its final event. Change it in `OrderBook.changing`."""

    submit: Order  # as first sent, with the bins of its placed lines
    fingerprint: str
    number: int  # counts orders, and breaks every tie
    turn: int  # the tasks that were submitted before it
    arrival: float
    picked: tuple[int, ...]  # units, by line
    amended: Order | None = None  # after the updates
    updates: tuple[tuple[float, UpdateOrder], ...] = ()
    relative: bool | None = None  # `latest` was given like "+90", and follows a clock step
    lacks: int | None = None  # a line that the stock cannot fill. It then claims no stock at all
    let_down: tuple[int, ...] = ()  # placed lines whose bins turned out to be empty
    station: str | None = None  # once it has a task there, or has started
    tasks: tuple[str, ...] = ()  # those whose picks are still to come
    made: int = 0  # tasks so far
    slot: int | None = None
    started: float | None = None
    cancelled: float | None = None  # when that was asked for
    ended: float | None = None
    own: dict[str, str] | None = None  # its sender's own fields

    @property
    def id(self) -> str:
        return self.submit.order

    @property
    def key(self) -> str:
        return order_field(self.id)

    @property
    def terms(self) -> Order:
        """The order as it stands now."""
        return self.amended or self.submit

    @property
    def is_waiting(self) -> bool:
        """Whether no station has it yet."""
        return self.station is None and self.ended is None

    @property
    def missing(self) -> list[int]:
        """By line: the units that are not yet picked."""
        return [line.units - got for line, got in zip(self.submit.lines, self.picked, strict=True)]

    @property
    def final_event(self) -> dict[str, Any]:
        """Its type and its fields."""
        fields = {"order": self.id, "station": self.station, "slot": self.slot, "own": self.own}
        if self.cancelled is None:
            return {"type": "order_done", **fields, "short": self._lines_of(self.missing)}
        picked = {"picked": sum(self.picked), "lines": self._lines_of(self.picked)}
        return {"type": "order_cancelled", **fields, **picked}

    def _lines_of(self, units: Sequence[int]) -> tuple[Line, ...] | None:
        """Its lines with these units, but for those that have none."""
        pairs = zip(self.submit.lines, units, strict=True)
        return tuple(line.model_copy(update={"units": n}) for line, n in pairs if n) or None


@dataclass(slots=True)
class OrderPart(Part):
    """What a task picks for an order."""

    order: str
    turn: int  # the order's
    line: int
    units: int
    sku: str | None = None
    stock: str | None = None  # the field of the count that it draws on
    slot: int | None = None  # once the station has been told to pick it
    picked: int | None = None  # units, once the station has said so


@dataclass(slots=True, eq=False)
class StockRecord(Tracked):
    """The units of one article on a pod, or in one of its bins. Only `Shelves` changes it."""

    sku: str
    pod: str | None = None
    place: str | None = None
    units: int = 0
    face: str | None = None
    counted: float | None = None  # the latest that a count has given
    picks: tuple[tuple[float, int], ...] = ()  # the last times and units, for counts that are late

    @property
    def key(self) -> str:
        return f"stock:{json.dumps([self.pod, self.place, self.sku], separators=(',', ':'))}"
