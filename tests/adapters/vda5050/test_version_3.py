"""What only version 3.0 has. Most other tests of orders run in that version too."""

import pytest

from tests.adapters.commands import abort, carry, charge, fetch, store
from tests.adapters.vda5050.scripted import error
from tests.adapters.vda5050.validation import official

pytestmark = pytest.mark.parametrize("version", ["3.0.0"])


async def a_shift(rig):
    commands = fetch(), store(), charge(until=60, start=(6, 4)), fetch("f2"), carry()
    endings = [(await rig.do(command))["type"] for command in commands]
    await rig.hand_over(store("s2", start=(9, 0)))
    endings += [(await rig.do(c))["type"] for c in (abort("s2"), store("s3", start=(9, 0)))]
    assert endings == [
        "arrived",
        "returned",
        "charged",
        "arrived",
        "arrived",
        "aborted",
        "returned",
    ]
    assert [kind for kind, *_ in rig.vehicle.done] == [
        "pick",
        "drop",
        "startCharging",
        "pick",
        "drop",
    ]


async def test_a_cycle_a_charge_a_chained_trip_and_a_cancellation(rig):
    await a_shift(rig)
    assert {topic.rpartition("/")[0] for topic, _ in rig.broker.sent} == {"vda5050/v3/acme/R1"}


@pytest.mark.outside("data/vda5050/3.0.0")
async def test_every_message_of_both_sides_fits_the_official_schemas(rig, version):
    await a_shift(rig)
    for topic, body in (*rig.broker.sent, *(("state", state) for state in rig.broker.states)):
        official(version, topic.rpartition("/")[2]).validate(body)


async def test_instant_actions_are_cleared_before_they_pile_up(rig):
    await rig.hand_over(fetch())
    await rig.until(lambda: "clearInstantActions" in rig.instant_actions())
    await rig.until(lambda: len(rig.vehicle.instants) < 8)


async def test_a_critical_error_fails_the_command_and_leaves_the_vehicle_in_service(rig):
    await rig.hand_over(fetch())
    rig.vehicle.errors = [error("NODE_UNREACHABLE", "CRITICAL", "a pallet is in the way")]
    rig.vehicle.report()
    await rig.until(lambda: rig.vehicle.cancelling)
    assert "a pallet is in the way" in (await rig.ending("f"))["reason"]
    assert (await rig.do(fetch("f2")))["type"] == "arrived"
    assert "offline" not in rig.service()


async def test_an_intervention_takes_it_out_of_service_and_keeps_its_order(rig):
    await rig.hand_over(fetch())
    rig.vehicle.switch_to("INTERVENED")
    await rig.goes_offline()
    assert rig.says() == "the vehicle is in INTERVENED mode"
    rig.vehicle.breaches.clear()  # a request may have been on its way at the switch
    rig.vehicle.switch_to("AUTOMATIC")
    assert (await rig.ending("f"))["type"] == "arrived"


@pytest.mark.parametrize(
    "placeholders",
    [
        {"mobileRobotPosition": {"x": 9, "y": 9, "mapId": "local", "localized": True}, "loads": []},
        {"nodeStates": None, "powerSupply": {}},
    ],
)
async def test_nothing_in_a_state_is_believed_during_startup(rig, placeholders):
    await rig.to_the_station()
    rig.vehicle.mode, rig.vehicle.extra = "STARTUP", placeholders
    rig.vehicle.reboot()
    sent = len(rig.broker.sent)
    await rig.until(lambda: "STARTUP" in rig.says())
    await rig.next_report("status")
    assert (rig.in_hand(), len(rig.broker.sent)) == (["f"], sent)
    rig.vehicle.breaches.clear()  # a request may have been on its way at the switch

    rig.vehicle.extra = {}
    rig.vehicle.switch_to("AUTOMATIC")
    ending = await rig.ending("f")
    assert [ending[name] for name in ("type", "x", "y", "loaded")] == ["failed", "6", "4", "1"]
    assert "9" not in {report.get("x") for report in rig.reports}


async def test_a_hibernating_vehicle_is_not_expected_back(rig):
    await rig.hand_over(fetch())
    rig.broker.deliver("connection", {"connectionState": "HIBERNATING"})
    rig.broker.loses = lambda topic, body: True
    await rig.goes_offline()
    assert rig.says() == "the vehicle is hibernating"


async def test_a_vehicle_of_another_version_is_out_of_service(rig):
    rig.vehicle.third = False
    rig.vehicle.report()
    await rig.goes_offline()
    assert rig.says() == "the vehicle does not know its position"
