"""Telling a vehicle's rejection of an order from its other errors."""

from collections import Counter

from adapters.client import CommandError
from adapters.vda5050.orders import Order
from adapters.vda5050.state import Error

_STANDARD = {
    *("validationerror", "ordererror", "orderupdateerror", "norouteerror", "validationfailure"),
    *("unsupportedparameter", "invalidorderaction", "outdatedorderupdate", "insufficientmemory"),
    *("orderupdatefollowingcancel", "noroutetotarget", "otherorderactive", "startnodeoutofrange"),
    *("mobilerobotnotavailable", "unknownmapid", "sameorderupdateid"),
}


class OrderRejectedError(CommandError):
    """The vehicle has not taken the order, so another may be sent in its place."""


class OrderIgnoredError(OrderRejectedError):
    """A rejection that is only inferred: the order may yet be on its way."""


def new_errors(before: list[Error], now: list[Error]) -> list[Error]:
    """Errors linger from earlier orders."""
    return list(Counter(now) - Counter(before))


def surely_rejects(error: Error, order: Order) -> bool:
    """Any other error may be a warning that comes just before the order is taken."""
    return error.kind in _STANDARD and _names(error, order)


def may_reject(error: Error, order: Order) -> bool:
    """Vendors have their own error types, so what an error refers to comes first."""
    if (order_id := error.reference("orderId")) is not None:
        vague = order_id == order.id and error.reference("orderUpdateId") is None
        return _names(error, order) or (vague and error.kind in _STANDARD)
    if (action_id := error.reference("actionId")) is not None:
        return any(action.id == action_id for action in order.actions)
    if (topic := error.reference("topic")) is not None:
        return topic.rpartition("/")[2] == "order"
    return error.kind in _STANDARD


def _names(error: Error, order: Order) -> bool:
    """An update shares its `orderId` with what the vehicle is driving, which any error may name."""
    update_id = error.reference("orderUpdateId") or "0"
    return (error.reference("orderId"), update_id) == (order.id, str(order.update_id))
