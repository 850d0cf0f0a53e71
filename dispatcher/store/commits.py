"""The leader's side of a site's state in Redis.

The hash `state` holds the core's records, the hash `meta` the format, the step number and the
input cursors, and `forecast` the leader's plan, which is shown but never recovered from.
"""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any

from redis import exceptions

from adapters.streams import Client, Keys
from dispatcher.core.forecast import Forecast
from dispatcher.core.stored import FORMAT
from dispatcher.store.lease import DeposedError
from dispatcher.store.scripts import run_script
from dispatcher.store.survey import Cursor, Survey, cursor_fields

if TYPE_CHECKING:
    from dispatcher.core.machine import Step


COMMIT_KEYS = ("lease", "meta", "state", "commands", "events")
WRITE_VALUES = 1000  # even, so that it splits no pair; Lua's `unpack` fails at 8,000
SCAN_FIELDS = 2000
FORECAST_MILLISECONDS = 5000  # so that a dead leader's plan is not shown for long


class Store:
    """The writing side, for one term of the lease."""

    def __init__(self, client: Client, keys: Keys, token: str, found: Survey) -> None:
        self._client, self._keys, self._token = client, keys, token
        self._meta = dict(found.meta)
        self.step = int(found.meta.get("step", 0))
        self.cursors: dict[str, Cursor] = {name: s.cursor for name, s in found.inputs.items()}
        self.lost_entries = found.lost_entries

    async def load(self) -> dict[str, str]:
        """In pages, to hold up neither the server nor the lease, which keeps other writers out."""
        records: dict[str, str] = {}
        page: Any
        cursor = 0
        while True:
            cursor, page = await self._client.hscan(
                self._keys.named("state"), cursor, count=SCAN_FIELDS
            )
            records |= page
            if not cursor:
                return records

    async def commit(self, changes: Mapping[str, str | None], step: Step) -> bool:
        """Write the cursors, the changes and the step's output at once. False if there are none.

        After any error the outcome is unknown, and this store must not be used again.
        """
        meta = {"format": str(FORMAT), "lost": str(self.lost_entries)}
        for name, cursor in self.cursors.items():
            meta |= cursor_fields(name, cursor)
        moved = {name: value for name, value in meta.items() if self._meta.get(name) != value}
        writes = [
            *_hash_writes("meta", moved),
            *_hash_writes("state", changes),
            *(_write("commands", "XADD", ["*", *_flat(c.to_fields())]) for c in step.commands),
            *(_write("events", "XADD", ["*", *_flat(e.to_fields())]) for e in step.events),
        ]
        if not writes:
            return False
        keys = [self._keys.named(name) for name in COMMIT_KEYS]
        arguments = self._token, self.step + 1, *chain.from_iterable(writes)
        try:
            outcome = await run_script(self._client, "commit", keys, *arguments)
        except exceptions.ConnectionError:
            # The script knows a repeat, so one dropped connection need not cost a reload.
            outcome = await run_script(self._client, "commit", keys, *arguments)
        if outcome != "done":
            raise DeposedError(outcome)
        self.step += 1
        self._meta |= moved
        return True

    async def publish(self, forecast: Mapping[str, Forecast]) -> None:
        text = json.dumps(forecast, separators=(",", ":"))
        keys = [self._keys.lease, self._keys.named("forecast")]
        await run_script(self._client, "publish", keys, self._token, text, FORECAST_MILLISECONDS)


def _hash_writes(key: str, changes: Mapping[str, str | None]) -> Iterator[list[str | int]]:
    kept = _flat({name: value for name, value in changes.items() if value is not None})
    deleted = [name for name, value in changes.items() if value is None]
    for command, values in (("HSET", kept), ("HDEL", deleted)):
        for start in range(0, len(values), WRITE_VALUES):
            yield _write(key, command, values[start : start + WRITE_VALUES])


def _write(key: str, command: str, values: Sequence[str]) -> list[str | int]:
    return [COMMIT_KEYS.index(key) + 1, command, len(values), *values]


def _flat(fields: Mapping[str, str]) -> list[str]:
    return list(chain.from_iterable(fields.items()))
