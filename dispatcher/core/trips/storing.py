"""Promising a carried pod another place, and when a `store` may name that place.

Redis may lose its last writes after robots have read them. So a `store` names a place only once
the promise has been stored for `timeouts.lost_writes`, and a pod goes only to the place that it
holds. Whatever such a loss takes, the state that is left has each pod at its true place.
"""

from math import inf

from dispatcher.core import forecast
from dispatcher.core.entities import Fault, ListedPod, PodState, StationRecord, TaskRecord, Trip
from dispatcher.core.policy import Policy
from dispatcher.core.queues import picks_to_come
from dispatcher.core.robots import commands
from dispatcher.core.state import State
from dispatcher.core.trips import choosing_places
from solver.model import INSTANT, Point


def attend_to_pods(state: State, policy: Policy) -> None:
    """A phase of the cycle: send each `store` that is due, once its place is sure."""
    places = state.places
    if places is None or not places.are_known:
        return
    for robot in list(state.to_store):
        trip = robot.trip
        if not (trip and commands.is_store_due(state, trip)):
            del state.to_store[robot]
        elif _has_sure_place(state, policy, trip):
            del state.to_store[robot]
            commands.store(state, trip)


def choose_in_time(state: State, policy: Policy, station: StationRecord) -> None:
    """As a visit's last pick begins, or in the queue if the pick is shorter than the wait."""
    places, wait = state.places, state.settings.timeouts.lost_writes
    if not (places and places.are_known and state.settings.dispatch.storage == "free"):
        return
    for turn, task in enumerate(picks_to_come(state, station)):
        trip = state.robots[task.robot or ""].trip
        contact = state.fleet.contacts[task.robot or ""]
        if trip is None or trip.turned_back or contact.placed_for == task.id:
            continue
        is_short = forecast.pick_seconds(state, task) < wait
        if not trip.promise if is_short else turn == 0 and trip.next_id is None:
            contact.placed_for = task.id
            _choose(state, policy, trip)


def has_other_place(state: State, trip: Trip) -> bool:
    """Whether a trip that has no way to its place could go to another."""
    return _must_change(state, trip) and bool(choosing_places.candidates(state, trip).any())


def await_commit(state: State, trip: Trip) -> None:
    """The wait begins in the next cycle, by which time the promise is stored."""
    state.fleet.contacts[trip.robot.id].firm = inf
    state.timers.set("promise", trip.robot.id, state.now)


def ripen(state: State, robot: str) -> None:
    """The alarm of a promise: it has just been stored, or has been for long enough."""
    if (contact := state.fleet.contacts[robot]).firm == inf:
        contact.firm = state.now + state.settings.timeouts.lost_writes
        state.timers.set("promise", robot, contact.firm)


def _has_sure_place(state: State, policy: Policy, trip: Trip) -> bool:
    is_elsewhere = trip.home != trip.pod.at or trip.pod.state is PodState.LOST
    if not isinstance(trip.pod, ListedPod) or is_elsewhere:
        state.pods.set_fault(trip, Fault.UNKNOWN_POD)  # the pod that it was sent for is elsewhere
        return False
    if (move := _move_of(state, trip)) and move.target and not trip.promise:
        _promise(state, trip, move.target)
    if trip.pod.state is PodState.IN_DOUBT or _must_change(state, trip):
        _choose(state, policy, trip)
    if trip.pod.state is PodState.IN_DOUBT or choosing_places.has_stray(state, trip.home):
        state.pods.set_fault(trip, Fault.NO_PLACE)
        return False
    if trip.fault is Fault.NO_PLACE:
        state.pods.set_fault(trip, None)
    return not trip.promise or state.fleet.contacts[trip.robot.id].firm <= state.now + INSTANT


def _must_change(state: State, trip: Trip) -> bool:
    """Under fixed storage, only a move that cannot reach its target goes anywhere else."""
    may_choose = state.settings.dispatch.storage == "free" or trip.keeps_origin
    if not (may_choose and trip.listed) or state.pods.is_sought(trip):
        return False
    return choosing_places.is_barred(state, trip, trip.home)


def _move_of(state: State, trip: Trip) -> TaskRecord | None:
    task = state.task_in_hand(trip)
    return task if task and task.target and task.picked is not None else None


def _choose(state: State, policy: Policy, trip: Trip) -> None:
    pod = trip.pod
    # A robot that is out of reach may yet come for the pod, and must find no other there.
    if not isinstance(pod, ListedPod) or trip.home != pod.at or state.pods.is_sought(trip):
        return
    place = choosing_places.best_place(state, trip, policy.next_tasks(trip.robot))
    if place is not None and (place != trip.home or pod.state is PodState.IN_DOUBT):
        _promise(state, trip, place)


def _promise(state: State, trip: Trip, place: Point) -> None:
    assert isinstance(trip.pod, ListedPod)
    if not trip.promise:
        # Only at a station is the robot known to have left.
        at_station = trip.visit_picks or not trip.turned_back
        trip.origin, trip.keeps_origin = trip.home, not at_station
    state.record.promised += 1
    trip.home, trip.promise = place, state.record.promised
    state.pods.put(trip.pod, place)
    state.pods.add_trip(trip)
    state.outdated.robots[trip.robot.id] = None
    await_commit(state, trip)
