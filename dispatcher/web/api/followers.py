"""The readers of server-sent events. Those that are at the same position share one read."""

import asyncio
from collections.abc import AsyncIterator
from functools import partial
from typing import NamedTuple

from dispatcher.client.asking import FAILURES, explain_failure
from dispatcher.web import sse
from dispatcher.web.api.events import EventReader, Part
from dispatcher.web.throttle import SingleFlight

BLOCK_SECONDS = 0.5
KEPT_SECONDS = 2.0  # for followers that are a little behind the first
SEND_BYTES = 65_536  # after which no further piece joins a message


class _Piece(NamedTuple):
    """Events as the text that is sent."""

    text: bytes
    next: str | None  # None if Redis has failed
    is_at_end: bool = False


class Followers:
    """Serves the events to any number of readers."""

    def __init__(self, reader: EventReader, stopping: asyncio.Future[None]) -> None:
        self._reader, self._stopping = reader, stopping
        # Both by the position after which the piece begins.
        self._reads = SingleFlight[_Piece]()
        self._recent: dict[str, _Piece] = {}

    async def follow(self, after: str | None) -> AsyncIterator[bytes]:
        """It ends if Redis fails, and the reader comes back with its last id."""
        piece = await self._read(after)  # never shared, so that a gap is judged as of now
        yield b"retry: 1000\n" + piece.text
        while piece.next and not self._stopping.done():
            read = partial(self._read, piece.next, wait=piece.is_at_end)
            piece = self._recent.get(piece.next) or await self._reads.run(piece.next, read)
            text = bytearray(piece.text)
            while piece.next in self._recent and len(text) < SEND_BYTES:
                piece = self._recent[piece.next]
                text += piece.text
            yield bytes(text)

    async def close(self) -> None:
        await self._reads.close()

    async def _read(self, after: str | None, *, wait: bool = False) -> _Piece:
        try:
            if after and wait:
                await self._reader.wait(after, BLOCK_SECONDS)
            part = await self._reader.part(after)
        except FAILURES as error:
            self._recent.clear()  # Redis may come back without them
            return _Piece(sse.unavailable(explain_failure(error), after), None)
        piece = _Piece(_as_text(part).encode(), part.next, part.is_at_end)
        if part.gap:
            self._recent.clear()
        elif part.events and after and after != "$":
            self._recent[after] = piece
            asyncio.get_running_loop().call_later(KEPT_SECONDS, self._recent.pop, after, None)
        return piece


def _as_text(part: Part) -> str:
    """It ends with the position, also with no events, which keeps an idle connection open."""
    gap = f'event: gap\ndata: {{"gap":"{part.gap}"}}\n\n' if part.gap else ""
    events = (f"id: {e.id}\ndata: {e.model_dump_json(exclude_none=True)}\n\n" for e in part.events)
    return f"{gap}{''.join(events)}id: {part.next}\n\n"
