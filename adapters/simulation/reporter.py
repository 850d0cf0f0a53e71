"""What a simulated robot reports, and which of its answers it remembers."""

from collections.abc import Callable
from typing import Literal

from adapters.answers import Page
from adapters.clearances import Clearances
from adapters.messages import Command, Progress, Report, Status, Stopped
from adapters.simulation.body import Body

Milestone = Literal["accepted", "lifted", "arrived", "returned", "charged"]

CAN = "carry,clear,hold,lift"


class Reporter:
    """Sends one robot's reports."""

    def __init__(self, robot: str, send: Callable[[Report], None]) -> None:
        self._robot, self._send = robot, send
        self._page = Page()

    def accept(self, command: Command) -> bool:
        """False for a command that it has had before, which draws its latest answer again."""
        if latest := self._page.latest.get(command.command_id):
            self._send(latest)
            return False
        self._page.accept(command)
        self.progress("accepted", command)
        return True

    def status(
        self, now: float, body: Body, clearances: Clearances | None, hold: str | None
    ) -> None:
        x, y, _, map_id, _ = body.corner(now)
        status = Status(
            robot=self._robot,
            x=x,
            y=y,
            map_id=map_id,
            command_id=self._page.last_accepted,
            battery=round(body.level(now), 6) if body.cells else None,
            can=CAN,
            run=clearances.run if clearances else None,
            step=clearances.step if clearances else None,
            hold=hold,
            stands=True if hold and (not body.motion or body.is_frozen(now)) else None,
        )
        self._send(status)

    def progress(self, milestone: Milestone, command: Command) -> None:
        self._answer(Progress(type=milestone, robot=self._robot, command_id=command.command_id))

    def stopped(self, now: float, body: Body, command_id: str, failure: str | None = None) -> None:
        """The command has failed or, with no `failure`, the abort has been carried out."""
        x, y, _, map_id, _ = body.corner(now)
        report = Stopped(
            type="failed" if failure else "aborted",
            robot=self._robot,
            command_id=command_id,
            reason=failure,
            x=x,
            y=y,
            map_id=map_id,
            loaded=body.loaded,
        )
        self._answer(report)

    def _answer(self, report: Progress | Stopped) -> None:
        self._page.record(report)
        self._send(report)
