"""What a live site received and did, as a task file and a run report."""

from collections.abc import Callable, Iterator
from dataclasses import astuple, dataclass, field, fields, replace
from datetime import UTC, datetime
from functools import reduce
from math import inf
from pathlib import Path
from typing import TypeVar

from dispatcher.core.entities import OrderRecord, TaskRecord
from dispatcher.core.state import State
from dispatcher.files.csv_writer import write_csv
from dispatcher.files.problems import listing
from dispatcher.offline.export_orders import ORDER_COLUMNS, order_rows, retimed, stock_before
from dispatcher.offline.replay import places_of, report_of
from dispatcher.offline.run_report import RunReport
from dispatcher.overview.views import StockRow
from dispatcher.protocol.requests import WINDOW_TIMES, Cancel, Move, Submit, Terms, Update
from dispatcher.site import Site, UnworkableTaskError
from solver.model import Point

_COLUMNS = (
    *("type", "task_id", "arrival", "x", "y", "station", "pod"),
    *("earliest", "latest", "accept_earliest", "accept_latest", "window", "priority"),
    *("place", "pick_time"),
)
_MOMENTS = (
    "arrival",
    "cancelled",
    "released",
    "started",
    "lifted",
    "arrived",
    "called",
    "picked",
    "ended",
)

_Terms = TypeVar("_Terms", bound=Terms)


@dataclass(frozen=True)
class Shift:
    """A site's tasks, with their times in seconds from the first arrival."""

    site: Site
    start: datetime | None
    tasks: list[TaskRecord]
    notes: list[str]  # on what is missing from it
    pods: dict[str, Point] = field(default_factory=dict)  # where the listed ones are now
    orders: list[OrderRecord] = field(default_factory=list)
    stock: list[StockRow] = field(default_factory=list)  # as it was before those were picked

    def write_orders(self, path: Path | str) -> None:
        """Write its orders as a file for `--orders`."""
        rows = order_rows(self.orders)
        write_csv(
            path, ORDER_COLUMNS, ([_cell(row.get(name)) for name in ORDER_COLUMNS] for row in rows)
        )

    def write_stock(self, path: Path | str) -> None:
        write_csv(path, [part.name for part in fields(StockRow)], map(astuple, self.stock))

    def write_tasks(self, path: Path | str) -> None:
        """Write its requests as a task file, without the tasks that were made for orders."""
        requests = [
            received for task in self.tasks if not task.part for received in _requests(task)
        ]
        requests.sort(key=lambda received: received[0])
        rows = (request.model_dump() | {"arrival": at} for at, request in requests)
        columns = (*_COLUMNS, "face") if self.site.pods else _COLUMNS
        write_csv(path, columns, ([_cell(row.get(name)) for name in columns] for row in rows))

    def report(self) -> RunReport:
        """The run report of its tasks."""
        state = State(self.site, 0.0, "0")
        ended = (task for task in self.tasks if task.ended is not None)
        state.tasks = {task.id: task for task in ended if _fits(self.site, task)}
        for order in self.orders:
            if order.ended is not None or order.lacks is not None:
                state.orders.add(order)
        report = report_of(state, is_live=True)
        report.pods = self.pods
        report.start = self.start and self.start.astimezone()
        return report


def shift_of(state: State, since: float = -inf, until: float = inf, pace: float = 1.0) -> Shift:
    """What arrived from `since` up to `until`, in Unix seconds, on a site that ran at this pace."""
    chosen = [task for task in state.tasks.values() if since <= task.arrival < until]
    orders = [order for order in state.orders.by_id.values() if since <= order.arrival < until]
    orders.sort(key=lambda order: order.number)
    origin = min((*(t.arrival for t in chosen), *(o.arrival for o in orders)), default=0.0)

    def from_origin(at: float) -> float:
        return round((at - origin) * pace, 6)  # a double holds Unix time only to a microsecond

    return Shift(
        state.site,
        datetime.fromtimestamp(origin, UTC) if chosen or orders else None,
        [_retimed(task, from_origin, pace) for task in chosen],
        list(_gaps(state, chosen)),
        places_of(state),
        [retimed(order, from_origin) for order in orders],
        stock_before(state, (task for task in state.tasks.values() if task.arrival >= since)),
    )


def _gaps(state: State, tasks: list[TaskRecord]) -> Iterator[str]:
    if forgotten := state.record.tasks - len(state.tasks):
        yield (
            f"the site has forgotten {forgotten:,} older finished tasks, so they are missing; "
            "export more often, or raise retention.finished_tasks"
        )
    if forgotten := state.record.orders - len(state.orders.by_id):
        yield f"the site has forgotten {forgotten:,} older finished orders too"
    if unfinished := sum(task.ended is None and not task.part for task in tasks):
        yield f"{unfinished:,} unfinished tasks are in the task file, but not in the report"
    if misfits := [task.id for task in tasks if not _fits(state.site, task)]:
        yield f"the report leaves out tasks that this site file cannot do: {listing(misfits)}"
    if (table := state.site.pods) and places_of(state) != table.pods:
        yield "a replay starts from floor.pods; `podwave pods` prints where the pods are by now"
    if altered := [task.id for task in tasks if not (task.part or _updates_add_up(task))]:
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


def _retimed(task: TaskRecord, since: Callable[[float], float], pace: float) -> TaskRecord:
    def moved(source: object, names: tuple[str, ...]) -> dict[str, float]:
        return {name: since(at) for name in names if (at := getattr(source, name)) is not None}

    def shifted(terms: _Terms) -> _Terms:
        own = {"pick_time": terms.pick_time and terms.pick_time * pace}
        return terms.model_copy(update=moved(terms, WINDOW_TIMES) | own)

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
