import pytest

from tests.adapters.commands import abort, carry, fetch, route, store
from tests.adapters.vda5050.test_commands_become_orders import all_versions, along, outline


def orders_begun(rig):
    """From the pod, with the pod lifted."""
    return len({o["orderId"] for o in rig.distinct_orders()[2:] if not o["nodes"][-1]["actions"]})


@all_versions
async def test_a_chained_trip_is_one_order_stitched_at_each_station(rig):
    for command in (fetch(), carry(), carry("k2", start=(9, 0), x=12), store(start=(12, 0))):
        await rig.do(command)
    assert (await rig.next_report("status"))["can"] == "carry,hold,lift,clear"
    assert rig.said("k") == rig.said("k2") == ["accepted", "arrived"]
    assert (orders_begun(rig), rig.vehicle.handled) == (1, ["pick", "drop"])
    assert [outline(order) for order in rig.distinct_orders()[3:]] == [
        [("0_0", 4, True), ("0_-2", 6, True), ("9_-2", 8, True), ("9_0", 10, True)],
        [("9_0", 10, True), ("9_-2", 12, True), ("12_-2", 14, True), ("12_0", 16, True)],
        [("12_0", 16, True), ("6_0", 18, True), ("6_4", 20, True)],
        [("6_4", 0, True, "drop")],
    ]


@pytest.mark.parametrize("moment", ["before", "unheard", "on the way", "after"])
async def test_a_restart_of_the_adapter_keeps_the_order_going(rig, moment):
    await rig.do(fetch())
    if moment == "before":
        await rig.restart()
    rig.broker.loses = lambda topic, body: (moment, topic) == ("unheard", "order")
    sent = len(rig.distinct_orders())
    await rig.send(carry())
    await rig.until(lambda: len(rig.distinct_orders()) > sent)
    if moment == "on the way":
        await rig.drive_until(lambda: rig.vehicle.y == -2)
    if moment == "after":
        await rig.ending("k")
    await rig.stop()
    rig.broker.loses = lambda topic, body: False
    await rig.start()
    assert ((await rig.ending("k"))["type"], rig.vehicle.x) == ("arrived", 9)
    assert (await rig.do(store(start=(9, 0))))["type"] == "returned"
    assert (orders_begun(rig), len(rig.distinct_orders())) == (1, 6)
    assert "cancelOrder" not in rig.instant_actions()


async def test_an_aborted_carry_keeps_the_pod_and_the_store_is_a_new_order(rig):
    await rig.do(fetch())
    await rig.hand_over(carry())
    await rig.drive_until(lambda: rig.vehicle.y == -2)
    ending = await rig.do(abort("k"))
    assert (ending["type"], ending["loaded"]) == ("aborted", "1")
    assert (await rig.do(store(start=(rig.vehicle.x, rig.vehicle.y))))["type"] == "returned"
    assert (orders_begun(rig), rig.vehicle.handled) == (2, ["pick", "drop"])


async def test_after_a_reboot_at_the_station_a_new_order_begins_and_the_store_continues_it(rig):
    await rig.do(fetch())
    rig.vehicle.reboot()
    assert ((await rig.do(carry()))["type"], rig.vehicle.x) == ("arrived", 9)
    assert (await rig.do(store(start=(9, 0))))["type"] == "returned"
    assert (orders_begun(rig), rig.vehicle.handled) == (2, ["pick", "drop"])


async def test_a_reboot_on_the_way_fails_the_carry_with_the_pod_lifted(rig):
    await rig.do(fetch())
    await rig.hand_over(carry())
    rig.vehicle.reboot()
    ending = await rig.ending("k")
    assert (ending["type"], ending["loaded"]) == ("failed", "1")


async def test_an_empty_vehicle_is_not_sent_on(rig):
    assert "carries no load" in (await rig.do(carry()))["reason"]
    assert not rig.orders()


async def test_two_stations_at_one_node_need_no_order(rig):
    await rig.do(fetch())
    assert (await rig.do(along(carry(), route(station=[(0, 0)]))))["type"] == "arrived"
    await rig.do(store())
    assert (orders_begun(rig), len(rig.distinct_orders())) == (1, 5)


async def test_a_vehicle_whose_link_is_down_keeps_its_work_through_a_restart_of_the_adapter(rig):
    await rig.hand_over(fetch())
    rig.broker.loses = lambda topic, body: True
    await rig.restart()
    await rig.until(lambda: "has sent no state" in rig.says())
    rig.broker.loses = lambda topic, body: False
    assert (await rig.ending("f"))["type"] == "arrived"
    assert "offline" not in rig.service()
