"""Checks that a file's rows agree: one submission for each id, and changes that follow it."""

import re
from collections.abc import Iterator
from math import isclose

from pydantic import ValidationError

from adapters.messages import explain
from dispatcher.files.columns import Record
from dispatcher.files.problems import Problems, quoted
from dispatcher.protocol.requests import Cancel, Received, Submit, Update

_TOTALS = re.compile(r"((grand )?totals?|sum|summe|gesamt|合计|合計):?", re.IGNORECASE)
_ROW_OF_TOTALS = "this looks like a row of totals; remove it"


class History:
    def __init__(self, problems: Problems, *, skip_repeats: bool) -> None:
        self._problems, self._skip_repeats = problems, skip_repeats
        self._requests: list[Received] = []
        self._submitted: dict[str, Received] = {}
        self._refused: dict[str, int] = {}  # the ids of bad rows, with their lines
        self._pods: dict[str, tuple[float, float]] = {}

    def add(self, line: int, record: Record, received: Received | None) -> None:
        task_id = record.get("task_id", "")
        if received is None:
            if _TOTALS.fullmatch(task_id):
                self._problems.add(line, _ROW_OF_TOTALS)
            if record.get("type", "submit").lower() not in ("cancel", "update"):
                self._refused.setdefault(task_id, line)
        elif not isinstance(received.request, Submit):
            self._requests.append(received)
        elif task_id in self._submitted or task_id in self._refused:
            self._repeat(line, task_id, received)
        else:
            self._submitted[task_id] = received
            self._requests.append(received)
            self._check_pod(line, received.request)

    def requests(self) -> list[Received]:
        """By arrival, with ties in the order given."""
        self._check_for_totals()
        requests = sorted(self._requests, key=lambda received: received.arrival)
        if len(requests) > len(self._submitted):
            for received, fault in self._impossible_changes(requests):
                self._problems.add(int(received.entry), fault)
        return requests

    def _repeat(self, line: int, task_id: str, received: Received) -> None:
        first = self._submitted.get(task_id)
        if first is None or (first.arrival, first.request) != (received.arrival, received.request):
            self._problems.add(
                line,
                f"task_id: {quoted(task_id)} is already used on line "
                f"{first.entry if first else self._refused[task_id]}, with other fields; "
                "give each task its own id, or use --number-rows",
            )
        elif self._skip_repeats:
            self._problems.note(line, "repeats an earlier row, and is skipped")
        else:
            self._problems.add(
                line,
                f"task_id: {quoted(task_id)} repeats line {first.entry}; count it once with "
                "--skip-repeats, or as a task of its own with --number-rows",
            )

    def _check_pod(self, line: int, task: Submit) -> None:
        if task.pod and self._pods.setdefault(task.pod, task.at) != task.at:
            self._problems.note(line, "a pod is named at a second position; it counts as one pod")

    def _check_for_totals(self) -> None:
        """A spreadsheet's sums of x and y would make a task like any other."""
        if len(self._submitted) < 3 or not _TOTALS.fullmatch(next(reversed(self._submitted))):
            return
        *others, last = (o.request.at.x for o in self._requests if isinstance(o.request, Submit))
        if isclose(sum(others), last, abs_tol=0.5):
            line = int(next(reversed(self._submitted.values())).entry)
            self._problems.add(line, _ROW_OF_TOTALS)

    def _impossible_changes(self, requests: list[Received]) -> Iterator[tuple[Received, str]]:
        standing: dict[str, Submit] = {}
        for received in requests:
            request = received.request
            if isinstance(request, Submit):
                standing[request.task_id] = request
            elif not isinstance(request, Cancel | Update) or request.task_id in self._refused:
                continue
            elif request.task_id not in standing:
                yield received, self._too_soon(request)
            elif isinstance(request, Update):
                try:
                    standing[request.task_id] = request.applied_to(standing[request.task_id])
                except ValidationError as error:
                    yield received, f"after this update, {explain(error)}"

    def _too_soon(self, change: Cancel | Update) -> str:
        if (submission := self._submitted.get(change.task_id)) is None:
            return f"task_id: no row submits {quoted(change.task_id)}; correct or remove this one"
        return (
            f"arrival: this {change.type} comes before its task, on line {submission.entry}; "
            "give it a later arrival"
        )
