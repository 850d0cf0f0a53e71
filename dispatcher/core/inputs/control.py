"""What operators ask for, on the `control` stream."""

from collections.abc import Mapping
from dataclasses import astuple
from typing import TypeVar

from dispatcher.core.entities import ChargerRecord
from dispatcher.core.recovery import faults
from dispatcher.core.robots import attribution
from dispatcher.core.robots.charging import is_charging
from dispatcher.core.state import State
from dispatcher.core.trips import steps
from dispatcher.protocol.requests import Close, Open, Pause, Remove

T = TypeVar("T")

KEPT_UPDATES = 100  # of a task or an order


class ImpossibleError(Exception):
    """The request changes nothing, for this reason."""


class RepeatedError(Exception):
    """The request changes nothing, because all is already as it asks."""


def pause(state: State, request: Pause) -> None:
    paused = request.type == "pause"
    station = known("station", request.station, state.stations)
    robot = known("robot", request.robot, state.robots)
    charger = known("charger", request.charger, state.chargers.records)
    named = [one for one in (robot, station, charger) if one]
    before = state.record.paused, [*map(astuple, named)]
    if robot:
        robot.paused = paused
        if not paused:
            attribution.reinstate(state, robot)
    if station:
        station.paused = paused
        state.release.review_station(station.id)
    if charger:
        _switch_charger(state, charger, paused=paused)
    if not named:
        state.record.paused = paused
        for name in state.stations:
            state.release.review_station(name)
    if before == (state.record.paused, [*map(astuple, named)]):
        raise RepeatedError


def close_or_open(state: State, request: Close | Open) -> None:
    if state.traffic is None:
        raise ImpossibleError("areas need traffic.control, which is off")
    before = dict(state.record.closed)
    if isinstance(request, Open):
        if state.record.closed.pop(request.area, None) is None and state.record.closed:
            closed = ", ".join(state.record.closed)[:200]
            raise ImpossibleError(f"area: {request.area!r} is not closed; these are: {closed}")
    elif state.traffic.layout.geometry.crossing(
        area := (request.x, request.y, request.x2, request.y2)
    ):
        state.record.closed[request.area] = area
    else:
        raise ImpossibleError(
            "x, y, x2, y2: no cell, node or edge of the floor is in that rectangle"
        )
    if state.record.closed == before:
        raise RepeatedError


def remove(state: State, request: Remove) -> None:
    robot = known("robot", request.robot, state.robots)
    assert robot
    if state.traffic is None:
        raise ImpossibleError("no robot blocks another unless traffic.control is on")
    place = state.traffic.reservations[robot.id]
    # The next run that it names could not be told from a new one.
    has_named_none = "clear" in robot.can and not (place.run or place.retired)
    if robot.online and (has_named_none or state.traffic.tracker.presence(robot.id) == "guided"):
        raise ImpossibleError(f"robot: {robot.id!r} is in service; switch it off first")
    if place.removed and not (place.stands_at or place.in_doubt):
        raise RepeatedError
    state.traffic.tracker.remove(robot.id)
    state.fleet.contacts[robot.id].muted = True
    faults.go_offline(state, robot)


def _switch_charger(state: State, charger: ChargerRecord, *, paused: bool) -> None:
    charger.paused = paused
    robots = [state.robots[robot] for robot in state.chargers.occupants(charger.id)]
    if paused:
        for robot in filter(is_charging, robots):
            steps.withdraw(state, robot)
    else:
        attribution.clear(state, charger)
        charger.gone += tuple(robot.id for robot in robots if not robot.online)


def known(kind: str, name: str | None, records: Mapping[str, T]) -> T | None:
    if name is not None and name not in records:
        raise ImpossibleError(f"{kind}: {name!r} is unknown")
    return None if name is None else records[name]
