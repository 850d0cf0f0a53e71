"""A vehicle may use every deviation that its order allows, and may move to dock."""

import pytest

from adapters.vda5050.layout import Action, Corridor, Ellipse
from adapters.vda5050.profile import Fleet
from tests.adapters.commands import charge, fetch
from tests.adapters.vda5050.test_clearances_become_bases import runs
from tests.adapters.vda5050.test_commands_become_orders import all_versions
from tests.adapters.vda5050.test_obeying_the_layout import BOW, FETCH, PLACES, layout, on, points

LAX = {name: {"deviation": Ellipse(1.0, 0.8)} for name in PLACES}
WIDE = {"corridor": Corridor(1.0, 1.0)}


def allowed(node):
    deviation = node["nodePosition"]["allowedDeviationXY"]
    return deviation["a"] if isinstance(deviation, dict) else deviation


async def shift(rig, y):
    """The vehicle moves sideways, and a `status` gives its true position."""
    rig.vehicle.y = y
    rig.vehicle.report()
    await rig.until(lambda: float(rig.reports[-1].get("y", "nan")) == y)


async def at_work(rig, command, to, clearance):
    rig.fleet = Fleet(clearance=clearance)
    await rig.restart()
    await rig.send(command.model_copy(update={"guided": True}))
    run = await rig.run()
    await rig.clear(run, [0, 2], command_id=command.command_id, to=to)
    await rig.drive_until(lambda: "RUNNING" in rig.vehicle.actions.values())
    return run["run"]


@all_versions
async def test_a_cleared_vehicle_is_allowed_only_what_keeps_it_on_its_course(rig):
    await on(rig, layout(**LAX, SG=WIDE))
    await rig.clear(run := await rig.run(), points("SGP"))
    await rig.until(lambda: rig.vehicle.base)
    (order,) = rig.distinct_orders()
    rig.vehicle.miss = 0, -max(map(allowed, order["nodes"][1:]))
    await rig.drive_until(lambda: rig.passed() == [1, 2] or runs(rig)[-1] != run["run"])
    assert rig.passed() == [1, 2] and "corridor" not in order["edges"][0]


@pytest.mark.parametrize("version", ["2.1.0"])
async def test_without_traffic_control_it_may_cut_corners_but_must_stop_on_its_node(rig):
    await on(rig, layout(**LAX, SG=WIDE))
    assert (await rig.do(FETCH))["type"] == "arrived"
    order = rig.orders()[0]
    assert [allowed(node) for node in order["nodes"][1:]] == [0.8, 0.15]
    assert order["edges"][0]["corridor"] == {"leftWidth": 1.0, "rightWidth": 1.0}


async def test_a_vehicle_that_stopped_within_its_corridor_goes_on_from_there(rig):
    rig.vehicle.x, rig.vehicle.y = 3, 0.9
    await on(rig, layout(SG=WIDE))
    way = FETCH.model_copy(deep=True)
    way.route.legs[0].points[0] = (
        way.route.legs[0].points[0].model_copy(update={"x": 3, "y": 0.9, "node": None})
    )
    assert (await rig.do(way))["type"] == "arrived"


@pytest.mark.parametrize("comes_back", [True, False])
async def test_a_vehicle_may_leave_its_node_to_pick_and_ends_on_it(rig, comes_back):
    run = await at_work(rig, fetch(x=2, y=0), "pod", clearance=2)
    await shift(rig, 0.45)
    if comes_back:
        await shift(rig, 0)
    await rig.drive_until(lambda: len(rig.said("f")) > 1)
    assert (rig.said("f")[-1], rig.vehicle.handled, rig.vehicle.y) == ("lifted", ["pick"], 0)
    assert (await rig.run())["run"] == run and "cancelOrder" not in rig.instant_actions()


async def test_a_vehicle_may_charge_beside_its_node(rig):
    run = await at_work(rig, charge(x=2, until=70), "charger", clearance=2)
    await shift(rig, 0.45)
    assert (await rig.ending("c"))["type"] == "charged"
    assert (rig.vehicle.y, runs(rig)[-1]) == (0, run)


async def test_a_pick_stands_though_the_vehicle_cannot_be_brought_back(rig):
    run = await at_work(rig, fetch(x=2, y=0), "pod", clearance=2)
    await shift(rig, 0.45)
    rig.vehicle.objection = lambda order: "no"
    await rig.drive_until(lambda: runs(rig)[-1] != run)
    assert (rig.said("f")[-1], (await rig.run())["y"]) == ("lifted", "0.45")


@pytest.mark.parametrize(("clearance", "y", "most"), [(2, 0.6, 0.5), (0.5, 0.3, 0.2)])
async def test_it_is_stopped_if_it_docks_deeper_than_the_clearance_allows(rig, clearance, y, most):
    await at_work(rig, fetch(x=2, y=0), "pod", clearance)
    rig.vehicle.y = y
    await rig.until(lambda: rig.vehicle.cancelling)
    assert f"by {y:.2f} m, where {most} m is allowed" in (await rig.ending("f"))["reason"]


async def test_it_may_leave_its_course_only_while_a_blocking_action_runs(rig):
    rig.fleet = Fleet(clearance=2)
    await on(rig, layout(G={"actions": (Action("finePositioning", required=True),)}))
    await rig.clear(await rig.run(), points("SGP"))
    await rig.drive_until(lambda: "RUNNING" in rig.vehicle.actions.values())
    await rig.until(rig.passed)
    await shift(rig, -0.45)
    assert "cancelOrder" not in rig.instant_actions()
    rig.vehicle.step()
    await rig.until(lambda: rig.vehicle.cancelling)


@pytest.mark.parametrize(("y", "is_stopped"), [(2, False), (0, True)], ids=["curve", "chord"])
async def test_a_cleared_vehicle_must_keep_to_a_curve(rig, y, is_stopped):
    rig.fleet = Fleet(guided=True)
    bow = tuple((6 * t / 20, 8 * t / 20 * (1 - t / 20)) for t in range(21))
    await on(rig, layout(SG={"trajectory": BOW, "course": bow}))
    await rig.clear(await rig.run(), points("SG"))
    await rig.until(lambda: rig.vehicle.base)
    rig.vehicle.x, rig.vehicle.y = 3, y
    rig.vehicle.report()
    await rig.until(lambda: rig.vehicle.cancelling or rig.reports[-1].get("x") == "3")
    assert bool(rig.vehicle.cancelling) == is_stopped
