"""Watching a vehicle charge."""

import time

from adapters.client import CommandError
from adapters.vda5050.stopping import make_ready, stop_charging, switch_charging
from adapters.vda5050.vehicle import Vehicle

_NEARLY = 1.0  # percent short of the goal, at which a charge is complete
_ENOUGH = 2 / 3  # of the goal, from which a battery that takes no more is full and not faulty
_BAD, _GOOD = 20.0, 80.0  # all that a vehicle reports if it cannot measure its level


async def start_at_once(vehicle: Vehicle) -> bool:
    """Returns false unless its factsheet has `startCharging` only as an instant action."""
    limits = vehicle.limits
    if limits.offers("startCharging", "NODE") or not limits.declared("startCharging", "INSTANT"):
        return False
    await make_ready(vehicle)
    await switch_charging(vehicle, on=True)
    return True


async def charge_to(vehicle: Vehicle, goal: float, start: float) -> None:
    """For a vehicle that was told to start at the level `start`. It may also stop by itself."""
    levels: list[float] = []
    began = alive_at = time.monotonic()
    while (level := (state := await vehicle.contact()).level or 0.0) < goal:
        if state.fault:
            raise CommandError(state.fault)
        # A rising level outranks the flag, and a pause may suspend the charge.
        if state.charging or state.paused or (levels and level > levels[-1]):
            alive_at = vehicle.heard_at
        if level not in levels[-1:]:
            levels.append(level)
        waited = vehicle.heard_at - began > vehicle.patience.top_up or not state.charging
        if levels == [_BAD, _GOOD] or (levels == [_GOOD] and waited):
            break
        if not state.charging and level >= goal - _NEARLY:
            break
        if vehicle.heard_at - alive_at > vehicle.patience.retry:  # a charger may start late
            if level > start and level >= _ENOUGH * goal:
                break
            words = f"the vehicle stopped charging at {level:.0f}%"
            raise CommandError("; ".join([words, *map(str, vehicle.complaints)]))
        await vehicle.news()
    await stop_charging(vehicle)
