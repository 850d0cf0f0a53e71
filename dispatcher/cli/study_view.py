"""A study on a terminal."""

from collections.abc import Iterator

from rich import box
from rich.table import Table
from rich.text import Text

from dispatcher.cli.terminal import out, plain
from dispatcher.offline.studies.figures import FIGURES
from dispatcher.offline.studies.findings import findings
from dispatcher.offline.studies.results import Row, Study

_COLUMNS = {
    "cost": "cost",
    "makespan": "make-\nspan",
    "mean_flow": "mean\nflow",
    "p99_flow": "p99\nflow",
    "missed": "missed",
    "mean_queue_wait": "queue\nwait",
    "mean_empty_travel": "empty\ntravel",
    "picker_utilisation": "picker\nbusy %",
}
_TRIP_COLUMNS = {
    "picks_per_hour": "picks\nan hour",
    "trips": "trips",
    "picks_per_visit": "picks\na visit",
    "metres": "metres",
    "traffic_wait": "traffic\nwait",
    "room_wait": "room\nwait",
}
_SERVICE_COLUMNS = {
    "p95_flow": "p95\nflow",
    "p95_order_flow": "p95 of\norders",
    "on_time": "on time\n%",
    "backlog_growth": "backlog\ngrowth",
}
_ORDER_COLUMNS = {
    "units_per_hour": "units\nan hour",
    "orders_per_hour": "orders\nan hour",
    "units_per_visit": "units\na visit",
    "mean_order_flow": "order\nflow",
    "late_orders": "late\norders",
    "unfilled_orders": "unfilled\norders",
}


def print_study(study: Study) -> None:
    seeds = f"{len(study.seeds)} seeds" if len(study.seeds) > 1 else f"seed {study.seeds[0]}"
    about = f"{seeds}, noise {study.noise:g}" if study.noise else seeds
    site = plain(study.rows[0].site.name)
    for policy in study.policies if study.setting and not study.best_r else [None]:
        out.print(f"{site}: {policy or 'policies'}, {about}", style="bold")
        rows = study.rows_of(policy) if policy else study.rows
        for table in [_ranking(study)] if study.best_r else _tables(study, rows):
            out.print(table)
            out.print()
    spread = "; ± is the standard deviation over the seeds" if len(study.seeds) > 1 else ""
    more = "\n--output FILE.csv has every figure." * bool(study.best_r)
    out.print(f"Times are seconds{spread}.{more}", style="dim")
    for number, line in enumerate(findings(study).lines):
        out.print(plain(line), style="" if number else "bold", soft_wrap=not out.is_terminal)


def _ranking(study: Study) -> Table:
    """A line for each rival, with the best first."""
    rows, table = study.ranked(), Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    figure, first = FIGURES[study.figure], rows[0].spread(study.figure).mean
    table.add_column("policy", overflow="fold")
    for header in "best r", figure.name, "against\nthe first", "picks\nan hour", "missed":
        table.add_column(header, justify="right")
    for row in rows:
        mean, deviation, *_ = row.spread(study.figure)
        table.add_row(
            Text(plain(study.label(row))),
            str(row.r),
            figure.amount(mean) + f" ±{figure.amount(deviation).split()[0]}" * bool(deviation),
            f"{mean / first - 1:+.1%}" if first and row is not rows[0] else "",
            *(FIGURES[name].amount(row.spread(name).mean) for name in ("picks_per_hour", "missed")),
        )
    return table


def _tables(study: Study, rows: list[Row]) -> Iterator[Table]:
    """Each fits 80 characters."""
    for columns in _ORDER_COLUMNS, _COLUMNS, _TRIP_COLUMNS, _SERVICE_COLUMNS:
        if shown := {name: header for name, header in columns.items() if name in study.figures}:
            yield _table(study, rows, shown)


def _table(study: Study, rows: list[Row], headers: dict[str, str]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=0)
    table.add_column(Text((study.setting or "policy").replace(".", ".\n")), overflow="fold")
    for header in headers.values():
        table.add_column(header, justify="right", no_wrap=True, min_width=6)
    columns = [list(_cells(figure, rows)) for figure in headers]
    for row, *cells in zip(rows, *columns, strict=True):
        table.add_row(Text(plain(row.value or row.policy)), *cells)
    return table


def _cells(figure: str, rows: list[Row]) -> Iterator[Text]:
    """Each mean, the best of them in green, with its deviation on a line below."""
    unit = FIGURES[figure].unit
    scale = 100 if unit == "share" else 1
    spreads = [row.spread(figure) for row in rows]
    most, sound = max(s.mean for s in spreads), [r for r in rows if r.keeps_up and not r.gave_up]
    means = {row.spread(figure).mean for row in sound}
    best = (max if FIGURES[figure].more_is_better else min)(means) if len(means) > 1 else None
    digits = max(0, min(1 if unit else 3, 5 - len(f"{most * scale:.0f}")))
    if unit == "m" or (unit == "count" and not any(spread.sd for spread in spreads)):
        digits = 0
    for row, (mean, deviation, *_) in zip(rows, spreads, strict=True):
        style = "bold green" if mean == best and row in sound else ""
        cell = Text.assemble((f"{mean * scale:.{digits}f}", style))
        yield cell.append(f"\n±{deviation * scale:.{digits}f}", "dim") if deviation else cell
