from adapters.messages import Lift
from tests.adapters.commands import carry, fetch, route, store
from tests.adapters.vda5050.test_commands_become_orders import all_versions, along


def faces(rig):
    """Each action that the vehicle was sent, with its parameter `face`."""
    nodes = (node for order in rig.distinct_orders() for node in order["nodes"])
    return [
        (
            action["actionType"],
            {p["key"]: p["value"] for p in action.get("actionParameters", [])}.get("face"),
        )
        for node in nodes
        for action in node["actions"]
    ]


@all_versions
async def test_a_move_is_a_pick_and_a_drop_with_no_station_between(rig):
    way = route(pod=[(0, 0), (6, 0), (6, 4)])
    await rig.send(Lift(command_id="l", robot="R1", task_id="T1", pod="P", x=6, y=4, route=way))
    await rig.drive_until(lambda: "lifted" in rig.said("l"))
    assert (await rig.do(store(x=9, y=7, start=(6, 4))))["type"] == "returned"
    assert rig.vehicle.done == [("pick", 6, 4), ("drop", 9, 7)]


@all_versions
async def test_the_pick_names_the_face_and_a_vehicle_that_can_turns_it_at_the_station(rig):
    await rig.do(fetch().model_copy(update={"face": "A"}))
    await rig.do(store())
    assert faces(rig) == [("pick", "A"), ("drop", None)]

    rig.turn_action = "rotateLoad"
    await rig.restart()
    rig.vehicle.x = rig.vehicle.y = 0
    rig.vehicle.reboot()
    await rig.do(fetch("f2").model_copy(update={"face": "A"}))
    again = along(carry(), route(station=[(0, 0)])).model_copy(update={"face": "B"})
    assert (await rig.do(again))["type"] == "arrived"
    assert (await rig.do(store("s2")))["type"] == "returned"
    assert faces(rig)[2:] == [
        ("pick", "A"),
        ("rotateLoad", "A"),
        ("rotateLoad", "B"),
        ("drop", None),
    ]
    assert "turn" in (await rig.next_report("status"))["can"]
