"""A plan on a terminal: who does what, the windows, and how good it is."""

from collections.abc import Sequence

from rich import box
from rich.table import Column, Table

from dispatcher.cli.summary import print_summary
from dispatcher.cli.terminal import out, plain
from dispatcher.offline.run_report import RunReport
from dispatcher.offline.task_run import TaskRun
from dispatcher.offline.trips import Trip, trips_of

# Without --all, a plan of more tasks than this is cut down to about two screens.
SHOWN_WHOLE = 200
ROBOTS, TASKS_EACH, WINDOWS = 20, 8, 20


def print_plan(report: RunReport, robots: Sequence[str], *, everything: bool) -> None:
    """Print each robot's tasks, the windows, the figures and the bound."""
    brief = not everything and len(report.tasks) > SHOWN_WHOLE
    _print_sequences(report, robots, brief)
    _print_windows(report, brief)
    print_summary(report)
    out.print(f"\n{_verdict(report)}")


def _print_sequences(report: RunReport, robots: Sequence[str], brief: bool) -> None:
    sequences: dict[str, list[Trip]] = {robot: [] for robot in robots}
    for trip in trips_of(report.tasks):
        sequences[trip[0].robot].append(trip)
    table = _table(_text("Robot"), _figure("Done at"), _text("Tasks in order"))
    shown = robots[:ROBOTS] if brief else robots
    for robot in shown:
        trips = sequences[robot]
        done = _moment(report, trips[-1][0].returned if trips else None)
        table.add_row(plain(robot), done, _sequence(trips, brief))
    _print(table, len(robots) - len(shown), "robots")


def _sequence(trips: Sequence[Trip], brief: bool) -> str:
    """A plus joins the tasks of one trip."""
    names = [
        (" + " if joined else ", ") + plain(run.task_id)
        for trip in trips
        for joined, run in enumerate(trip)
    ]
    if brief and len(names) > TASKS_EACH:
        names[TASKS_EACH:] = [f", and {len(names) - TASKS_EACH:,} more"]
    return "".join(names).removeprefix(", ") or "none"


def _print_windows(report: RunReport, brief: bool) -> None:
    runs = [run for run in report.tasks if (run.earliest, run.latest) != (None, None)]
    if not runs:
        return
    gravest = sorted(runs, key=lambda run: (not (run.missed and run.hard), -run.penalty))
    shown = gravest[:WINDOWS] if brief else runs
    figures = map(_figure, ("Earliest", "Picked", "Latest", "Penalty"))
    table = _table(_text("Task"), _text("Window"), *figures, _text("Result"))
    for run in shown:
        table.add_row(
            plain(run.task_id),
            "hard" if run.hard else "soft",
            *(_moment(report, time) for time in (run.earliest, run.picked, run.latest)),
            f"{run.penalty:.2f}" if run.missed else "",
            _result(run),
            style=("bold red" if run.hard else "yellow") if run.missed else "",
        )
    _print(table, len(runs) - len(shown), "windows")


def _result(run: TaskRun) -> str:
    if not run.missed:
        return "met"
    if run.earliest is not None and run.picked < run.earliest:
        return f"MISSED, {run.earliest - run.picked:,.1f} s early"
    return f"MISSED, {run.picked - (run.latest or 0):,.1f} s late"


def _verdict(report: RunReport) -> str:
    cost, bound = report.cost.total, report.lower_bound or 0.0
    if report.optimal:
        return f"The cost of {cost:,.4f} is proven optimal."
    gap = max(0.0, 1 - bound / cost) if cost else 0.0
    return f"Cost {cost:,.4f}, lower bound {bound:,.4f}: a gap of {gap:.1%}."


def _table(*columns: Column) -> Table:
    return Table(
        *columns, box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, 1, 0, 0)
    )


def _text(title: str) -> Column:
    return Column(title, overflow="fold")


def _figure(title: str) -> Column:
    return Column(title, justify="right", no_wrap=True)


def _moment(report: RunReport, time: float | None) -> str:
    if report.start and (moment := report.clock_time(time)):
        return (
            f"{moment:%H:%M:%S}"
            if moment.date() == report.start.date()
            else f"{moment:%d %b %H:%M}"
        )
    return "" if time is None else f"{time:,.1f}"


def _print(table: Table, left_out: int, what: str) -> None:
    out.print(table)
    if left_out:
        out.print(f"... and {left_out:,} more {what}; --all shows everything", style="dim")
    out.print()
