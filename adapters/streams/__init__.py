"""The one place that talks to Redis: connections, keys, reading, outages and secrets."""

from adapters.errors import BadUrlError, RefusedError
from adapters.streams.connection import Client, connect
from adapters.streams.entries import (
    START,
    StreamEntry,
    append,
    append_rest,
    id_order,
    id_time,
    last_id,
    read,
    within_stream,
)
from adapters.streams.keys import Keys
from adapters.streams.masking import mask
from adapters.streams.outages import TRANSIENT, Backoff, guarded, persist, unless_foreign

__all__ = [
    "START", "TRANSIENT", "Backoff", "BadUrlError", "Client", "Keys", "RefusedError", "StreamEntry",
    "append", "append_rest", "connect", "guarded", "id_order", "id_time", "last_id", "mask",
    "persist", "read", "unless_foreign", "within_stream",
]  # fmt: skip
