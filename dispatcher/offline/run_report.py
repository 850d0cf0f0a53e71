"""The run report of `plan`, `replay` and `export`. Times are seconds from the start."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from math import inf
from statistics import fmean

from pydantic import BaseModel, Field, InstanceOf
from pydantic.json_schema import SkipJsonSchema

from dispatcher.core.state.time_use import Activity, shares_of
from dispatcher.offline.order_figures import HOUR, OrderFigures, percentile
from dispatcher.offline.playback import Playback
from dispatcher.offline.task_run import TaskRun
from dispatcher.offline.trips import metres_of, time_use_of, trips_of, visits_of
from dispatcher.site import Site
from solver.model import Point


class Cost(BaseModel):
    """The model's cost, and its two parts."""

    running: float
    penalty: float
    total: float


class Rejection(BaseModel):
    """A request that the dispatcher turned down."""

    entry: str  # the line of the file
    task_id: str | None
    reason: str
    order: str | None = None


class StationFigures(BaseModel):
    """What one station achieved."""

    id: str
    picks: int
    picks_per_hour: float
    visits: int
    picker_utilisation: float
    mean_queue_wait: float
    mean_flow: float
    missed: int


class RunReport(BaseModel):
    """What a run achieved: its figures, and the times of each completed task."""

    site: str
    policy: str
    makespan: float
    mean_flow: float
    p99_flow: float
    worst_flow: float
    missed: list[str]
    cost: Cost
    mean_queue_wait: float  # of a visit
    mean_empty_travel: float  # of a trip
    picker_utilisation: float
    trips: int = 0  # this and the next five are missing from the first release's reports
    picks_per_visit: float = 0.0
    metres: float = 0.0
    picks_per_hour: float = 0.0  # over the makespan
    stations: list[StationFigures] = []
    start: datetime | None = None  # time 0, if the input had date-times
    # Seconds that all robots stood, from a `replay` with traffic control: for another robot, and
    # for room in a station's queue.
    traffic_wait: float | None = None
    room_wait: float | None = None
    time_use: dict[Activity, float] = {}  # the shares of all the robots' time
    estimated: list[str] = []  # the figures of an `export` that were not measured
    cancelled: list[str] = []
    failed: list[str] = []
    rejected: list[Rejection] = []
    lower_bound: float | None = None  # on `cost.total`, from `plan`
    optimal: bool | None = None  # from `plan --policy exact`
    convergence: list[tuple[int, float]] = []  # evaluations and best cost, from `plan`
    orders: OrderFigures | None = None  # if there were any
    tasks: list[TaskRun]
    moves: list[TaskRun] = []  # of pods. They count only towards the makespan
    # Where the pods of `floor.pods` stood at the end.
    pods: SkipJsonSchema[dict[str, Point]] = Field({}, exclude=True, repr=False)
    film: SkipJsonSchema[InstanceOf[Playback] | None] = Field(None, exclude=True, repr=False)

    @property
    def is_live(self) -> bool:
        """Only the report of a live site has figures that are estimated."""
        return bool(self.estimated)

    def clock_time(self, seconds: float | None) -> datetime | None:
        """To the second. `None` without a `start`, or beyond the calendar."""
        if self.start is None or seconds is None:
            return None
        try:
            return (self.start + timedelta(seconds=seconds + 0.5)).replace(microsecond=0)
        except OverflowError:
            return None


def summarise(
    site: Site,
    policy: str,
    runs: Sequence[TaskRun],
    metres: float | None = None,
    lanes: Mapping[str, float] | None = None,
    moves: Sequence[TaskRun] = (),
) -> RunReport:
    """Without the `metres` that the robots drove, those of these tasks' trips are counted.

    `lanes` has the seconds from where each station's queue is joined. That drive is no wait.
    """
    trips = trips_of(runs)
    visits = [(n, visit) for n, trip in enumerate(trips, 1) for visit in visits_of(trip)]
    for number, (trip, visit) in enumerate(visits, 1):
        for run in visit:
            run.trip, run.visit = trip, number
    makespan = max((run.returned for run in (*runs, *moves)), default=0.0)
    flows = sorted(run.picked - run.arrival for run in runs) or [0.0]
    drives = lanes or {}
    waits = [
        (run.station, max(0.0, run.picked - run.arrived - run.service - drives.get(run.station, 0)))
        for _, (run, *_) in visits
    ]
    empties = [
        max(0.0, run.lifted - run.started - site.fleet.of(run.robot).lift) for run, *_ in trips
    ]
    stations = _by_station(site, runs, waits, makespan or inf)
    running = site.costs.running(makespan, len(site.settings.robots))
    penalty = sum(run.penalty for run in runs)
    return RunReport(
        site=site.name,
        policy=policy,
        makespan=makespan,
        mean_flow=fmean(flows),
        p99_flow=percentile(flows, 99),
        worst_flow=flows[-1],
        missed=[run.task_id for run in runs if run.missed],
        cost=Cost(running=running, penalty=penalty, total=running + penalty),
        mean_queue_wait=fmean([wait for _, wait in waits] or [0.0]),
        mean_empty_travel=fmean(empties or [0.0]),
        picker_utilisation=fmean(station.picker_utilisation for station in stations),
        trips=len(trips),
        picks_per_visit=len(runs) / len(visits) if visits else 0.0,
        metres=metres_of(site, trips) if metres is None else metres,
        picks_per_hour=HOUR * len(runs) / makespan if makespan else 0.0,
        stations=stations,
        time_use=shares_of(time_use_of(site, trips, makespan)),
        tasks=list(runs),
        moves=list(moves),
    )


def _by_station(
    site: Site, runs: Sequence[TaskRun], waits: list[tuple[str, float]], makespan: float
) -> list[StationFigures]:
    picks: dict[str, list[TaskRun]] = {station: [] for station in site.stations}
    queued = defaultdict(list)
    for run in runs:
        picks[run.station].append(run)
    for station, wait in waits:
        queued[station].append(wait)
    return [
        StationFigures(
            id=station,
            picks=len(own),
            picks_per_hour=HOUR * len(own) / makespan,
            visits=len(queued[station]),
            picker_utilisation=(_seconds_of_picking(own, site.sorting[station])) / makespan,
            mean_queue_wait=fmean(queued[station] or [0.0]),
            mean_flow=fmean([run.picked - run.arrival for run in own] or [0.0]),
            missed=sum(run.missed for run in own),
        )
        for station, own in picks.items()
    ]


def _seconds_of_picking(runs: list[TaskRun], sorting: float) -> float:
    """As the site file says, unless pods were not at the station for that long."""
    present, free = 0.0, -inf
    for run in sorted(runs, key=lambda run: run.picked):
        present, free = present + run.picked - max(run.arrived, free), run.picked + sorting
    return min(sum(run.service for run in runs), present) + sorting * max(0, len(runs) - 1)
