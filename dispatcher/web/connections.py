"""Accepts a bounded number of connections, and closes those whose clients keep them waiting.

Uvicorn accepts without bound, and times only the silence after a reply. Its own limit answers
503 to a request, so it does nothing about connections that send none.
"""

import asyncio
import socket
import time
from functools import partial
from typing import Any, NoReturn

import uvicorn
from uvicorn.protocols.http.h11_impl import H11Protocol

from adapters.running import first_to_end
from dispatcher.web.limits import LimitLog, Limits
from dispatcher.web.throttle import Throttle

# All in seconds.
REQUEST_SECONDS = 10.0  # for a request's headers, and for the rest of a body that nobody reads
READER_SECONDS = 30.0  # for a client to take any of its reply
GRACE_SECONDS = 0.5  # before a waiting connection must give its place to a new one
SWEEP_SECONDS = 1.0
RETRY_SECONDS = 0.05

BACKLOG = 2048  # connections that wait in the kernel, where they need none of our open files
READ_BYTES = 2048  # that are parsed at once
SEND_BYTES = 131_072  # else the kernel takes megabytes for a client that reads nothing


class Connection(H11Protocol, asyncio.BufferedProtocol):
    """One HTTP connection, with a deadline for its client."""

    def __init__(self, throttle: Throttle, **options: Any) -> None:
        super().__init__(**options)
        self._throttle = throttle
        self._buffer = bytearray(READ_BYTES)
        self._unsent = 0
        self.progress_at = time.monotonic()

    @property
    def is_waiting(self) -> bool:
        """Whether the next move is the client's. A route times the body that it reads itself."""
        cycle = self.cycle
        if cycle is None or cycle.response_complete:
            return not self.transport.get_write_buffer_size()
        return cycle.response_started and cycle.more_body

    def get_buffer(self, sizehint: int) -> bytearray:
        return self._buffer

    def buffer_updated(self, nbytes: int) -> None:
        began = time.thread_time()
        self.data_received(bytes(self._buffer[:nbytes]))
        if nbytes == READ_BYTES:  # more is likely to follow
            self._throttle.charge(time.thread_time() - began)
            self.transport.pause_reading()
            self._throttle.turn("uploads").add_done_callback(self._read_on)

    def on_response_complete(self) -> None:
        self.progress_at = time.monotonic()
        super().on_response_complete()

    def resume_writing(self) -> None:
        self.progress_at = time.monotonic()
        super().resume_writing()

    def close_after_reply(self) -> None:
        if self.cycle and not self.cycle.response_complete:
            self.shutdown()

    def abort_if_overdue(self, now: float) -> None:
        """Not `close`, which would wait for the client to read."""
        unsent, before = self.transport.get_write_buffer_size(), self._unsent
        self._unsent = unsent
        if unsent < before or not (unsent or self.is_waiting):
            self.progress_at = now
        elif now - self.progress_at > (READER_SECONDS if unsent else REQUEST_SECONDS):
            self.transport.abort()

    def _read_on(self, _: object) -> None:
        if not self.flow.read_paused:  # by uvicorn, for a cause of its own
            self.transport.resume_reading()


class Acceptor:
    """Takes new connections while there is room for them."""

    def __init__(self, server: uvicorn.Server, limits: Limits) -> None:
        self._most, self._log = limits.connections, LimitLog(limits)
        self._throttle = Throttle()  # for nothing else, since health checks pass through it
        self._open: set[Any] = server.server_state.connections
        self._connection = partial(
            Connection,
            Throttle(),
            config=server.config,
            server_state=server.server_state,
            app_state={},
        )

    async def run(self, listener: socket.socket) -> None:
        """Until cancelled."""
        _prepare(listener)
        await first_to_end(self._accept(listener), self._sweep())

    def abort_all(self) -> None:
        for connection in list(self._open):
            connection.transport.abort()

    async def _accept(self, listener: socket.socket) -> NoReturn:
        loop = asyncio.get_running_loop()
        while True:
            try:
                accepted, _ = await loop.sock_accept(listener)
            except OSError:  # the client has left, or the system is short of files
                await asyncio.sleep(RETRY_SECONDS)
                continue
            try:
                await self._make_room()
                await self._throttle.turn("connections")
                await loop.connect_accepted_socket(self._connection, accepted)
            except OSError:
                accepted.close()
            except asyncio.CancelledError:
                accepted.close()
                raise

    async def _make_room(self) -> None:
        while len(self._open) >= self._most:
            self._log.reached("connections")
            waiting = (connection for connection in self._open if connection.is_waiting)
            oldest = min(waiting, key=lambda connection: connection.progress_at, default=None)
            if oldest and time.monotonic() - oldest.progress_at >= GRACE_SECONDS:
                oldest.transport.abort()
                return
            for connection in self._open:  # else busy clients would keep their places for good
                connection.close_after_reply()
            await asyncio.sleep(RETRY_SECONDS)

    async def _sweep(self) -> NoReturn:
        while True:
            await asyncio.sleep(SWEEP_SECONDS)
            now = time.monotonic()
            for connection in list(self._open):
                connection.abort_if_overdue(now)


def _prepare(listener: socket.socket) -> None:
    """Accepted sockets inherit the options."""
    listener.setblocking(False)
    # Else each reply's body waits 40 ms for the client to acknowledge its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, SEND_BYTES)
    if hasattr(socket, "TCP_USER_TIMEOUT"):  # else a reader that has vanished stays for 15 minutes
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, int(READER_SECONDS * 1000))
