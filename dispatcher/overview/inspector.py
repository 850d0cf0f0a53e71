"""Puts the views together."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import islice
from math import inf
from typing import Self

from dispatcher.core.entities import TaskRecord, TaskState
from dispatcher.core.forecast import Forecast
from dispatcher.core.robots.availability import attend_to_robots
from dispatcher.core.state import State
from dispatcher.core.storage.loading import restore
from dispatcher.core.trips.guiding import tell_obstacles
from dispatcher.overview import history
from dispatcher.overview.areas import area_views
from dispatcher.overview.orders import order_detail, orders_view
from dispatcher.overview.picks import Picks
from dispatcher.overview.reasons import OPEN_ENDED, why, why_in_brief
from dispatcher.overview.robots import robot_view
from dispatcher.overview.stations import backlog, station_view
from dispatcher.overview.troubles import charger_view, pod_views, table_view
from dispatcher.overview.views import (
    OrderDetail,
    Overview,
    Reason,
    RobotDetail,
    RobotView,
    TaskDetail,
    TaskView,
)
from dispatcher.site import Site
from dispatcher.traffic.types import Wait
from solver.model import WINDOW_SLACK


class Inspector:
    """Reads one moment of a state, and changes nothing in it."""

    def __init__(
        self,
        state: State,
        forecast: Mapping[str, Forecast],
        waits: Mapping[str, Wait] | None = None,
    ) -> None:
        self._state, self._forecast, self._stored_waits = state, forecast, waits

    @cached_property
    def _waits(self) -> Mapping[str, Wait]:
        if self._stored_waits is not None:
            return self._stored_waits
        return self._state.traffic.waits() if self._state.traffic else {}

    @cached_property
    def _picks(self) -> Picks:
        return Picks(self._state, self._forecast)

    @classmethod
    def of_stored(
        cls,
        site: Site,
        now: float,
        records: Mapping[str, str],
        forecast: Mapping[str, Forecast],
        waits: Mapping[str, Wait] | None = None,
        pace: tuple[float, float] = (1.0, 1.0),
    ) -> Self:
        """Which robots are free and which tasks are aside is not stored, so it is worked out.

        A task that the core will move aside only when its turn comes is aside here already.
        """
        state = restore(site, now, records)
        state.driving.factor, state.picking.factor = pace
        attend_to_robots(state)
        if traffic := state.traffic:
            tell_obstacles(state)
            traffic.survey()
            attend_to_robots(state)
        state.release.foresee_stepping_aside()
        return cls(state, forecast, waits or {})

    def overview(self, most_waiting: int | None = None) -> Overview:
        """With `most_waiting`, only the heads of the sequences are read, however long they are."""
        return self.overview_with(map(self.task_view, self.unfinished(most_waiting)), most_waiting)

    def overview_with(self, task_views: Iterable[TaskView], most_waiting: int | None) -> Overview:
        """The overview, around task views that were made already."""
        state, tasks = self._state, sorted(task_views, key=_by_pick)
        return Overview(
            site=state.site.name,
            time=state.now,
            paused=state.record.paused,
            totals=dict(state.record.counts),
            backlog=backlog(state),
            stations=[station_view(state, station) for station in state.stations.values()],
            robots=self.robot_views(),
            chargers=[charger_view(state, one) for one in state.chargers.records.values()],
            pods=pod_views(state),
            closed=dict(state.record.closed),
            tasks=tasks,
            at_risk=sorted((task for task in tasks if task.at_risk), key=lambda t: t.latest or 0),
            slow_legs=state.record.slow_legs,
            table=table_view(state),
            orders=orders_view(state, most_waiting),
            halted=state.record.halt is not None,
            areas=area_views(state),
        )

    def robot_views(self) -> list[RobotView]:
        """In the order of the site file."""
        robots = self._state.robots.values()
        return [robot_view(self._state, robot, self._waits.get(robot.id)) for robot in robots]

    def overview_of_excerpt(
        self,
        waiting: Mapping[str, int],
        aside: int,
        aside_at: Mapping[str, int],
        orders: tuple[int, int],
    ) -> Overview:
        """For a state that lacks so many tasks of each station's sequence, and so many aside.

        `orders` are how many wait in all, and how many lack stock.
        """
        overview = self.overview()
        if overview.orders:
            overview.orders.waiting, overview.orders.no_stock = orders
        for station in overview.stations:
            station.waiting += waiting.get(station.id, 0) + aside_at.get(station.id, 0)
        overview.backlog.waiting += sum(waiting.values())
        overview.backlog.aside += aside
        return overview

    def task_detail(self, task_id: str) -> TaskDetail | None:
        """One task with its history and its plan, or `None` if it is unknown."""
        task = self._state.tasks.get(task_id)
        if task is None:
            return None
        view = self.task_view(task)
        plan = history.task_plan(view, self._forecast.get(task_id))
        return TaskDetail(view, history.task_history(task), plan)

    def order_detail(self, order: str) -> OrderDetail | None:
        """The same for an order."""
        return order_detail(self._state, order)

    def robot_detail(self, robot_id: str, past_tasks: Iterable[str] = ()) -> RobotDetail | None:
        """The same for a robot."""
        state, robot = self._state, self._state.robots.get(robot_id)
        if robot is None:
            return None
        return RobotDetail(
            robot_view(state, robot, self._waits.get(robot.id)),
            history.robot_history(state, robot, past_tasks),
            history.robot_plan(state, robot, self._forecast),
            history.route(robot),
        )

    def unfinished(self, most_waiting: int | None) -> Iterator[TaskRecord]:
        """The tasks in hand, and at most so many of those that wait."""
        state = self._state
        waits: list[Iterable[TaskRecord]] = [*state.release.sequences.values()]
        lines = [line for line in (*waits, state.release.aside.values()) if line]
        share = most_waiting and max(most_waiting // max(len(lines), 1), 1)
        yield from state.under_way()
        yield from state.release.released.values()
        for line in lines:
            yield from islice(line, share)

    def reason_of(self, task: TaskRecord) -> Reason:
        """That of its view, for much less work."""
        return why_in_brief(self._state, task, self._forecast.get(task.id), self._waits).reason

    def task_view(self, task: TaskRecord) -> TaskView:
        """Where the task is, why, and when it should be picked."""
        state, terms, planned = self._state, task.terms, self._forecast.get(task.id)
        reason, explanation = why(state, task, planned, self._waits)
        to_pick = task.picked is None and task.cancelled is None and task.ended is None
        pick = task.picked
        if to_pick and reason not in OPEN_ENDED:
            pick = max(planned.picked, state.now) if planned else self._picks.estimate(task)
        latest = inf if terms.latest is None else terms.latest
        return TaskView(
            task_id=task.id,
            stage=task.state,
            station=task.station,
            pod=task.pod_name,
            x=task.at.x,
            y=task.at.y,
            group=None if task.state is TaskState.WAITING else task.group,
            robot=task.robot or (planned.robot if planned and to_pick else None),
            reason=reason,
            explanation=explanation,
            expected_pick=pick,
            estimated=to_pick and pick is not None and planned is None,
            earliest=terms.earliest,
            latest=terms.latest,
            hard=(terms.window or state.settings.windows.default) == "hard",
            at_risk=to_pick and latest < inf and (pick is None or pick > latest + WINDOW_SLACK),
            face=terms.face,
            target=task.target,
            priority=terms.priority,
            late=task.cancelled is None
            and (task.picked or task.ended or state.now) > latest + WINDOW_SLACK,
            **task.goods,
        )


def _by_pick(task: TaskView) -> tuple[bool, float]:
    """Those that are picked, and so wait for nothing, come last."""
    return task.stage == "storing", inf if task.expected_pick is None else task.expected_pick
