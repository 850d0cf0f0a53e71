"""Reading and writing stream entries."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from adapters.streams.connection import Client

START = "0-0"  # the position before every entry


class StreamEntry(NamedTuple):
    stream: str
    id: str
    fields: dict[str, str]

    @property
    def time(self) -> float:
        """When the server took it, in Unix seconds."""
        return int(self.id.partition("-")[0]) / 1000


async def read(
    client: Client, positions: Mapping[str, str], *, count: int = 1000, block: float = 0.0
) -> list[StreamEntry]:
    """Up to `count` entries of each stream, after its position, one stream after the other.

    If there are none, waits up to `block` seconds for one. The caller moves the positions on.
    """
    milliseconds = max(1, round(block * 1000)) if block > 0 else None  # BLOCK 0 is for ever
    streams: dict[Any, Any] = dict(positions)
    reply: Any = await client.xread(streams, count=count, block=milliseconds)
    found = dict(reply or ())
    return [
        StreamEntry(stream, entry_id, fields)
        for stream in positions
        for entry_id, fields in _unwrapped(found.get(stream, []))
    ]


def _unwrapped(entries: list[Any]) -> list[Any]:
    """A RESP3 client puts a stream's entries in one more list."""
    return entries[0] if entries and isinstance(entries[0], list) else entries


async def last_id(client: Client, stream: str) -> str:
    """The position at the stream's end. Unlike `$`, it loses nothing between two reads."""
    newest: Any = await client.xrevrange(stream, count=1)
    return str(newest[0][0]) if newest else START


async def append(client: Client, stream: str, fields: Mapping[str, str]) -> str:
    """Add one entry, and return its id."""
    entry: dict[Any, Any] = dict(fields)
    return str(await client.xadd(stream, entry))
