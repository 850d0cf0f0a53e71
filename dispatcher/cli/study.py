"""What `compare` and `sweep` share: running a study, and writing its files."""

import json
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from dispatcher.cli.study_view import print_study
from dispatcher.cli.terminal import err, plain, progress_bar
from dispatcher.errors import PodwaveError
from dispatcher.files.outputs import Outputs
from dispatcher.files.reading import Reading
from dispatcher.files.site_file import load_site
from dispatcher.files.task_file import read_tasks
from dispatcher.offline import formats
from dispatcher.offline.compiling import announce_compiling
from dispatcher.offline.origin import FILE_SETTINGS, origin_of
from dispatcher.offline.pages.page import runs_that_fit
from dispatcher.offline.studies.backlog import is_spread_out
from dispatcher.offline.studies.best_r import (
    at_each_size,
    best_rows,
    choose_figure,
)
from dispatcher.offline.studies.findings import summary_of
from dispatcher.offline.studies.needs import Need
from dispatcher.offline.studies.results import BestR, Row, Study
from dispatcher.offline.studies.trials import run_trials
from dispatcher.offline.studies.variants import Variant, parse_policies, swept, under_policies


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
    needs: Sequence[Need] = (),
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

    recording = variants[0].recording
    if best_r is None:
        rows = run(variants, seeds, examples)
    else:
        rows = best_rows(run(at_each_size(variants, best_r.sizes), seeds, 0), best_r.figure)
        # Only now is it known which runs the page shows.
        if shown := [Variant(row.site, recording) for row in rows[:examples]]:
            for n, again in enumerate(run(shown, seeds[:1], examples)):
                rows[n] = replace(rows[n], example=again.example)
    if all(row.stall for row in rows):
        raise PodwaveError(rows[0].stall)
    study = Study(
        setting,
        list(seeds),
        noise,
        [row for row in rows if not row.stall],
        best_r,
        best_r.figure if best_r else choose_figure(None, recording),
        needs,
        is_spread_out([at for at, _ in (*recording.submissions, *recording.customer_orders)]),
        [row for row in rows if row.stall],
    )
    if request.as_json:
        print(json.dumps(summary_of(study)))
    else:
        print_study(study)
    write_figures(study, origin)
    write_report(study, origin)
    for path in paths:
        err.print(f"Wrote {plain(str(path))}", soft_wrap=True)
