"""What operators ask for, on the `control` stream."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import astuple
from math import isfinite
from typing import TypeVar

from dispatcher.core.entities import ChargerRecord
from dispatcher.core.recovery import faults, lost_pods
from dispatcher.core.robots import attribution, commands
from dispatcher.core.robots.charging import is_charging
from dispatcher.core.state import State
from dispatcher.core.state.pods import NamedPod
from dispatcher.core.trips import steps
from dispatcher.protocol.requests import Close, Declare, Open, Pause, Remove, Settle
from dispatcher.site.site import name_of_pod
from solver.model import Point

T = TypeVar("T")


class ImpossibleError(Exception):
    """The request changes nothing, for this reason."""


class RepeatedError(Exception):
    """The request changes nothing, because all is already as it asks."""


def pause(state: State, request: Pause) -> None:
    paused = request.type == "pause"
    station = _known("station", request.station, state.stations)
    robot = _known("robot", request.robot, state.robots)
    charger = _known("charger", request.charger, state.chargers.records)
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


def settle(state: State, request: Settle) -> None:
    robot = _known("robot", request.robot, state.robots)
    assert robot
    stuck = [trip for trip in reversed(robot.trips) if trip.fault]
    if not stuck:
        raise ImpossibleError(f"robot: {robot.id!r} has no pod that is stuck")
    for trip in stuck:
        if lost := request.lost and bool(trip.task_id):
            lost_pods.mark_lost(state, trip.pod, trip.pod_name, trip.task_id)
        if trip is robot.trip and (robot.command or robot.abort):
            # Should the robot come back with the pod after all, it is still told where it goes.
            steps.withdraw(state, robot)
            if state.is_removed(robot) and robot.abort:
                robot.command = None  # what it last said of that is out of date, so ask afresh
                commands.abort(state, robot, robot.abort.target)
            steps.give_up(state, trip)
        else:
            steps.pod_is_back(state, trip)
        if lost:
            lost_pods.fail_tasks(state, trip.pod)


def declare(state: State, request: Declare) -> None:
    """An operator says that a pod is lost, or in its place."""
    pod = state.pods.at(_position(state, request), "")
    before = pod.state
    if request.type == "found":
        attribution.clear(state, pod)
    else:
        name = request.pod or lost_pods.name_of(state, pod)
        sent = state.pods.trips(NamedPod(pod, name))
        if holder := next((trip.robot.id for trip in sent if trip.lifted), None):
            raise ImpossibleError(f"{holder} has lifted that pod; if it is gone, settle the robot")
        lost_pods.mark_lost(state, pod, name, None)
        for trip in sent:
            if trip.pod is pod:
                steps.withdraw(state, trip.robot)
                steps.give_up(state, trip)
        lost_pods.fail_tasks(state, pod)
    if pod.state is before:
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
    robot = _known("robot", request.robot, state.robots)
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


def _position(state: State, request: Declare) -> Point:
    if request.x is not None and request.y is not None:
        at = Point(request.x, request.y)
        if refusal := state.site.floor.refusal(at):
            raise ImpossibleError(f"x, y: ({at.x:g}, {at.y:g}) {refusal}")
        return at
    name = request.place or request.pod or ""
    known = [] if request.place else state.pods.called(name)
    if len(known) > 1:
        raise ImpossibleError(f"pod: {name!r} is given at several positions; add x and y")
    if known or name in state.site.places:
        return known[0].at if known else state.site.places[name]
    with suppress(ValueError, TypeError):
        if name_of_pod(at := Point(*map(float, name.split(",")))) == name and isfinite(at.x + at.y):
            return at
    raise ImpossibleError(f"no task or place is known for {name!r}; give x and y")


def _known(kind: str, name: str | None, records: Mapping[str, T]) -> T | None:
    if name is not None and name not in records:
        raise ImpossibleError(f"{kind}: {name!r} is unknown")
    return None if name is None else records[name]
