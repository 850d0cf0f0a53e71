"""The site's status and its lists. Only the leader has them."""

from collections import Counter
from collections.abc import Callable, Mapping
from heapq import nsmallest
from itertools import islice
from operator import attrgetter
from typing import NamedTuple, TypeVar, get_args

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from dispatcher.core.entities import OrderRecord, TaskRecord, TaskState
from dispatcher.core.machine import Core
from dispatcher.core.state.records import copy_of
from dispatcher.overview import Inspector, orders
from dispatcher.overview.areas import area_views
from dispatcher.overview.stations import backlog, station_view
from dispatcher.overview.views import OrderReason, OrderStage, Reason, TaskView
from dispatcher.service.health import Health
from dispatcher.web.api import replies
from dispatcher.web.api.queries import json_reply, number, query
from dispatcher.web.throttle import Throttle

Work = TypeVar("Work", TaskRecord, OrderRecord)

LISTS = "status", "robots", "stations", "tasks", "orders"
USUAL_PAGE, LONGEST_PAGE, LAST_NUMBER = 100, 500, 2**53
AT_ONCE, REASONS_AT_ONCE, VIEWS_AT_ONCE = 2000, 200, 25


class Filter(NamedTuple):
    """A parameter of a list."""

    meaning: str
    choices: tuple[str, ...] = ()


_ID = Filter("Only those with this id, whatever its case and the spaces around it.")
TASK_FILTERS = {
    "id": _ID,
    "stage": Filter("Only those at this stage.", (*TaskState, "unfinished")),
    "station": Filter("Only those of this station."),
    "robot": Filter("Only those that this robot was sent for."),
    "pod": Filter("Only those of this pod."),
    "order": Filter("Only those of this order."),
    "reason": Filter("Only those that wait for this reason.", get_args(Reason)),
}
ORDER_FILTERS = {
    "id": _ID,
    "stage": Filter("Only those at this stage.", (*get_args(OrderStage), "unfinished")),
    "station": Filter("Only those that this station has, or was given."),
    "reason": Filter("Only those that wait for this reason.", get_args(OrderReason)),
}


class Lists:
    """Each reads a few records at a time, between which the daemon takes its steps."""

    def __init__(self, health: Health, throttle: Throttle) -> None:
        self._health, self._throttle = health, throttle

    async def status(self, _: Request) -> Response:
        state = self._core().state
        troubles = (one for one in state.conditions.values() if one.is_trouble)
        status = replies.SiteStatus(
            site=state.site.name,
            time=state.now,
            leader=self._health.leader,
            paused=state.record.paused,
            halted=state.record.halt is not None,
            totals=state.record.counts,
            backlog=backlog(state),
            orders=dict(
                zip(("started", "waiting", "no_stock"), state.orders.counts(), strict=True)
            ),
            robots=Counter[str](robot.state for robot in Inspector(state, {}, {}).robot_views()),
            areas=area_views(state),
            troubles=[
                replies.OpenTrouble(code=one.code, text=one.text, **one.subject) for one in troubles
            ],
        )
        return json_reply(status, with_nulls=True)

    async def robots(self, _: Request) -> Response:
        views = Inspector(self._core().state, {}).robot_views()
        return json_reply(replies.Robots(robots=views), with_nulls=True)

    async def stations(self, _: Request) -> Response:
        state = self._core().state
        views = [station_view(state, station) for station in state.stations.values()]
        return json_reply(replies.Stations(stations=views), with_nulls=True)

    async def tasks(self, request: Request) -> Response:
        core = self._core()
        state, forecast = core.state, core.forecast()
        values: dict[str, Callable[[TaskRecord], object]] = {
            "stage": attrgetter("state"),
            "station": attrgetter("station"),
            "robot": attrgetter("robot"),
            "pod": attrgetter("pod_name"),
            "order": lambda task: task.part and task.part.order,
            "reason": Inspector(state, forecast).reason_of,
        }
        found, total, after = await self._select(request, core, state.tasks, TASK_FILTERS, values)
        views: list[TaskView] = []
        for first in range(0, len(found), VIEWS_AT_ONCE):
            await self._turn(core)
            views += map(Inspector(state, forecast).task_view, found[first : first + VIEWS_AT_ONCE])
        return json_reply(replies.TaskPage(tasks=views, total=total, next=after), with_nulls=True)

    async def orders(self, request: Request) -> Response:
        core = self._core()
        state = core.state
        values: dict[str, Callable[[OrderRecord], object]] = {
            "stage": orders.stage_of,
            "station": lambda order: order.station or order.terms.station,
            "reason": lambda order: orders.why(state, order)[0],
        }
        found, total, after = await self._select(
            request, core, state.orders.by_id, ORDER_FILTERS, values
        )
        views = [orders.order_view(state, order) for order in found]
        return json_reply(replies.OrderPage(orders=views, total=total, next=after), with_nulls=True)

    async def _select(
        self,
        request: Request,
        core: Core,
        records: Mapping[str, Work],
        filters: Mapping[str, Filter],
        values: Mapping[str, Callable[[Work], object]],
    ) -> tuple[list[Work], int, int | None]:
        """One page, how many match in all, and where the next page begins."""
        tests = _tests(request, filters, values)
        after = number(request, "after", -1, 0, LAST_NUMBER)
        limit = number(request, "limit", USUAL_PAGE, 1, LONGEST_PAGE)
        at_once = REASONS_AT_ONCE if query(request, "reason") else AT_ONCE
        rest, page, total = iter(copy_of(records)), list[Work](), 0
        while some := list(islice(rest, at_once)):
            await self._turn(core)
            matching = [one for one in some if all(test(one) for test in tests)]
            total += len(matching)
            page += [one for one in matching if one.number > after]
            page = nsmallest(limit + 1, page, key=attrgetter("number"))
        return page[:limit], total, page[limit - 1].number if page[limit:] else None

    async def _turn(self, core: Core) -> None:
        await self._throttle.turn("lists")
        if self._core() is not core:
            raise HTTPException(503, "The stored state was loaded anew; try again.")

    def _core(self) -> Core:
        if self._health.core is None:
            cause = (
                "cannot reach the leader's HTTP"
                if self._health.leader and not self._health.leading
                else "knows of no leader that is ready"
            )
            raise HTTPException(503, f"This dispatcher {cause}; try again.")
        return self._health.core


def _tests(
    request: Request, filters: Mapping[str, Filter], values: Mapping[str, Callable[[Work], object]]
) -> list[Callable[[Work], bool]]:
    """A misspelt filter would quietly match everything, so it is refused."""
    if strange := request.query_params.keys() - {*filters, "after", "limit"}:
        raise HTTPException(422, f"{min(strange)[:40]}: is no filter; use {', '.join(filters)}")

    def test(name: str, wanted: str) -> Callable[[Work], bool]:
        if name == "id":
            return lambda one: one.id.strip().casefold() == wanted.strip().casefold()
        if (name, wanted) == ("stage", "unfinished"):
            return lambda one: one.ended is None
        return lambda one: values[name](one) == wanted

    given = {name: query(request, name, one.choices) for name, one in filters.items()}
    return [test(name, wanted) for name, wanted in given.items() if wanted is not None]
