"""The project's own validation must refuse what a vehicle would."""

import pytest
from pydantic import ValidationError

from adapters.vda5050.codecs import codec_for
from adapters.vda5050.factsheet import Limits
from adapters.vda5050.orders import Action, Edge, Node, Order
from adapters.vda5050.profile import Profile
from tests.adapters.vda5050.validation import validate


@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [
        (lambda body: body.pop("orderUpdateId"), "orderUpdateId"),
        (lambda body: body.update(headerId="1"), "headerId"),
        (lambda body: body.update(timestamp="2025-01-01T08:00:00+01:00"), "timestamp"),
        (lambda body: body["nodes"][0]["nodePosition"].update(mapID="a"), "mapID"),
        (lambda body: body["nodes"][1]["actions"][0].update(blockingType="hard"), "blockingType"),
        (lambda body: body["edges"].pop(), "edges join"),
        (lambda body: body["edges"][0].update(sequenceId=2), "count up"),
        (lambda body: body["edges"][0].update(released=False), "before the horizon"),
        (lambda body: body["edges"][1].update(released=True), "ends at a node"),
    ],
)
def test_a_spoilt_order_is_refused(spoil, complaint):
    base = [
        Node("A", 0, 0, "m"),
        Node("B", 1, 0, "m", actions=[Action("a", "pick")], edge=Edge("1")),
    ]
    order = Order("o", base, [Node("C", 2, 0, "m", edge=Edge("2"))])
    message = codec_for(Profile(manufacturer="acme").address("R1")).order(order, Limits())
    validate("2.0.0", [message])
    spoil(message.body)
    with pytest.raises(ValidationError, match=complaint):
        validate("2.0.0", [message])
