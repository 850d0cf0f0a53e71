"""What a live search aims at, and how much it looks at. Never tune these on `cases/fresh`."""

from typing import NamedTuple

from solver.params import LIVE, GeneticParams
from solver.snapshot import Objective


class SearchParams(NamedTuple):
    """What can be tuned in the live planner."""

    genetic: GeneticParams = LIVE
    plan_wait: float = 5.0  # in searches: how long an idle robot waits for a fresh plan
    visit_margin: float = 2.0  # in picks: a task with less slack cannot wait for one more

    # Over a short horizon, makespan is a poor guide. What lies beyond it is served by keeping
    # robots free (`empty`), groups opening (`next_group`) and pickers ahead (`last_pick`).
    weights: Objective = Objective(flow=2.0, empty=1.3, next_group=6.0, last_pick=0.7)
    scarcity: float = 1.0  # what `empty` gains as released tasks come to outnumber the robots
    thrift: float = 6.0  # and in a backlog, for each task beyond `several` for each robot
    several: int = 3
    ample_pool: float = 1.5  # released tasks for each robot, at which more groups gain nothing
    wide_pool: int = 24  # released tasks, up to which more choice shortens a small fleet's trips
    widening: float = 4.0  # what `next_group` is worth for that
    ending: float = 2.0  # the makespan's weight for each robot, once a backlog's end is in view
    deep_backlog: int = 10  # waiting tasks at one station
    lull: float = 5.0  # in picks: with no new task for this long, the rest counts as a backlog

    steepness: float = 10.0  # of a station's weight, against its share of the longest backlog
    balance: float = 2.0  # the same for its released tasks, once they outnumber the robots
    quiet_station: float = 0.2  # the weight of one with no backlog, where tasks may yet arrive
    task_behind: float = 0.5  # the weight that a task gains for each one left out behind its pod
    patience: float = 130.0  # in picks: a released task that has waited this long counts double
    overtaken: float = 2.5  # and not before this many times what all released tasks need
    at_risk: float = 1.5  # in round trips: a task with less slack than this goes first
    margin: float = 3.5  # how far inside a window to aim, in the fleet's usual surprises

    # A site with no more robots, and stations that have a backlog, is planned whole.
    whole_fleet: int = 48
    whole_stations: int = 8
    whole_fleet_at_the_end: int = 128  # of a backlog, when only `last_tasks` are left
    last_tasks: int = 60
    whole_horizon: int = 24  # waiting tasks, shared among the stations
    shortest_horizon: int = 6
    tasks_of_a_pod: int = 2  # released ones
    tasks_of_a_shared_pod: int = 8
    riders: int = 120  # further tasks that could join the trips
    riders_of_a_pod: int = 60

    # A larger one is planned in neighbourhoods, each around this many changes.
    stations_at_once: int = 2
    robots_at_once: int = 8
    tasks_near_a_robot: int = 5
    robots_near_a_task: int = 4
    most_robots: int = 48  # that are near its tasks, beyond which each task brings fewer
    trip_weight: float = 2.0  # of a robot's empty trip against the wait for it, in who is near
    local_horizon: int = 3

    # Shares of `search.evaluations`.
    whole_share: float = 0.75
    local_share: float = 0.06
    many_trips: int = 200  # in a snapshot, beyond which its share falls with their square
    touch_up_share: float = 0.15  # when only a robot's timing has changed

    def horizon(self, stations: int) -> int:
        """The waiting tasks of each station that a search of the whole site sees."""
        return max(self.shortest_horizon, self.whole_horizon // max(1, stations))

    def hunger(self, released: int, robots: int) -> float:
        """From 1, when robots have little to choose from, to 0 when they have plenty."""
        return min(1.0, max(0.0, self.ample_pool - released / max(1, robots)))

    def objective(self, released: int, robots: int, backlog: float, ending: float) -> Objective:
        """The weights for this moment. `backlog` and `ending` run from 0 to 1."""
        each = released / max(1, robots)
        feeding = self.weights.next_group * self.hunger(released, robots)
        return self.weights._replace(
            empty=self.weights.empty
            + self.scarcity * min(1.0, each)
            + self.thrift * backlog * max(0.0, each - self.several),
            next_group=max(feeding, self.widening * (1 - released / self.wide_pool)),
            makespan=self.ending * robots * ending,
        )

    def station_weight(self, backlog: int, longest: int) -> float:
        """The station with the most left to do decides when all is done."""
        return float((backlog / longest) ** self.steepness) if backlog else self.quiet_station
