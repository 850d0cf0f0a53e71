"""What the master remembers of a vehicle across its own restarts."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import structlog
from pydantic import BaseModel, ValidationError

from adapters.client import Link
from adapters.vda5050.delivery import LOADS, Delivery
from adapters.vda5050.layout import Ellipse
from adapters.vda5050.orders import ON_NODE, Action, Edge, Node, Order
from adapters.vda5050.state import State

_NOTE = "vda5050"

log = structlog.get_logger()


class Memory(BaseModel):
    """One vehicle's orders and load, as the journal keeps them."""

    delivery: Delivery | None = None  # the latest, of which the vehicle may have heard
    ordered: str | None = None  # the last command whose pick, drop or charge may have been sent
    finished: str | None = None  # the last one whose pick, drop or charge was seen to finish
    carries: bool | None = None  # what that left it with, for as long as this outranks its sensor
    sensed: bool = False  # its sensor has shown the load that it carries
    refuses_horizon: bool = False

    @property
    def is_under_way(self) -> bool:
        return self.delivery is not None and not (self.delivery.done or self.delivery.withdrawn)

    def loaded(self, state: State) -> bool | None:
        return state.loaded if self.carries is None else self.carries

    def follow(self, state: State, *, upset: bool) -> bool:
        """Take note of a state. Returns whether it was news."""
        before = self.carries, self.sensed
        moved_on = self.delivery is not None and self.delivery.follow(state, upset=upset)
        if moved_on and self.delivery and self.delivery.done and self.delivery.work:
            self.finished = self.ordered
            if (kind := self.delivery.work.type) in LOADS or kind == "startCharging":  # not a turn
                self.carries, self.sensed = LOADS.get(kind), False
        if self.carries and state.loaded:
            self.sensed = True
        elif state.loaded is False and (not self.carries or (self.sensed and upset)):
            self.carries = None  # the sensor agrees, or a person may have taken the load off
        return moved_on or before != (self.carries, self.sensed)

    def save(self, link: Link, robot: str) -> None:
        link.notes(robot)[_NOTE] = self.model_dump(mode="json", exclude_defaults=True)
        link.save(robot)


def recall(link: Link, robot: str, map_id: str) -> Memory:
    try:
        memory = Memory.model_validate(link.notes(robot).get(_NOTE, {}))
    except ValidationError:
        log.warning("the vehicle's journal is unreadable, so it starts afresh", robot=robot)
        memory = Memory()
    # Release 0.1.0 kept a delivery in its command's notes. Its open order is not continued.
    link.notes(robot).pop("open_order", None)
    for command_id, held in link.in_hand(robot).items():
        if noted := held.notes.pop("trip", None):
            delivery = _first_release_delivery(noted, map_id)
            memory = Memory(delivery=delivery, ordered=command_id if delivery.work else None)
            memory.save(link, robot)
    return memory


def _first_release_delivery(noted: dict[str, Any], map_id: str) -> Delivery:
    order = noted["order"]
    points, released = [*order["base"], *order["horizon"]], len(order["base"])
    nodes = [Node(point["id"], point["x"], point["y"], map_id) for point in points]
    for n, (start, end) in enumerate(pairwise(points), 1):
        nodes[n] = replace(nodes[n], edge=Edge(end.get("edge") or f"{start['id']}:{end['id']}"))
    if not order["update_id"]:
        nodes[0] = replace(nodes[0], deviation=Ellipse(ON_NODE, ON_NODE))
    if work := Action(**order["action"]) if order.get("action") else None:
        nodes[released - 1] = replace(nodes[released - 1], actions=[work])
    ids = order["update_id"], order["first_sequence_id"]
    sent = Order(order["id"], nodes[:released], nodes[released:], *ids)
    return Delivery(
        order=sent, work=work, follows=noted["follows"], taken=noted["taken"], closed=True
    )
