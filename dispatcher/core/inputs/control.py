"""What operators ask for, on the `control` stream."""

from collections.abc import Mapping
from dataclasses import astuple
from typing import TypeVar

from dispatcher.core import forecast
from dispatcher.core.entities import ChargerRecord
from dispatcher.core.recovery import faults
from dispatcher.core.robots import attribution, halting
from dispatcher.core.robots.charging import is_charging
from dispatcher.core.state import State
from dispatcher.core.trips import steps
from dispatcher.protocol.requests import Close, Evacuate, Halt, Open, Park, Pause, Remove
from solver.model import Point

T = TypeVar("T")

KEPT_UPDATES = 100  # of a task or an order
NAMED = 10  # robots in a note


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
            robot.parking = robot.parking_charger = None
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


def halt(state: State, request: Halt) -> str | None:
    """Returns a note on the robots that will not do as they are asked."""
    robot = known("robot", request.robot, state.robots)
    is_halted = (robot or state.record).halt is not None
    if request.type == "proceed" and robot and state.record.halt and not is_halted:
        raise ImpossibleError("robot: the whole site is halted; proceed without naming a robot")
    if is_halted == (request.type == "halt"):
        raise RepeatedError
    (halting.proceed if is_halted else halting.halt)(state, robot)
    robots = halting.robots_of(state, robot)
    if is_halted:
        return _listed("still halted", [one.id for one in robots if state.halt_of(one)])
    progress = {one.id: halting.progress_of(state, one) for one in robots}
    notes = (
        _listed(words, [name for name in progress if progress[name] == kind])
        for kind, words in (
            ("unable", "cannot be halted, and will finish the command in hand"),
            ("out_of_touch", "out of touch, and may not have stopped"),
        )
    )
    return "; ".join(filter(None, notes)) or None


def park(state: State, request: Park) -> None:
    """The robot is paused, so it finishes its trip first."""
    robot = known("robot", request.robot, state.robots)
    assert robot
    at = _parking_charger(state, request) if request.charger else _parking_place(state, request)
    if other := next((r for r in state.robots.values() if r.parking == at), None):
        if other is robot:
            raise RepeatedError
        raise ImpossibleError(f"{other.id} is parked there; resume it, or choose another place")
    robot.paused, robot.parking, robot.parking_charger = True, at, request.charger
    if robot.command and is_charging(robot) and forecast.next_start(robot) != at:
        steps.withdraw(state, robot)


def evacuate(state: State, request: Evacuate) -> None:
    if state.traffic is None:
        raise ImpossibleError("areas need traffic.control, which is off")
    if request.area not in state.record.closed:
        raise ImpossibleError(f"area: {request.area!r} is not closed; close it first")
    if request.area in state.record.evacuating:
        raise RepeatedError
    state.record.evacuating += (request.area,)


def close_or_open(state: State, request: Close | Open) -> None:
    if state.traffic is None:
        raise ImpossibleError("areas need traffic.control, which is off")
    before = dict(state.record.closed), state.record.evacuating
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
    state.record.evacuating = tuple(name for name in before[1] if name != request.area)
    if (state.record.closed, state.record.evacuating) == before:
        raise RepeatedError


def remove(state: State, request: Remove) -> None:
    robot = known("robot", request.robot, state.robots)
    assert robot
    if state.traffic is None:
        raise ImpossibleError("no robot blocks another unless traffic.control is on")
    place = state.traffic.reservations[robot.id]
    # The next run that it names could not be told from a new one.
    has_named_none = "clear" in robot.can and not (place.run or place.retired)
    is_guided = state.traffic.tracker.presence(robot.id) in ("guided", "halted")
    if robot.online and (has_named_none or is_guided):
        raise ImpossibleError(f"robot: {robot.id!r} is in service; switch it off first")
    if place.removed and not (place.stands_at or place.in_doubt):
        raise RepeatedError
    state.traffic.tracker.remove(robot.id)
    state.fleet.contacts[robot.id].muted = True
    faults.go_offline(state, robot)


def _listed(words: str, robots: list[str]) -> str | None:
    more = f" and {len(robots) - NAMED:,} more" if robots[NAMED:] else ""
    return f"{words}: {', '.join(robots[:NAMED])}{more}" if robots else None


def _parking_charger(state: State, request: Park) -> Point:
    charger = known("charger", request.charger, state.chargers.records)
    if charger and charger.paused:
        raise ImpossibleError(f"charger: {charger.id!r} is paused; resume it first")
    return next(one.at for one in state.settings.chargers if one.id == request.charger)


def _parking_place(state: State, request: Park) -> Point:
    if state.traffic is None:
        raise ImpossibleError("only traffic.control can lead a robot to a place; name a charger")
    site, layout = state.site, state.traffic.layout
    if request.x is not None and request.y is not None:
        at = Point(request.x, request.y)
    elif request.place and request.place in site.places:
        at = site.places[request.place]
    else:
        raise ImpossibleError(f"place: {request.place!r} is not a place of the site; give x and y")
    if refusal := site.floor.refusal(at):
        raise ImpossibleError(f"x, y: ({at.x:g}, {at.y:g}) {refusal}")
    if not layout.standing_room[node := layout.node(at)]:
        raise ImpossibleError("x, y: that is at a station or in its lane; choose another place")
    return layout.points[node]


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
