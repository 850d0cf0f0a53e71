"""A run's figures on a terminal."""

from collections.abc import Callable

from rich import box
from rich.table import Column, Table

from dispatcher.cli.terminal import counted, duration, err, out, plain
from dispatcher.core.state.time_use import ACTIVITIES
from dispatcher.offline.order_figures import OrderFigures
from dispatcher.offline.run_report import RunReport
from dispatcher.offline.trips import sharing_note
from dispatcher.site import Site

NAMED = 12  # tasks in a list, before the rest are only counted
STATIONS = 12

_OF_ORDERS: dict[str, Callable[[OrderFigures], str]] = {
    "Orders done": lambda orders: f"{len(orders.done):,}",
    "Units picked": lambda orders: f"{orders.units:,}",
    "Orders an hour": lambda orders: f"{orders.orders_per_hour:,.1f}",
    "Units an hour": lambda orders: f"{orders.units_per_hour:,.1f}",
    "Units a visit": lambda orders: f"{orders.units_per_visit:.2f}",
    "Mean order flow": lambda orders: duration(orders.mean_flow),
    "p99 order flow": lambda orders: duration(orders.p99_flow),
    "Late orders": lambda orders: f"{len(orders.late):,}",
}
_ROWS: dict[str, Callable[[RunReport], str | None]] = {
    "Tasks completed": lambda report: f"{len(report.tasks):,}",
    "From": lambda report: _clock_time(report, 0.0),
    "Until": lambda report: _clock_time(report, report.makespan),
    "Picks an hour": lambda report: f"{report.picks_per_hour:,.1f}",
    "Makespan": lambda report: duration(report.makespan),
    "Mean flow": lambda report: duration(report.mean_flow),
    "p99 flow": lambda report: duration(report.p99_flow),
    "Worst flow": lambda report: duration(report.worst_flow),
    "Mean queue wait": lambda report: duration(report.mean_queue_wait),
    "Mean empty travel": lambda report: duration(report.mean_empty_travel),
    "Time lost to traffic": lambda report: _if_known(report.traffic_wait),
    "Waiting for queue room": lambda report: _if_known(report.room_wait),
    "Picker utilisation": lambda report: f"{report.picker_utilisation:.1%}",
    "Trips": lambda report: f"{report.trips:,}",
    "Picks a visit": lambda report: f"{report.picks_per_visit:.2f}",
    "Metres driven": lambda report: f"{report.metres:,.0f}",
    "Missed windows": lambda report: f"{len(report.missed):,}",
    "Penalties": lambda report: f"{report.cost.penalty:,.2f}",
    "Cost": lambda report: f"{report.cost.total:,.2f}",
}


def print_summary(*reports: RunReport) -> None:
    """A column for each report, and then the tasks of the first that need a look."""
    first = reports[0]
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    table.add_column(plain(first.site))
    for report in reports:
        table.add_column(report.policy, justify="right", style="bold" if report is first else "")
    for label, of_orders in _OF_ORDERS.items() if first.orders else ():
        table.add_row(label, *(of_orders(one.orders) if one.orders else "" for one in reports))
    if first.orders:
        table.add_section()
    for label, figure in _ROWS.items():
        cells = [figure(report) for report in reports]
        if any(cells):
            table.add_row(label, *cells)
    table.add_section()
    table.add_row("Share of the robots' time", style="dim")
    for activity in ACTIVITIES:
        if any(shares := [report.time_use.get(activity, 0.0) for report in reports]):
            table.add_row(f"  {activity.replace('_', ' ')}", *(f"{share:.1%}" for share in shares))
    out.print(table)
    if len(reports) == 1 and len(first.stations) > 1:
        _print_stations(first)
    missed = [run for run in first.tasks if run.missed and not run.order]
    _name("Missed hard windows", [run.task_id for run in missed if run.hard], "bold red")
    _name("Missed soft windows", [run.task_id for run in missed if not run.hard], "yellow")
    _name("Failed", first.failed, "bold red")
    _name("Cancelled", first.cancelled, "")
    if first.orders:
        _name_orders(first.orders)


def _name_orders(orders: OrderFigures) -> None:
    _name("Late orders", orders.late, "yellow")
    _name("Orders that ended short", orders.short, "bold red")
    _name("Cancelled orders", orders.cancelled, "")
    if orders.unfilled:
        out.print(f"\n{counted(len(orders.unfilled), 'order')} could not start:", style="bold red")
    for order in orders.unfilled[:NAMED]:
        out.print(plain(f"  {order.order} ({order.reason}): {order.explanation}"))
    if len(orders.unfilled) > NAMED:
        out.print(f"  ... and {len(orders.unfilled) - NAMED:,} more; --json lists them all")


def _print_stations(report: RunReport) -> None:
    table = Table(
        Column("Station", overflow="fold"), box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False
    )
    for title in ("Picks", "An hour", "Picker busy", "Queue wait", "Mean flow", "Missed"):
        table.add_column(title, justify="right")
    for own in report.stations[:STATIONS]:
        means = [
            duration(mean) if own.picks else "" for mean in (own.mean_queue_wait, own.mean_flow)
        ]
        shares = f"{own.picks_per_hour:,.1f}", f"{own.picker_utilisation:.1%}"
        table.add_row(plain(own.id), f"{own.picks:,}", *shares, *means, f"{own.missed:,}")
    out.print()
    out.print(table)
    if (more := len(report.stations) - STATIONS) > 0:
        out.print(f"... and {more:,} more stations; --json and --report have them all", style="dim")


def print_rejections(report: RunReport) -> None:
    """Name the rows that the dispatcher rejected."""
    for rejection in report.rejected[:NAMED]:
        name = rejection.task_id or rejection.order
        line = f"line {rejection.entry} ({name}) was rejected: {rejection.reason}"
        err.print(plain(line), style="yellow")
    if len(report.rejected) > NAMED:
        err.print(f"... and {len(report.rejected) - NAMED:,} more; --json lists them all")


def print_sharing_note(site: Site, report: RunReport) -> None:
    """Say so if shared trips would have saved work."""
    if note := sharing_note(site, report.tasks):
        err.print(note)


def _clock_time(report: RunReport, seconds: float) -> str | None:
    moment = report.clock_time(seconds)
    return moment.isoformat(" ") if moment else None


def _if_known(seconds: float | None) -> str | None:
    return None if seconds is None else duration(seconds)


def _name(title: str, tasks: list[str], style: str) -> None:
    if tasks:
        rest = f" and {len(tasks) - NAMED:,} more" if len(tasks) > NAMED else ""
        out.print(f"\n{title}: {plain(', '.join(tasks[:NAMED]))}{rest}", style=style)
