"""Puts the core's decision on an entry into words, if the entry's sender waits for it."""

from collections.abc import Sequence

from adapters.messages import LONGEST_FIELD, Passed, Picked, Progress, Report, Stopped
from adapters.streams import StreamEntry
from dispatcher.core.state import State
from dispatcher.protocol.answers import TICKET, Answer, Verdict
from dispatcher.protocol.events import Event

_NOT_THERE = "the task's pod is not at that station"
_WHY_IGNORED = {
    "unknown_task": "task_id: no such task was accepted, or it ended long ago",
    "unknown_robot": "robot: the site has no robot of that name",
    "removed": "robot: it was removed, and has not begun a new run on the floor",
    "impossible": _NOT_THERE,
    "uncalled": "task_id: its order has no slot at the station, or no longer wants this pick",
    "units": "units: give a whole number from 0 up to the task's units",
    "unknown_slot": "station, slot: the site has no such slot",
    "slot_in_use": "slot: its order has not ended",
    "mismatched": "type: that command has no such report",
}


class Answering:
    """Gathers the answers of a step, which are then stored in the same commit."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._answers: list[Answer] = []
        self._picks: dict[str, str] = {}  # by ticket, tasks whose pick the core has yet to believe

    def note_request(self, entry: StreamEntry, why: str | None, events: Sequence[Event]) -> None:
        """With what `Core.apply` returned, and the events that it caused."""
        if not (ticket := _ticket(entry)):
            return
        if events and events[-1].type == "rejected":
            self._give(ticket, "rejected", reason=events[-1].reason)
        elif why:
            self._give(ticket, "repeated")
        else:
            self._give(ticket, "accepted", note=events[0].note if events else None)

    def note_report(self, entry: StreamEntry, report: Report, why: str | None) -> None:
        if not (ticket := _ticket(entry)):
            return
        if why == "stale":
            reason = self._why_stale(report)
            self._give(ticket, "rejected" if reason else "repeated", reason=reason)
        elif why == "repeated":
            self._give(ticket, "repeated")
        elif why:
            self._give(ticket, "rejected", reason=_WHY_IGNORED.get(why, why))
        elif isinstance(report, Picked):
            self._picks[ticket] = report.task_id
        else:
            self._give(ticket, "accepted")

    def note_malformed(self, entry: StreamEntry, cause: str) -> None:
        if ticket := _ticket(entry):
            self._give(ticket, "rejected", reason=cause)

    def take(self) -> list[Answer]:
        """A pick that came before its robot's `arrived` is answered once the robot has answered."""
        for ticket, task_id in list(self._picks.items()):
            task = self._state.tasks.get(task_id)
            if task and task.picked is not None:
                self._give(ticket, "accepted")
            elif not (task and any(trip.claimed for trip in self._state.pods.trips(task))):
                self._give(ticket, "rejected", reason=_NOT_THERE)
        answers, self._answers = self._answers, []
        return answers

    def _give(self, ticket: str, verdict: Verdict, **words: str | None) -> None:
        self._picks.pop(ticket, None)
        self._answers.append(Answer(ticket=ticket, verdict=verdict, **words))

    def _why_stale(self, report: Report) -> str | None:
        """None if the report only says again what the dispatcher already knows."""
        state = self._state
        if isinstance(report, Picked):
            task = state.tasks[report.task_id]
            return f"too late: the task is {task.state}" if task.picked is None else None
        if isinstance(report, Passed):
            place = state.traffic.reservations[report.robot] if state.traffic else None
            known = place and place.run == report.run and report.step <= place.step
            return None if known else "run, step: the robot was given no such clearance"
        assert isinstance(report, Progress | Stopped)
        known = report.command_id in state.robots[report.robot].recent
        return None if known else "command_id: the robot was not sent that command lately"


def _ticket(entry: StreamEntry) -> str | None:
    ticket = entry.fields.get(TICKET, "")
    return ticket if ticket.isascii() and 0 < len(ticket) <= LONGEST_FIELD else None
