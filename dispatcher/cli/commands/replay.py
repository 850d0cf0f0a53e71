from pathlib import Path
from typing import Annotated

import typer

from dispatcher.cli import options
from dispatcher.cli.reading import Reading, with_reading_options
from dispatcher.cli.terminal import progress_bar

app = typer.Typer()

TracksPath = Annotated[
    Path | None,
    typer.Option("--tracks", metavar="FILE.csv", help="Write where every robot was, and when."),
]


@app.command()
@with_reading_options
def replay(
    context: typer.Context,
    site_path: options.SitePath,
    tasks_path: options.TasksPath,
    policy: options.PolicyName = None,
    seed: options.Seed = 0,
    noise: options.Noise = 0.0,
    faults: options.Faults = 0.0,
    as_json: options.AsJson = False,
    report_path: options.ReportPath = None,
    tracks_path: TracksPath = None,
    breaks: options.Breaks = None,
    overrides: options.Overrides = None,
    *,
    reading: Reading,
) -> None:
    """Run the dispatcher on a task file, with simulated robots and in simulated time."""
    from adapters.simulation.track import Track
    from dispatcher.cli.command_line import command_line
    from dispatcher.cli.summary import print_rejections, print_sharing_note, print_summary
    from dispatcher.cli.unsafe import warn_if_unsafe
    from dispatcher.files.outputs import Outputs
    from dispatcher.files.site_file import load_site
    from dispatcher.files.task_file import read_tasks
    from dispatcher.offline import formats
    from dispatcher.offline import replay as run
    from dispatcher.offline.breaks import with_breaks
    from dispatcher.offline.compiling import announce_compiling
    from dispatcher.offline.origin import origin_of

    announce_compiling()
    site = run.with_policy(load_site(site_path, overrides), policy)
    outputs = Outputs(site_path, site, tasks=tasks_path, stock=reading.stock)
    write_report = outputs.claim("--report", report_path, formats.RUN)
    write_tracks = outputs.claim("--tracks", tracks_path, formats.TRACKS)
    tracks: dict[str, Track] = {}
    recording = with_breaks(read_tasks(tasks_path, site, reading), site, breaks or ())
    origin = origin_of(command_line(context), site_path, [site], tasks_path, reading.stock)
    warn_if_unsafe(site, recording)
    with progress_bar(
        "Replaying", len(recording.submissions or recording.customer_orders)
    ) as progress:
        report = run.replay(
            site,
            recording,
            seed=seed,
            noise=noise,
            faults=faults,
            progress=progress,
            tracks=tracks if tracks_path else None,
            filmed=report_path is not None and formats.is_page(report_path),
        )
    print_rejections(report)
    if as_json:
        print(report.model_dump_json(ensure_ascii=True))
    else:
        print_summary(report)
    print_sharing_note(site, report)
    write_report(site, report, origin)
    write_tracks(tracks)
