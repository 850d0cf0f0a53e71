"""Shared and chained trips: which tasks may join a trip, and calling the picker to each.

A task joins as late as it can, one pick ahead of its own. So the picker never waits for the word,
and a visit that is cut short has promised nothing that it does not keep.
"""

from itertools import islice
from math import inf

from dispatcher.core import forecast
from dispatcher.core.entities import RobotRecord, StationRecord, TaskRecord, TaskState, Trip
from dispatcher.core.policy import Policy
from dispatcher.core.queues import call, join_queue, picks_to_come
from dispatcher.core.robots import commands
from dispatcher.core.robots.charging import can_carry_on
from dispatcher.core.state import State
from dispatcher.core.trips import storing
from solver.model import INSTANT

# In picks. Beyond these a popular pod goes home, if it keeps an older task waiting.
LONGEST_VISIT = 30
LONGEST_TRIP = 120
CONSIDERED = 500  # of one pod's tasks, so that no backlog makes a pick dear


def attend_to_visits(state: State, policy: Policy) -> None:
    """A phase of the cycle: let tasks join trips, and call the next picks."""
    ending, state.ending_visits = state.ending_visits, []
    for robot in ending:
        _go_on(state, policy, robot)
    for name in list(state.changed_queues):
        _call_picks(state, policy, state.stations[name])
        storing.choose_in_time(state, policy, state.stations[name])
    state.changed_queues.clear()


def open_visit(state: State, station: StationRecord) -> Trip | None:
    """The trip that is being picked from, if the pick after that is still to be chosen."""
    if not (picks := list(picks_to_come(state, station))):
        return None
    trip = state.robots[picks[0].robot or ""].trip
    assert trip
    is_open = all(task.uncalled and task.robot != trip.robot.id for task in picks[1:])
    return trip if is_open and not trip.turned_back else None


def may_stay(state: State, station: str) -> bool:
    """After a visit's last pick: whether the picker has not yet been called to another robot."""
    return all(state.tasks[task].uncalled for task in state.stations[station].queue)


def takes_tasks(trip: Trip) -> bool:
    """Whether its robot is fit for one more."""
    robot = trip.robot
    return not (robot.paused or robot.command or robot.abort or robot.failure or trip.fault)


def can_chain(state: State, robot: RobotRecord) -> bool:
    """Whether it may take a pod from one station on to another."""
    return state.settings.dispatch.trips == "chained" and "carry" in robot.can


def _call_picks(state: State, policy: Policy, station: StationRecord) -> None:
    """The picker is to know of the pick in hand, and of the one after it."""
    if not (picks := list(picks_to_come(state, station))):
        return
    call(state, picks[0])
    if trip := open_visit(state, station):
        joiner = _next_pick(state, policy, trip, picks[0])
        if joiner and not _robot_must_turn(state, trip, joiner):
            _join(state, trip, joiner, picks[0])
            trip.next_id = joiner.id
            join_queue(state, joiner, station.queue.index(picks[0].id) + 1)
            picks.insert(1, joiner)
    for task in picks if state.settings.dispatch.trips == "single" else picks[:2]:
        call(state, task)


def _go_on(state: State, policy: Policy, robot: RobotRecord) -> None:
    """After the last pick that was called: one more here, another station, or else `store`."""
    trip, last = robot.trip, state.task_of(robot)
    if trip is None or last is None:
        return
    here = _next_pick(state, policy, trip, last) if may_stay(state, last.station) else None
    task = here or _next_station(state, policy, trip, last)
    if task is None:
        return
    by_robot = _robot_must_turn(state, trip, task)
    _join(state, trip, task, last)
    trip.task_id, trip.done = task.id, (*trip.done, last.id)
    trip.apply("go_on")
    if here and not by_robot:
        join_queue(state, task, 0)
    else:
        task.turns = None
        commands.carry(state, robot, task)
        state.outdated.robots[robot.id] = None


def _next_pick(state: State, policy: Policy, trip: Trip, last: TaskRecord) -> TaskRecord | None:
    if state.settings.dispatch.trips == "single":
        return None
    tasks = [
        task
        for task in _joiners(state, trip)
        if task.station == last.station and _opens(task) <= state.now + INSTANT
    ]
    if tasks and trip.visit_picks >= LONGEST_VISIT and _keeps_waiting(state, trip, last, tasks):
        return None
    choice = policy.next_pick(trip.robot, tasks) if tasks else None
    if choice is None or not _needs_turn(state, trip, choice):
        return choice
    shown = [task for task in tasks if not _needs_turn(state, trip, task)]
    if shown and not _is_urgent(state, choice, shown):
        return policy.next_pick(trip.robot, shown) or choice
    return choice


def _needs_turn(state: State, trip: Trip, task: TaskRecord) -> bool:
    """Whether the task wants another face than the pod shows."""
    if task.terms.face is None:
        return False
    visit = state.tasks_of(trip)[-trip.visit_picks - bool(state.unpicked_of(trip)) :]
    faces = (other.terms.face for other in reversed(visit) if other is not task)
    return next(filter(None, faces), task.terms.face) != task.terms.face


def _robot_must_turn(state: State, trip: Trip, task: TaskRecord) -> bool:
    """Such a robot is told by a `carry` to the same station, once the pick in hand is over."""
    return "turn" in trip.robot.can and _needs_turn(state, trip, task)


def _is_urgent(state: State, task: TaskRecord, others: list[TaskRecord]) -> bool:
    """Whether it can be on time, but not after those others and the pick in hand."""
    own = forecast.pick_seconds(state, task) + state.settings.fleet.pod_turn_time
    rest = sum(forecast.pick_seconds(state, other) for other in (*others, task))
    rest += forecast.sorting(state, task.station) * (len(others) + 1)
    return task.terms.latest is not None and 0 <= task.terms.latest - state.now - own < rest


def _next_station(state: State, policy: Policy, trip: Trip, last: TaskRecord) -> TaskRecord | None:
    robot = trip.robot
    if not can_chain(state, robot):
        return None
    tasks = []
    for task in _joiners(state, trip):
        if task.station != last.station and can_carry_on(state, robot, state.task(task)):
            drive = forecast.loaded_drive(state, robot.id, robot.at, task.station)
            if drive < inf and _opens(task) <= state.now + drive:
                tasks.append(task)
    return policy.next_station(robot, tasks) if tasks else None


def _joiners(state: State, trip: Trip) -> list[TaskRecord]:
    """The tasks that this trip could take on, in the order of their turns."""
    robot, release = trip.robot, state.release
    if not takes_tasks(trip):
        return []
    unsent = (task for task in state.pods.tasks_for(trip.pod) if task.robot is None)
    tasks = [
        task
        for task in islice(unsent, CONSIDERED)
        if task.target is None  # a move gets a trip of its own
        if release.is_working(task.station) and release.is_within_reach(task)
        if task.pod_name == trip.pod_name or state.pods.holders(task) == [robot]
    ]
    tasks.sort(key=lambda task: (task.state is not TaskState.RELEASED, release.rank(task)))
    if len(trip.done) >= LONGEST_TRIP and not state.fleet.idle:
        others = (task for task in release.released.values() if not state.pods.is_out(task))
        oldest = min((task.number for task in others), default=inf)
        return [task for task in tasks if task.number < oldest]
    return tasks


def _keeps_waiting(state: State, trip: Trip, last: TaskRecord, joiners: list[TaskRecord]) -> bool:
    """Whether another robot waits for this picker, or another station's older task for this pod."""
    others = (state.task_of(r) for r in state.fleet.bound_for(last.station) if r.trip is not trip)
    if any(task and task.arrived is not None for task in others):
        return True
    return any(
        task.state is TaskState.RELEASED
        and task.station != last.station
        and task.number < joiners[0].number
        for task in islice(state.pods.tasks_for(last.pod), CONSIDERED)
    )


def _opens(task: TaskRecord) -> float:
    return -inf if task.terms.earliest is None else task.terms.earliest


def _join(state: State, trip: Trip, task: TaskRecord, last: TaskRecord) -> None:
    state.release.join_trip(task)
    task.enter(TaskState.CARRYING)
    task.turns = _needs_turn(state, trip, task) or None
    state.drop_model(task)
    task.robot, task.arrived = trip.robot.id, None
    task.started, task.lifted = last.started, last.lifted
    state.emit("dispatched", task.id, robot=task.robot)
