"""A site at a glance: who leads, how far the input is read, and whether anything was lost."""

import time
from dataclasses import dataclass
from typing import NamedTuple, Self

from adapters.streams import START, Client, Keys, id_order, id_time
from dispatcher.core.storage.stored import FORMAT
from dispatcher.errors import PodwaveError
from dispatcher.store.lease import NewerFormatError, is_overlong, leader_of
from dispatcher.store.scripts import run_script

# In the order in which a step applies them: what robots have done comes before what is asked.
INPUTS = ("reports", "control", "tasks")


class Cursor(NamedTuple):
    """How far one input stream has been applied."""

    position: str = START  # the last entry applied
    passed: int = 0  # entries that were ever added up to there, read or lost


class Input(NamedTuple):
    """One input stream, beside the stored cursor."""

    cursor: Cursor
    kind: str  # the key's type
    added: int  # ever
    length: int
    newest: str  # the last id given out
    first: str | None
    first_unread: str | None
    ends: list[tuple[str, int]]  # the id and the bytes of the first entry and of the last

    def has_passed(self, entry_id: str) -> bool:
        return id_order(entry_id) <= id_order(self.cursor.position)

    @property
    def true_cursor(self) -> Cursor:
        """Differs from `cursor` if someone else has deleted unread entries, or the stream.

        Entries deleted from the middle show only once the reader has passed them.
        """
        if id_order(self.newest) < id_order(self.cursor.position):
            return Cursor(START, self.added - self.length)
        if self.first_unread is None:
            return self.cursor._replace(passed=self.added)
        if self.first_unread == self.first:
            return self.cursor._replace(passed=self.added - self.length)
        return self.cursor

    @property
    def unread(self) -> int:
        return max(0, self.added - self.true_cursor.passed)


class Losses(NamedTuple):
    """What has gone missing from Redis so far."""

    entries: int = 0  # input that someone else deleted before it was read
    state: int = 0  # times that stored state was found lost or damaged
    latest: float = 0.0  # when either was last found

    def plus(self, now: float, *, entries: int = 0, state: int = 0) -> "Losses":
        """The counts after one more find."""
        return Losses(self.entries + entries, self.state + state, now)

    def merged(self, other: Self) -> "Losses":
        """The counts never fall, even if Redis loses them."""
        latest = other.latest if other[:2] > self[:2] else self.latest
        return Losses(max(self.entries, other.entries), max(self.state, other.state), latest)

    def to_fields(self) -> dict[str, str]:
        """As the `meta` hash stores them."""
        return dict(zip(("lost", "lost:state", "lost:time"), map(str, self), strict=True))


@dataclass(frozen=True)
class Survey:
    """What one round trip tells of a site."""

    token: str | None  # in the lease
    meta: dict[str, str]
    step: int
    written: float  # the time of that step, or 0
    size: int  # fields of the state
    missing: int  # fields that someone else has deleted since that step
    losses: Losses
    inputs: dict[str, Input]
    now: float  # by the server's clock
    asked: float  # by this machine's monotonic clock
    answered: float

    @property
    def leader(self) -> str | None:
        return self.token and leader_of(self.token)

    @property
    def unread(self) -> dict[str, int]:
        return {name: stream.unread for name, stream in self.inputs.items()}

    @property
    def lag(self) -> dict[str, float]:
        """The age of each stream's oldest unread entry."""
        return {
            name: max(0.0, self.now - id_time(oldest)) if oldest else 0.0
            for name, oldest in ((name, s.first_unread) for name, s in self.inputs.items())
        }


async def survey(client: Client, keys: Keys) -> Survey:
    """Raises `PodwaveError` if a newer release wrote the site, or if its `meta` is damaged."""
    named = [keys.named(name) for name in ("lease", "meta", "state", "changes", *INPUTS)]
    asked = time.monotonic()
    token, left, pairs, size, clock, streams = await run_script(client, "survey", named, *INPUTS)
    meta = dict(zip(pairs[::2], pairs[1::2], strict=True))
    stored_format = meta.get("format", str(FORMAT))
    if not stored_format.isdecimal() or int(stored_format) > FORMAT:
        raise NewerFormatError(keys.site_name, stored_format)
    # The first release does not keep the size up to date.
    counted = meta.get("journaled") == meta.get("step")
    try:
        return Survey(
            token=None if token is None or is_overlong(token, left) else token,
            meta=meta,
            step=int(meta.get("step", 0)),
            written=float(meta.get("time", 0)),
            size=size,
            missing=max(int(meta.get("size", 0)) - size, 0) if counted else 0,
            losses=Losses(
                int(meta.get("lost", 0)),
                int(meta.get("lost:state", 0)),
                float(meta.get("lost:time", 0)),
            ),
            inputs={
                name: Input(_stored_cursor(meta, name), *described)
                for name, described in zip(INPUTS, streams, strict=True)
            },
            now=int(clock[0]) + int(clock[1]) / 1e6,
            asked=asked,
            answered=time.monotonic(),
        )
    except ValueError as error:
        raise PodwaveError(
            f"the hash {keys.named('meta')} is damaged ({error}). Correct that field, or delete "
            "the hash, after which the input that the streams still hold is read again"
        ) from None


def cursor_fields(name: str, cursor: Cursor) -> dict[str, str]:
    return {f"{name}:position": cursor.position, f"{name}:passed": str(cursor.passed)}


def _stored_cursor(meta: dict[str, str], name: str) -> Cursor:
    position = "{}-{}".format(*id_order(meta.get(f"{name}:position", START)))
    return Cursor(position, int(meta.get(f"{name}:passed", 0)))
