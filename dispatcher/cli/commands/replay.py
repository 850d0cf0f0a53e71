import typer

from dispatcher.cli import options
from dispatcher.cli.reading import Reading, with_reading_options
from dispatcher.cli.terminal import progress_bar

app = typer.Typer()


@app.command()
@with_reading_options
def replay(
    site_path: options.SitePath,
    tasks_path: options.TasksPath,
    policy: options.PolicyName = None,
    seed: options.Seed = 0,
    noise: options.Noise = 0.0,
    faults: options.Faults = 0.0,
    as_json: options.AsJson = False,
    report_path: options.ReportPath = None,
    overrides: options.Overrides = None,
    *,
    reading: Reading,
) -> None:
    """Run a recorded stream through the live decision code, in virtual time."""
    from dispatcher.cli.summary import print_rejections, print_summary
    from dispatcher.files.outputs import Outputs
    from dispatcher.files.site_file import load_site
    from dispatcher.files.task_file import read_tasks
    from dispatcher.offline import formats
    from dispatcher.offline import replay as run
    from dispatcher.offline.compiling import announce_compiling

    announce_compiling()
    site = run.with_policy(load_site(site_path, overrides), policy)
    outputs = Outputs(site_path, site, tasks=tasks_path)
    write_report = outputs.claim("--report", report_path, formats.RUN)
    recording = read_tasks(tasks_path, site, reading)
    with progress_bar("Replaying", len(recording.submissions)) as progress:
        report = run.replay(
            site, recording, seed=seed, noise=noise, faults=faults, progress=progress
        )
    print_rejections(report)
    if as_json:
        print(report.model_dump_json(ensure_ascii=True))
    else:
        print_summary(report)
    write_report(site, report)
