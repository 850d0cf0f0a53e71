"""What a live site received and did, as a task file and a run report."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import reduce
from math import inf
from pathlib import Path
from typing import TypeVar

from dispatcher.core.entities import TaskRecord
from dispatcher.core.state import State
from dispatcher.files.csv_writer import write_csv
from dispatcher.files.problems import listing
from dispatcher.offline.replay import places_of, report_of
from dispatcher.offline.run_report import RunReport
from dispatcher.protocol.requests import WINDOW_TIMES, Cancel, Move, Submit, Terms, Update
from dispatcher.site import Site, UnworkableTaskError
from solver.model import Point

_COLUMNS = (
    *("type", "task_id", "arrival", "x", "y", "station", "pod"),
    *("earliest", "latest", "accept_earliest", "accept_latest", "window", "priority"),
    *("place", "pick_time"),
)
_MOMENTS = ("arrival", "cancelled", "released", "started", "lifted", "arrived", "picked", "ended")

_Terms = TypeVar("_Terms", bound=Terms)


@dataclass(frozen=True)
class Shift:
    """A site's tasks, with their times in seconds from the first arrival."""

    site: Site
    start: datetime | None
    tasks: list[TaskRecord]
    notes: list[str]  # on what is missing from it
    pods: dict[str, Point] = field(default_factory=dict)  # where the listed ones are now

    def write_tasks(self, path: Path | str) -> None:
        """Write its requests as a task file."""
        requests = [received for task in self.tasks for received in _requests(task)]
        requests.sort(key=lambda received: received[0])
        fields = (request.model_dump() | {"arrival": at} for at, request in requests)
        columns = (*_COLUMNS, "face") if self.site.pods else _COLUMNS
        write_csv(path, columns, ([_cell(row.get(name)) for name in columns] for row in fields))

    def report(self) -> RunReport:
        """The run report of its tasks."""
        state = State(self.site, 0.0, "0")
        ended = (task for task in self.tasks if task.ended is not None)
        state.tasks = {task.id: task for task in ended if _fits(self.site, task)}
        report = report_of(state)
        report.pods = self.pods
        report.start = self.start and self.start.astimezone()
        return report


def shift_of(state: State, since: float = -inf, until: float = inf) -> Shift:
    """The tasks that arrived from `since` up to `until`, in Unix seconds."""
    chosen = [task for task in state.tasks.values() if since <= task.arrival < until]
    origin = min((task.arrival for task in chosen), default=0.0)
    return Shift(
        state.site,
        datetime.fromtimestamp(origin, UTC) if chosen else None,
        [_counted_from(origin, task) for task in chosen],
        list(_gaps(state, chosen)),
        places_of(state),
    )


def _gaps(state: State, tasks: list[TaskRecord]) -> Iterator[str]:
    if forgotten := state.record.tasks - len(state.tasks):
        yield (
            f"the site has forgotten {forgotten:,} older finished tasks, so they are missing; "
            "export more often, or raise retention.finished_tasks"
        )
    if unfinished := sum(task.ended is None for task in tasks):
        yield f"{unfinished:,} unfinished tasks are in the task file, but not in the report"
    if misfits := [task.id for task in tasks if not _fits(state.site, task)]:
        yield f"the report leaves out tasks that this site file cannot do: {listing(misfits)}"
    if (table := state.site.pods) and places_of(state) != table.pods:
        yield "a replay starts from floor.pods; `podwave pods` prints where the pods are by now"
    if altered := [task.id for task in tasks if not _updates_add_up(task)]:
        yield f"only the latest updates were kept of {listing(altered)}, so their windows differ"


def _fits(site: Site, task: TaskRecord) -> bool:
    try:
        if task.listed and task.station in site.stations:  # its pod may have been brought in
            site.check_trip(task.submit.at, site.stations[task.station], task.pod_name)
        else:
            site.task(_submission(task), task.arrival)
    except UnworkableTaskError:
        return False
    return True


def _updates_add_up(task: TaskRecord) -> bool:
    updates = (update for _, update in task.updates)
    try:
        return reduce(lambda terms, u: u.applied_to(terms), updates, task.submit) == task.terms
    except ValueError:
        return False


def _submission(task: TaskRecord) -> Submit:
    """With its station spelt out, so that it still replays once the site has more."""
    changes: dict[str, object] = {"station": task.submit.station or task.station}
    if task.listed:  # its name holds wherever it stands
        changes |= {"pod": task.pod_name, "x": None, "y": None}
    return task.submit.model_copy(update=changes)


def _requests(task: TaskRecord) -> Iterator[tuple[float, Submit | Move | Update | Cancel]]:
    if task.target:
        named = {"task_id": task.id, "pod": task.pod_name, "priority": task.submit.priority}
        yield task.arrival, Move.model_validate(named | task.target._asdict())
    else:
        yield task.arrival, _submission(task)
    for at, update in task.updates:
        yield max(at, task.arrival), update
    if task.cancelled is not None:
        yield max(task.cancelled, task.arrival), Cancel(task_id=task.id)


def _counted_from(origin: float, task: TaskRecord) -> TaskRecord:
    def since(at: float) -> float:
        return round(at - origin, 6)  # a double holds Unix time only to a microsecond

    def moved(source: object, names: tuple[str, ...]) -> dict[str, float]:
        return {name: since(at) for name in names if (at := getattr(source, name)) is not None}

    def shifted(terms: _Terms) -> _Terms:
        return terms.model_copy(update=moved(terms, WINDOW_TIMES))

    copy = replace(
        task,
        submit=shifted(task.submit),
        amended=task.amended and shifted(task.amended),
        updates=tuple((since(at), shifted(update)) for at, update in task.updates),
    )
    for name, at in moved(task, _MOMENTS).items():
        setattr(copy, name, at)
    return copy


def _cell(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value
