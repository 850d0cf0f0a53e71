"""JSON Schemas of the stream entries, generated from the models, for programs in other languages.

On a stream, an entry is an object whose values are all text. As JSON, for the HTTP API, a value
may also be a number, a boolean or null.
"""

import json
from typing import Any, get_args

from adapters.messages import LONGEST_FIELD, Command, Entry, Guidance, Picked, Report, Route
from dispatcher.protocol import requests
from dispatcher.protocol.events import Event, EventType
from dispatcher.protocol.log import LogEntry
from dispatcher.protocol.orders import (
    LONGEST_LINES,
    MOST_LINES,
    MOST_UNITS,
    CancelOrder,
    Stock,
    UpdateOrder,
)
from dispatcher.protocol.requests import WINDOW_TIMES, Declare, Move, Park, Submit

Schema = dict[str, Any]


def _kinds(*unions: Any) -> list[type[Entry]]:
    return [kind for union in unions for kind in get_args(get_args(union)[0])]


STREAMS: dict[str, tuple[str, list[type[Entry]]]] = {
    "tasks": ("From a warehouse system to the dispatcher.", requests.STREAMS["tasks"]),
    "control": ("From operators to the dispatcher.", requests.STREAMS["control"]),
    "commands": ("From the dispatcher to adapters.", _kinds(Command, Guidance)),
    "reports": ("From adapters and stations to the dispatcher.", _kinds(Report)),
    "events": ("From the dispatcher to a warehouse system.", [Event]),
    "log": ("From the dispatcher to whoever watches the site.", [LogEntry]),
}

# One model serves every event, so it cannot say which fields each type is sure to have.
_EVENT_FIELDS = {
    "released": ["task_id", "station", "group"],
    "dispatched": ["task_id", "robot"],
    "arrived": ["task_id", "pod", "station", "robot"],
    "failed": ["task_id", "reason"],
    "pod_lost": ["pod", "x", "y"],
    "pod_found": ["pod", "x", "y"],
    "pod_stored": ["pod", "x", "y"],
    "rejected": ["entry", "reason"],
    "noted": ["entry", "note"],
    "order_accepted": ["order"],
    "order_started": ["order", "station", "slot"],
    "order_done": ["order", "station", "slot"],
    "order_cancelled": ["order", "picked"],
}

_NUMBER = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?"
_DATE_TIME = r"[0-9]{4}-?[0-9]{2}-?[0-9]{2}[T ][0-9:.,]+(Z|[+-][0-9]{2}(:?[0-9]{2})?)"
_TIME_NOTE = "ISO 8601 with an offset, Unix seconds, or +90 for 90 s after the entry's own time."
_LINES_NOTE = f"A list of 1 to {MOST_LINES:,} lines, each with a sku, a pod or a place."
_NAME = {"type": ["string", "number", "null"], "maxLength": LONGEST_FIELD}
_LINES: Schema = {
    "type": "array",
    "minItems": 1,
    "maxItems": MOST_LINES,
    "items": {
        "type": "object",
        "properties": dict.fromkeys(("sku", "pod", "place"), _NAME)
        | {"units": {"type": ["integer", "string", "null"], "minimum": 1, "maximum": MOST_UNITS}},
    },
}


def stream_schema(stream: str) -> Schema:
    description, models = STREAMS[stream]
    schema: Schema = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": f"An entry of podwave:{{NAME}}:{stream}",
        "description": f"{description} An empty field is an absent one; unknown ones are ignored.",
        "type": "object",
        "additionalProperties": {"type": "string"},
        "oneOf": [_entry(model) for model in models],
    }
    if stream == "events":
        schema["allOf"] = [_event_rule(kind) for kind in get_args(EventType)]
    if stream == "commands":
        route = Route.model_json_schema()
        schema["$defs"] = route.pop("$defs") | {"Route": route}
    return schema


def schema_text(stream: str) -> str:
    """A stream's schema, as its file has it."""
    return json.dumps(stream_schema(stream), indent=2) + "\n"


def json_schema(model: type[Entry]) -> Schema:
    """One kind of entry as JSON: each field as on the stream, or else as its own type."""
    entry, typed = _entry(model), model.model_json_schema()["properties"]
    fields = {
        name: _json_field(text, typed.get(name, text), optional=name not in entry["required"])
        for name, text in entry["properties"].items()
    }
    own = {"type": ["string", "number", "boolean", "null"]}  # the sender's own fields
    if model is Picked:
        fields["units"] = own | {"description": "For an order's task, a whole number."}
    fields |= {"by": own} if "by" in fields else {}  # it was one of those in earlier releases
    return entry | {"type": "object", "properties": fields, "additionalProperties": own}


def _json_field(text: Schema, typed: Schema, *, optional: bool) -> Schema:
    typed, null = typed.get("anyOf", [typed])[0], [None] * optional
    if text.get("contentSchema") is _LINES:
        kinds = {"type": ["array", "string", *["null"] * optional], "description": _LINES_NOTE}
        return {**text, **_LINES, **kinds}
    if typed["type"] == "boolean":
        return {"enum": [True, False, 1, 0, *text["enum"], *null], "description": "True or false."}
    if "enum" in text:
        choices = ", ".join(filter(None, text["enum"]))
        return {"enum": text["enum"] + null, "description": f"One of: {choices}."}
    number = "integer" if typed["type"] == "string" else typed["type"]  # a name may be 17
    bounds = {key: typed[key] for key in ("minimum", "maximum") if key in typed}
    kinds = {"type": [number, "string", *["null"] * optional]}
    return {"description": "Text, or a whole number."} | text | bounds | kinds


def _entry(model: type[Entry]) -> Schema:
    typed = model.model_json_schema()
    required = [name for name in typed.get("required", []) if name != "type"]
    if model is not Submit:
        required.insert(0, "type")
    fields = dict(sorted(typed["properties"].items(), key=lambda field: field[0] != "type"))
    if any(model in models for models in requests.STREAMS.values()):
        fields["by"] = {"type": "string"}
    about: Schema = {key: typed[key] for key in ("title", "description") if key in typed}
    if model in (Submit, Declare):
        about["anyOf"] = [_filled("x", "y"), _filled("place"), _filled("pod")]
    if model is Move:
        about["anyOf"] = [_filled("x", "y"), _filled("place")]
    if model is Park:
        about["anyOf"] = [_filled("charger"), _filled("x", "y"), _filled("place")]
    if model is Stock:
        about["anyOf"] = [_filled("pod"), _filled("place")]
    if model in (UpdateOrder, CancelOrder):
        about["allOf"] = [{"properties": {"task_id": {"enum": ["", None]}}}]
    return about | {
        "properties": {
            name: _field(name, field, optional=name not in required)
            for name, field in fields.items()
        },
        "required": required,
    }


def _filled(*names: str) -> Schema:
    given = {"type": ["string", "number"], "minLength": 1}  # so neither empty nor null
    return {"required": list(names), "properties": dict.fromkeys(names, given)}


def _field(name: str, typed: Schema, *, optional: bool) -> Schema:
    """What a value of this type looks like as text."""
    typed = typed.get("anyOf", [typed])[0]  # the other choice is null, which is never written
    empty, maybe = ([""], "?") if optional else ([], "")
    if name in ("lines", "short"):
        text = {"type": "string", "maxLength": LONGEST_LINES, "minLength": int(not optional)}
        return text | {"contentMediaType": "application/json", "contentSchema": _LINES}
    if "$ref" in typed or typed.get("type") in ("array", "object"):
        return {"type": "string", "contentMediaType": "application/json", "contentSchema": typed}
    if "const" in typed or "enum" in typed:
        return {"enum": typed.get("enum", [typed.get("const")]) + empty}
    if typed["type"] == "boolean":
        return {"enum": ["0", "1", *empty]}
    if typed["type"] == "string":
        longest = {"maxLength": typed["maxLength"]} if "maxLength" in typed else {}
        return {"type": "string"} | ({} if optional else {"minLength": 1}) | longest
    if name in (*WINDOW_TIMES, "counted"):
        pattern, note = f"{_NUMBER}|{_DATE_TIME}", _TIME_NOTE
    elif typed["type"] == "integer":
        pattern, note = "[0-9]+", "A whole number."
    else:
        bounds = f" from {typed['minimum']:g} to {typed['maximum']:g}" if "minimum" in typed else ""
        pattern, note = _NUMBER, f"A number{bounds}."
    return {"type": "string", "pattern": f"^({pattern}){maybe}$", "description": note}


def _event_rule(kind: str) -> Schema:
    return {
        "if": {"properties": {"type": {"const": kind}}},
        "then": {"required": _EVENT_FIELDS.get(kind, ["task_id"])},
    }
