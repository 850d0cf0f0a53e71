"""What anyone may read of a site, whether or not a daemon runs."""

import json
from dataclasses import dataclass, field

from pydantic import ValidationError

from adapters.streams import Client, Keys
from dispatcher.core.forecast import Forecast
from dispatcher.store.excerpt import LARGE, Excerpt
from dispatcher.store.mirror import Mirror
from dispatcher.store.survey import survey
from dispatcher.traffic.types import Wait


@dataclass(frozen=True)
class StoredSite:
    """One reading of all that Redis holds of a site."""

    records: dict[str, str]  # for `dispatcher.core.storage.loading.restore`; empty if never served
    forecast: dict[str, Forecast] = field(default_factory=dict)
    leader: str | None = None  # its host and process id
    unread: dict[str, int] = field(default_factory=dict)  # entries, by input stream
    lost_entries: int = 0  # input that someone else deleted before it was read
    state_losses: int = 0  # times that stored state was found lost or damaged
    now: float = 0.0  # by the server's clock, which the records' times are on
    excerpt: Excerpt | None = None  # if the records are only those
    waits: dict[str, Wait] = field(default_factory=dict)  # by robot, under traffic control
    pace: tuple[float, float] = (1.0, 1.0)  # of drives and of picks, against the site file


async def read_site(client: Client, name: str, *, briefly: bool = False) -> StoredSite:
    """`briefly` allows an excerpt of a large state. Raises `PodwaveError` for a newer format."""
    keys = Keys(name)
    found = await survey(client, keys)
    records = _Records()
    excerpt = await _read_excerpt(client, keys, records) if briefly and found.size > LARGE else None
    if excerpt is None:
        records.clear()
        await Mirror(client, keys, records.take).catch_up()
    published = await client.mget([keys.named(name) for name in ("forecast", "waits", "pace")])
    planned, waits, pace = (json.loads((found.leader and text) or "{}") for text in published)
    return StoredSite(
        records,
        {task_id: Forecast(*values) for task_id, values in planned.items()},
        found.leader,
        found.unread,
        found.losses.entries,
        found.losses.state,
        found.now,
        excerpt,
        {robot: Wait(*values) for robot, values in waits.items()},
        tuple(pace) or StoredSite.pace,
    )


class _Records(dict[str, str]):
    """The stored texts, by field."""

    def take(self, name: str, text: str | None) -> None:
        if text is None:
            self.pop(name, None)
        else:
            self[name] = text


async def _read_excerpt(client: Client, keys: Keys, records: _Records) -> Excerpt | None:
    try:
        excerpt = Excerpt.model_validate_json(await client.get(keys.named("excerpt")) or "")
    except ValidationError:
        return None
    mirror = Mirror(client, keys, records.take, excerpt.position)
    return excerpt if await mirror.read_only(excerpt.fields) else None
