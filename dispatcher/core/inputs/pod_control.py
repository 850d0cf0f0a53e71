"""What operators say of pods: that one is back, lost or found, or that the table is right."""

from contextlib import suppress
from math import isfinite

from dispatcher.core.entities import ListedPod, Pod, PodState, Trip, TripState
from dispatcher.core.inputs.control import ImpossibleError, RepeatedError, known
from dispatcher.core.recovery import lost_pods, pod_places
from dispatcher.core.robots import attribution, commands
from dispatcher.core.state import State
from dispatcher.core.state.pods import NamedPod
from dispatcher.core.trips import steps
from dispatcher.protocol.requests import Declare, Settle
from dispatcher.site.site import name_of_pod
from solver.model import Point


def settle(state: State, request: Settle) -> None:
    robot = known("robot", request.robot, state.robots)
    assert robot
    stuck = [trip for trip in reversed(robot.trips) if trip.fault]
    if not stuck:
        raise ImpossibleError(f"robot: {robot.id!r} has no pod that is stuck")
    place = state.site.storage_place(request) if state.places else None
    if place and (len(stuck) > 1 or not _has_its_own_pod(stuck[0])):
        raise ImpossibleError("x, y: which pod is meant is unclear; declare it found by its name")
    if place:
        require_free(state, place, stuck[0].pod)
    elif not request.lost and any(trip.pod.state is PodState.IN_DOUBT for trip in stuck):
        raise ImpossibleError("x, y: Field required, as the pod holds no place")
    for trip in stuck:
        _settle(state, trip, place, lost=request.lost)


def declare(state: State, request: Declare) -> None:
    """An operator says that a pod is lost, or where it is."""
    if state.places:
        pod, place = _listed_pod(state, request)
        if request.type == "found":
            _find(state, pod, place)
        else:
            _lose(state, pod, pod.id)
        return
    anonymous = state.pods.at(_position(state, request), "")
    if request.type == "lost":
        _lose(state, anonymous, request.pod or lost_pods.name_of(state, anonymous))
    elif anonymous.state is PodState.AVAILABLE:
        raise RepeatedError
    else:
        attribution.clear(state, anonymous)


def confirm(state: State) -> None:
    if state.places is None:
        raise ImpossibleError("there is nothing to confirm without floor.pods")
    if not state.record.doubt:
        raise RepeatedError
    pod_places.confirm_table(state)


def require_free(state: State, place: Point, pod: Pod | None) -> None:
    """Unless it is this pod's own, no pod may hold the place and no robot be bound for it."""
    assert state.places
    where = f"x, y: ({place.x:g}, {place.y:g})"
    if (holder := state.places.pod_at(place)) and (pod is None or holder != pod.id):
        raise ImpossibleError(f"{where} is the place of pod {holder}")
    for claimant in state.places.claimants(place):
        if claimant.pod is not pod:
            who = claimant.robot.id if isinstance(claimant, Trip) else f"task {claimant.id}"
            raise ImpossibleError(f"{where} is kept for {who}, with pod {claimant.pod_name}")
    strays = (at for trip, at in state.pods.strays.items() if trip.pod is not pod)
    if state.places.near(strays)[state.places.table.numbers[place]]:
        raise ImpossibleError(f"{where} is blocked by a pod that was set down; settle its robot")


def _has_its_own_pod(trip: Trip) -> bool:
    return bool(trip.task_id) and (not trip.listed or trip.home == trip.pod.at)


def _settle(state: State, trip: Trip, place: Point | None, *, lost: bool) -> None:
    robot, lost = trip.robot, lost and _has_its_own_pod(trip)
    if lost:
        lost_pods.mark_lost(state, trip.pod, trip.pod_name, trip.task_id)
    elif place and isinstance(trip.pod, ListedPod):
        pod_places.set_by_hand(state, trip.pod, place)
        trip.origin, trip.home = trip.origin or trip.home, place
    if trip is robot.trip and (robot.command or robot.abort):
        # Should the robot come back with the pod after all, it is still told where it goes.
        steps.withdraw(state, robot)
        if state.is_removed(robot) and robot.abort:
            robot.command = None  # what it last said of that is out of date, so ask afresh
            commands.abort(state, robot, robot.abort.target)
        steps.note_set_down(state, trip)
        steps.give_up(state, trip)
        state.pods.add_trip(trip)
    else:
        steps.pod_is_back(state, trip)
    if lost:
        lost_pods.fail_tasks(state, trip.pod)


def _lose(state: State, pod: Pod, name: str) -> None:
    if pod.state is PodState.LOST:
        raise RepeatedError
    sent = state.pods.trips(NamedPod(pod, name))
    if holder := next((trip.robot.id for trip in sent if trip.lifted), None):
        raise ImpossibleError(f"{holder} has lifted that pod; if it is gone, settle the robot")
    lost_pods.mark_lost(state, pod, name, None)
    _call_off_fetches(state, [trip for trip in sent if trip.pod is pod])
    lost_pods.fail_tasks(state, pod)


def _find(state: State, pod: ListedPod, place: Point) -> None:
    """While the table is in doubt, an operator's word goes before another pod's hold."""
    assert state.places
    trips = state.pods.trips(NamedPod(pod, pod.id))
    astray = [trip for trip in trips if trip.state is TripState.ASTRAY]
    if state.places.pod_at(place) == pod.id and not astray:
        if pod.state is PodState.AVAILABLE:
            raise RepeatedError
        attribution.clear(state, pod)
        return
    if holder := next((t.robot.id for t in trips if t.lifted and t not in astray), None):
        raise ImpossibleError(f"{holder} has lifted that pod; if it has not, settle the robot")
    if not state.record.doubt:
        require_free(state, place, pod)
    pod = state.places.named(pod.id, place)
    attribution.clear(state, pod)
    pod_places.set_by_hand(state, pod, place)
    _call_off_fetches(state, [trip for trip in trips if not trip.lifted])
    state.emit("pod_found", None, pod=pod.id, x=place.x, y=place.y)
    for trip in astray:
        trip.origin, trip.home = trip.origin or trip.home, place
        steps.pod_is_back(state, trip)


def _call_off_fetches(state: State, trips: list[Trip]) -> None:
    for trip in trips:
        steps.withdraw(state, trip.robot)
        steps.give_up(state, trip)


def _listed_pod(state: State, request: Declare) -> tuple[ListedPod, Point]:
    """The pod that is meant, which may be a new one, and where it is said to be."""
    assert state.places
    places, name = state.places, request.pod
    pod = places.pods.get(name or "")
    if pod is None and request.x is None and not (name and request.place):
        pod = places.pods.get(places.pod_with(name or request.place or "") or "")
        if pod:  # it was named by one of its bins
            return pod, pod.at
    place = None if pod and request.type == "lost" else state.site.storage_place(request)
    if pod:
        return pod, place or pod.at
    if name is None and place:
        lost = (pod.id for pod in state.pods.troubled if pod.at == place)
        if (there := places.pod_at(place) or next(lost, None)) is None:
            raise ImpossibleError(f"no pod is known at ({place.x:g}, {place.y:g}); name it")
        return places.pods[there], place
    if name is None or place is None or request.type == "lost":
        cure = "check its name" if request.type == "lost" else "to bring it in, give its position"
        raise ImpossibleError(f"pod: {name!r} is unknown; {cure}")
    return ListedPod(name, place), place


def _position(state: State, request: Declare) -> Point:
    if request.x is not None and request.y is not None:
        at = Point(request.x, request.y)
        if refusal := state.site.floor.refusal(at):
            raise ImpossibleError(f"x, y: ({at.x:g}, {at.y:g}) {refusal}")
        return at
    name = request.place or request.pod or ""
    named = [] if request.place else state.pods.called(name)
    if len(named) > 1:
        raise ImpossibleError(f"pod: {name!r} is given at several positions; add x and y")
    if named or name in state.site.places:
        return named[0].at if named else state.site.places[name]
    with suppress(ValueError, TypeError):
        if name_of_pod(at := Point(*map(float, name.split(",")))) == name and isfinite(at.x + at.y):
            return at
    raise ImpossibleError(f"no task or place is known for {name!r}; give x and y")
