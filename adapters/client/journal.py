"""What an adapter remembers of each robot, in one Redis hash, across its own restarts."""

from collections.abc import Iterable
from typing import Any

import structlog
from pydantic import ValidationError

from adapters.answers import Page
from adapters.streams import Client, Keys, persist, unless_foreign

log = structlog.get_logger()


def journal_key(keys: Keys) -> str:
    return keys.named("journal")


async def load_pages(client: Client, keys: Keys, robots: Iterable[str]) -> dict[str, Page]:
    key = journal_key(keys)
    stored: Any = await persist(lambda: unless_foreign(client.hgetall(key), key))
    return {robot: _page(robot, stored.get(robot, "{}")) for robot in robots}


def _page(robot: str, text: str) -> Page:
    try:
        return Page.model_validate_json(text)
    except ValidationError:
        # Its next status names no command, so the dispatcher sorts it out as after a reboot.
        log.warning("the robot's journal is unreadable, so it starts afresh", robot=robot)
        return Page()
