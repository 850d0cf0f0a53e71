"""How far a site's input streams have been read, and whether any of their entries were lost."""

from dataclasses import dataclass
from typing import NamedTuple

from adapters.streams import START, Client, Keys
from dispatcher.store.lease import leader_of
from dispatcher.store.scripts import run_script

# In the order in which a step applies them: what robots have done comes before what is asked.
INPUTS = ("reports", "control", "tasks")


class Cursor(NamedTuple):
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

    @property
    def true_cursor(self) -> Cursor:
        """Differs from `cursor` if someone else has deleted unread entries, or the stream.

        Entries deleted from the middle show only once the reader has passed them.
        """
        if _order(self.newest) < _order(self.cursor.position):
            return Cursor(START, self.added - self.length)
        if self.first_unread is None:
            return self.cursor._replace(passed=self.added)
        if self.first_unread == self.first:
            return self.cursor._replace(passed=self.added - self.length)
        return self.cursor

    @property
    def unread(self) -> int:
        return max(0, self.added - self.true_cursor.passed)


@dataclass(frozen=True)
class Survey:
    leader: str | None
    meta: dict[str, str]
    now: float  # by the server's clock
    inputs: dict[str, Input]

    @property
    def unread(self) -> dict[str, int]:
        return {name: stream.unread for name, stream in self.inputs.items()}

    @property
    def lag(self) -> dict[str, float]:
        """The age of each stream's oldest unread entry."""
        return {
            name: max(0.0, self.now - _order(oldest)[0] / 1000) if oldest else 0.0
            for name, oldest in ((name, s.first_unread) for name, s in self.inputs.items())
        }

    @property
    def lost_entries(self) -> int:
        return int(self.meta.get("lost", 0))


async def survey(client: Client, keys: Keys) -> Survey:
    named = [keys.named(name) for name in ("lease", "meta", *INPUTS)]
    token, pairs, clock, streams = await run_script(client, "survey", named, *INPUTS)
    meta = dict(zip(pairs[::2], pairs[1::2], strict=True))
    inputs = {
        name: Input(_stored_cursor(meta, name), *described)
        for name, described in zip(INPUTS, streams, strict=True)
    }
    return Survey(token and leader_of(token), meta, int(clock[0]) + int(clock[1]) / 1e6, inputs)


def cursor_fields(name: str, cursor: Cursor) -> dict[str, str]:
    return {f"{name}:position": cursor.position, f"{name}:passed": str(cursor.passed)}


def _stored_cursor(meta: dict[str, str], name: str) -> Cursor:
    return Cursor(meta.get(f"{name}:position", START), int(meta.get(f"{name}:passed", 0)))


def _order(entry_id: str) -> tuple[int, int]:
    milliseconds, _, sequence = entry_id.partition("-")
    return int(milliseconds), int(sequence)
