"""The routes under `/api`."""

import asyncio
import re
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from itertools import islice
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_json
from starlette.applications import Starlette
from starlette.convertors import PathConvertor, register_url_convertor
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from dispatcher.client.asking import FAILURES, Asker, explain_failure
from dispatcher.client.connection import BATCH, Connection
from dispatcher.core.entities import OrderRecord, TaskRecord, order_field, task_field
from dispatcher.core.state import State
from dispatcher.core.state.records import copy_of
from dispatcher.core.storage.stored import decode
from dispatcher.overview.orders import stock_rows
from dispatcher.overview.pods import pods_today
from dispatcher.protocol.subjects import OrderId, subject_of
from dispatcher.service.health import Health
from dispatcher.web import sse
from dispatcher.web.access import note_for_log
from dispatcher.web.api.bodies import read_entry
from dispatcher.web.api.description import WRITTEN, describe
from dispatcher.web.api.events import POSITION, EventReader
from dispatcher.web.api.followers import Followers
from dispatcher.web.api.replies import OrderState, Refusal, Reply, TaskState
from dispatcher.web.throttle import Throttle

# Seconds, for Redis and then for the verdict. It outlasts a takeover at the usual settings.
PATIENCE = 6.0
STOCK_AT_ONCE = 1000

_STATUS = {"accepted": 200, "repeated": 200, "pending": 202, "rejected": 409}
_LOGGED = (
    "type",
    "task_id",
    "robot",
    "station",
    "charger",
    "pod",
    "place",
    "x",
    "y",
    "area",
    "lost",
)


class _AnyText(PathConvertor):
    """A path parameter that takes any id."""

    regex = "(?s:.*)"  # also a line break


register_url_convertor("text", _AnyText())


class Api:
    """Sends entries and reads tasks and events, for programs that speak HTTP."""

    def __init__(
        self,
        url: str,
        health: Health,
        reading_needs_token: bool,
        stopping: asyncio.Future[None],
        throttle: Throttle,
    ) -> None:
        # Two pools, so that readers of events cannot use up the connections of the writes.
        self._writing, self._reading = (
            Connection(url, health.site.name, PATIENCE) for _ in range(2)
        )
        self._asker = Asker(self._writing, stopping)
        self._reader = EventReader(self._reading, throttle)
        self._followers = Followers(self._reader, stopping)
        self._health, self._throttle = health, throttle
        self._description = describe(reading_needs_token, health.site.pods is not None)

    @asynccontextmanager
    async def route(self) -> AsyncIterator[Route]:
        """One route for all of them, so that every error under `/api/` is JSON."""
        routes = [
            *(
                Route(f"/api/{name}", partial(self._write, name), methods=["POST"])
                for name in WRITTEN
            ),
            Route("/api/tasks/{task_id:text}", self._task),
            Route("/api/orders/{order:text}", self._order),
            Route("/api/pods", self._pods),
            Route("/api/stock", self._stock),
            Route("/api/events", self._events),
            Route("/api/openapi.json", self._describe),
        ]
        handlers: dict[Any, Any] = dict.fromkeys(FAILURES, _unavailable) | {HTTPException: _refused}
        app = Starlette(routes=routes, exception_handlers=handlers)
        app.router.redirect_slashes = False
        async with self._writing.redis, self._reading.redis:
            try:
                yield Route("/api/{rest:text}", app)
            finally:
                await self._asker.close()
                await self._followers.close()

    async def _write(self, stream: str, request: Request) -> Response:
        fields = await read_entry(request, stream)
        # Not the sender's own fields, which may hold anything.
        note_for_log(request.scope, **{name: fields.get(name) for name in _LOGGED})
        outcome = (await self._asker.ask(stream, fields))._asdict()
        note_for_log(request.scope, **outcome)
        subject = subject_of(fields) if stream == "tasks" else None
        order = subject.order if isinstance(subject, OrderId) else None
        note_for_log(request.scope, order=order)
        reply = Reply(task_id=fields.get("task_id") or None, order=order, **outcome)
        return _json(reply, _STATUS.get(reply.verdict, 503))

    async def _task(self, request: Request) -> Response:
        task = await self._record(task_field(request.path_params["task_id"]))
        assert isinstance(task, TaskRecord)
        return _json(TaskState.of(task))

    async def _order(self, request: Request) -> Response:
        order = await self._record(order_field(request.path_params["order"]))
        assert isinstance(order, OrderRecord)
        return _json(OrderState.of(order))

    async def _record(self, name: str) -> object:
        redis, keys, kind = self._writing.redis, self._writing.keys, name.partition(":")[0]
        text = await self._writing.call(
            partial(redis.hget, keys.named("state"), name), in_turn=True
        )
        if not text:
            raise HTTPException(404, f"No such {kind} has been accepted, or it ended long ago.")
        try:
            return decode(name, str(text))
        except ValueError:
            raise HTTPException(404, f"The stored record of that {kind} is damaged.") from None

    async def _pods(self, _: Request) -> Response:
        await self._throttle.turn("/api/pods")
        if self._health.site.pods is None:
            raise HTTPException(404, "The site has no table of pods; name one in floor.pods.")
        return Response(to_json(pods_today(self._state())), media_type="application/json")

    async def _stock(self, request: Request) -> Response:
        """In parts, between which the daemon takes its steps."""
        state, wanted = self._state(), (_query(request, "sku"), _query(request, "pod"))
        bins, parts = iter(copy_of(state.shelves.bins)), []
        while some := list(islice(bins, STOCK_AT_ONCE)):
            await self._throttle.turn("/api/stock")
            if self._state() is not state:
                raise HTTPException(503, "The stored state was loaded anew; try again.")
            parts.append(to_json(list(stock_rows(state, some, *wanted)))[1:-1])
        body = b'{"stock":[%b]}' % b",".join(filter(None, parts))
        return Response(body, media_type="application/json")

    def _state(self) -> State:
        health = self._health
        is_taking_over = health.leading and health.core is None
        if health.state is None or health.loading or is_taking_over or not health.connected:
            raise HTTPException(503, "The stored state is not loaded just now; try again.")
        return health.state

    async def _events(self, request: Request) -> Response:
        # A browser that connects again sends the header, beside the query that it began with.
        after = request.headers.get("last-event-id") or _query(request, "after")
        if after is not None and not re.fullmatch(POSITION, after):
            raise HTTPException(422, "after: give an event's id, 0 for the start or $ for the end")
        limit = _query(request, "limit")
        if limit is not None and not (
            re.fullmatch("[0-9]{1,4}", limit) and 0 < int(limit) <= BATCH
        ):
            raise HTTPException(422, f"limit: give a whole number from 1 to {BATCH}")
        if sse.is_wanted(request.scope):
            return sse.response(self._followers.follow(after))
        return _json(await self._reader.page(after, int(limit or BATCH)))

    async def _describe(self, _: Request) -> Response:
        return JSONResponse(self._description)


def _query(request: Request, name: str) -> str | None:
    if len(request.query_params.getlist(name)) > 1:
        raise HTTPException(422, f"{name}: is given more than once")
    return request.query_params.get(name)


def _json(body: BaseModel, status: int = 200) -> Response:
    return Response(body.model_dump_json(exclude_none=True), status, media_type="application/json")


async def _refused(request: Request, error: HTTPException) -> Response:
    note_for_log(request.scope, reason=error.detail)
    response = _json(Refusal(reason=error.detail), error.status_code)
    response.headers.update(error.headers or {})
    return response


async def _unavailable(_: Request, error: Exception) -> Response:
    return _json(Refusal(reason=explain_failure(error)), 503)
