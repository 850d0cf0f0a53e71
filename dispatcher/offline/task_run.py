"""One row of a run report."""

from math import isfinite

from pydantic import BaseModel

from dispatcher.site import Site
from solver.model import Point, Task


class TaskRun(BaseModel):
    """One completed task. Those of one trip share `robot`, `started`, `lifted` and `returned`."""

    task_id: str
    robot: str
    station: str
    group: int
    released: float
    started: float
    lifted: float
    arrived: float
    picked: float
    returned: float
    arrival: float
    pod: str
    x: float
    y: float
    earliest: float | None
    latest: float | None
    hard: bool
    missed: bool
    penalty: float
    service: float = 0.0  # its pick time and the station's sort time; in an export, as measured
    trip: int = 0  # these two are numbered through the run, from 1
    visit: int = 0
    face: str | None = None
    stored_x: float | None = None  # where a pod of `floor.pods` was set down
    stored_y: float | None = None
    order: str | None = None  # these three are of an order's task
    sku: str | None = None
    units: int | None = None  # that were really picked

    @property
    def at(self) -> Point:
        return Point(self.x, self.y)

    @property
    def stored_at(self) -> Point:
        if self.stored_x is None or self.stored_y is None:
            return self.at
        return Point(self.stored_x, self.stored_y)


def task_run(site: Site, task: Task, robot: str, group: int, **times: float) -> TaskRun:
    """`times` are `released`, `started`, `lifted`, `arrived`, `picked` and `returned`."""
    window, picked = task.window, times["picked"]
    return TaskRun(
        task_id=task.id,
        robot=robot,
        station=task.station,
        group=group,
        arrival=task.arrival,
        pod=task.pod,
        x=task.at.x,
        y=task.at.y,
        earliest=window.earliest if isfinite(window.earliest) else None,
        latest=window.latest if isfinite(window.latest) else None,
        hard=window.hard,
        missed=window.is_missed(picked),
        penalty=site.costs.penalty(window, picked),
        service=site.stations[task.station].service if task.service is None else task.service,
        **times,
    )
