"""Prints the `log` stream."""

from collections.abc import Iterable
from datetime import datetime
from functools import partial
from typing import Any

from rich.text import Text

from adapters.streams import START, StreamEntry, persist
from dispatcher.cli.steering import SiteAccess, on_site
from dispatcher.cli.terminal import out, plain
from dispatcher.client.follower import Follower
from dispatcher.client.ledger import parse_log
from dispatcher.site import Site

_STYLES = {"trouble": "red", "fault": "red", "trouble_over": "green", "missed": "yellow"}


def show_log(site: Site, redis_url: str | None, most: int, *, follow: bool, as_json: bool) -> None:
    """The last entries, oldest first. As JSON, each is a line."""

    def show(entries: Iterable[StreamEntry]) -> None:
        for line in parse_log(entries):
            if as_json:
                print(line.model_dump_json(exclude_none=True, ensure_ascii=True), flush=True)
                continue
            when = f"{datetime.fromtimestamp(line.time):%Y-%m-%d %H:%M:%S}  "
            by = f" By {plain(line.by)}." if line.by and line.type == "action" else ""
            text = Text.assemble((when, "dim"), (plain(line.text), _STYLES.get(line.type, "")), by)
            out.print(text, soft_wrap=True)

    async def read(access: SiteAccess) -> None:
        connection, key = access.connection, access.connection.keys.log
        last: Any = await connection.call(partial(connection.redis.xrevrange, key, count=most or 1))
        show(StreamEntry(key, *entry) for entry in reversed(last[:most]))
        follower = Follower(connection, last[0][0] if last else START, key)
        while follow:
            show((await persist(partial(follower.read, 1.0))).entries)

    on_site(site, redis_url, read)
