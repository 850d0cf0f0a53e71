"""What a live search aims at, and how much it looks at. `make bench` shows what these achieve."""

from dispatcher.core.records import TaskRecord
from dispatcher.core.state import State
from solver.snapshot import Objective

# Over a short horizon, makespan is a poor guide. What lies beyond it is served by keeping robots
# free (`empty`), groups opening (`next_group`) and pickers ahead (`last_pick`).
OBJECTIVE = Objective(flow=1.0, empty=0.6, next_group=3.0, last_pick=1.0)

# A site with no more robots, and stations that have a backlog, is planned whole.
WHOLE_FLEET = 48
WHOLE_STATIONS = 8
HORIZON = 24  # waiting tasks, shared among the stations
SHORTEST_HORIZON = 6
TASKS_OF_A_POD = 2

# A larger one is planned in neighbourhoods, each around this many changes.
STATIONS_AT_ONCE = 2
ROBOTS_AT_ONCE = 8
TASKS_NEAR_A_ROBOT = 5
ROBOTS_NEAR_A_TASK = 4
TRIP_WEIGHT = 2.0  # of a robot's empty trip against the wait for it, in judging who is near
LOCAL_HORIZON = 3

# Shares of `search.evaluations`.
LOCAL_SHARE = 0.1
TOUCH_UP_SHARE = 0.25  # when only a robot's timing has changed

PATIENCE = 100.0  # in picks: a released task that has waited this long counts double
AT_RISK = 3.0  # in round trips: a task with less slack than this goes first
MARGIN = 2.0  # inside a window, in usual surprises
STEEPNESS = 6.0
CHAIN = 0.5


def horizon(stations: int) -> int:
    return max(SHORTEST_HORIZON, HORIZON // max(1, stations))


def task_weight(state: State, task: TaskRecord) -> float:
    """Slow to grow at first, since a large pool of released tasks makes for short empty trips."""
    waited = state.now - (task.released or 0.0)
    usual = PATIENCE * max(state.site.mean_service, 0.01) * state.picking.factor
    return 1 + min(waited / usual, 30.0) ** 4


def station_weight(backlog: int, longest: int) -> float:
    """The station with the most left to do decides when all is done."""
    return float((backlog / max(1, longest)) ** STEEPNESS)


def turn(state: State, task: TaskRecord) -> tuple[float, ...]:
    """The order in which a robot or a pod takes released tasks: those at risk, then short ones."""
    station = state.site.stations[task.station]
    round_trip = 2 * state.site.carry(task.at, station.at) + station.service
    window = state.task(task).window
    slack = window.latest - state.now - round_trip / 2
    if (wait := window.earliest - state.now - round_trip) > 0:
        return 2, wait, task.number
    if 0 <= slack < AT_RISK * round_trip:
        return 0, slack, task.number
    return 1, round_trip / task_weight(state, task), task.number
