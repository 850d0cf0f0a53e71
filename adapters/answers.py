"""A robot's answers to its commands, which its repeats draw again. It has no clock and no I/O."""

from typing import Any

from pydantic import BaseModel

from adapters.messages import Abort, Command, Lift, Progress, Stopped

REMEMBERED = 32  # closed commands a robot; the dispatcher only ever repeats the open one


class OpenCommand(BaseModel):
    """An accepted command that no report has closed, with the adapter's notes on it."""

    command: Command
    notes: dict[str, Any] = {}


class Page(BaseModel):
    """What one robot has accepted and answered. An adapter keeps it in its journal."""

    last_accepted: str | None = None
    latest: dict[str, Progress | Stopped] = {}  # by command, oldest first
    open: dict[str, OpenCommand] = {}
    notes: dict[str, Any] = {}

    def accept(self, command: Command) -> None:
        """Note a new command."""
        self.last_accepted = command.command_id
        self.open[command.command_id] = OpenCommand(command=command)

    def record(self, report: Progress | Stopped) -> None:
        """Note an answer, which may close its command."""
        if report.command_id in self.latest and report.command_id not in self.open:
            return  # how a command ended is never revised
        self.latest[report.command_id] = report
        held = self.open.get(report.command_id)
        goes_on = report.type == "lifted" and not (held and isinstance(held.command, Lift))
        if report.type == "accepted" or goes_on:
            return
        ended = self.open.pop(report.command_id, None)
        if ended and isinstance(ended.command, Abort) and report.type == "aborted":
            target = ended.command.target
            if self.open.pop(target, None):  # the one report closes both
                self.latest[target] = report.model_copy(update={"command_id": target})
        closed = [command_id for command_id in self.latest if command_id not in self.open]
        for command_id in closed[:-REMEMBERED]:
            del self.latest[command_id]
