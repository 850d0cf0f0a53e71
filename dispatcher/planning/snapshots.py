"""A neighbourhood of the core's state, as the solver takes it."""

from collections import Counter
from collections.abc import Mapping
from functools import lru_cache
from itertools import islice
from math import inf, isfinite

from dispatcher.core import forecast
from dispatcher.core.entities import RobotRecord, StationRecord, TaskRecord, TaskState
from dispatcher.core.robots.availability import barred_robots
from dispatcher.core.robots.charging import can_finish
from dispatcher.core.state import State
from dispatcher.planning.neighbourhood import Neighbourhood
from dispatcher.planning.pile_on import riders_of
from dispatcher.planning.priorities import how_draining, turn, weights_of
from dispatcher.planning.shortlist import Shortlist
from solver.model import Sharing, Task
from solver.snapshot import (
    Assignment,
    FreeStorage,
    Released,
    RobotState,
    Snapshot,
    StationState,
    Trip,
)
from solver.storage import Leaving

# One position holds one pod, whatever tasks call it.
_name_of = lru_cache(maxsize=1 << 16)(str)


def snapshot_of(
    state: State,
    part: Neighbourhood,
    plan: Mapping[str, Assignment],
    shortlist: Shortlist,
    sharing: Sharing,
) -> Snapshot:
    tasks = [*part.released, *part.waiting]
    out = {_name_of(task.pod.at): state.pods.holders(task) for task in tasks}
    holders = [robot for robots in out.values() for robot in robots]
    stations = _stations_of(state, part, holders if sharing == "chained" else [])
    queues = {station.id: forecast.sent_tasks(state, station) for station in stations}
    free = forecast.free_times(state, [*part.robots, *holders], queues)
    sent = [pair for queue in queues.values() for pair in queue]
    trips = _trips(state, part, sent)
    on_trips = {trip.task.pod for trip in trips}
    pods_out = {
        pod: max(free[robot.id] for robot in out[pod]) for pod in out.keys() - on_trips if out[pod]
    }
    _add_plans_outside(state, part, plan, shortlist, trips, pods_out)
    riders = []
    if sharing != "single":
        names = {station.id for station in stations}
        riders = riders_of(state, [*(task for _, task in sent), *tasks], part.outside, names)
    ahead = Counter(
        task.station for task in [*part.waiting, *riders] if task.state is TaskState.WAITING
    )
    backlogs = list(map(len, state.release.sequences.values()))
    longest, draining = max(backlogs), how_draining(state, part.released)
    ending = draining if sum(backlogs) == ahead.total() else 0.0
    backlog = 1.0 if longest > state.params.deep_backlog else draining
    weights = weights_of(state, part.released, part.pool, backlog)
    # A pod that is in demand holds the site up only as far as robots are to be had.
    behind = state.params.task_behind * min(1.0, len(state.fleet.usable) / part.pool)
    free_storage = _free_storage(state, tasks)
    return Snapshot(
        now=state.now,
        floor=state.site.floor,
        speed=state.settings.fleet.speed,
        lift_time=state.settings.fleet.lift_time,
        times=[times.at_pace(state.driving.factor) for times in state.site.fleet.types],
        costs=state.site.costs,
        objective=state.params.objective(part.pool, len(state.fleet.usable), backlog, ending),
        stations=[_station(state, station, ahead[station.id], longest) for station in stations],
        robots=[
            RobotState(
                state.fleet.contacts[robot.id].number,
                forecast.next_start(robot),
                free[robot.id],
                state.site.fleet.type_numbers[robot.id],
                _leaving(state, robot) if free_storage else None,
            )
            for robot in part.robots
        ],
        trips=trips,
        released=[
            _released(state, part, task, weights[task] + behind * shortlist.left_out(task))
            for task in sorted(
                part.released,
                key=lambda task: turn(state, task, crowded=shortlist.left_out(task) > 0),
            )
        ],
        waiting=[_with_margin(state, task) for task in part.waiting],
        pods_out=pods_out,
        sharing=sharing,
        reach=state.settings.dispatch.reach,
        riders=[_with_margin(state, task) for task in riders],
        free_storage=free_storage,
    )


def _is_placed(state: State, task: TaskRecord) -> bool:
    """Whether the place is settled at which the pod of a task that was sent is set down."""
    if state.settings.dispatch.storage == "fixed" or task.picked is not None:
        return True
    return state.fleet.contacts[task.robot or ""].placed_for == task.id


def _free_storage(state: State, tasks: list[TaskRecord]) -> FreeStorage | None:
    """On a full floor, each pod goes back to where it came from."""
    if not (state.places and state.settings.dispatch.storage == "free"):
        return None
    free, wanted = state.places.free(), {task.id for task in tasks if _is_wanted_again(state, task)}
    return FreeStorage(state.site.storage, free, wanted) if free.any() else None


def _leaving(state: State, robot: RobotRecord) -> Leaving | None:
    task = state.task_of(robot)
    if task is None or _is_placed(state, task):
        return None
    return Leaving(state.site.stations[task.station].at, _is_wanted_again(state, task))


def _is_wanted_again(state: State, task: TaskRecord) -> bool:
    """Whether its pod has another task, which is unlikely to join the same trip."""
    trips = state.settings.dispatch.trips
    others = islice(state.pods.tasks_for(task.pod), state.site.storage_params.tasks_of_a_pod)
    return trips != "chained" and any(
        other is not task
        and other.is_unsent
        and (trips == "single" or other.station != task.station)
        for other in others
    )


def _with_margin(state: State, record: TaskRecord) -> Task:
    """Where times are uncertain, aim inside a window, since a plan would hug its edge."""
    name, _, _, station_id, arrival, window, service = state.task(record)
    at = record.pod.at
    service = service and service * state.picking.factor
    task = Task(name, _name_of(at), at, station_id, arrival, window, service)
    if not isfinite(min(window.latest, -window.earliest)):
        return task
    station = state.site.stations[task.station]
    picking = state.site.service(record.terms, station.id)
    ahead = (state.site.times.carry(task.at, station.at) + picking) * state.driving.factor
    margin = min(
        state.params.margin * state.driving.spread * ahead, (window.latest - window.earliest) / 4
    )
    # A schedule allows for two half turns, which the robot may not need.
    spare = min(
        2 * max(times.half_turn for times in state.site.fleet.types),
        (window.latest - window.earliest) / 4,
    )
    inner = window._replace(
        earliest=window.earliest + margin + spare, latest=window.latest - margin
    )
    return task._replace(window=inner)


def _stations_of(
    state: State, part: Neighbourhood, holders: list[RobotRecord]
) -> list[StationRecord]:
    on_trips = map(state.task_of, holders if part.outside else [*part.robots, *holders])
    tasks = [*part.released, *part.waiting, *filter(None, on_trips)]
    return [state.stations[name] for name in dict.fromkeys(task.station for task in tasks)]


def _station(state: State, station: StationRecord, in_horizon: int, longest: int) -> StationState:
    backlog = len(state.release.sequences[station.id])
    beyond = backlog - in_horizon
    return StationState(
        state.site.stations[station.id]._replace(service=forecast.service(state, station.id)),
        picker_free=forecast.picker_free(state, station),
        group=station.group,
        group_size=state.release.group_size(station.id),
        taken=len(station.places(station.group)),
        beyond=max(1, beyond),  # more may arrive
        weight=state.params.station_weight(backlog if beyond else 0, longest),
        limit=state.traffic.layout.queue_size(station.id) if state.traffic else None,
        changeover=forecast.changeover(state, station.id),
        sorting=forecast.sorting(state, station.id),
    )


def _trips(state: State, part: Neighbourhood, sent: forecast.Timed) -> list[Trip]:
    numbers = {robot.id: state.fleet.contacts[robot.id].number for robot in part.robots}
    trips: dict[str, Trip] = {}
    for arrived, task in sent:
        robot = task.robot or ""
        if first := trips.get(robot):  # The pick in hand and the next are one to the search.
            both = sum(forecast.pick_seconds(state, t) for t in (state.tasks[first.task.id], task))
            both += forecast.sorting(state, task.station)
            trips[robot] = first._replace(task=_with_margin(state, task)._replace(service=both))
        else:
            group = task.group if task.id in state.release.places_of(task) else None
            trips[robot] = Trip(
                _with_margin(state, task),
                numbers.get(robot),
                group,
                arrived,
                _is_placed(state, task),
            )
    return list(trips.values())


def _released(state: State, part: Neighbourhood, task: TaskRecord, weight: float) -> Released:
    model, barred = _with_margin(state, task), barred_robots(state, task)
    if state.settings.chargers:
        barred |= {robot.id for robot in part.robots if not can_finish(state, robot, model)}
    numbers = frozenset(
        state.fleet.contacts[name].number for name in barred if name in state.fleet.contacts
    )
    return Released(model, task.group or 0, numbers, weight)


def _add_plans_outside(
    state: State,
    part: Neighbourhood,
    plan: Mapping[str, Assignment],
    shortlist: Shortlist,
    trips: list[Trip],
    pods_out: dict[str, float],
) -> None:
    """Released tasks outside the neighbourhood keep their plans, and take up pickers and pods."""
    stations = {task.station for task in [*part.released, *part.waiting]}
    starts = dict.fromkeys((task.pod for task in (*part.released, *part.waiting)), inf)
    starts |= {shortlist.pods[t]: plan[t.id].started for t in part.released if t.id in plan}
    for task in part.outside:
        pod = shortlist.pods[task]
        if pod in starts and plan[task.id].started < starts[pod]:
            back = forecast.free_after_pick(state, task, plan[task.id].picked)
            pods_out[_name_of(pod.at)] = max(pods_out.get(_name_of(pod.at), -inf), back)
        if task.station in stations:
            arrived = max(state.now, plan[task.id].picked - forecast.pick_seconds(state, task))
            # Its pod is accounted for above, in its proper turn.
            visitor = _with_margin(state, task)._replace(pod=f"\0{task.id}")
            trips.append(Trip(visitor, None, task.group or 0, arrived))
