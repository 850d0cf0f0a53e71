"""What a live search aims at, and how much it looks at. Never tune these on `cases/fresh`."""

from solver.snapshot import Objective

# Over a short horizon, makespan is a poor guide. What lies beyond it is served by keeping robots
# free (`empty`), groups opening (`next_group`) and pickers ahead (`last_pick`).
OBJECTIVE = Objective(flow=2.0, empty=1.3, next_group=6.0, last_pick=0.7)
SCARCITY = 1.0  # what `empty` gains as released tasks come to outnumber the robots
THRIFT = 6.0  # and in a backlog, for each task beyond `SEVERAL` that a robot has to choose from
SEVERAL = 3
STEEPNESS = 10.0  # of a station's weight, against its share of the longest backlog
QUIET_STATION = 0.2  # the weight of one with no backlog, where tasks may yet arrive
AMPLE_POOL = 1.5  # released tasks for each robot, at which opening more groups gains nothing
TASK_BEHIND = 0.5  # the weight that a task gains for each one left out behind its pod
PATIENCE = 130.0  # in picks: a released task that has waited this long counts double
OVERTAKEN = 2.5  # and not before this many times what the fleet needs for all released tasks
AT_RISK = 1.5  # in round trips: a task with less slack than this goes first
MARGIN = 3.5  # how far inside a window to aim, in the fleet's usual surprises
DEEP_BACKLOG = 10
WIDE_POOL = 24  # released tasks. Up to this many, more choice shortens a small fleet's empty trips
WIDENING = 4.0  # what `next_group` is worth for that
ENDING = 2.0  # the weight of the makespan for each robot, once the rest of a backlog is in view
LULL = 5.0  # in picks: with no new task for this long, the work starts to count as a backlog

# A site with no more robots, and stations that have a backlog, is planned whole.
WHOLE_FLEET = 48
WHOLE_STATIONS = 8
HORIZON = 24  # waiting tasks, shared among the stations
SHORTEST_HORIZON = 6
TASKS_OF_A_POD = 2  # released ones
TASKS_OF_A_SHARED_POD = 8
RIDERS = 120  # further tasks that could join the trips
RIDERS_OF_A_POD = 60

# A larger one is planned in neighbourhoods, each around this many changes.
STATIONS_AT_ONCE = 2
ROBOTS_AT_ONCE = 8
TASKS_NEAR_A_ROBOT = 5
ROBOTS_NEAR_A_TASK = 4
TRIP_WEIGHT = 2.0  # of a robot's empty trip against the wait for it, in judging who is near
LOCAL_HORIZON = 3

# Shares of `search.evaluations`.
WHOLE_SHARE = 0.75
LOCAL_SHARE = 0.06
TOUCH_UP_SHARE = 0.15  # when only a robot's timing has changed


def horizon(stations: int) -> int:
    return max(SHORTEST_HORIZON, HORIZON // max(1, stations))


def hunger(released: int, robots: int) -> float:
    """From 1, when robots have little to choose from, to 0 when they have plenty."""
    return min(1.0, max(0.0, AMPLE_POOL - released / max(1, robots)))


def objective(released: int, robots: int, backlog: float, ending: float) -> Objective:
    each = released / max(1, robots)
    feeding = OBJECTIVE.next_group * hunger(released, robots)
    return OBJECTIVE._replace(
        empty=OBJECTIVE.empty
        + SCARCITY * min(1.0, each)
        + THRIFT * backlog * max(0.0, each - SEVERAL),
        next_group=max(feeding, WIDENING * (1 - released / WIDE_POOL)),
        makespan=ENDING * robots * ending,
    )


def station_weight(backlog: int, longest: int) -> float:
    """The station with the most left to do decides when all is done."""
    return float((backlog / longest) ** STEEPNESS) if backlog else QUIET_STATION
