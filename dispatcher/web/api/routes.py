"""The routes under `/api`."""

import asyncio
import re
from collections import Counter
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from itertools import islice
from typing import Any, get_args

from pydantic_core import to_json
from starlette.applications import Starlette
from starlette.convertors import PathConvertor, register_url_convertor
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from dispatcher.client.asking import FAILURES, Asker, explain_failure
from dispatcher.client.connection import BATCH, Connection
from dispatcher.client.ledger import parse_events, parse_log
from dispatcher.core.entities import OrderRecord, TaskRecord, order_field, task_field
from dispatcher.core.state import State
from dispatcher.core.state.records import copy_of
from dispatcher.core.storage.stored import decode
from dispatcher.overview.orders import stock_rows
from dispatcher.overview.pods import pods_today
from dispatcher.protocol.log import LogType
from dispatcher.protocol.subjects import OrderId, subject_of
from dispatcher.service.health import Health
from dispatcher.web import sse
from dispatcher.web.access import note_for_log
from dispatcher.web.api.bodies import read_batch, read_entry
from dispatcher.web.api.description import WRITTEN, describe
from dispatcher.web.api.events import POSITION, EventReader
from dispatcher.web.api.followers import Followers
from dispatcher.web.api.lists import LISTS, Lists
from dispatcher.web.api.queries import json_reply, number, query
from dispatcher.web.api.replies import (
    EventPage,
    LogPage,
    OrderState,
    Refusal,
    Replies,
    Reply,
    TaskState,
)
from dispatcher.web.throttle import Throttle
from dispatcher.web.tokens import Token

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
        self._writing, self.reading = (
            Connection(url, health.site.name, PATIENCE) for _ in range(2)
        )
        self._asker = Asker(self._writing, stopping)
        keys = self.reading.keys
        self._readers = {
            "events": EventReader(self.reading, throttle, keys.events, parse_events),
            "log": EventReader(self.reading, throttle, keys.log, parse_log),
        }
        self._followers = {name: Followers(one, stopping) for name, one in self._readers.items()}
        self._lists = Lists(health, throttle)
        self._health, self._throttle = health, throttle
        self._description = describe(reading_needs_token, health.site.pods is not None)

    @asynccontextmanager
    async def route(self) -> AsyncIterator[Route]:
        """One route for all of them, so that every error under `/api/` is JSON."""
        routes = [
            *(
                Route(f"/api/{name}", partial(self._write, name), methods=["POST"])
                for name in WRITTEN
                if name != "tasks"
            ),
            Route("/api/tasks", self._tasks, methods=["GET", "POST"]),
            Route("/api/batch", self._write_batch, methods=["POST"]),
            *(
                Route(f"/api/{name}", getattr(self._lists, name))
                for name in LISTS
                if name != "tasks"
            ),
            Route("/api/log", self._log),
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
        async with self._writing.redis, self.reading.redis:
            try:
                yield Route("/api/{rest:text}", app)
            finally:
                await self._asker.close()
                for followers in self._followers.values():
                    await followers.close()

    async def _tasks(self, request: Request) -> Response:
        is_write = request.method == "POST"
        return await (self._write("tasks", request) if is_write else self._lists.tasks(request))

    async def _write(self, stream: str, request: Request) -> Response:
        fields = await read_entry(request, stream)
        # Not the sender's own fields, which may hold anything.
        note_for_log(request.scope, **{name: fields.get(name) for name in _LOGGED})
        (reply,) = await self._send(request, stream, [fields])
        note_for_log(request.scope, **reply.model_dump(exclude={"task_id"}))
        return json_reply(reply, _STATUS.get(reply.verdict, 503))

    async def _write_batch(self, request: Request) -> Response:
        replies = await self._send(request, "tasks", await read_batch(request, self._throttle))
        note_for_log(request.scope, **Counter[str](reply.verdict for reply in replies))
        statuses = {_STATUS.get(reply.verdict, 503) for reply in replies} - {409}
        return json_reply(Replies(replies=replies), max(statuses, default=200))

    async def _send(
        self, request: Request, stream: str, entries: list[dict[str, str]]
    ) -> list[Reply]:
        token: Token = request.scope["token"]
        if refusal := next(filter(None, (token.refusal(stream, one) for one in entries)), None):
            raise HTTPException(403, refusal)
        outcomes = await self._asker.ask_many(
            stream, [token.signed(stream, one) for one in entries]
        )
        replies = []
        for fields, outcome in zip(entries, outcomes, strict=True):
            subject = subject_of(fields) if stream == "tasks" else None
            order = subject.order if isinstance(subject, OrderId) else None
            replies.append(
                Reply(task_id=fields.get("task_id") or None, order=order, **outcome._asdict())
            )
        return replies

    async def _task(self, request: Request) -> Response:
        task = await self._record(task_field(request.path_params["task_id"]))
        assert isinstance(task, TaskRecord)
        return json_reply(TaskState.of(task))

    async def _order(self, request: Request) -> Response:
        order = await self._record(order_field(request.path_params["order"]))
        assert isinstance(order, OrderRecord)
        return json_reply(OrderState.of(order))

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
        state, wanted = self._state(), (query(request, "sku"), query(request, "pod"))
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
        after, limit = _position(request, "after"), number(request, "limit", BATCH, 1, BATCH)
        if sse.is_wanted(request.scope):
            return sse.response(self._followers["events"].follow(after))
        page = await self._readers["events"].page(after, limit)
        return json_reply(EventPage.model_validate(page._asdict()))

    async def _log(self, request: Request) -> Response:
        after, before = _position(request, "after"), _position(request, "before")
        limit, types = (
            number(request, "limit", BATCH, 1, BATCH),
            request.query_params.getlist("type"),
        )
        if {*types} - {*get_args(LogType)}:
            raise HTTPException(422, f"type: use one of {', '.join(get_args(LogType))}")
        if sse.is_wanted(request.scope):
            if types or before:
                raise HTTPException(422, "Server-sent events take no type and no before.")
            return sse.response(self._followers["log"].follow(after))
        reader = self._readers["log"]
        page = await (reader.newest(before, limit, types) if before else reader.page(after, limit))
        position = None if before and page.is_at_end else page.next
        lines = [line for line in page.events if not types or line.type in types]
        return json_reply(LogPage.model_validate({"log": lines, "next": position, "gap": page.gap}))

    async def _describe(self, _: Request) -> Response:
        return JSONResponse(self._description)


def _position(request: Request, name: str) -> str | None:
    # A browser that connects again sends the header, beside the query that it began with.
    position = (name == "after" and request.headers.get("last-event-id")) or query(request, name)
    if position is not None and not re.fullmatch(POSITION, position):
        raise HTTPException(422, f"{name}: give an event's id, 0 for the start or $ for the end")
    return position


async def _refused(request: Request, error: HTTPException) -> Response:
    note_for_log(request.scope, reason=error.detail)
    response = json_reply(Refusal(reason=error.detail), error.status_code)
    response.headers.update(error.headers or {})
    return response


async def _unavailable(_: Request, error: Exception) -> Response:
    return json_reply(Refusal(reason=explain_failure(error)), 503)
