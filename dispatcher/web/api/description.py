"""The OpenAPI description, made from the models of the entries and of the replies."""

from importlib.metadata import version
from typing import Any

from pydantic import TypeAdapter
from pydantic.json_schema import models_json_schema

from dispatcher.client.connection import BATCH
from dispatcher.overview.views import PodsToday, StockToday
from dispatcher.protocol.requests import OF_PODS
from dispatcher.protocol.schemas import STREAMS, Schema, json_schema
from dispatcher.web.api.bodies import LARGEST_BODY
from dispatcher.web.api.events import POSITION
from dispatcher.web.api.replies import EventPage, OrderState, Refusal, Reply, TaskState

# The streams that can be written, each with its summary and an example.
WRITTEN: dict[str, tuple[str, dict[str, Any]]] = {
    "tasks": (
        "Send, update or cancel a task or an order, count stock, or move a pod",
        {"task_id": "T1", "x": 12, "y": 30},
    ),
    "control": ("Steer the site as an operator", {"type": "resume", "robot": "R1"}),
    "reports": ("Report for a station or a robot", {"type": "picked", "task_id": "T1"}),
}
_SCHEMAS = "#/components/schemas/"


def describe(reading_needs_token: bool, has_pods: bool) -> Schema:
    replies = (EventPage, OrderState, Refusal, Reply, TaskState)
    _, found = models_json_schema(
        [(model, "validation") for model in replies], ref_template=_SCHEMAS + "{model}"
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
                "token": _bearer("PODWAVE_HTTP_TOKEN, or the write token."),
                "writeToken": _bearer("PODWAVE_HTTP_WRITE_TOKEN."),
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
                "Writes are off, the token only reads, or another site's page sent this."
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
        {"200": page, "422": _reply("A parameter does not fit this description.")},
        _parameter("after", "query", after, type="string", pattern=POSITION),
        _parameter(
            "limit",
            "query",
            "Events on one page.",
            type="integer",
            minimum=1,
            maximum=BATCH,
            default=BATCH,
        ),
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
