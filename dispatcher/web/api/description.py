"""The OpenAPI description, made from the models of the entries and of the bodies."""

from importlib.metadata import version
from typing import Any, get_args

from pydantic import TypeAdapter
from pydantic.json_schema import models_json_schema

from dispatcher.client.connection import BATCH
from dispatcher.overview.views import PodsToday, StockToday
from dispatcher.protocol.log import LogType
from dispatcher.protocol.requests import OF_PODS
from dispatcher.protocol.schemas import STREAMS, Schema, json_schema
from dispatcher.web.api import replies as bodies
from dispatcher.web.api.bodies import LARGEST_BATCH, LARGEST_BODY
from dispatcher.web.api.events import POSITION
from dispatcher.web.api.lists import LAST_NUMBER, LONGEST_PAGE, ORDER_FILTERS, TASK_FILTERS, Filter

# The streams that can be written, each with its summary and an example.
WRITTEN: dict[str, tuple[str, dict[str, Any]]] = {
    "tasks": (
        "Send, update or cancel a task or an order, count stock, or move a pod",
        {"task_id": "T1", "x": 12, "y": 30},
    ),
    "control": ("Steer the site as an operator", {"type": "resume", "robot": "R1"}),
    "reports": ("Report for a station or a robot", {"type": "picked", "task_id": "T1"}),
}
_MISFIT = "A parameter does not fit this description."
_SCHEMAS = "#/components/schemas/"


def describe(reading_needs_token: bool, has_pods: bool) -> Schema:
    models = bodies.EventPage, bodies.LogPage, bodies.OrderState, bodies.TaskState
    lists = bodies.SiteStatus, bodies.Robots, bodies.Stations, bodies.TaskPage, bodies.OrderPage
    answers = bodies.Refusal, bodies.Reply, bodies.Replies
    _, found = models_json_schema(
        [(model, "validation") for model in (*models, *lists, *answers)],
        ref_template=_SCHEMAS + "{model}",
    )
    for view in (PodsToday, StockToday):
        schema = TypeAdapter(view).json_schema(ref_template=_SCHEMAS + "{model}")
        found["$defs"] |= schema.pop("$defs") | {view.__name__: schema}
    entries = {model.__name__: json_schema(model) for s in WRITTEN for model in STREAMS[s][1]}
    for kind, names in () if has_pods else OF_PODS.items():  # they are the sender's own
        for name in names:
            del entries[kind.title()]["properties"][name]
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "podwave",
            "version": version("podwave"),
            "description": "Each POST adds one entry to the stream of that name, and answers with "
            "the dispatcher's verdict. A field that is null or empty counts as absent.",
        },
        "security": [{"token": []}] if reading_needs_token else [],
        "paths": {f"/api/{stream}": {"post": _writing(stream)} for stream in WRITTEN}
        | {
            "/api/tasks": {"post": _writing("tasks"), "get": _list("task", TASK_FILTERS)},
            "/api/batch": {"post": _batch()},
            "/api/orders": {"get": _list("order", ORDER_FILTERS)},
            "/api/status": {"get": _whole("SiteStatus", "the site as a whole, with its troubles")},
            "/api/robots": {"get": _whole("Robots", "all robots")},
            "/api/stations": {"get": _whole("Stations", "all stations")},
            "/api/log": {"get": _log()},
            "/api/tasks/{task_id}": {"get": _one("task", "task_id")},
            "/api/orders/{order}": {"get": _one("order", "order")},
            "/api/stock": {"get": _stock()},
            "/api/pods": {"get": _pods()},
            "/api/events": {"get": _events()},
            "/api/openapi.json": {"get": _itself()},
        },
        "components": {
            "schemas": entries | found["$defs"],
            "securitySchemes": {
                "token": _bearer("PODWAVE_HTTP_TOKEN, or any other token."),
                "writeToken": _bearer("PODWAVE_HTTP_WRITE_TOKEN, or a named token that may write."),
            },
        },
    }


def _writing(stream: str) -> Schema:
    summary, example = WRITTEN[stream]
    entry = {"oneOf": [{"$ref": _SCHEMAS + model.__name__} for model in STREAMS[stream][1]]}
    return {
        "operationId": f"write{stream.title()}",
        "summary": summary,
        "security": [{"writeToken": []}],
        "requestBody": {
            "required": True,
            "content": {"application/json": {"schema": entry, "example": example}},
        },
        "responses": {
            "200": _reply(
                "The entry was `accepted`, or is `repeated` and changed nothing.", "Reply"
            ),
            "202": _reply("The entry is stored, and the verdict is still `pending`.", "Reply"),
            "400": _reply("The body is not JSON, or the Host header names an unknown host."),
            "401": _reply("The write token is missing or wrong."),
            "403": _reply(
                "Writes are off, the token's role forbids this, or another site's page sent it."
            ),
            "408": _reply("The body did not arrive in time."),
            "409": _reply("The dispatcher `rejected` the entry, and changed nothing.", "Reply"),
            "413": _reply(f"The body is larger than {LARGEST_BODY:,} bytes."),
            "415": _reply("The Content-Type is not application/json."),
            "422": _reply("The body does not fit this description. Nothing was stored."),
            "503": _reply(
                "Redis failed. The entry is `unsent` or `lost`, or it is `unknown` whether it is "
                "stored. Send it again. With no verdict, the dispatcher is at its limit of "
                "requests.",
                "Reply",
                "Refusal",
            ),
        },
    }


def _batch() -> Schema:
    one = _writing("tasks")
    entry = one["requestBody"]["content"]["application/json"]
    entries = {"type": "array", "minItems": 1, "maxItems": BATCH, "items": entry["schema"]}
    content = {"application/json": {"schema": entries, "example": [entry["example"]]}}
    responses = {status: reply for status, reply in one["responses"].items() if status != "409"} | {
        "200": _reply("Each entry has its verdict, which may be `rejected`.", "Replies"),
        "202": _reply("The entries are stored, and some are still `pending`.", "Replies"),
        "413": _reply(f"The body is larger than {LARGEST_BATCH:,} bytes."),
        "503": _reply(
            "Redis failed, or the dispatcher is at its limit. Send them again.",
            "Replies",
            "Refusal",
        ),
    }
    about = {"operationId": "writeBatch", "summary": "Send many entries to the tasks stream"}
    return (
        one
        | about
        | {"requestBody": {"required": True, "content": content}, "responses": responses}
    )


def _whole(model: str, what: str) -> Schema:
    return _reading(f"read{model}", f"Read {what}", {"200": _reply(f"It has {what}.", model)})


def _list(kind: str, filters: dict[str, Filter]) -> Schema:
    parameters = [
        _parameter(name, "query", meaning, type="string", **{"enum": choices} if choices else {})
        for name, (meaning, choices) in filters.items()
    ]
    after = _parameter(
        "after",
        "query",
        "The `next` of the page before.",
        type="integer",
        minimum=0,
        maximum=LAST_NUMBER,
    )
    page = {"200": _reply(f"One page of {kind}s.", f"{kind.title()}Page"), "422": _reply(_MISFIT)}
    return _reading(
        f"list{kind.title()}s", f"List {kind}s", page, *parameters, after, _limit(LONGEST_PAGE)
    )


def _log() -> Schema:
    events = _events()
    page = _reply("One page of the log. It can be followed as the events can.", "LogPage")
    page["content"]["text/event-stream"] = {}
    before = "Read back from this id, or from `$` for the end. `after` is then ignored."
    types = {"type": "array", "items": {"enum": get_args(LogType)}}
    return _reading(
        "readLog",
        "Read or follow the log",
        {"200": page, "422": _reply(_MISFIT)},
        *events["parameters"],
        _parameter("before", "query", before, type="string", pattern=POSITION),
        _parameter("type", "query", "A page has only these types, and so may be short.", **types),
    )


def _limit(most: int) -> Schema:
    return _parameter(
        "limit", "query", "The most on one page.", type="integer", minimum=1, maximum=most
    )


def _one(kind: str, field: str) -> Schema:
    note = "With percent-encoding, as in `batch%2F7`."
    name = _parameter(field, "path", note, type="string", minLength=1) | {"required": True}
    replies = {
        "200": _reply(f"The {kind} as it is stored.", f"{kind.title()}State"),
        "404": _reply(f"No such {kind} has been accepted, or it ended long ago."),
    }
    return _reading(f"read{kind.title()}", f"Read the state of one {kind}", replies, name)


def _stock() -> Schema:
    replies = {
        "200": _reply("Each count, less what was picked since.", "StockToday"),
        "422": _reply("A parameter is given more than once."),
    }
    sku = _parameter("sku", "query", "Only this article.", type="string")
    pod = _parameter("pod", "query", "Only this pod or bin.", type="string")
    return _reading("readStock", "Read the dispatcher's copy of the stock", replies, sku, pod)


def _pods() -> Schema:
    replies = {
        "200": _reply("Each storage place, with its pod unless it is free.", "PodsToday"),
        "404": _reply("The site has no table of pods."),
    }
    return _reading("readPods", "Read where the pods stand", replies)


def _events() -> Schema:
    page = _reply(
        "One page of events. With `Accept: text/event-stream`, the reply instead stays open and "
        "gives each event as a server-sent event. `Last-Event-ID` then replaces `after`.",
        "EventPage",
    )
    page["content"]["text/event-stream"] = {}
    after = "An event's id, `0` for the start or `$` for the end. Without it, the oldest kept."
    return _reading(
        "readEvents",
        "Read or follow the events",
        {"200": page, "422": _reply(_MISFIT)},
        _parameter("after", "query", after, type="string", pattern=POSITION),
        _limit(BATCH),
    )


def _itself() -> Schema:
    content = {"application/json": {"schema": {"type": "object"}}}
    replies = {"200": {"description": "This description.", "content": content}}
    return _reading("readDescription", "Read this description", replies)


def _reading(name: str, summary: str, replies: Schema, *parameters: Schema) -> Schema:
    refusals = {
        "400": _reply("The Host header names an unknown host."),
        "401": _reply("The token is missing or wrong."),
        "503": _reply("Redis did not answer, or the dispatcher is at its limit of requests."),
    }
    return {
        "operationId": name,
        "summary": summary,
        "parameters": parameters,
        "responses": dict(sorted((replies | refusals).items())),
    }


def _parameter(name: str, where: str, description: str, **schema: object) -> Schema:
    return {"name": name, "in": where, "description": description, "schema": schema}


def _reply(description: str, *models: str) -> Schema:
    choices = [{"$ref": _SCHEMAS + model} for model in models or ["Refusal"]]
    schema = {"anyOf": choices} if len(choices) > 1 else choices[0]
    return {"description": description, "content": {"application/json": {"schema": schema}}}


def _bearer(description: str) -> Schema:
    return {"type": "http", "scheme": "bearer", "description": description}
