from tests.adapters.commands import abort, charge, fetch, store


async def test_an_early_abort_says_where_the_vehicle_stopped(rig):
    await rig.hand_over(fetch())
    rig.vehicle.step()
    rig.vehicle.x = 2.5
    await rig.send(abort())
    await rig.until(lambda: rig.vehicle.cancelling)
    await rig.next_report("status")
    assert rig.said("a") == ["accepted"]  # the cancel is still running

    ending = await rig.ending("a")
    assert [ending[name] for name in ("type", "x", "y", "loaded")] == ["aborted", "2.5", "0", "0"]
    assert (await rig.do(fetch("f2")))["type"] == "arrived"
    assert rig.vehicle.handled == ["pick"]


async def test_an_abort_of_an_order_that_was_never_acknowledged_still_cancels_it(rig):
    rig.broker.loses = lambda topic, body: topic == "state" and rig.orders()
    await rig.hand_over(fetch())
    await rig.send(abort())
    await rig.until(lambda: rig.vehicle.cancelling)
    rig.broker.loses = lambda topic, body: False
    assert (await rig.ending("a"))["loaded"] == "0"
    assert not rig.vehicle.handled


async def test_an_abort_of_an_order_that_never_arrived_finds_nothing_to_cancel(rig):
    await rig.restart(tries=1000)
    rig.broker.loses = lambda topic, body: topic == "order"
    await rig.send(fetch())
    await rig.until(rig.orders)
    assert (await rig.do(abort()))["type"] == "aborted"


async def test_a_pick_that_cannot_be_interrupted_is_reported_and_the_pod_taken_back(rig):
    rig.vehicle.interruptible = rig.vehicle.senses_load = False
    await rig.hand_over(fetch())
    await rig.drive_until(lambda: rig.vehicle.handled)
    await rig.send(abort())
    await rig.until(lambda: rig.vehicle.cancelling)
    assert (await rig.ending("a"))["loaded"] == "1"

    assert (await rig.do(store()))["type"] == "returned"
    assert rig.orders()[-1]["orderId"] != rig.orders()[0]["orderId"]
    assert rig.vehicle.handled == ["pick", "drop"]


async def test_a_lost_cancel_is_sent_again(rig):
    await rig.hand_over(fetch())
    rig.broker.loses = lambda topic, body: rig.instant_actions().count("cancelOrder") == 1
    await rig.send(abort())
    await rig.until(lambda: rig.vehicle.cancelling)
    assert (await rig.ending("a"))["type"] == "aborted"


async def test_an_abort_ends_charging(rig):
    await rig.hand_over(charge())
    await rig.drive_until(lambda: rig.vehicle.charging)
    await rig.send(abort("c"))
    await rig.until(lambda: "aborted" in rig.said("a"))
    assert not rig.vehicle.charging


async def test_an_abort_of_a_finished_fetch_leaves_the_vehicle_alone(rig):
    await rig.do(fetch())
    assert (await rig.do(abort()))["loaded"] == "1"
    assert "cancelOrder" not in rig.instant_actions()
    assert (await rig.do(store()))["type"] == "returned"
