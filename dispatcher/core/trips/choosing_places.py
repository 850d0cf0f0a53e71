"""Which places a carried pod could go to, and what the solver needs to choose among them."""

from collections import Counter
from collections.abc import Sequence
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from dispatcher.core.entities import PodState, TaskRecord, TaskState, Trip
from dispatcher.core.robots.charging import can_store_at
from dispatcher.core.state import State
from solver.model import Point
from solver.storage import Storing

TRIED = 8  # of the best places, for one that the robot's battery allows


def best_place(state: State, trip: Trip, next_tasks: Sequence[TaskRecord]) -> Point | None:
    """`next_tasks` are those that the robot may do next. `None` if no place can be had."""
    robot, task = trip.robot, state.task_in_hand(trip)
    is_at_station = task and task.target is None and (trip.visit_picks or not trip.turned_back)
    start = state.site.stations[task.station].at if task and is_at_station else robot.at
    contact = state.fleet.contacts[robot.id]
    taken = {other.bound_next for other in state.fleet.contacts.values() if other is not contact}
    storing = Storing(
        state.site.fleet.of(robot.id),
        state.site.floor.spot(start),
        candidates(state, trip),
        _demand(state, trip),
        [pod for pod in dict.fromkeys(task.at for task in next_tasks) if pod not in taken],
    )
    best = state.site.storage.best_places(storing, TRIED if state.settings.chargers else 1)
    is_last_resort = trip.pod.state is PodState.IN_DOUBT or is_barred(state, trip, trip.home)
    allowed = (choice for choice in best if can_store_at(state, trip, start, choice.place))
    choice = next(allowed, best[0] if best and is_last_resort else None)
    contact.bound_next = choice.next_pod if choice else None
    return choice.place if choice else None


def candidates(state: State, trip: Trip) -> NDArray[np.bool_]:
    """The free places and its own, from which the pod can serve the stations that it can now."""
    assert state.places
    numbers, zones = state.places.table.numbers, state.site.storage.zones
    places = state.places.free()
    if trip.pod.state is not PodState.IN_DOUBT:
        places[numbers[trip.home]] = True
    if trip.keeps_origin and trip.origin and state.places.pod_at(trip.origin) is None:
        places[numbers[trip.origin]] = True
    places &= zones == zones[numbers[trip.origin or trip.home]]
    places &= ~state.places.near(state.pods.strays.values())
    if state.traffic:
        places &= state.traffic.open_places(trip.robot.id)
    return places


def is_barred(state: State, trip: Trip, place: Point) -> bool:
    """Whether a stray pod, a frozen robot or a closed area keeps the robot from this place."""
    assert state.places
    traffic, number = state.traffic, state.places.table.numbers[place]
    is_shut = traffic and traffic.reach and not traffic.open_places(trip.robot.id)[number]
    return bool(is_shut) or has_stray(state, place)


def has_stray(state: State, place: Point) -> bool:
    """Whether a pod was set down there, or too close, that belongs elsewhere."""
    assert state.places
    strays = state.pods.strays.values()
    return bool(strays and state.places.near(strays)[state.places.table.numbers[place]])


def _demand(state: State, trip: Trip) -> dict[Point, float]:
    """By station: how much it is worth to have the pod near, from 0 to 1 in all."""
    params, release = state.site.storage_params, state.release
    unsent = (task for task in state.pods.tasks_for(trip.pod) if task.robot is None)
    turns = []
    for task in islice(unsent, params.tasks_of_a_pod):
        if task.target is None and task.id not in release.aside:
            waits = task.state is TaskState.WAITING
            turns.append((release.sequences[task.station].bisect_left(task) if waits else 0, task))
    if turns:
        ahead, task = min(turns, key=lambda turn: turn[0])
        return {state.site.stations[task.station].at: params.worth(ahead * len(state.stations))}
    if state.shelves.skus_on(trip.pod_name):  # orders can do without any one pod
        return {s.at: params.stocked / len(state.stations) for s in state.site.stations.values()}
    # With no task in sight, the pod's past stands for its future.
    visits: Counter[str] = state.pods.visits.get(trip.pod, Counter())
    if (earlier := visits.total() - 1) <= 0:
        return {}
    share = params.worth(state.pods.visits_in_all / earlier) / visits.total()
    return {state.site.stations[name].at: share * count for name, count in visits.items()}
