"""Reading a request's query, and writing a JSON reply."""

import re
from collections.abc import Collection

from pydantic import BaseModel
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response


def query(request: Request, name: str, choices: Collection[str] = ()) -> str | None:
    if len(request.query_params.getlist(name)) > 1:
        raise HTTPException(422, f"{name}: is given more than once")
    value = request.query_params.get(name)
    if choices and value not in (None, *choices):
        raise HTTPException(422, f"{name}: use one of {', '.join(choices)}")
    return value


def number(request: Request, name: str, default: int, least: int, most: int) -> int:
    if (text := query(request, name)) is None:
        return default
    if not (re.fullmatch("[0-9]{1,18}", text) and least <= int(text) <= most):
        raise HTTPException(422, f"{name}: give a whole number from {least} to {most}")
    return int(text)


def json_reply(body: BaseModel, status: int = 200, *, with_nulls: bool = False) -> Response:
    text = body.model_dump_json(exclude_none=not with_nulls)
    return Response(text, status, media_type="application/json")
