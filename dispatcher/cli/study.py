"""What `compare` and `sweep` share: running a study, and its table, files and page."""

import json
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from rich import box
from rich.table import Table
from rich.text import Text

from dispatcher.cli.terminal import err, out, plain, progress_bar
from dispatcher.files.outputs import Outputs
from dispatcher.files.reading import Reading
from dispatcher.files.site_file import load_site
from dispatcher.files.task_file import read_tasks
from dispatcher.offline import formats
from dispatcher.offline.compiling import announce_compiling
from dispatcher.offline.origin import FILE_SETTINGS, origin_of
from dispatcher.offline.pages.page import runs_that_fit
from dispatcher.offline.studies.best_r import at_each_size, best_rows
from dispatcher.offline.studies.findings import findings
from dispatcher.offline.studies.results import FIGURES, BestR, Row, Study
from dispatcher.offline.studies.trials import run_trials
from dispatcher.offline.studies.variants import Variant, parse_policies, swept, under_policies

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
_ORDER_COLUMNS = {
    "units_per_hour": "units\nan hour",
    "orders_per_hour": "orders\nan hour",
    "units_per_visit": "units\na visit",
    "mean_order_flow": "order\nflow",
    "late_orders": "late\norders",
    "unfilled_orders": "unfilled\norders",
}


class Request(NamedTuple):
    """The files and the form that the user asked for."""

    site: Path
    tasks: Path
    as_json: bool
    output: Path | None
    report: Path | None
    command: str
    stock: Path | None


def variants_of(
    request: Request,
    overrides: Sequence[str],
    reading: Reading,
    policies: Sequence[str] | None,
    setting: str | None,
    values: Sequence[str],
) -> list[Variant]:
    """Each policy, by default the site's, at each value of the setting if there is one."""
    announce_compiling()
    site = load_site(request.site, overrides)
    chosen = parse_policies(policies or [site.settings.dispatch.policy])
    base = Variant(site, read_tasks(request.tasks, site, reading))
    if setting is None:
        return under_policies([base], chosen)
    stepped = [
        swept(base, setting, value, lambda more: load_site(request.site, [*overrides, more]))
        for value in values
    ]
    if setting in FILE_SETTINGS and all(map(os.path.isabs, values)):  # reports name no folder
        shared = os.path.commonpath([Path(value).parent for value in values])
        stepped = [v._replace(value=os.path.relpath(str(v.value), shared)) for v in stepped]
    return under_policies(stepped, chosen)


def conduct(
    variants: Sequence[Variant],
    request: Request,
    *,
    setting: str | None,
    seeds: Sequence[int],
    noise: float,
    jobs: int | None,
    best_r: BestR | None = None,
) -> None:
    """Run the study, print its table and write its files."""
    outputs = Outputs(
        request.site,
        *(variant.site for variant in variants),
        tasks=request.tasks,
        stock=request.stock,
    )
    write_figures = outputs.claim("--output", request.output, formats.STUDY_FIGURES)
    write_report = outputs.claim("--report", request.report, formats.STUDY)
    origin = origin_of(
        request.command, request.site, [v.site for v in variants], request.tasks, request.stock
    )
    paths = [path for path in (request.output, request.report) if path]
    has_page = any(map(formats.is_page, paths))
    examples = runs_that_fit(len(variants[0].recording.requests)) if has_page else 0

    def run(variants: Sequence[Variant], seeds: Sequence[int], examples: int) -> list[Row]:
        runs = len(variants) * len(seeds)
        with progress_bar(f"{runs} replays", runs) as advance:
            return run_trials(
                variants,
                seeds,
                folder=request.site.parent,
                noise=noise,
                jobs=jobs,
                examples=examples,
                progress=advance,
            )

    if best_r is None:
        rows = run(variants, seeds, examples)
    else:
        rows = best_rows(run(at_each_size(variants, best_r.sizes), seeds, 0), best_r.figure)
        # Only now is it known which runs the page shows.
        if shown := [v._replace(site=row.site) for v, row in zip(variants, rows, strict=True)][
            :examples
        ]:
            for n, again in enumerate(run(shown, seeds[:1], examples)):
                rows[n] = replace(rows[n], example=again.example)
    study = Study(setting, list(seeds), noise, rows, best_r)
    if request.as_json:
        print(json.dumps(study.to_json()))
    else:
        _print(study)
    write_figures(study, origin)
    write_report(study, origin)
    for path in paths:
        err.print(f"Wrote {plain(str(path))}", soft_wrap=True)


def _print(study: Study) -> None:
    seeds = f"{len(study.seeds)} seeds" if len(study.seeds) > 1 else f"seed {study.seeds[0]}"
    about = f"{seeds}, noise {study.noise:g}" if study.noise else seeds
    site = plain(study.rows[0].site.name)
    for policy in study.policies if study.setting else [None]:
        rows = [row for row in study.rows if policy in (None, row.policy)]
        out.print(f"{site}: {policy or 'policies'}, {about}", style="bold")
        for columns in _ORDER_COLUMNS, _COLUMNS, _TRIP_COLUMNS:  # each fits 80 characters
            if shown := {name: header for name, header in columns.items() if name in study.figures}:
                out.print(_table(study, rows, shown))
                out.print()
    spread = "; ± is the standard deviation over the seeds" if len(study.seeds) > 1 else ""
    out.print(f"Times are seconds{spread}.", style="dim")
    for line in findings(study):
        out.print(plain(line))


def _table(study: Study, rows: list[Row], headers: dict[str, str]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=0)
    table.add_column(Text((study.setting or "policy").replace(".", ".\n")), overflow="fold")
    for header in headers.values():
        table.add_column(header, justify="right", no_wrap=True, min_width=6)
    columns = [list(_cells(figure, rows)) for figure in headers]
    for row, *cells in zip(rows, *columns, strict=True):
        size = f"\nr = {row.r}" if study.best_r else ""
        table.add_row(Text(plain(row.value or row.policy) + size), *cells)
    return table


def _cells(figure: str, rows: list[Row]) -> Iterator[Text]:
    """Each mean, the best of them in green, with its deviation on a line below."""
    unit = FIGURES[figure].unit
    scale = 100 if unit == "share" else 1
    spreads = [row.spread(figure) for row in rows]
    least, most = min(s.mean for s in spreads), max(s.mean for s in spreads)
    best = None if least == most else most if FIGURES[figure].more_is_better else least
    digits = max(0, min(1 if unit else 3, 5 - len(f"{most * scale:.0f}")))
    if unit == "m" or (unit == "count" and not any(spread.sd for spread in spreads)):
        digits = 0
    for mean, deviation, *_ in spreads:
        cell = Text.assemble((f"{mean * scale:.{digits}f}", "bold green" if mean == best else ""))
        yield cell.append(f"\n±{deviation * scale:.{digits}f}", "dim") if deviation else cell
