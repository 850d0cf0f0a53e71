import pytest

from adapters.conformance import Course, check_adapter
from adapters.messages import Route, RoutePoint
from tests.adapters.commands import abort, charge, fetch, route, store
from tests.adapters.vda5050.validation import validate

all_versions = pytest.mark.parametrize("version", ["2.0.0", "2.1.0", "3.0.0"])


def outline(order):
    """Each node's id, sequence id, release and actions."""
    return [
        (n["nodeId"], n["sequenceId"], n["released"], *(a["actionType"] for a in n["actions"]))
        for n in order["nodes"]
    ]


def along(command, way):
    return command.model_copy(update={"route": Route.model_validate(way)})


@all_versions
async def test_a_base_never_runs_past_a_pick_or_drop(rig):
    await rig.do(fetch())
    assert (rig.vehicle.x, rig.vehicle.y, rig.vehicle.loaded) == (0, 0, True)
    await rig.do(store())

    assert rig.said("f") == ["accepted", "lifted", "arrived"]
    assert rig.said("s") == ["accepted", "returned"]
    assert rig.vehicle.done == [("pick", 6, 4), ("drop", 6, 4)]
    assert [(order["orderUpdateId"], outline(order)) for order in rig.distinct_orders()] == [
        (0, [("0_0", 0, True), ("6_0", 2, True), ("6_4", 4, True)]),
        (0, [("6_4", 0, True, "pick")]),
        (0, [("6_4", 0, True), ("0_4", 2, True), ("0_0", 4, True)]),
        (1, [("0_0", 4, True), ("6_0", 6, True), ("6_4", 8, True)]),
        (0, [("6_4", 0, True, "drop")]),
    ]
    assert [order["headerId"] for order in rig.orders()] == list(range(len(rig.orders())))
    assert "picked" not in {report["type"] for report in rig.reports}


@all_versions
async def test_every_kind_of_message_is_valid(rig, version):
    for command in (fetch(), store(), along(charge(until=70), route(charger=[(6, 4), (9, 4)]))):
        await rig.do(command)
    await rig.hand_over(fetch("f2"))
    await rig.do(abort("f2"))
    kinds = {"stateRequest", "factsheetRequest", "stopCharging", "cancelOrder"}
    assert set(rig.instant_actions()) - {"clearInstantActions"} == kinds
    validate(version, rig.broker.sent)


@pytest.mark.parametrize("version", ["2.1.0"])
async def test_version_2_1_has_only_the_spellings_of_the_text(rig):
    await rig.do(fetch())
    text = str([body for _, body in rig.broker.sent])
    assert "allowedDeviationXY" in text
    assert not any(name in text for name in ("allowedDeviationXy", "actionName", "instantActions"))


async def test_the_pod_is_lifted_only_when_the_pick_has_finished(rig):
    await rig.hand_over(fetch())
    await rig.drive_until(lambda: rig.vehicle.handled)
    await rig.next_report("status")
    assert rig.said("f") == ["accepted"]
    assert outline(rig.orders()[-1]) == [("6_4", 0, True, "pick")]


async def test_a_vehicle_off_the_route_starts_from_a_temporary_node(rig):
    rig.vehicle.x = -2.5
    rig.vehicle.report()
    assert (await rig.do(fetch()))["type"] == "arrived"
    assert outline(rig.orders()[0])[:2] == [("-2.5_0", 0, True), ("0_0", 2, True)]


@all_versions
async def test_a_pod_at_the_station_under_the_vehicle_needs_no_driving(rig):
    assert (await rig.do(fetch(x=0, y=0)))["type"] == "arrived"
    assert (await rig.do(store(x=0, y=0)))["type"] == "returned"
    assert rig.vehicle.handled == ["pick", "drop"]


async def test_a_route_without_the_needed_leg_fails(rig):
    ending = await rig.do(along(fetch(), route(pod=[(0, 0), (6, 4)])))
    assert "no leg to the station" in ending["reason"]
    assert not rig.orders()


async def test_a_status_has_the_vehicles_position_and_battery(rig):
    rig.vehicle.x, rig.vehicle.y, rig.vehicle.battery = 3.5, -1, 100.4
    rig.vehicle.report()
    await rig.until(lambda: rig.reports[-1].get("x") == "3.5")
    assert (rig.reports[-1]["y"], rig.reports[-1]["battery"]) == ("-1", "100")


async def test_charging_stops_at_the_level_asked_for(rig):
    await rig.hand_over(charge(until=70))
    await rig.drive_until(lambda: rig.vehicle.battery == 70)
    await rig.until(lambda: "charged" in rig.said("c"))
    assert (rig.vehicle.x, rig.vehicle.charging) == (10, False)


@pytest.mark.parametrize(
    ("start", "full", "ending"),
    [(50, 99.5, "charged"), (50, 75, "charged"), (50, 60, "failed"), (75, 75, "failed")],
)
async def test_a_vehicle_may_stop_charging_by_itself(rig, start, full, ending):
    rig.vehicle.battery, rig.vehicle.full = start, full
    assert (await rig.do(charge(until=100)))["type"] == ending


async def test_charging_and_a_leftover_horizon_are_cleared_before_a_new_order(rig):
    vehicle = rig.vehicle
    vehicle.charging, vehicle.order_id = True, "another-master's"
    vehicle.nodes = [{"nodeId": "far", "sequenceId": 2, "released": False}]
    vehicle.report()
    await rig.send(fetch())
    await rig.until(lambda: vehicle.cancelling)
    vehicle.step()
    await rig.until(rig.orders)
    assert {"cancelOrder", "stopCharging"} <= set(rig.instant_actions())
    assert (await rig.ending("f"))["type"] == "arrived"


@pytest.mark.slow
@all_versions
async def test_it_passes_the_conformance_check(rig):
    def way(start, end, loaded):
        return [RoutePoint(x=x, y=y) for x, y in (start, (end[0], start[1]), end)]

    async def check():
        course = Course("R1", (6, 4), "S1", (0, 0), way, spare=(9, 4))
        found = check_adapter(rig.client, rig.keys.site_name, course, restart=rig.restart)
        return [verdict async for verdict in found]

    verdicts = await rig.drive_during(check())
    assert [verdict.outcome for verdict in verdicts] == ["pass"] * 15, verdicts
