"""What a simulated robot reports, and which of its answers it remembers."""

from collections.abc import Callable
from typing import Literal

from adapters.clearances import Clearances
from adapters.messages import Command, Progress, Report, Status, Stopped
from adapters.simulation.body import Body

Milestone = Literal["accepted", "lifted", "arrived", "returned", "charged"]

CAN = "carry,clear"
_REMEMBERED = 32  # commands whose repeats it can answer


class Reporter:
    def __init__(self, robot: str, send: Callable[[Report], None]) -> None:
        self._robot, self._send = robot, send
        self._last_accepted: str | None = None
        self._latest: dict[str, Progress | Stopped] = {}

    def accept(self, command: Command) -> bool:
        """False for a command that it has had before, which draws its latest answer again."""
        if latest := self._latest.get(command.command_id):
            self._send(latest)
            return False
        self._last_accepted = command.command_id
        self.progress("accepted", command)
        return True

    def status(self, now: float, body: Body, clearances: Clearances | None) -> None:
        x, y, _, map_id = body.corner(now)
        status = Status(
            robot=self._robot,
            x=x,
            y=y,
            map_id=map_id,
            command_id=self._last_accepted,
            battery=round(body.level(now), 6) if body.cells else None,
            can=CAN,
            run=clearances.run if clearances else None,
            step=clearances.step if clearances else None,
        )
        self._send(status)

    def progress(self, milestone: Milestone, command: Command) -> None:
        self._answer(Progress(type=milestone, robot=self._robot, command_id=command.command_id))

    def failed(self, now: float, body: Body, command_id: str, why: str) -> None:
        self._answer(self._stopped(now, body, "failed", command_id, why))

    def aborted(self, now: float, body: Body, abort_id: str, ended: str | None) -> None:
        """`ended` is the command that the abort has stopped."""
        if ended:
            self._latest[ended] = self._stopped(now, body, "aborted", ended, None)
        self._answer(self._stopped(now, body, "aborted", abort_id, None))

    def _stopped(
        self,
        now: float,
        body: Body,
        how: Literal["aborted", "failed"],
        command_id: str,
        why: str | None,
    ) -> Stopped:
        x, y, _, map_id = body.corner(now)
        return Stopped(
            type=how,
            robot=self._robot,
            command_id=command_id,
            reason=why,
            x=x,
            y=y,
            map_id=map_id,
            loaded=body.loaded,
        )

    def _answer(self, report: Progress | Stopped) -> None:
        self._latest[report.command_id] = report
        if len(self._latest) > _REMEMBERED:
            del self._latest[next(iter(self._latest))]
        self._send(report)
