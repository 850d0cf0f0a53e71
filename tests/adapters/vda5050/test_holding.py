"""A `hold` pauses a vehicle, and its `go` ends only that pause."""

from adapters.messages import Hold
from adapters.streams import append
from tests.adapters.commands import fetch


async def tell(rig, kind, **expected):
    """Returns once a `status` has those fields."""
    known, entry = len(rig.reports), Hold(type=kind, robot="R1", hold="h-1")
    await append(rig.client, rig.keys.commands, entry.to_fields())
    return await status_with(rig, known, **expected)


async def status_with(rig, known, **fields):
    def found():
        statuses = (report for report in rig.reports[known:] if report["type"] == "status")
        return next((s for s in statuses if all(s.get(k) == v for k, v in fields.items())), None)

    return await rig.until(found)


async def test_a_held_vehicle_keeps_its_order_through_a_restart_of_the_adapter(rig):
    rig.vehicle.stride = 0.5
    await rig.hand_over(fetch())
    rig.vehicle.step()
    assert "reason" not in await tell(rig, "hold", hold="h-1", stands="1")
    await rig.restart()
    await status_with(rig, len(rig.reports), hold="h-1", stands="1")
    assert rig.vehicle.paused and rig.vehicle.base
    await tell(rig, "go", hold=None)
    assert (await rig.ending(fetch().command_id))["type"] == "arrived"
    assert rig.vehicle.handled == ["pick"] and "cancelOrder" not in rig.instant_actions()


async def test_an_idle_vehicle_stays_in_service_and_is_paused_again_if_someone_starts_it(rig):
    await rig.next_report("status")
    await tell(rig, "hold", stands="1")
    rig.vehicle.paused = False
    rig.vehicle.report()
    await rig.until(lambda: rig.vehicle.paused)
    await tell(rig, "go", hold=None)
    assert not rig.vehicle.paused
    assert not [report for report in rig.reports if report["type"] == "offline"]


async def test_a_pause_that_began_at_the_vehicle_is_not_ended(rig):
    await rig.hand_over(fetch())
    rig.vehicle.paused = True
    rig.vehicle.report()
    await tell(rig, "hold", stands="1")
    await tell(rig, "go", hold=None)
    assert rig.vehicle.paused


async def test_a_vehicle_that_does_not_pause_is_said_not_to_stand(rig):
    rig.vehicle.failing.add("startPause")
    await rig.hand_over(fetch())
    assert "does not pause" in (await tell(rig, "hold", stands="0"))["reason"]
