"""From a request's JSON body to the text fields of a stream entry."""

import asyncio
import codecs
import time
from functools import cache
from typing import Any

from jsonschema import Draft202012Validator
from pydantic import ValidationError
from pydantic_core import from_json
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request

from adapters.messages import Entry, Picked, explain, parse_report
from dispatcher.client.connection import BATCH
from dispatcher.protocol.fields import request_fields
from dispatcher.protocol.requests import OF_PODS, Malformed, entry_types, parse_request
from dispatcher.protocol.schemas import STREAMS, json_schema
from dispatcher.protocol.subjects import OrderId, subject_of
from dispatcher.web.throttle import Throttle

LARGEST_BODY = 131_072  # bytes, which hold the longest `lines`
LARGEST_BATCH = 1_048_576
BODY_SECONDS = 10.0


async def read_entry(request: Request, stream: str) -> dict[str, str]:
    """Raises `HTTPException` unless the body fits the description. The core judges the rest."""
    return _entry(await _read_json(request, LARGEST_BODY), stream)


async def read_batch(request: Request, throttle: Throttle) -> list[dict[str, str]]:
    """The same for a list of entries of `tasks`."""
    body, entries = await _read_json(request, LARGEST_BATCH), []
    if not (isinstance(body, list) and 0 < len(body) <= BATCH):
        raise HTTPException(422, f"The body must be a JSON list of 1 to {BATCH:,} entries.")
    for index, one in enumerate(body):
        await throttle.turn("batches")
        try:
            entries.append(_entry(one, "tasks"))
        except HTTPException as error:
            raise HTTPException(
                422, f"Nothing was stored. At index {index}: {error.detail}"
            ) from None
    return entries


def _entry(body: object, stream: str) -> dict[str, str]:
    if not isinstance(body, dict):
        raise HTTPException(422, "The body must be one JSON object, with the fields of one entry.")
    # A null stays as an empty field, so that a `pause` of no robot does not stop the whole site.
    fields = request_fields(**{n: "" if value is None else value for n, value in body.items()})
    model = _model_of(stream, fields)
    has_lines = model and "lines" in model.model_fields
    nested = [name for name, value in body.items() if isinstance(value, dict | list)]
    if nested := [name for name in nested if not (has_lines and name == "lines")]:
        raise HTTPException(422, f"{nested[0][:40]}: must be text or a number; entries are flat")
    if misfit := _misfit(stream, body, model):
        raise HTTPException(422, _as_the_stream_says(stream, fields) or misfit)
    return fields


async def _read_json(request: Request, largest: int) -> Any:
    media_type = request.headers.get("content-type", "").partition(";")[0]
    if media_type.strip().lower() != "application/json":
        raise HTTPException(415, "Send the entry as JSON, with Content-Type: application/json.")
    too_large = HTTPException(413, f"The body is larger than {largest:,} bytes.")
    if int(request.headers.get("content-length", 0)) > largest:
        raise too_large
    body = b""
    try:
        async with asyncio.timeout(BODY_SECONDS):
            async for chunk in request.stream():  # a chunked body states no length
                if len(body := body + chunk) > largest:
                    raise too_large
        return from_json(body.removeprefix(codecs.BOM_UTF8), allow_inf_nan=False)
    except (TimeoutError, ClientDisconnect):
        raise HTTPException(408, f"The body was not whole after {BODY_SECONDS:g} s.") from None
    except ValueError as error:
        raise HTTPException(400, f"The body is not JSON in UTF-8: {error}.") from None


def _model_of(stream: str, fields: dict[str, str]) -> type[Entry] | None:
    kind, models = fields.get("type") or "submit", STREAMS[stream][1]
    fitting = [model for model in models if kind in entry_types(model)]
    # An `update` or a `cancel` has a second model, for orders.
    return fitting[-isinstance(subject_of(fields), OrderId)] if fitting else None


def _misfit(stream: str, body: dict[str, Any], model: type[Entry] | None) -> str | None:
    if model is None:
        kinds = (kind for known in STREAMS[stream][1] for kind in entry_types(known))
        return f"type: use one of {', '.join(dict.fromkeys(kinds))}"
    # Whether these are ours or the sender's own depends on the site or task, so the core judges.
    unsure = (*OF_PODS.get(entry_types(model)[0], ()), *["units"] * (model is Picked))
    errors = list(_validator(model).iter_errors({n: v for n, v in body.items() if n not in unsure}))
    for error in errors:
        if error.path and isinstance(error.schema, dict):
            return f"{error.path[0]}: does not fit. {error.schema.get('description', '')}".strip()
    return "a field that this type needs is missing" if errors else None


@cache
def _validator(model: type[Entry]) -> Draft202012Validator:
    return Draft202012Validator(json_schema(model))


def _as_the_stream_says(stream: str, fields: dict[str, str]) -> str | None:
    """Its words are better than a schema's, and a sender should hear the same by either way."""
    if stream != "reports":
        request = parse_request(f"{time.time_ns() // 1_000_000}-0", fields, stream).request
        return request.reason if isinstance(request, Malformed) else None
    try:
        parse_report(fields)
    except ValidationError as error:
        return explain(error)
    return None
