"""The right to write a site's state, which one process has at a time."""

import asyncio
import math
import os
import re
import secrets
import socket

from adapters.streams import Client, Keys
from dispatcher.core.storage.stored import FORMAT
from dispatcher.errors import PodwaveError
from dispatcher.store.scripts import run_script

RENEWALS = 6  # in one lease, so that a leader can stall for most of one and keep it
SHORTEST, LONGEST = 0.1, 86_400.0  # seconds


class DeposedError(Exception):
    """This process may not write any more, or what it knows is no longer what is stored."""


class NewerFormatError(PodwaveError):
    """A later release has stored the site, and this one must not touch it."""

    def __init__(self, site_name: str, found: str) -> None:
        super().__init__(
            f"site {site_name!r} is stored in format {found}, and this release reads up to "
            f"{FORMAT}. Nothing was changed; upgrade podwave"
        )


def process_name() -> str:
    """This process's host and id."""
    return f"{socket.gethostname()}:{os.getpid()}"


def leader_of(token: str) -> str:
    """The host and process id in a lease's token."""
    return token.partition(" ")[0]


def is_overlong(token: str, milliseconds_left: int) -> bool:
    """Whether the lease would have run out, but for a clock that stepped back."""
    length = re.search(r" (\d+)ms ", token)
    return length is not None and milliseconds_left > int(length[1]) + 1000


class Lease:
    """Each term has a new random token, which fences the late writes of all earlier terms.

    A counter would not do: a promoted replica can hand the same number out twice.
    """

    def __init__(self, client: Client, keys: Keys, seconds: float) -> None:
        self._client, self._site_name = client, keys.site_name
        self._keys = [keys.lease, keys.named("meta")]
        self._milliseconds = math.ceil(1000 * min(max(seconds, SHORTEST), LONGEST))
        self._holder = f"{process_name()} {secrets.token_hex(8)} {self._milliseconds}ms "
        self.term = ""

    @property
    def token(self) -> str:
        return self._holder + self.term

    async def acquire(self) -> str | None:
        """Begin a term, or return who leads instead."""
        self.term = secrets.token_hex(5)
        asked = self._holder, self.token, self._milliseconds, FORMAT
        outcome, found = await run_script(self._client, "acquire", self._keys, *asked)
        if outcome == "newer":
            raise NewerFormatError(self._site_name, found)
        return leader_of(found) if outcome == "held" else None

    async def renew(self) -> None:
        if not await run_script(self._client, "renew", self._keys, self.token, self._milliseconds):
            raise DeposedError("the lease is lost")

    async def hold(self) -> None:
        """Renew until that fails."""
        while True:
            await asyncio.sleep(self._milliseconds / 1000 / RENEWALS)
            await self.renew()

    async def release(self) -> None:
        """Give the lease up, so that a standby need not wait for it to run out."""
        await run_script(self._client, "renew", self._keys, self.token, 0)
