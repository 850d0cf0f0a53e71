"""What an adapter remembers of each robot, in one Redis hash, across its own restarts."""

from collections.abc import Iterable
from typing import Any

import structlog
from pydantic import BaseModel, ValidationError

from adapters.messages import Abort, Command, Progress, Stopped
from adapters.streams import Client, Keys, persist, unless_foreign

REMEMBERED = 32  # closed commands a robot; the dispatcher only ever repeats the open one

log = structlog.get_logger()


class OpenCommand(BaseModel):
    command: Command
    notes: dict[str, Any] = {}


class Page(BaseModel):
    """One robot's part of the journal."""

    last_accepted: str | None = None
    latest: dict[str, Progress | Stopped] = {}  # by command, oldest first
    open: dict[str, OpenCommand] = {}
    notes: dict[str, Any] = {}

    def accept(self, command: Command) -> None:
        self.last_accepted = command.command_id
        self.open[command.command_id] = OpenCommand(command=command)

    def record(self, report: Progress | Stopped) -> None:
        if report.command_id in self.latest and report.command_id not in self.open:
            return  # how a command ended is never revised
        self.latest[report.command_id] = report
        if report.type in ("accepted", "lifted"):
            return
        ended = self.open.pop(report.command_id, None)
        if ended and isinstance(ended.command, Abort) and report.type == "aborted":
            target = ended.command.target
            if self.open.pop(target, None):  # the one report closes both
                self.latest[target] = report.model_copy(update={"command_id": target})
        closed = [command_id for command_id in self.latest if command_id not in self.open]
        for command_id in closed[:-REMEMBERED]:
            del self.latest[command_id]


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
