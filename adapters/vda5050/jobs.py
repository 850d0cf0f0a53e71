"""What a vehicle is told for each command. Each function also resumes its job after a restart."""

from math import inf
from typing import Any

from adapters.client import CommandError, Job
from adapters.messages import Carry, Charge, Fetch, Route, Store
from adapters.vda5050 import trips
from adapters.vda5050.orders import (
    Action,
    Node,
    Order,
    fresh_id,
    new_order,
    nodes_along,
    order_update,
)
from adapters.vda5050.profile import Profile
from adapters.vda5050.state import State
from adapters.vda5050.stopping import stop_charging
from adapters.vda5050.vehicle import Vehicle

_NEARLY_CHARGED = 1.0  # percent short of the goal, at which a vehicle may stop by itself
_OPEN_ORDER = "open_order"  # a robot's note: the order that a `carry` or a `store` may continue


async def fetch(vehicle: Vehicle, job: Job[Fetch], robot_notes: dict[str, Any]) -> None:
    """An order to the pod, whose horizon to the station is released once the pick has finished."""
    to_pod, to_station = _path(job.command.route, "pod"), _path(job.command.route, "station")
    onward = to_station[1:] if to_station[0].id == to_pod[-1].id else to_station

    if trip := trips.noted_trip(job.notes):
        order = trip.order
        await trips.carry_on(vehicle, job, trip)
    else:
        state, name = await trips.make_ready(vehicle), fresh_id(job.command.command_id)
        order = new_order(name, state, to_pod, _handling(name, "pick", vehicle.profile), onward)
        await trips.set_out(vehicle, job, state, order)
    job.lifted()

    if order.update_id == 0:
        state = await trips.willing(vehicle)
        trips.check_kept(vehicle, state, order)
        await trips.set_out(vehicle, job, state, order_update(state, [to_pod[-1], *onward]))
    robot_notes[_OPEN_ORDER] = order.id


async def carry(vehicle: Vehicle, job: Job[Carry], robot_notes: dict[str, Any]) -> None:
    """The base grows from one station to the next, with no action."""
    if trip := trips.noted_trip(job.notes):
        order = trip.order
        await trips.carry_on(vehicle, job, trip)
    else:
        path = _path(job.command.route, "station")
        state, name = await trips.make_ready(vehicle), fresh_id(job.command.command_id)
        trips.check_loaded(state)
        if len(path) == 1 and path[0].is_under(state.agv_position):
            return  # two stations at one node
        order = _onward(vehicle, state, robot_notes, name, path)
        await trips.set_out(vehicle, job, state, order)
    robot_notes[_OPEN_ORDER] = order.id


async def store(vehicle: Vehicle, job: Job[Store], robot_notes: dict[str, Any]) -> None:
    if trip := trips.noted_trip(job.notes):
        await trips.carry_on(vehicle, job, trip)
        return
    path = _path(job.command.route, "pod")
    state, name = await trips.make_ready(vehicle), fresh_id(job.command.command_id)
    drop = _handling(name, "drop", vehicle.profile)
    await trips.set_out(vehicle, job, state, _onward(vehicle, state, robot_notes, name, path, drop))


async def charge(vehicle: Vehicle, job: Job[Charge]) -> None:
    if trip := trips.noted_trip(job.notes):
        order = trip.order
        await trips.carry_on(vehicle, job, trip)
    else:
        path = _path(job.command.route, "charger")
        state, name = await trips.make_ready(vehicle), fresh_id(job.command.command_id)
        order = new_order(name, state, path, Action(f"{name}.charge", "startCharging"))
        await trips.set_out(vehicle, job, state, order)

    goal, idle_since = min(job.command.until, 100.0), inf
    while (level := (state := await vehicle.contact()).battery or 0.0) < goal:
        trips.check_kept(vehicle, state, order)
        if not state.charging and level >= goal - _NEARLY_CHARGED:
            break
        idle_since = inf if state.charging else min(idle_since, vehicle.heard_at)
        if vehicle.heard_at - idle_since > vehicle.patience.retry:  # a charger may start late
            raise CommandError(f"the vehicle stopped charging at {level:.0f}%")
        await vehicle.news()
    await stop_charging(vehicle)


def _onward(
    vehicle: Vehicle,
    state: State,
    robot_notes: dict[str, Any],
    name: str,
    path: list[Node],
    action: Action | None = None,
) -> Order:
    """An update of the order that led to the station, or a new one if anything has come between."""
    undisturbed = robot_notes.pop(_OPEN_ORDER, None) == state.order_id and not vehicle.upset
    if undisturbed and state.last_node_id == path[0].id:
        return order_update(state, path, action)
    return new_order(name, state, path, action)


def _path(route: Route, to: str) -> list[Node]:
    for leg in route.legs:
        if leg.to == to:
            return nodes_along(leg.points)
    raise CommandError(f"bad command: route: it has no leg to the {to}")


def _handling(name: str, action_type: str, profile: Profile) -> Action:
    parameters = {"stationType": profile.station_type, "loadType": profile.load_type}
    return Action(f"{name}.{action_type}", action_type, parameters)
