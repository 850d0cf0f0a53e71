"""The leader's side of a site's state in Redis.

The hash `state` holds the core's records, `meta` the format, the step number and the input cursors,
and `changes` a journal of what the last steps set. `forecast`, `pace`, `waits` and `excerpt`
are for `status`, and are never recovered from.
"""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import TYPE_CHECKING

from redis import exceptions

from adapters.messages import Entry
from adapters.streams import Client, Keys
from dispatcher.core.forecast import Forecast
from dispatcher.core.storage.stored import FORMAT
from dispatcher.protocol.answers import Answer
from dispatcher.store.excerpt import Excerpt
from dispatcher.store.lease import DeposedError
from dispatcher.store.mirror import JOURNAL_STEPS, Position
from dispatcher.store.scripts import run_script
from dispatcher.store.survey import Cursor, Survey, cursor_fields
from dispatcher.traffic.types import Wait

if TYPE_CHECKING:
    from dispatcher.core.state import Step


COMMIT_KEYS = ("lease", "meta", "state", "changes", "commands", "events", "answers", "log")
KEPT_ANSWERS = "10000"  # each is read within seconds, or never
WRITE_VALUES = 1000  # even, so that it splits no pair; Lua's `unpack` fails at 8,000
FORECAST_MILLISECONDS = 5000  # so that a dead leader's plan is not shown for long


class Store:
    """The writing side, for one term of the lease."""

    def __init__(
        self, client: Client, keys: Keys, token: str, found: Survey, fingerprint: str = ""
    ) -> None:
        self._client, self._keys, self._token, self._fingerprint = client, keys, token, fingerprint
        self._meta: dict[str, str] = {}  # as written in this term
        self.position = Position(found.step, found.meta.get("writer", ""))
        self.size, self.losses = found.size, found.losses
        self.cursors: dict[str, Cursor] = {name: s.cursor for name, s in found.inputs.items()}

    async def commit(
        self,
        changes: Mapping[str, str | None],
        step: Step,
        now: float,
        answers: Sequence[Answer] = (),
    ) -> bool:
        """Write the cursors, the changes and the step's output at once. False if there are none.

        After any error the outcome is unknown, and this store must not be used again.
        """
        meta = {"format": str(FORMAT), "site": self._fingerprint} | self.losses.to_fields()
        for name, cursor in self.cursors.items():
            meta |= cursor_fields(name, cursor)
        moved = {name: value for name, value in meta.items() if self._meta.get(name) != value}
        if not any((moved, changes, step.commands, step.guidance, step.events, step.log, answers)):
            return False
        writes = [
            *_hash_writes("meta", moved | {"time": repr(now)}),
            *_hash_writes("state", changes),
            *_appends("commands", (*step.commands, *step.guidance)),
            *_appends("events", step.events),
            *_appends("log", step.log),
            *_appends("answers", answers, "MAXLEN", "~", KEPT_ANSWERS),
        ]
        keys, number = [self._keys.named(name) for name in COMMIT_KEYS], self.position.step + 1
        fence = self._token, number, self.size
        arguments = *fence, number % JOURNAL_STEPS, *chain.from_iterable(writes)
        try:
            outcome = await run_script(self._client, "commit", keys, *arguments)
        except exceptions.ConnectionError:
            # The script knows a repeat, so one dropped connection need not cost a reload.
            outcome = await run_script(self._client, "commit", keys, *arguments)
        if isinstance(outcome, str):
            raise DeposedError(outcome)
        self.position, self.size = Position(number, self._token), outcome
        self._meta |= moved
        return True

    async def publish(self, forecast: Mapping[str, Forecast]) -> None:
        """Put the forecast where `status` can read it, for a short while."""
        text = json.dumps(forecast, separators=(",", ":"))
        await self._set("forecast", text, "PX", FORECAST_MILLISECONDS)

    async def publish_pace(self, driving: float, picking: float) -> None:
        """The same for the measured pace, so that `status` estimates as the leader does."""
        await self._set("pace", json.dumps([driving, picking]), "PX", FORECAST_MILLISECONDS)

    async def publish_waits(self, waits: Mapping[str, Wait]) -> None:
        """The same for what each robot waits for."""
        await self._set("waits", json.dumps(waits), "PX", FORECAST_MILLISECONDS)

    async def publish_excerpt(self, excerpt: Excerpt) -> None:
        """Say which records `status` should read of a large state."""
        await self._set("excerpt", excerpt.model_dump_json())

    async def _set(self, name: str, *arguments: str | int) -> None:
        keys = [self._keys.lease, self._keys.named(name)]
        await run_script(self._client, "publish", keys, self._token, *arguments)


def _hash_writes(key: str, changes: Mapping[str, str | None]) -> Iterator[list[str | int]]:
    kept = _flat({name: value for name, value in changes.items() if value is not None})
    deleted = [name for name, value in changes.items() if value is None]
    for command, values in (("HSET", kept), ("HDEL", deleted)):
        for start in range(0, len(values), WRITE_VALUES):
            yield _write(key, command, values[start : start + WRITE_VALUES])


def _appends(key: str, entries: Sequence[Entry], *options: str) -> Iterator[list[str | int]]:
    return (_write(key, "XADD", [*options, "*", *_flat(entry.to_fields())]) for entry in entries)


def _write(key: str, command: str, values: Sequence[str]) -> list[str | int]:
    return [COMMIT_KEYS.index(key) + 1, command, len(values), *values]


def _flat(fields: Mapping[str, str]) -> list[str]:
    return list(chain.from_iterable(fields.items()))
