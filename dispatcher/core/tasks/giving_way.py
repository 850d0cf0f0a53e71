"""Waiting work never blocks ready work: a task that cannot go yet yields its place in the group."""

from itertools import islice
from math import inf

from dispatcher.core import forecast
from dispatcher.core.entities import TaskRecord
from dispatcher.core.robots.charging import is_charging, nobody_can_finish
from dispatcher.core.state import State
from solver.model import INSTANT

# How many trips before its `earliest` a task is back in line. It may need one to get a place.
IN_COMFORT = 2.0
AT_THE_LATEST = 1.0
SOUGHT = 64  # tasks at the head of a sequence, among which an urgent one is looked for


def give_way(state: State) -> None:
    """A phase of the cycle: free the places of tasks that cannot go, while robots are idle."""
    if not state.fleet.idle:
        return
    # The other policies hold no task back, so a task of theirs never just waits.
    if state.settings.dispatch.give_way and state.settings.dispatch.policy == "ga":
        for station in state.release.stations_with_windows():
            while not state.release.is_behind and _yield_for_window(state, station):
                state.release.fill_places()
    if state.settings.chargers:
        _yield_for_batteries(state)


def is_held(state: State, task: TaskRecord, trips: float = IN_COMFORT) -> bool:
    """Whether its window opens later than so many trips from now."""
    return _needed_back(state, task, trips) > state.now + INSTANT


def _yield_for_window(state: State, station: str) -> bool:
    held = [t for t in state.release.blocking(station) if is_held(state, t, AT_THE_LATEST)]
    if not held or not _has_spare_robot(state):
        return False
    holder = max(held, key=lambda task: task.terms.earliest or 0.0)
    sequence = state.release.sequences[station]
    hurry = any(_would_be_late(state, task, holder) for task in islice(sequence, SOUGHT))
    trips = AT_THE_LATEST if hurry else IN_COMFORT
    if not is_held(state, holder, trips):
        return False
    while (head := next(iter(sequence), None)) and is_held(state, head, trips):
        if state.release.is_behind:
            return False
        _step_aside(state, head)
    if head:
        _step_aside(state, holder)
    return head is not None


def _step_aside(state: State, task: TaskRecord) -> None:
    trips = IN_COMFORT if is_held(state, task) else AT_THE_LATEST
    state.release.give_way(task, _needed_back(state, task, trips))


def _has_spare_robot(state: State) -> bool:
    ready = (
        task
        for task in state.release.released.values()
        if state.release.is_working(task.station) and not is_held(state, task, AT_THE_LATEST)
        if not state.pods.is_out(task)
    )
    return next(islice(ready, len(state.fleet.idle) - 1, None), None) is None


def _would_be_late(state: State, task: TaskRecord, holder: TaskRecord) -> bool:
    if task.terms.latest is None or is_held(state, task, AT_THE_LATEST):
        return False
    behind_holder = (holder.terms.earliest or 0.0) + forecast.lead_time(state, task)
    return state.now < task.terms.latest < behind_holder


def _needed_back(state: State, task: TaskRecord, trips: float) -> float:
    if task.terms.earliest is None:
        return -inf
    return task.terms.earliest - trips * forecast.lead_time(state, task)


def _yield_for_batteries(state: State) -> None:
    """While no robot can charge, the tasks that are beyond every battery let nearer ones by."""
    if any(map(is_charging, state.robots.values())):
        return
    for station in state.stations:
        blocking = state.release.blocking(station)
        if blocking and all(nobody_can_finish(state, task) for task in blocking):
            ahead = list(islice(state.release.sequences[station], SOUGHT))
            able = next((n for n, t in enumerate(ahead) if not nobody_can_finish(state, t)), None)
            if able is not None or len(ahead) == SOUGHT:
                for task in (blocking[-1], *ahead[:able]):
                    state.release.give_way(task, state.now + forecast.first_backoff(state))
                state.release.fill_places()
