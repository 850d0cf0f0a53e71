"""Work that the adapter of release 0.1.0 left in its journal. Never regenerate the file."""

import json
from copy import deepcopy
from pathlib import Path

import pytest

from tests.adapters.commands import store

LEFT = json.loads(Path(__file__).with_name("journal-0.1.0.json").read_text())


@pytest.mark.parametrize("senses_load", [True, False])
@pytest.mark.parametrize(
    ("moment", "orders", "steps"),
    [
        ("unsent", 1, 0),
        *(("to the pod", 1, steps) for steps in (1, 3, 4)),
        ("to the station", 1, 4),
        ("to the station", 2, 1),
        ("at the station", 2, 9),
        *(("back", 3, steps) for steps in (0, 3, 4)),
    ],
)
async def test_it_is_finished_with_one_pick_and_one_drop(rig, senses_load, moment, orders, steps):
    await rig.stop()
    vehicle, page = rig.vehicle, deepcopy(LEFT["journals"][moment])
    vehicle.senses_load = senses_load
    for count, order in enumerate(LEFT["orders"][:orders], 1):
        vehicle.stitch = order["nodes"][0]  # that release sent it without its actions
        vehicle.receive("order", order)
        for _ in range(steps if count == orders else 9):
            vehicle.step()
    if (moment, orders) == ("to the station", 1):  # the update was noted, and never sent
        vehicle.stitch = LEFT["orders"][1]["nodes"][0]
        page["open"]["f"]["notes"]["trip"]["taken"] = False
    await rig.client.hset(rig.keys.named("journal"), "R1", json.dumps(page))
    await rig.start()

    if "f" in page["open"]:
        assert (await rig.ending("f"))["type"] == "arrived"
    if "s" not in page["open"]:
        await rig.send(store())
    assert (await rig.ending("s"))["type"] == "returned"
    assert vehicle.done == [("pick", 6, 4), ("drop", 6, 4)]


async def test_an_order_that_it_never_sent_is_sent_unchanged(rig):
    await rig.stop()
    await rig.client.hset(rig.keys.named("journal"), "R1", json.dumps(LEFT["journals"]["unsent"]))
    await rig.start()
    assert (await rig.ending("f"))["type"] == "arrived"
    assert rig.orders()[0].items() >= LEFT["orders"][0].items()
