"""What the streams of server-sent events have in common."""

import json
from collections.abc import AsyncIterator

from starlette.datastructures import Headers
from starlette.responses import StreamingResponse
from starlette.types import Scope

MEDIA_TYPE = "text/event-stream"


def is_wanted(scope: Scope) -> bool:
    """Whether the request asks for server-sent events."""
    return scope["method"] == "GET" and MEDIA_TYPE in Headers(scope=scope).get("accept", "")


def response(pieces: AsyncIterator[bytes]) -> StreamingResponse:
    """A stream of these pieces, which proxies are asked not to buffer."""
    unbuffered = {"x-accel-buffering": "no"}  # for nginx
    return StreamingResponse(pieces, media_type=MEDIA_TYPE, headers=unbuffered)


def unavailable(reason: str, last_id: str | None, retry_seconds: int = 1) -> bytes:
    """A stream's last event. Its status is 200, since an `EventSource` gives up after any other."""
    data = json.dumps({"reason": reason}, separators=(",", ":"))
    # By the standard, a reply whose first event has no id makes the reader forget its own.
    position = f"id: {last_id}\n" if last_id else ""
    return f"retry: {retry_seconds * 1000}\n{position}event: unavailable\ndata: {data}\n\n".encode()
