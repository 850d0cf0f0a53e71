"""A neighbourhood of the core's state, as the solver takes it."""

from collections import Counter
from collections.abc import Mapping
from math import inf, isfinite

from dispatcher.core import forecast
from dispatcher.core.charging import can_finish
from dispatcher.core.records import StationRecord, TaskRecord
from dispatcher.core.robots import barred_robots
from dispatcher.core.state import State
from dispatcher.planning import tuning
from dispatcher.planning.neighbourhood import Neighbourhood
from dispatcher.planning.shortlist import Shortlist
from dispatcher.planning.turns import turn, weight
from solver.model import Task
from solver.snapshot import Assignment, Released, RobotState, Snapshot, StationState, Trip


def snapshot_of(
    state: State, part: Neighbourhood, plan: Mapping[str, Assignment], shortlist: Shortlist
) -> Snapshot:
    tasks = [*part.released, *part.waiting]
    out = {task.pod: state.pods.holders(task) for task in tasks}
    holders = [robot for pod in sorted(out) for robot in out[pod]]
    free = forecast.free_times(state, [*part.robots, *holders])
    stations = [state.stations[name] for name in _stations_of(state, part)]
    trips = _trips(state, part, stations)
    on_trips = {trip.task.pod for trip in trips}
    pods_out = {
        pod: max(free[robot.id] for robot in out[pod]) for pod in out.keys() - on_trips if out[pod]
    }
    _add_plans_outside(state, part, plan, trips, pods_out)
    ahead = Counter(task.station for task in part.waiting)
    longest = max(map(len, state.release.sequences.values()))
    fleet_settings, pace = state.settings.fleet, state.driving.factor
    return Snapshot(
        now=state.now,
        floor=state.site.floor,
        speed=fleet_settings.speed / pace,
        lift_time=fleet_settings.lift_time * pace,
        costs=state.site.costs,
        objective=tuning.objective(len(part.released) + len(part.outside), len(state.fleet.usable)),
        stations=[_station(state, station, ahead[station.id], longest) for station in stations],
        robots=[
            RobotState(
                state.fleet.contacts[robot.id].number, forecast.next_start(robot), free[robot.id]
            )
            for robot in part.robots
        ],
        trips=trips,
        released=[
            _released(state, part, task, shortlist.left_out(task.pod))
            for task in sorted(
                part.released,
                key=lambda task: turn(state, task, crowded=shortlist.left_out(task.pod) > 0),
            )
        ],
        waiting=[_with_margin(state, task) for task in part.waiting],
        pods_out=pods_out,
    )


def _with_margin(state: State, record: TaskRecord) -> Task:
    """Where times are uncertain, aim inside a window, since a plan would hug its edge."""
    task = state.task(record)
    window = task.window
    if not isfinite(min(window.latest, -window.earliest)):
        return task
    station = state.site.stations[task.station]
    ahead = (state.site.carry(task.at, station.at) + station.service) * state.driving.factor
    margin = min(
        tuning.MARGIN * state.driving.spread * ahead, (window.latest - window.earliest) / 4
    )
    inner = window._replace(earliest=window.earliest + margin, latest=window.latest - margin)
    return task._replace(window=inner)


def _stations_of(state: State, part: Neighbourhood) -> list[str]:
    tasks = [*part.released, *part.waiting]
    if not part.outside:
        tasks += filter(None, map(state.task_of, part.robots))
    return list(dict.fromkeys(task.station for task in tasks))


def _station(state: State, station: StationRecord, in_horizon: int, longest: int) -> StationState:
    backlog = len(state.release.sequences[station.id])
    beyond = backlog - in_horizon
    return StationState(
        state.site.stations[station.id]._replace(service=forecast.service(state, station.id)),
        picker_free=forecast.picker_free(state, station),
        group=station.group,
        group_size=state.release.group_size(station.id),
        taken=len(station.groups.get(station.group, ())),
        beyond=max(1, beyond),  # more may arrive
        weight=tuning.station_weight(backlog if beyond else 0, longest),
    )


def _trips(state: State, part: Neighbourhood, stations: list[StationRecord]) -> list[Trip]:
    numbers = {robot.id: state.fleet.contacts[robot.id].number for robot in part.robots}
    return [
        Trip(_with_margin(state, task), numbers.get(task.robot or ""), task.group or 0, arrived)
        for station in stations
        for arrived, task in forecast.sent_tasks(state, station)
    ]


def _released(state: State, part: Neighbourhood, task: TaskRecord, behind: int) -> Released:
    model, barred = _with_margin(state, task), barred_robots(state, task)
    if state.settings.chargers:
        barred |= {robot.id for robot in part.robots if not can_finish(state, robot, model)}
    numbers = frozenset(
        state.fleet.contacts[name].number for name in barred if name in state.fleet.contacts
    )
    return Released(
        model, task.group or 0, numbers, weight(state, task) + tuning.TASK_BEHIND * behind
    )


def _add_plans_outside(
    state: State,
    part: Neighbourhood,
    plan: Mapping[str, Assignment],
    trips: list[Trip],
    pods_out: dict[str, float],
) -> None:
    """Released tasks outside the neighbourhood keep their plans, and take up pickers and pods."""
    stations = {task.station for task in [*part.released, *part.waiting]}
    pods = {task.pod for task in [*part.released, *part.waiting]}
    starts = {t.pod: plan[t.id].started for t in part.released if t.id in plan}
    for task in part.outside:
        _, started, picked, _ = plan[task.id]
        if task.pod in pods and started < starts.get(task.pod, inf):
            back = forecast.free_after_pick(state, task, picked)
            pods_out[task.pod] = max(pods_out.get(task.pod, -inf), back)
        if task.station in stations:
            arrived = max(state.now, picked - forecast.service(state, task.station))
            # Its pod is accounted for above, in its proper turn.
            visitor = state.task(task)._replace(pod=f"\0{task.id}")
            trips.append(Trip(visitor, None, task.group or 0, arrived))
