"""What a live search aims at, and how much it looks at."""

from dispatcher.core.records import TaskRecord
from dispatcher.core.state import State
from solver.snapshot import Objective

WHOLE_FLEET = 48
WHOLE_STATIONS = 8
STATIONS_AT_ONCE = 2
ROBOTS_AT_ONCE = 8
TASKS_NEAR_A_ROBOT = 5
ROBOTS_NEAR_A_TASK = 4
TRIP_WEIGHT = 2.0
LOCAL_HORIZON = 3
LOCAL_SHARE = 0.1
HORIZON = 24
SHORTEST_HORIZON = 6
AGEING = 40.0
OBJECTIVE = Objective(flow=1.0, empty=0.5, next_group=2.0, last_pick=2.0)


def horizon(stations: int) -> int:
    return max(SHORTEST_HORIZON, HORIZON // max(1, stations))


def objective(state: State, whole: bool) -> Objective:
    return OBJECTIVE


def weight(state: State, task: TaskRecord) -> float:
    waited = state.now - (task.released or 0.0)
    return 1 + (waited / (AGEING * max(state.site.mean_service, 0.01))) ** 2


SPT = 1
RISK = 3.0


def turn(state: State, task: TaskRecord) -> tuple[float, ...]:
    if not SPT:
        return ()
    station = state.site.stations[task.station]
    work = 2 * state.site.carry(task.at, station.at) + station.service
    slack = state.task(task).window.latest - state.now - work / 2
    if 0 <= slack < RISK * work:
        return 0, slack
    return 1, work / weight(state, task)


STEEP = 4.0


def station_weight(backlog: int, longest: int) -> float:
    return float((backlog / max(1, longest)) ** STEEP)
