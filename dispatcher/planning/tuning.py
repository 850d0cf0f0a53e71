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
