"""Reading and writing stream entries."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from adapters.streams.connection import Client, exchange

START = "0-0"  # the position before every entry


class StreamEntry(NamedTuple):
    """One entry, as it was read."""

    stream: str
    id: str
    fields: dict[str, str]

    @property
    def time(self) -> float:
        return id_time(self.id)


def id_time(entry_id: str) -> float:
    """When the server took the entry, in Unix seconds."""
    return id_order(entry_id)[0] / 1000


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


def id_order(entry_id: str) -> tuple[int, int]:
    """A key that sorts entry ids. Raises `ValueError` for anything else."""
    milliseconds, _, sequence = entry_id.partition("-")
    return int(milliseconds), int(sequence)


async def last_id(client: Client, stream: str, up_to: str = "+") -> str:
    """The position at the stream's end. Unlike `$`, it loses nothing between two reads."""
    newest: Any = await client.xrevrange(stream, up_to, count=1)
    return str(newest[0][0]) if newest else START


async def within_stream(client: Client, stream: str, position: str) -> str:
    """The position, or the stream's end if that has gone back behind it.

    After a failover or a deletion, a server whose clock is behind gives out lower ids, which a
    reader that stayed where it was would never see. An empty stream may yet be restored, and
    must not then be read again from its start.
    """
    end = await last_id(client, stream)
    return position if end == START else min(position, end, key=id_order)


async def append(client: Client, stream: str, fields: Mapping[str, str]) -> str:
    """Add one entry, and return its id."""
    entry: dict[Any, Any] = dict(fields)
    return str(await client.xadd(stream, entry))


async def append_rest(
    client: Client, stream: str, entries: Sequence[Mapping[str, str]], ids: list[str]
) -> None:
    """Add the entries that have no id in `ids` yet, in one round trip, and note their ids there.

    A server can begin to refuse halfway. Calling this again then carries on from that entry.
    """
    pipeline = client.pipeline(transaction=False)
    for fields in entries[len(ids) :]:
        entry: dict[Any, Any] = dict(fields)
        pipeline.xadd(stream, entry)
    async with exchange(client):
        for reply in await pipeline.execute(raise_on_error=False):
            if isinstance(reply, Exception):
                raise reply
            ids.append(reply)
