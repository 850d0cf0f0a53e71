"""Checks that a file's rows agree: one submission for each id, and changes that follow it."""

import re
from collections.abc import Iterator
from math import inf, isclose

from pydantic import ValidationError

from adapters.messages import explain
from dispatcher.files.columns import Record
from dispatcher.files.problems import Problems, listing, quoted
from dispatcher.protocol.requests import Cancel, Move, Received, Submit, Update
from dispatcher.site import Site, UnworkableTaskError, doubts
from solver.model import Point

TOTALS = re.compile(r"((grand )?totals?|sum|summe|gesamt|合计|合計):?", re.IGNORECASE)
_ROW_OF_TOTALS = "this looks like a row of totals; remove it"


class History:
    """A file's requests so far, each checked against those before it."""

    def __init__(self, site: Site, problems: Problems, *, skip_repeats: bool) -> None:
        self._site, self._problems, self._skip_repeats = site, problems, skip_repeats
        self._requests: list[Received] = []
        self._submitted: dict[str, Received] = {}
        self._refused: dict[str, int] = {}  # the ids of bad rows, with their lines

    def add(self, line: int, record: Record, received: Received | None) -> None:
        task_id = record.get("task_id", "")
        if received is None:
            if TOTALS.fullmatch(task_id):
                self._problems.add(line, _ROW_OF_TOTALS)
            if record.get("type", "submit").lower() not in ("cancel", "update"):
                self._refused.setdefault(task_id, line)
        elif not isinstance(received.request, Submit | Move):
            self._requests.append(received)
        elif task_id in self._submitted or task_id in self._refused:
            self._repeat(line, task_id, received)
        else:
            self._submitted[task_id] = received
            self._requests.append(received)

    def requests(self) -> list[Received]:
        """By arrival, with ties in the order given."""
        self._check_for_totals()
        self._note_moved_pods()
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

    def _tasks(self) -> Iterator[tuple[str, Submit]]:
        """Each submission with its line."""
        return ((r.entry, r.request) for r in self._requests if isinstance(r.request, Submit))

    def _note_moved_pods(self) -> None:
        first: dict[str, Point] = {}
        moved: dict[str, str] = {}
        for line, task in self._tasks():
            if task.pod and first.setdefault(task.pod, at := self._site.locate(task).at) != at:
                moved[line] = task.pod
        note = (
            f"a pod is named at a second position: {listing(dict.fromkeys(moved.values()))}. "
            "It counts as one pod that was moved, so its tasks never run at once"
        )
        for line in moved:
            self._problems.note(int(line), note)

    def _check_for_totals(self) -> None:
        """A spreadsheet's sums of x and y would make a task like any other."""
        if len(self._submitted) < 3 or not TOTALS.fullmatch(next(reversed(self._submitted))):
            return
        *others, last = [self._site.locate(task).at.x for _, task in self._tasks()] or [inf]
        if isclose(sum(others), last, abs_tol=0.5):
            line = int(next(reversed(self._submitted.values())).entry)
            self._problems.add(line, _ROW_OF_TOTALS)

    def _impossible_changes(self, requests: list[Received]) -> Iterator[tuple[Received, str]]:
        standing: dict[str, Submit] = {}
        for received in requests:
            request = received.request
            if isinstance(request, Submit):
                standing[request.task_id] = request
            elif isinstance(request, Move):
                standing[request.task_id] = Submit(task_id=request.task_id, pod=request.pod)
            elif not isinstance(request, Cancel | Update) or request.task_id in self._refused:
                continue
            elif request.task_id not in standing:
                yield received, self._too_soon(request)
            elif isinstance(request, Update):
                try:
                    task = standing[request.task_id] = request.applied_to(standing[request.task_id])
                    if request.station:
                        self._site.task(task, received.arrival)
                    for doubt in doubts.about_terms(self._site, request, task):
                        self._problems.note(int(received.entry), doubt)
                except ValidationError as error:
                    yield received, f"after this update, {explain(error)}"
                except UnworkableTaskError as error:
                    yield received, str(error)

    def _too_soon(self, change: Cancel | Update) -> str:
        if (submission := self._submitted.get(change.task_id)) is None:
            return f"task_id: no row submits {quoted(change.task_id)}; correct or remove this one"
        return (
            f"arrival: this {change.type} comes before its task, on line {submission.entry}; "
            "give it a later arrival"
        )
