"""The right to write a site's state, which one process has at a time."""

import asyncio
import math
import os
import secrets
import socket
import time

from adapters.streams import Client, Keys
from dispatcher.core.stored import FORMAT
from dispatcher.errors import PodwaveError
from dispatcher.store.scripts import run_script

RENEWALS = 6  # in one lease, so that a leader can stall for most of one and keep it
SLEW = 0.01  # seconds that one renewal may set the clock back


class DeposedError(Exception):
    """This process may not write any more, or what it knows is no longer what is stored."""


class NewerFormatError(PodwaveError):
    def __init__(self, site_name: str, found: str) -> None:
        super().__init__(
            f"site {site_name!r} is stored in format {found}, and this release reads up to "
            f"{FORMAT}. Nothing was changed; upgrade podwave"
        )


def leader_of(token: str) -> str:
    """The host and process id in a lease's token."""
    return token.partition(" ")[0]


class Lease:
    """Each term has a new random token, which fences the late writes of all earlier terms.

    A counter would not do: a promoted replica can hand the same number out twice.
    """

    def __init__(self, client: Client, keys: Keys, seconds: float) -> None:
        self._client, self._keys, self.seconds = client, keys, seconds
        self._holder = f"{socket.gethostname()}:{os.getpid()} {secrets.token_hex(8)} "
        self.term = ""
        self._offset = self._latest = 0.0

    @property
    def token(self) -> str:
        return self._holder + self.term

    async def acquire(self) -> str | None:
        """Begin a term, or return who leads instead."""
        self.term = secrets.token_hex(5)
        keys = [self._keys.lease, self._keys.named("meta")]
        asked = self._holder, self.token, math.ceil(self.seconds * 1000), FORMAT
        outcome, found = await run_script(self._client, "acquire", keys, *asked)
        if outcome == "newer":
            raise NewerFormatError(self._keys.site_name, found)
        if outcome == "held":
            return leader_of(found)
        self._offset, self._latest = time.time() - time.monotonic(), 0.0
        await self.renew(slew=math.inf)
        return None

    async def renew(self, slew: float = SLEW) -> None:
        sent = time.monotonic()
        reply = await self._expire_in(math.ceil(self.seconds * 1000))
        if not reply:
            raise DeposedError("the lease is lost")
        # The server read its clock between the question and the answer.
        server = int(reply[0]) + int(reply[1]) / 1e6
        possible = min(max(self._offset, server - time.monotonic()), server - sent)
        self._offset = max(possible, self._offset - slew)

    async def hold(self) -> None:
        """Renew until that fails."""
        while True:
            await asyncio.sleep(self.seconds / RENEWALS)
            await self.renew()

    async def release(self) -> None:
        await self._expire_in(0)

    def now(self) -> float:
        """The server's time, which entry ids and `+90` count by. In a term it never runs back."""
        self._latest = max(self._latest, time.monotonic() + self._offset)
        return self._latest

    async def _expire_in(self, milliseconds: int) -> list[str] | None:
        reply: list[str] | None = await run_script(
            self._client, "renew", [self._keys.lease], self.token, milliseconds
        )
        return reply
