"""What anyone may read of a site, whether or not a daemon runs."""

import json
from dataclasses import dataclass, field
from typing import Any

from adapters.streams import Client, Keys
from dispatcher.core.forecast import Forecast
from dispatcher.core.stored import FORMAT
from dispatcher.store.lease import NewerFormatError
from dispatcher.store.survey import survey


@dataclass(frozen=True)
class StoredSite:
    records: dict[str, str]  # for `dispatcher.core.stored.restore`; empty if never served
    forecast: dict[str, Forecast] = field(default_factory=dict)
    leader: str | None = None  # its host and process id
    unread: dict[str, int] = field(default_factory=dict)  # entries, by input stream
    lag: dict[str, float] = field(default_factory=dict)  # the age of the oldest of them
    lost_entries: int = 0  # input that someone else deleted before it was read
    step: int = 0
    now: float = 0.0  # by the server's clock, which the records' times are on


async def read_site(client: Client, name: str) -> StoredSite:
    """Raises `PodwaveError` if a newer release wrote it."""
    keys = Keys(name)
    found = await survey(client, keys)
    stored_format = found.meta.get("format", str(FORMAT))
    if not stored_format.isdecimal() or int(stored_format) > FORMAT:
        raise NewerFormatError(name, stored_format)
    # In one command, since the leader goes on writing.
    records: Any = await client.hgetall(keys.named("state"))
    planned = json.loads(await client.get(keys.named("forecast")) or "{}")
    return StoredSite(
        records,
        {task_id: Forecast(*values) for task_id, values in planned.items()},
        found.leader,
        found.unread,
        found.lag,
        found.lost_entries,
        int(found.meta.get("step", 0)),
        found.now,
    )
