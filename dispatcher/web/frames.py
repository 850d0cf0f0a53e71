"""What a frame of the live page holds. It is made in small parts, so that no robot waits for it."""

from collections.abc import Generator, Iterator, Mapping
from dataclasses import replace
from itertools import islice
from math import inf
from typing import Any

from dispatcher.core.entities import TaskRecord, TaskState
from dispatcher.core.forecast import Forecast
from dispatcher.core.machine import Core
from dispatcher.core.state import State
from dispatcher.overview import Inspector
from dispatcher.overview.views import TaskView
from dispatcher.service.health import Health
from dispatcher.web.census import Census
from dispatcher.web.stats import Stats
from dispatcher.web.trails import Trails
from dispatcher.web.trends import Trends

TASKS_INSPECTED = 500  # of those not yet released
TASKS_SHOWN = 60
TASKS_AT_ONCE = 100
PARTS_FOR_THE_PAST = 40  # in one frame, while the trends are read from the stored tasks


class Frames:
    """Makes the frames of the live page."""

    def __init__(self, health: Health, stats: Stats) -> None:
        self._stats, self._census = stats, Census()
        self._trails, self._trends = Trails(health), Trends(health)

    def fill(self, content: dict[str, Any], core: Core, trail_seconds: float) -> Iterator[None]:
        """Wherever it yields, the daemon may take steps."""
        state = core.state
        yield from islice(self._trends.read_past(state), PARTS_FOR_THE_PAST)
        yield from self._census.go_on(core)
        content["reasons"] = self._census.counts
        forecast = core.forecast()
        yield
        tasks = list(Inspector(state, {}).unfinished(TASKS_INSPECTED))
        views = yield from _views(state, forecast, tasks)
        at_risk = {view.task_id for view in views if view.at_risk}
        content["pods"] = [_pod(task, at_risk) for task in tasks if _is_in_its_place(state, task)]
        if state.places:
            trips = (trip for robot in state.robots.values() for trip in robot.trips)
            carried = [trip.pod_name for trip in trips if trip.lifted]
            content["stands"] = {
                "version": f"{state.term} {state.places.version}",
                "carried": carried,
            }
        content["inspected"] = {"tasks": len(tasks), "at_risk": len(at_risk)}
        content["figures"] = self._stats.figures(state)
        content["trends"] = self._trends.series(state)
        yield
        overview = Inspector(state, {}).overview_with(views, TASKS_SHOWN)
        if overview.orders:  # a large site's walls hold hundreds, which must not hide the others
            listed = overview.orders.listed
            bound = sum(map(len, state.orders.bound.values()))
            del listed[min(bound, TASKS_SHOWN // 2) : bound]
        content["overview"] = replace(
            overview, tasks=overview.tasks[:TASKS_SHOWN], at_risk=overview.at_risk[:TASKS_SHOWN]
        )
        if state.traffic:
            yield
            content["trails"] = self._trails.since(state, trail_seconds)
        yield


def _views(
    state: State, forecast: Mapping[str, Forecast], tasks: list[TaskRecord]
) -> Generator[None, None, list[TaskView]]:
    """Of the tasks that come next, and of all that could miss a window."""

    def turn(task: TaskRecord) -> tuple[bool, float, int]:
        planned = forecast.get(task.id)
        return task.state is TaskState.STORING, planned.picked if planned else inf, task.number

    ordered = sorted(tasks, key=turn)
    wanted = ordered[:TASKS_SHOWN]
    wanted += [task for task in ordered[TASKS_SHOWN:] if task.terms.latest is not None]
    views = []
    for first in range(0, len(wanted), TASKS_AT_ONCE):
        yield
        inspector, some = Inspector(state, forecast), wanted[first : first + TASKS_AT_ONCE]
        views += [inspector.task_view(task) for task in some if task.ended is None]
    yield
    return views


def _is_in_its_place(state: State, task: TaskRecord) -> bool:
    if task.listed and any(trip.lifted for trip in state.pods.trips(task)):
        return False
    return task.state in (TaskState.WAITING, TaskState.RELEASED, TaskState.FETCHING)


def _pod(task: TaskRecord, at_risk: set[str]) -> tuple[str, float | None, float | None, str | None]:
    """Its task, its position, and its colour on the floor."""
    submit = task.submit
    colour = (
        "trouble"
        if submit.task_id in at_risk
        else None
        if task.state is TaskState.WAITING
        else "empty"
    )
    return submit.task_id, *task.at, colour
