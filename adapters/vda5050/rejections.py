"""Finding the rejection of an order among a vehicle's errors, which linger from earlier ones."""

from collections import Counter

from adapters.vda5050.orders import Order
from adapters.vda5050.state import Error, State

_STANDARD_TYPES = ("validationError", "orderError", "orderUpdateError", "noRouteError")


def errors_since(before: State, now: State) -> list[Error]:
    return list(Counter(now.errors) - Counter(before.errors))


def rejects(error: Error, order: Order) -> bool:
    """Vendors have their own error types, so what an error refers to comes first."""
    if (order_id := error.reference("orderId")) is not None:
        update_id = error.reference("orderUpdateId")
        return order_id == order.id and update_id in (None, str(order.update_id))
    if (action_id := error.reference("actionId")) is not None:
        return order.action is not None and action_id == order.action.id
    if (topic := error.reference("topic")) is not None:
        return topic.rpartition("/")[2] == "order"
    return error.error_type in _STANDARD_TYPES
